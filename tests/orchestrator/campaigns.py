"""Writes small campaigns, and reads their rows."""

import json
import sys
import textwrap

import pyarrow.parquet as pq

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


def write_files(folder, texts):
    for name, text in texts.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
