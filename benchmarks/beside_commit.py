"""Runs every built-in solver here and at an earlier commit, with fixed iterations: same plans, same speed?

    python benchmarks/beside_commit.py COMMIT [PROBLEM [SOLVER ...]]

Each side runs in a process of its own, and uses the public face alone.
"""

import hashlib
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
TINY_DISTRICT = ("district", {"schools": 2, "stops": 7}, {})
DISTRICTS = [
    ("district", {"schools": 6, "stops": 60, "seed": 2}, {}),
    ("district", {"schools": 12, "stops": 200, "direction": "to_school"}, {"max_ride": 45}),
]
MIXED_DISTRICT = ("district", {"schools": 5, "stops": 80, "direction": "to_school"}, {"mixed_loads": True})
SMALL_COUNTY = ("county", {"trips": 16, "seed": 2}, {})
COUNTIES = [
    SMALL_COUNTY,
    ("county", {"trips": 80, "depot": True}, {}),
    ("county", {"trips": 40}, {"max_idle": 30}),
]
TINY_TOWN = ("town", {"pupils": 4, "schools": 2, "stops": 5}, {})
TOWNS = [
    ("town", {"pupils": 40, "schools": 2}, {}),
    ("town", {"pupils": 100, "seed": 2}, {"max_transfers": 1}),
]
# Problem, solver, parameters, iterations and instances.
JOBS = [
    ("routing", "greedy", {}, 1, [*DISTRICTS, MIXED_DISTRICT]),
    ("routing", "alns", {}, 20_000, [*DISTRICTS, MIXED_DISTRICT]),
    ("routing", "bound", {}, 50, DISTRICTS),
    ("routing", "scda", {}, 2, [TINY_DISTRICT, ("district", {"schools": 3, "stops": 18}, {})]),
    ("routing", "milp", {}, 20, [TINY_DISTRICT]),
    ("routing", "milp", {"formulation": "model2"}, 20, [TINY_DISTRICT]),
    ("scheduling", "greedy", {}, 1, COUNTIES),
    ("scheduling", "current", {}, 1, COUNTIES),
    ("scheduling", "timetable", {}, 1, COUNTIES[:2]),
    ("scheduling", "alns", {}, 10_000, COUNTIES),
    ("scheduling", "bound", {}, 3, COUNTIES),
    ("scheduling", "cpsat", {}, 20, [SMALL_COUNTY]),
    ("scheduling", "milp", {}, 5, [SMALL_COUNTY]),
    ("scheduling", "milp", {"cycle_cuts": True, "growth_cuts": True, "big_m_free": True}, 5, [SMALL_COUNTY]),
    ("transfers", "greedy", {}, 1, TOWNS),
    ("transfers", "greedy", {"assignment": "pa3"}, 1, TOWNS[:1]),
    ("transfers", "bogl", {}, 5, TOWNS),
    ("transfers", "ovrp", {}, 20, TOWNS),
    ("transfers", "darp", {}, 20, TOWNS),
    ("transfers", "alns", {}, 10_000, TOWNS),
    ("transfers", "milp", {}, 5, [TINY_TOWN]),
]


def measure(problem=None, *solvers):
    """Prints a line of JSON for each run."""
    import bellbench

    for its_problem, solver, params, iterations, instances in JOBS:
        if problem not in (None, its_problem) or (solvers and solver not in solvers):
            continue
        for generator, options, rules in instances:
            with tempfile.TemporaryDirectory() as folder:
                file = Path(folder, "instance.json")
                file.write_text(json.dumps(bellbench.generate(generator, **options).document()))
                instance = bellbench.read(file, rules=rules)
            if solver == "alns" or solver == "bound":  # so that compiling is not counted
                bellbench.solve(instance, solver, iterations=1)
            began = time.process_time()
            outcome = bellbench.solve(instance, solver, params=params, iterations=iterations)
            seconds = time.process_time() - began
            plan = hashlib.sha256(json.dumps(outcome.plan).encode()).hexdigest()[:8]
            name = " ".join([solver, *params, instance.name, *rules])
            print(
                json.dumps([name, [outcome.status, outcome.objective, outcome.bound, plan], seconds]),
                flush=True,
            )


def runs_of(checkout, selection):
    roots = [checkout, checkout / "orchestrator", checkout / "solvers"]
    if (checkout / "bellbench").is_dir():  # the first release had one source root
        roots = roots[:1]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, roots))}
    lines = subprocess.check_output([sys.executable, __file__, "--measure", *selection], env=environment)
    return [json.loads(line) for line in lines.splitlines()]


def compare(commit, *selection):
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(
            ["tar", "-xC", folder], input=subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        )
        earlier = runs_of(Path(folder), selection)
    different = 0
    for (name, then, seconds_then), (_, now, seconds) in zip(earlier, runs_of(ROOT, selection), strict=True):
        different += then != now
        verdict = "same" if then == now else f"{then} became {now}"
        print(f"{name:70} {seconds_then:6.2f} s {seconds:6.2f} s  {verdict}")
    return int(different > 0)


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    sys.exit(measure(*sys.argv[2:]) if sys.argv[1] == "--measure" else compare(*sys.argv[1:]))
