"""What the routing solvers share."""

import random

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from bellbench_solvers import check, generate
from bellbench_solvers.routing.algorithms.data import District
from bellbench_solvers.routing.algorithms.plans import read_orders, write_plan
from bellbench_solvers.routing.algorithms.timing import time_order
from bellbench_solvers.routing.algorithms.trips import assign_buses, make_trip, plan_of, rank, trip_seconds
from bellbench_solvers.routing.model.plan import RoutingPlan
from tests.solvers.routing.districts import on_a_road


@pytest.mark.parametrize("direction", ["to_school", "from_school"])
@pytest.mark.parametrize("seed", range(4))
def test_matching_equals_an_assignment_over_all_pairs_of_trips(seed, direction):
    instance = generate("district", schools=12, stops=80, seed=seed, bell_spread=90, direction=direction)
    district = District(instance)
    trips = [make_trip(district, [stop]) for stop in range(district.stop_count)]
    firsts, schools = np.arange(len(trips)), district.school_of
    seconds = np.array([trip_seconds(district, trip) for trip in trips])
    begins = np.array([district.arrival_window(trip.school, trip.pupils)[0] - trip.span for trip in trips])
    drives = district.drive(schools[:, None], firsts)
    legs = district.pull_in[schools][:, None] + district.pull_out[firsts]
    costs = np.where((begins + seconds)[:, None] + drives <= begins, drives, 1e7 + legs)
    buses, empty = divmod(costs[linear_sum_assignment(costs)].sum(), 1e7)

    matched = assign_buses(district, trips)
    assert rank(district, matched) == pytest.approx((buses, empty + seconds.sum()), abs=0.01)
    verdict = check(instance, plan_of(district, matched))
    assert (verdict.valid, verdict.minutes * 60) == (True, pytest.approx(empty + seconds.sum(), abs=0.01))


@pytest.mark.parametrize("direction", ["to_school", "from_school"])
def test_orders_with_mixed_loads_become_valid_plans_and_back(direction):
    dice, timed = random.Random(1), 0
    for _ in range(200):
        schools = {id: (dice.uniform(0, 9), "08:00", f"08:{dice.randint(10, 40)}") for id in ("k", "l")}
        stops = {id: (dice.uniform(0, 9), school, 5) for id, school in zip("abc", "klk", strict=True)}
        loading = {
            "stop_seconds": 20,
            "school_seconds_per_pupil": 7,
            "ride_includes_alighting": dice.random() < 0.5,
        }
        instance = on_a_road(schools, stops, direction=direction, mixed_loads=True, max_ride=14, **loading)
        district, order = (
            District(instance),
            dice.choice([[0, 1, 2, 3, 4], [0, 1, 3, 2, 4, 3], [1, 0, 4, 2, 3]]),
        )
        if time_order(district, order):
            timed += 1
            plan = RoutingPlan.model_validate(write_plan(district, [order]))
            assert check(instance, plan).valid
            assert read_orders(district, plan) == [order]
    assert 50 < timed < 200


def test_a_school_is_reached_early_so_that_a_ride_through_another_is_short_enough():
    schools = {"k": (0, "08:00"), "l": (5, "08:00", "09:00")}
    instance = on_a_road(schools, {"a": (2, "k", 5), "b": (1, "l", 5)}, mixed_loads=True, max_ride=10)
    assert time_order(District(instance), [0, 1, 2, 3]).begins[-1] == pytest.approx(8 * 3600 + 9 * 60)
