import random

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import bellbench
from bellbench_solvers.scheduling.model.minutes import clock
from tests.solvers.scheduling.brute_force import drive, follows
from tests.solvers.scheduling.examples import instance, trip
from tests.support import shared


@pytest.mark.parametrize(("trips", "buses"), [(134, 64), (191, 99), (247, 145), (404, 194), (490, 240)])
def test_the_counties_today(trips, buses):
    outcome = bellbench.solve(bellbench.read(shared(f"cases/county-{trips}-1.json")), "current")
    assert outcome.buses == outcome.figures["current_buses"] == buses


@pytest.mark.parametrize("seed", range(30))
def test_it_agrees_with_an_assignment_over_all_pairs(seed):
    draw = random.Random(seed)
    trips = [
        trip(str(n), clock(draw.randrange(60)), draw.choice([0, 1, 4, 9]), draw.choices("abc", k=2))
        for n in range(25)
    ]
    rules = {"min_idle": seed % 2, "max_idle": draw.choice([None, 1, 2, 7])}
    example = instance(trips, [[draw.choice([0, 0, 2, 7]) for _ in "abc"] for _ in "abc"], rules=rules)
    time = {("trip", row.id): row.start for row in example.trips}
    rows = sorted(example.trips, key=lambda row: (row.start, row.duration))
    fits = np.triu([[follows(example, time, a, b) for b in rows] for a in rows], 1)
    costs = fits * (np.array([[drive(example, a.destination, b.origin) for b in rows] for a in rows]) - 1000)
    outcome = bellbench.solve(example, "current")
    assert outcome.minutes - 1000 * (25 - outcome.buses) == costs[linear_sum_assignment(costs)].sum()
    assert outcome.figures["current_buses"] == outcome.buses
