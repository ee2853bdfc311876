"""No solver contradicts brute force on instances that meet their limits exactly, or all but."""

import math
import os
import warnings
from collections import Counter
from itertools import pairwise
from random import Random

import bellbench
from bellbench_solvers.core.errors import InputWarning
from bellbench_solvers.core.reading import parse_instance
from tests.solvers.transfers.brute_force import best_rank

EXAMPLES = int(os.environ.get("BELLBENCH_EXAMPLES", 240))
ITERATIONS = {"alns": 30, "bogl": 1, "bound": 20, "darp": 1, "greedy": 1, "milp": 20, "ovrp": 1}


def borderline_instance(seed):
    """Drives are thirds of a minute, rounded as files round them, and each bell just fits some walk."""
    rng = Random(seed)
    places = "abcd"[: rng.choice([2, 3, 3, 4])]
    place_of = dict(zip("wxyz", places + rng.choice(places) * rng.choice([0, 0, 1]), strict=False))
    thirds = {(a, b): rng.choice([0, 2, 2, 5, 8, 20, 50, None]) for a in places for b in places}
    diagonal, digits = rng.choice([[0], [0], [0, 2], [5]]), rng.choice([4, 5, 5, 15])
    thirds |= {(a, a): rng.choice(diagonal) for a in places}
    schools, pupils = [], []
    for name in "kl"[: rng.choice([1, 2, 2])]:
        walk = rng.sample(list(place_of), rng.randint(2, len(place_of)))
        drives = sum(thirds[place_of[a], place_of[b]] or 0 for a, b in pairwise(walk))
        seconds = 20 * (drives + rng.choice([0, 0, 0, 3])) - rng.choice([0] * 8 + [0.003, 0.005, 1])
        bell = f"07:{(300 + seconds) // 60:02.0f}:{(300 + seconds) % 60:06.3f}"
        schools.append({"id": name, "stop": walk[-1], "bell": bell, "max_wait": rng.choice([5, 5, 30])})
        pupils.append((name, walk[:1]))
    pupils.append((name, rng.sample(walk, rng.choice([1, 1, 2]))))
    least_change, least_idle = rng.choice([0, 0, 1]), rng.choice([0, 1])
    minutes = [[thirds[a, b] and round(thirds[a, b] / 3, digits) for b in places] for a in places]
    document = {
        "problem": "transfers",
        "name": f"borderline-{seed}",
        "travel": {"metric": "matrix", "minutes": minutes},
        "rules": {
            "capacity": rng.choice([1, 2, 3]),
            "earliest_pickup": "07:00",
            "max_walk": 0,
            "min_change": least_change,
            "max_change": least_change + rng.choice([0, 1, 10]),
            "max_transfers": rng.choice([None, 0]),
            "transfer_penalty": rng.choice([0.5, 100]),
            "min_idle": least_idle,
            "max_idle": least_idle + rng.choice([0, 30]),
        },
        "places": [{"id": place} for place in places],
        "stops": [{"id": stop, "place": place} for stop, place in place_of.items()],
        "schools": schools,
        "pupils": [
            {"id": f"p{number}", "place": "a", "school": school, "stops": stops}
            for number, (school, stops) in enumerate(pupils)
        ],
    }
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # the matrices are odd on purpose
        return parse_instance(document, "borderline")


def contradiction(instance, solver, best):
    outcome = bellbench.solve(instance, solver, iterations=ITERATIONS[solver])
    if outcome.status == "invalid":
        return outcome.message
    if not all(map(math.isfinite, outcome.figures.values())):
        return f"figures {outcome.figures}"
    if best is None:
        return None
    if outcome.status == "infeasible" or (outcome.bound or 0) > best[0] + 1e-6:
        return f"{outcome}, but there is a plan of {best}"
    if outcome.status == "optimal" and (outcome.objective > best[0] + 1e-6 or outcome.buses > best[1]):
        return f"{outcome}, but there is a plan of {best}"
    if (
        outcome.plan is None
        and solver != "bound"
        and best_rank(instance, tolerance=0.0007 / 60, revisits=False)
    ):
        return f"{outcome}, though a plan needs only a third of the tolerance"
    return None


def test_no_solver_contradicts_brute_force():
    """The solvers take the examples in turn."""
    faults, kinds = [], Counter()
    for seed in range(EXAMPLES):
        instance, solver = borderline_instance(seed), list(ITERATIONS)[seed % len(ITERATIONS)]
        best = best_rank(instance, revisits=False)
        kinds["without a plan" if best is None else "with one"] += 1
        if fault := contradiction(instance, solver, best):
            faults.append(f"seed {seed}, {solver}: {fault}")
    assert not faults, "\n".join([f"{len(faults)} faults", *faults[:10]])
    assert kinds["with one"] > 2 * kinds["without a plan"] > 0
