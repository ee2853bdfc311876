"""Each fault is really caused, in the middle of a campaign."""

import os
import signal
import subprocess
import sys

import psutil
import pytest

from bellbench.cluster.settings import LOOPBACK_ENV, OFFLINE_ENV, private_environment
from tests.orchestrator.campaigns import rows, write_campaign, write_command
from tests.orchestrator.processes import is_alive, started, wait_until
from tests.support import bellbench, need

SEEDS = [1, 2, 3, 4, 5, 6]
# The first two runs finish; the others stall, each with a child, until the file `go` exists.
STALLS = """
    folder = pathlib.Path({folder!r})
    if seed > {passing} and not (folder / "go").exists():
        child = subprocess.Popen(["sleep", "1000"], start_new_session=True)
        (folder / f"{{os.getpid()}} {{child.pid}}.pids").touch()
        while not (folder / "go").exists(): time.sleep(0.05)
    write(ONE_BUS)
"""


def stalling_campaign(folder, passing=2):
    entry = write_command(folder, STALLS.format(folder=str(folder), passing=passing))
    return write_campaign(folder, [entry], seeds=SEEDS, limits={"time": 600})


def solver_pids(folder):
    return [int(pid) for file in folder.glob("*.pids") for pid in file.stem.split()]


def actor_above(pid):
    return next(each for each in psutil.Process(pid).parents() if each.cmdline()[0].startswith("ray::"))


def assert_complete(out):
    assert sorted((row["seed"], row["status"]) for row in rows(out)) == [(seed, "feasible") for seed in SEEDS]


@pytest.mark.slow
def test_a_campaign_survives_ctrl_c_then_sigterm_then_kill_9(tmp_path):
    campaign, out = stalling_campaign(tmp_path), tmp_path / "out"
    ways = [(os.killpg, signal.SIGINT, 130), (os.kill, signal.SIGTERM, 130), (os.kill, signal.SIGKILL, -9)]
    for send, number, status in ways:
        with started("run", campaign, "--out", out) as driver:
            wait_until(lambda: len(rows(out)) == 2 and any(map(is_alive, solver_pids(tmp_path))))
            everything = psutil.Process(driver.pid).children(recursive=True)
            send(driver.pid, number)
            assert driver.wait(60) == status
            wait_until(lambda: not any(map(is_alive, [*everything, *solver_pids(tmp_path)])))  # noqa: B023
            assert "Traceback" not in driver.stderr.read()
        assert len(rows(out)) == 2
    kept = rows(out)
    (tmp_path / "go").touch()
    assert bellbench("run", campaign, "--out", out).returncode == 0
    assert_complete(out)
    assert all(row in rows(out) for row in kept)


def test_a_lost_actor_costs_no_run_and_a_second_driver_is_refused(tmp_path):
    campaign, out = stalling_campaign(tmp_path), tmp_path / "out"
    with started("run", campaign, "--out", out) as driver:
        solver, child, *_ = wait_until(lambda: solver_pids(tmp_path))
        second = bellbench("run", campaign, "--out", out)
        assert second.returncode == 2 and "already running" in second.stderr
        actor_above(solver).kill()
        wait_until(lambda: not is_alive(solver) and not is_alive(child))
        (tmp_path / "go").touch()
        assert driver.wait(240) == 0
    assert_complete(out)


@pytest.mark.slow
def test_a_run_that_kills_its_actor_is_given_up_and_can_be_retried(tmp_path):
    body = f"""
        if seed == 1 and not os.path.exists("{tmp_path}/mended"):
            open("{tmp_path}/attempts", "a").write("x")
            pid = os.getpid()
            while not open(f"/proc/{{pid}}/cmdline").read().startswith("ray::"):
                pid = int(open(f"/proc/{{pid}}/stat").read().rpartition(")")[2].split()[1])
            os.kill(pid, 9)
            time.sleep(1000)
        write(ONE_BUS)
    """
    need(sys.platform == "linux", "reads /proc")
    campaign, out = write_campaign(tmp_path, [write_command(tmp_path, body)], seeds=SEEDS), tmp_path / "out"
    assert bellbench("run", campaign, "--out", out).returncode == 1
    (failed,) = [row for row in rows(out) if row["status"] != "feasible"]
    assert (failed["status"], (tmp_path / "attempts").read_text()) == ("crashed", "xxx")
    assert "lost 3 times" in failed["message"]
    sound = [row for row in rows(out) if row != failed]
    (tmp_path / "mended").touch()
    assert bellbench("run", campaign, "--out", out, "--retry-failed").returncode == 0
    assert_complete(out)
    assert all(row in rows(out) for row in sound)


@pytest.fixture
def small_disk(tmp_path):
    disk = tmp_path / "disk"
    disk.mkdir()
    mounted = subprocess.run(["mount", "-t", "tmpfs", "-o", "size=16m", "tmpfs", disk], capture_output=True)
    need(mounted.returncode == 0, "needs the right to mount")
    yield disk
    subprocess.run(["umount", "--lazy", disk], check=True)


@pytest.mark.slow
def test_a_full_disk_loses_no_row(tmp_path, small_disk):
    campaign, out = stalling_campaign(tmp_path), small_disk / "out"
    with started("run", campaign, "--out", out) as driver:
        wait_until(lambda: len(rows(out)) == 2 and solver_pids(tmp_path))
        with pytest.raises(OSError, match="No space"):
            (small_disk / "filler").write_bytes(bytes(20 * 2**20))
        (tmp_path / "go").touch()
        told = driver.communicate(timeout=240)[1]
    assert driver.returncode == 2 and "No space left" in told and "Traceback" not in told
    assert len(rows(out)) == 2 and not any(map(is_alive, solver_pids(tmp_path)))
    (small_disk / "filler").unlink()
    assert bellbench("run", campaign, "--out", out).returncode == 0
    assert_complete(out)


TWO_NODES = """
import sys
from ray.cluster_utils import Cluster
small = {"num_gpus": 0, "resources": {"TPU": 0}, "object_store_memory": 100 * 2**20}
cluster = Cluster(initialize_head=True, head_node_args={"num_cpus": 0, "include_dashboard": False, **small})
node = cluster.add_node(num_cpus=1, **small)
print(cluster.address, flush=True)
for _ in sys.stdin:
    cluster.remove_node(node, allow_graceful=False)
    node = cluster.add_node(num_cpus=1, **small)
cluster.shutdown()
"""


def test_a_lost_node_costs_no_run_and_one_that_joins_is_used(tmp_path):
    environment = (
        os.environ
        | OFFLINE_ENV
        | LOOPBACK_ENV
        | private_environment(tmp_path)
        | {"RAY_AUTH_TOKEN": "for-this-test"}
    )
    campaign, out = stalling_campaign(tmp_path), tmp_path / "out"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", TWO_NODES], env=environment, **pipes) as cluster:
        address = cluster.stdout.readline().strip()
        with started("run", campaign, "--out", out, "--address", address, env=environment) as driver:
            on_first_node = wait_until(lambda: solver_pids(tmp_path))
            print("replace the only node with cores", file=cluster.stdin, flush=True)
            wait_until(lambda: not any(map(is_alive, on_first_node)))
            (tmp_path / "go").touch()
            assert driver.wait(300) == 0
    assert_complete(out)
