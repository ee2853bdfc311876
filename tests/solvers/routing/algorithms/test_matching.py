"""Putting trips on buses."""

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from bellbench_solvers import check, generate
from bellbench_solvers.routing.algorithms.data import ProblemData
from bellbench_solvers.routing.algorithms.matching import assign_buses
from bellbench_solvers.routing.algorithms.trips import buses_to_plan, make_trip, rank, trip_seconds


@pytest.mark.parametrize("direction", ["to_school", "from_school"])
@pytest.mark.parametrize("seed", range(4))
def test_matching_equals_an_assignment_over_all_pairs_of_trips(seed, direction):
    instance = generate("district", schools=12, stops=80, seed=seed, bell_spread=90, direction=direction)
    data = ProblemData(instance).exact
    trips = [make_trip(data, [stop]) for stop in range(data.stop_count)]
    firsts, schools = np.arange(len(trips)), data.school_of
    seconds = np.array([trip_seconds(data, trip) for trip in trips])
    begins = np.array([data.arrival_window(trip.school, trip.pupils)[0] - trip.span for trip in trips])
    drives = data.drive(schools[:, None], firsts)
    legs = data.pull_in[schools][:, None] + data.pull_out[firsts]
    costs = np.where((begins + seconds)[:, None] + drives <= begins, drives, 1e7 + legs)
    buses, empty = divmod(costs[linear_sum_assignment(costs)].sum(), 1e7)

    matched = assign_buses(data, trips)
    assert rank(data, matched) == pytest.approx((buses, empty + seconds.sum()), abs=0.01)
    verdict = check(instance, buses_to_plan(data, matched))
    assert (verdict.valid, verdict.minutes * 60) == (True, pytest.approx(empty + seconds.sum(), abs=0.01))
