"""A head and a worker in network namespaces of their own, joined by one link and by nothing else."""

import ctypes
import json
import os
import random
import shutil
import subprocess
import sys
import zlib
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from socket import gethostname

import psutil
import pytest

from bellbench import __version__
from bellbench.mirror.server import mlflow_server
from tests.orchestrator.campaigns import INSTANCE, write_campaign
from tests.orchestrator.processes import is_alive, wait_until
from tests.orchestrator.service.calls import TOKEN, Caller, begun, gated_command, mlflow_runs
from tests.support import BELLBENCH, bellbench, need, need_program

HEAD, WORKER = "192.0.2.1", "192.0.2.2"
RAY, MLFLOW, RUNS = f"{HEAD}:6379", "http://127.0.0.1:5000", 12
DEMAND = """
import sys
from ray.autoscaler.v2.sdk import get_cluster_status
demands = get_cluster_status(sys.argv[1]).resource_demands.ray_task_actor_demand
print(sum(each.bundle.get("CPU", 0) * each.count for demand in demands for each in demand.bundles_by_count))
"""


def end(process):
    if process.poll() is None:
        started = psutil.Process(process.pid)
        (started.children()[0] if started.name() == "unshare" else started).terminate()


class Host:
    """A namespace lasts as long as its processes, so none is left behind."""

    def __init__(self, stack, folder):
        self._stack, self._folder = stack, folder
        self.pid = self._start(["unshare", "--net", "sh", "-c", "echo; exec cat"], {}).pid

    def ip(self, words):
        subprocess.run(["nsenter", f"--net=/proc/{self.pid}/ns/net", "ip", *words.split()], check=True)

    def bellbench(self, *arguments, within=(), **variables):
        """Returns once it has printed that it is up."""
        inside = ["nsenter", f"--net=/proc/{self.pid}/ns/net", *within]
        return self._start([*inside, BELLBENCH, *arguments], variables)

    @contextmanager
    def entered(self):
        """This thread, its sockets and what it starts are on this host."""
        enter = ctypes.CDLL(None).setns
        with (
            Path("/proc/thread-self/ns/net").open() as home,
            Path(f"/proc/{self.pid}/ns/net").open() as there,
        ):
            assert enter(there.fileno(), 0) == 0
            try:
                yield
            finally:
                enter(home.fileno(), 0)

    def bytes_received(self):
        lines = Path(f"/proc/{self.pid}/net/dev").read_text().splitlines()
        return next(int(line.split()[1]) for line in lines if "wire" in line)

    def _start(self, command, variables):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        process = subprocess.Popen(command, cwd=self._folder, env=os.environ | variables, **pipes)
        self._stack.enter_context(process)
        self._stack.callback(end, process)
        assert process.stdout.readline(), f"{command} did not start"
        return process


@pytest.fixture
def hosts(tmp_path, monkeypatch):
    for program in ("ip", "nsenter", "unshare"):
        need_program(program)
    allowed = subprocess.run(["unshare", "--net", "--mount", "true"], capture_output=True).returncode == 0
    need(allowed, "needs the right to make network and mount namespaces, as root has")
    monkeypatch.setenv("RAY_AUTH_TOKEN", "for-the-two-hosts")
    with ExitStack() as stack:
        head, worker = Host(stack, tmp_path), Host(stack, tmp_path)
        head.ip(f"link add wire type veth peer name wire netns {worker.pid}")
        for host, address in ((head, HEAD), (worker, WORKER)):
            for words in (f"address add {address}/30 dev wire", "link set wire up", "link set lo up"):
                host.ip(words)
        stack.enter_context(head.entered())
        yield head, worker


def pull_the_plug(process):
    """Kills a node and all below it. Its temporary folder is then ours to remove."""
    node = psutil.Process(process.pid)
    everything, folder = [node, *node.children(recursive=True)], node.children()[0].environ()["HOME"]
    for kill in (psutil.Process.suspend, psutil.Process.kill):
        for each in everything:
            with suppress(psutil.NoSuchProcess):
                kill(each)
    wait_until(lambda: not any(map(is_alive, everything)))
    assert Path(folder).name.startswith("bb-")
    shutil.rmtree(folder)


