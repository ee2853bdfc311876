"""The real command among a user's own scripts, with nobody reading, and under repeated signals."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from bellbench.supervision.interrupts import uninterrupted
from tests.orchestrator.campaigns import rows, write_campaign, write_plugin
from tests.orchestrator.processes import is_alive, started, wait_until
from tests.support import BELLBENCH

SECOND_RUN_HANGS = """
    run.offer(ONE_BUS)
    run.note(loss=float("nan"), model_bound=-1e20, safe_path=os.environ.get("PYTHONSAFEPATH", "unset"))
    if run.seed == 2:
        pathlib.Path("hanging").touch()
        time.sleep(1000)
"""


def test_own_scripts_a_closed_pipe_and_repeated_signals_cost_no_row_and_leave_nothing(tmp_path):
    for name in (*sys.stdlib_module_names, "numpy", "psutil", "ray", "yaml", "bellbench"):
        (tmp_path / f"{name}.py").write_text(f"open({str(tmp_path / name)!r} + '.imported', 'w')")
    entry = write_plugin(tmp_path, SECOND_RUN_HANGS)
    campaign = write_campaign(tmp_path, [entry], seeds=[1, 2], limits={"time": 600})
    with started("run", campaign, "--out", "out", "--workers", 1, cwd=tmp_path) as driver:
        driver.stdout.close()
        driver.stderr.close()
        wait_until(lambda: (tmp_path / "hanging").exists() or driver.poll() is not None)
        everything = psutil.Process(driver.pid).children(recursive=True)
        raylet = next(each for each in everything if each.name() == "raylet")
        ray_folder = Path(raylet.environ()["HOME"])
        assert ray_folder.is_dir()
        while driver.poll() is None:
            with suppress(ProcessLookupError):
                for number in (signal.SIGHUP, signal.SIGINT, signal.SIGTERM):
                    os.killpg(driver.pid, number)  # as a terminal or a batch system does
            time.sleep(0.01)
    assert (driver.returncode, list(tmp_path.glob("*.imported"))) == (130, [])
    wait_until(lambda: not any(map(is_alive, everything)))
    assert not ray_folder.exists()
    (row,) = rows(tmp_path / "out")
    assert (row["status"], row["model_bound"]) == ("feasible", None)
    assert json.loads(row["notes"]) == {"loss": None, "safe_path": "unset"}


@pytest.mark.parametrize(("arguments", "status"), [(["--help"], 0), (["run"], 2)])
def test_a_command_keeps_its_status_when_nobody_reads(arguments, status):
    reader, writer = os.pipe()
    os.close(reader)
    assert subprocess.run([BELLBENCH, *arguments], stdout=writer, stderr=writer).returncode == status
    os.close(writer)
    assert subprocess.run(["sh", "-c", '"$@" >&- 2>&-', "sh", BELLBENCH, *arguments]).returncode == status


def test_a_signal_waits_for_the_end_of_an_uninterrupted_step():
    steps = []
    before = signal.signal(signal.SIGTERM, lambda *_: steps.append("signal"))
    with uninterrupted():
        signal.raise_signal(signal.SIGTERM)
        steps.append("step")
    signal.signal(signal.SIGTERM, before)
    assert steps == ["step", "signal"]
