"""Writes small campaigns, and watches the processes that run them."""

import json
import os
import subprocess
import sys
import textwrap
import time
from contextlib import contextmanager, suppress

import psutil
import pyarrow.parquet as pq

from tests.support import BELLBENCH

INSTANCE = {
    "format": 1,
    "problem": "routing",
    "name": "pair",
    "travel": {"metric": "euclidean", "speed_kmh": 60},
    "rules": {"capacity": 10},
    "places": [{"id": "k", "x": 0, "y": 0}, {"id": "a", "x": 1000, "y": 0}, {"id": "b", "x": 2000, "y": 0}],
    "schools": [{"id": "k", "place": "k", "earliest": "08:00"}],
    "stops": [{"id": id, "place": id, "school": "k", "pupils": 4} for id in "ab"],
}
_SCHOOL, _A, _B = {"school": "k", "at": "08:00"}, {"stop": "a", "at": "07:59"}, {"stop": "b", "at": "07:58"}
ONE_BUS = {"format": 1, "problem": "routing", "buses": [[_B, _A, _SCHOOL]]}
TWO_BUSES = {"format": 1, "problem": "routing", "buses": [[_A, _SCHOOL], [_B, _SCHOOL]]}
FORGETS_A_STOP = {"format": 1, "problem": "routing", "buses": [[_A, _SCHOOL]]}
_PLANS = f"ONE_BUS, TWO_BUSES, FORGETS_A_STOP = {ONE_BUS}, {TWO_BUSES}, {FORGETS_A_STOP}\n"
_IMPORTS = "import json, os, pathlib, signal, subprocess, sys, time\n"


def write_campaign(folder, solvers, **keys):
    (folder / "pair.json").write_text(json.dumps(INSTANCE))
    campaign = {"instances": ["pair.json"], "solvers": solvers, "mlflow": False, **keys}
    path = folder / "campaign.yaml"
    path.write_text(json.dumps(campaign, indent=1))
    return path


def write_plugin(folder, body, name="mine", fields="takes_start = True"):
    """A solver whose `solve` is `body`. Returns its entry for a campaign."""
    head = (
        f"from bellbench import Solver\nclass Mine(Solver):\n    name = {name!r}\n    problem = 'routing'\n"
    )
    solve = "    def solve(self, instance, run):\n" + textwrap.indent(textwrap.dedent(body), " " * 8)
    (folder / f"{name}.py").write_text(f"{_IMPORTS}{_PLANS}{head}    {fields}\n{solve}\n")
    return {"python": f"{name}.py"}


def write_command(folder, body, name="mine"):
    """A script that has `write(plan)` and `seed`. Returns its entry for a campaign."""
    head = (
        "seed = int(sys.argv[3])\ndef write(plan): pathlib.Path(sys.argv[2]).write_text(json.dumps(plan))\n"
    )
    script = folder / f"{name}-solver"
    script.write_text(f"#!{sys.executable} -S\n{_IMPORTS}{_PLANS}{head}{textwrap.dedent(body)}\n")
    script.chmod(0o755)
    return {"name": name, "command": [f"./{script.name}", "{instance}", "{plan}", "{seed}"]}


def rows(out):
    """As formats promise: by plain pyarrow, at any moment."""
    return pq.read_table(out / "runs").to_pylist() if (out / "runs").exists() else []


def wait_until(condition, seconds=240):
    give_up = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < give_up, "waited in vain"
        time.sleep(0.05)
    return found


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(process) if isinstance(process, int) else process
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


@contextmanager
def started(*arguments, **options):
    """The real command, in the background."""
    options.setdefault("env", os.environ)
    command = [BELLBENCH, *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, process_group=0, **pipes, **options) as process:
        try:
            yield process
        finally:
            process.terminate()
