"""Every cut of `bound` holds for every way of serving a school, as brute force finds them."""

import os
import random
from collections import Counter
from functools import cache
from itertools import compress

import numpy as np

from bellbench_solvers.core.model.clock import format_time
from bellbench_solvers.core.run import Budget, Run
from bellbench_solvers.routing.algorithms.data import ProblemData
from bellbench_solvers.routing.algorithms.shortest_paths import shortest_drives
from bellbench_solvers.routing.solvers.bound import covering, cuts
from bellbench_solvers.routing.solvers.bound.cuts import Means, SchoolCuts
from bellbench_solvers.routing.solvers.bound.school import DEPOT, Origins, School
from tests.solvers.routing.brute_force import trips_after
from tests.solvers.routing.districts import with_matrix

EXAMPLES = int(os.environ.get("BELLBENCH_EXAMPLES", 25))
STOPS, FEEDERS = 8, ["e1", "e2", "e3"]


def late_school(seed):
    """Its buses may come from three others. Drives are thirds of a minute, and detours may be quicker."""
    rng = random.Random(seed)
    direction, own = rng.choice(("to_school", "from_school")), [f"s{number}" for number in range(STOPS)]
    earlier = -20 if direction == "to_school" else 20
    schools = {id: (format_time(8 * 3600 + earlier * rng.randint(16, 36)),) for id in FEEDERS}
    stops = {id: ("late", rng.randint(2, 4)) for id in own} | {f"{id}-gate": (id, 1) for id in FEEDERS}
    points = {id: (rng.randint(-5, 5), rng.randint(-5, 5)) for id in [*own, *FEEDERS]} | {"late": (0, 0)}
    points |= {f"{id}-gate": points[id] for id in FEEDERS}
    jams = rng.choice(([0], [0, 0, 0, 4]))
    minutes = {
        f"{a} {b}": round((abs(x - u) + abs(y - v) + rng.choice(jams) * ("late" not in (a, b))) / 3, 4)
        for a, (x, y) in points.items()
        for b, (u, v) in points.items()
    }
    rules = {
        "capacity": rng.choice((8, 9, 11)),
        "max_ride": rng.choice((5, 6, 7)),
        "stop_seconds": rng.choice((0, 20)),
        "school_seconds_per_pupil": rng.choice((0, 20 / 3)),
        "ride_includes_boarding": rng.random() < 0.5,
        "ride_includes_alighting": rng.random() < 0.5,
    }
    return with_matrix(schools | {"late": ("08:00",)}, stops, minutes, direction=direction, **rules)


def least_costs(instance, data, school, coefficients):
    """For each row of coefficients, the least sum over trips that serve each stop once."""
    cost = {}
    origins = {**dict.fromkeys(school.like_depot, 0), **{node: at for at, node in enumerate(school.origins)}}
    for node in [DEPOT, *(data.ids.index(id) for id in FEEDERS)]:
        for trip in trips_after(instance, "late", None if node == DEPOT else data.ids[node]):
            cost[trip] = np.minimum(cost.get(trip, np.inf), coefficients[:, origins[node]])

    @cache
    def least(left):
        options = [
            cost[trip] + least(left - trip)
            for trip in cost
            if min(left, default=None) in trip and trip <= left
        ]
        return np.min(options, axis=0) if left else np.zeros(len(coefficients))

    return least(frozenset(range(STOPS)))


def cuts_by_each_means(school, run, rng):
    """Adds calls until no cut is left, so that the dearer means meet close cases."""
    separator = SchoolCuts(school, run)
    yield from (("initial", cut) for cut in separator.initial())
    for step, dearest in ((0.3, Means.WEIGHTS), (1, Means.WHOLE_TRIPS)):
        calls, means = np.zeros(len(school.origins)), Means.POOL
        while means <= dearest:
            if cut := separator.separate(calls, Means(means)):
                yield Means(means).name, cut
                calls[rng.choice(np.flatnonzero(cut.coefficients))] += step
            means = Means.POOL if cut else means + 1


def cuts_by_pricing(school, run, rng):
    """For too few calls, before and after subset-row cuts are added."""
    programme, origins = covering.Covering(school, run), len(school.origins)
    for _ in range(2):
        task = covering.Task(
            rng.random(STOPS) < 0.95, rng.random(origins) / 2, rng.choice([0.5, 1], origins), 0
        )
        yield from (("priced", cut) for cut in programme.solve(task))
        if programme.solution and programme.add_subset_rows():
            yield from (("subset rows", cut) for cut in programme.solve(task))


def test_no_cut_removes_a_plan(monkeypatch):
    monkeypatch.setattr(cuts, "_LONG_TRIP", 0)
    run, found, tight = Run(Budget(iterations=1), 1, print), Counter(), Counter()
    for seed in range(EXAMPLES):
        monkeypatch.setattr(covering, "_NEIGHBOURS", (8, 8, 1)[seed % 3])
        instance, rng = late_school(seed), np.random.default_rng(seed)
        data = ProblemData(instance, exact=True)
        school = School(data, data.ids.index("late"), shortest_drives(data, run), Origins.of(data))
        kinds, given = zip(
            *cuts_by_each_means(school, run, rng), *cuts_by_pricing(school, run, rng), strict=True
        )
        least = least_costs(instance, data, school, np.array([cut.coefficients for cut in given]))
        needs = np.array([cut.rhs for cut in given])
        assert (least >= needs).all(), seed
        found.update(kinds)
        tight.update(compress(kinds, least < 1.001 * needs))
    assert found["COLUMNS"]
    assert min(tight["priced"], tight["subset rows"], tight["POOL"]) >= 3, tight
