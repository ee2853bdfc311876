"""Real solver processes that hang, swell, crash and lie."""

import json
import os
import time
from contextlib import closing
from dataclasses import replace

import pytest

from bellbench.campaign.grid import build_grid
from bellbench.campaign.loading import load_campaign
from bellbench.supervision.job import Job
from bellbench.supervision.supervisor import Supervisor
from bellbench_solvers.core import referee
from tests.orchestrator.campaigns import ONE_BUS, TWO_BUSES, write_campaign, write_command, write_plugin
from tests.orchestrator.processes import is_alive, wait_until


@pytest.fixture
def supervisor():
    with closing(Supervisor(os.environ | {"RAY_AUTH_TOKEN": "secret"})) as supervisor:
        yield supervisor


@pytest.fixture
def run(supervisor, tmp_path):
    def run(entry, seed=1, elsewhere=False, **limits):
        campaign = write_campaign(tmp_path, [entry], limits={"time": 60, **limits})
        (cell,) = build_grid(load_campaign(campaign)).cells
        variant = cell.variant
        program = replace(variant.program, folder=str(tmp_path / "absent")) if elsewhere else variant.program
        return supervisor.run(program, Job("routing", variant.params, seed, variant.limits), cell.case.packed)

    return run


def test_a_hung_solver_is_killed_with_all_it_started_and_keeps_its_plan(run, tmp_path):
    body = f"""
        run.offer(TWO_BUSES)
        os.system("setsid sleep 1000 & echo $! > {tmp_path}/pid")
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        time.sleep(1000)
    """
    outcome = run(write_plugin(tmp_path, body), time=0.1).outcome
    assert (outcome.status, outcome.buses, outcome.plan) == ("timeout", 2, TWO_BUSES)
    assert "its limit was 0.1 s" in outcome.message
    assert not is_alive(int((tmp_path / "pid").read_text()))


def test_a_hung_command_keeps_its_last_whole_plan(run, tmp_path):
    body = "write(TWO_BUSES); time.sleep(1); open(sys.argv[2], 'w').write('{\"bus'); time.sleep(1000)"
    outcome = run(write_command(tmp_path, body), time=1).outcome
    assert (outcome.status, outcome.buses) == ("timeout", 2)


@pytest.mark.parametrize("write", [write_plugin, write_command])
def test_a_swelling_solver_is_killed(run, tmp_path, write):
    hand_over = "run.offer" if write is write_plugin else "write"
    body = f"""
        {hand_over}(ONE_BUS); time.sleep(0.5)
        held = []
        for _ in range(200): held.append(b"x" * 10_000_000); time.sleep(0.005)
    """
    result = run(write(tmp_path, body), memory_gb=0.3)
    assert (result.outcome.status, result.outcome.buses) == ("out_of_memory", 1)
    assert 0.3 * 1024 < result.peak_memory_mb < 1900


def test_a_segfault_is_recorded_and_the_next_run_is_sound(run, tmp_path):
    body = """
        print("about to fall")
        run.offer(ONE_BUS)
        if run.seed == 1: import ctypes; ctypes.string_at(0)
    """
    entry = write_plugin(tmp_path, body)
    crashed, sound = run(entry), run(entry, seed=2)
    assert (crashed.outcome.status, crashed.outcome.buses) == ("crashed", 1)
    assert "SIGSEGV" in crashed.outcome.message and "about to fall" in crashed.outcome.message
    assert (sound.outcome.status, sound.log) == ("feasible", b"about to fall\n")


def test_an_exception_is_recorded_with_its_traceback(run, tmp_path):
    outcome = run(write_plugin(tmp_path, "raise KeyError('depot')")).outcome
    assert outcome.status == "crashed"
    assert "KeyError: 'depot'" in outcome.message and "mine.py" in outcome.message


@pytest.mark.parametrize(
    ("body", "status", "told"),
    [
        ("write(FORGETS_A_STOP)", "invalid", "stop b"),
        ("write({'buses': 3})", "invalid", "buses"),
        ("write([])", "invalid", "the plan"),
        ("open(sys.argv[2], 'w').write('done')", "invalid", "The plan file"),
        ("pass", "no_plan", "wrote no plan"),
        ("sys.exit('no licence')", "crashed", "no licence"),
    ],
)
def test_a_command_that_fails(run, tmp_path, body, status, told):
    outcome = run(write_command(tmp_path, body)).outcome
    assert (outcome.status, outcome.buses, outcome.plan) == (status, None, None)
    assert told in outcome.message


def test_figures_come_from_the_checker(run, tmp_path):
    outcome = run(
        write_command(tmp_path, "write({**TWO_BUSES, 'objective': 1, 'minutes': 0, 'bound': 2})")
    ).outcome
    assert (outcome.buses, outcome.minutes, outcome.objective, outcome.bound) == (2, 3.0, 2, None)


def test_the_process_stays_warm_and_strays_do_not(run, tmp_path):
    entry = write_plugin(tmp_path, "run.note(pid=os.getpid(), stray=subprocess.Popen(['sleep', '1000']).pid)")
    first, second = run(entry).outcome.notes, run(entry).outcome.notes
    assert first["pid"] == second["pid"]
    assert not is_alive(first["stray"])