def write_bulky_campaign(folder, gate):
    """Returns the campaign, and the least that its instance takes on the wire."""
    dice, places = random.Random(1), [*INSTANCE["places"], *({"id": f"p{n}"} for n in range(350))]
    minutes = [[round(dice.random(), 6) for _ in places] for _ in places]
    text = json.dumps(INSTANCE | {"places": places, "travel": {"metric": "matrix", "minutes": minutes}})
    (folder / "bulky.json").write_text(text)
    keys = {"instances": ["bulky.json"], "seeds": list(range(RUNS)), "mlflow": True}
    return write_campaign(folder, [gated_command(folder, gate)], **keys), len(zlib.compress(text.encode()))


def run_the_example_solver(caller, folder):
    """Its two files lie on a disk that the worker cannot see."""
    assert bellbench("init", "--solver", folder).returncode == 0
    id = caller.submit(folder / "savings.yaml")
    caller.await_status(id, state="finished", counts={"feasible": 9})
    variants = {row["variant"] for row in caller.rows(id)}
    assert variants == {"greedy", "savings shape=1", "savings shape=2"}
    report = caller.get(f"/campaigns/{id}/report").text
    assert all(variant in report for variant in variants)


def test_a_campaign_outlives_its_worker_and_the_service(hosts, tmp_path):
    head, worker = hosts
    disk, gate, stale = tmp_path / "disk-of-the-head", tmp_path / "gate", tmp_path / "stale"
    for folder in (disk, stale):
        folder.mkdir()
    (stale / "sitecustomize.py").write_text("import bellbench\nbellbench.__version__ = '0.0.1'\n")
    campaign, instance_bytes = write_bulky_campaign(disk, gate)
    serve = ["serve", "--root", disk / "root", "--address", RAY, "--mlflow", MLFLOW, "--allow-code"]
    join = ["node", "--address", RAY, "--cores", "1"]
    no_shared_disk = ["unshare", "--mount", "sh", "-c", 'mount -t tmpfs none "$0" && exec "$@"', disk]

    def let_through(seeds):
        for seed in seeds:
            (gate / str(seed)).touch()

    with mlflow_server(disk, "sqlite:///mlflow.db", 5000), Caller("http://127.0.0.1:8000") as caller:
        head.bellbench("node", "--host", HEAD, "--cores", "0")
        service = head.bellbench(*serve, BELLBENCH_TOKEN=TOKEN)
        id = caller.submit(campaign)
        caller.await_status(id, state="queued", message="Waiting for a Ray node with 1 free core.")
        wait_until(lambda: float(subprocess.check_output([sys.executable, "-c", DEMAND, RAY])) == RUNS)

        worker.bellbench(*join, PYTHONPATH=str(stale))
        refusal = f"{gethostname()} at {WORKER} is refused: it has bellbench 0.0.1, and this is {__version__}"
        wait_until(lambda: refusal in caller.status(id)["message"])
        assert not begun(gate)

        first = worker.bellbench(*join, within=no_shared_disk)
        wait_until(lambda: begun(gate, 0))
        received = worker.bytes_received()
        let_through(range(6))
        wait_until(lambda: begun(gate, 6))
        assert received > instance_bytes > (worker.bytes_received() - received) / 2, "it travelled again"

        pull_the_plug(first)
        worker.bellbench(*join, within=no_shared_disk)
        let_through([6, 7])
        wait_until(lambda: begun(gate, 8) and len(caller.rows(id)) >= 7)
        before = caller.rows(id)
        wait_until(lambda: caller.status(id)["mlflow_url"] and mlflow_runs(MLFLOW, "campaign"))

        service.kill()
        wait_until(lambda: not any(map(is_alive, begun(gate))))
        # As in a container of its own, it sees no Ray node now, and must start one.
        head.bellbench(*serve, within=["unshare", "--pid", "--fork", "--mount-proc"], BELLBENCH_TOKEN=TOKEN)
        assert caller.status(id)["done"] == len(before) < RUNS
        let_through(["all"])
        caller.await_status(id, state="finished", message=None, counts={"feasible": RUNS})
        rows = caller.rows(id)
        assert rows[: len(before)] == before and sorted(row["seed"] for row in rows) == list(range(RUNS))
        assert sorted(mlflow_runs(MLFLOW, "campaign")) == sorted((row["run_id"], "FINISHED") for row in rows)

        run_the_example_solver(caller, disk / "own")