def test_a_process_that_died_while_idle_costs_no_run(run, tmp_path):
    entry = write_plugin(tmp_path, "run.note(pid=os.getpid()); run.offer(ONE_BUS)")
    pid = run(entry).outcome.notes["pid"]
    os.kill(pid, 9)
    wait_until(lambda: not is_alive(pid))
    assert run(entry).outcome.status == "feasible"


def test_a_flood_of_output_is_cut_in_the_middle(run, tmp_path):
    log = run(write_command(tmp_path, "print('first'); print('x' * 5_000_000); print('last')")).log
    assert log.startswith(b"first") and log.endswith(b"last\n") and b"bytes left out" in log
    assert len(log) < 1_100_000


def test_a_solver_gets_its_threads_and_no_secret(run, tmp_path):
    seen = json.loads(run(write_command(tmp_path, "print(json.dumps(dict(os.environ)))"), threads=2).log)
    assert seen["OMP_NUM_THREADS"] == seen["NUMBA_NUM_THREADS"] == seen["OPENBLAS_NUM_THREADS"] == "2"
    assert "RAY_AUTH_TOKEN" not in seen


def test_words_reach_a_command_as_they_are(run, tmp_path):
    entry = write_command(tmp_path, "print(json.dumps(sys.argv[3:]))")
    entry["command"] += ["--note={note}", "{time}", "{limits/gap}:{max-iter}", "{a-b}"]
    entry["params"] = {"note": "$(touch here); {seed}", "limits/gap": 0.5, "max-iter": 4}
    assert json.loads(run(entry, seed=7).log) == ["7", "--note=$(touch here); {seed}", "60", "0.5:4", "{a-b}"]


def test_a_command_travels_to_a_worker_without_the_campaigns_folder(run, tmp_path):
    (tmp_path / "answer.json").write_text(json.dumps(ONE_BUS))
    entry = write_command(tmp_path, "print(os.getcwd()); write(json.load(open('answer.json')))")
    result = run(entry | {"files": ["answer.json"]}, elsewhere=True)
    assert result.outcome.buses == 1
    assert str(tmp_path) not in result.log.decode()


@pytest.fixture
def slow_checker(monkeypatch):
    def slow_down(seconds):
        judge = referee.Referee._judge
        monkeypatch.setattr(referee.Referee, "_judge", lambda *given: (time.sleep(seconds), judge(*given)))

    return slow_down


@pytest.mark.parametrize(
    ("write", "body"),
    [(write_plugin, "run.offer(ONE_BUS); assert run.remaining()"), (write_command, "write(ONE_BUS)")],
)
def test_the_checkers_time_is_not_the_solvers(run, tmp_path, slow_checker, write, body):
    slow_checker(3.2)
    outcome = run(write(tmp_path, body), time=1).outcome
    assert (outcome.status, outcome.buses) == ("feasible", 1)
    assert outcome.progress[-1].time <= outcome.runtime < 3


@pytest.mark.parametrize(("condition", "status"), [("run.remaining()", "feasible"), ("True", "timeout")])
def test_a_loop_of_offers_ends(run, tmp_path, slow_checker, monkeypatch, condition, status):
    slow_checker(0.2)
    monkeypatch.setattr(referee, "MIN_FREE_CHECK_SECONDS", 0.1)
    outcome = run(write_plugin(tmp_path, f"while {condition}: run.offer(ONE_BUS)"), time=0.3).outcome
    assert (outcome.status, outcome.buses) == (status, 1)


@pytest.mark.parametrize(
    ("write", "body"),
    [
        (write_command, "open(sys.argv[2], 'w').truncate(900_000_000); time.sleep(1000)"),
        (write_plugin, "run.offer({'buses': [ONE_BUS['buses'][0] * 10_000] * 10_000})"),
        (write_plugin, "try: run.offer(ONE_BUS | {'log': [0.123456789] * 500_000})\nexcept Exception: pass"),
    ],
)
def test_a_plan_far_too_large_is_refused_by_its_size(run, tmp_path, write, body):
    outcome = run(write(tmp_path, body), memory_gb=0.5).outcome
    assert outcome.status == "invalid" and "over the limit of 2,004,040 bytes" in outcome.message


def test_without_a_writable_home_the_kernels_share_a_cache_and_a_warning_says_so(tmp_path):
    (tmp_path / "home").touch()  # not even root can make a folder in a file
    (tmp_path / "tmp").mkdir()
    taken = tmp_path / "tmp" / f"bellbench-kernels-{os.getuid()}-0"
    taken.mkdir()
    taken.chmod(0o777)
    settings = {
        "HOME": tmp_path / "home",
        "TMPDIR": taken.parent,
        "XDG_CACHE_HOME": "",
        "NUMBA_CACHE_DIR": "",
    }
    fields = "def warm_up(self): from bellbench_solvers.core.kernels import kernel; kernel(json.dumps)"
    entry = write_plugin(tmp_path, "pass", fields=fields)
    (variant,) = build_grid(load_campaign(write_campaign(tmp_path, [entry]))).variants
    for _ in range(2):
        with closing(Supervisor(os.environ | settings)) as supervisor:
            (warning,) = supervisor.warm_up(variant.program, Job("routing", {}, 1, variant.limits))
        assert "NUMBA_CACHE_DIR" in warning
    (cache,) = set(taken.parent.iterdir()) - {taken}
    assert str(cache) in warning and cache.stat().st_mode & 0o777 == 0o700
    assert not any(taken.iterdir())
