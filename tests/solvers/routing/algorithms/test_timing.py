"""Timing routes, and writing them as plans."""

import random

import pytest

from bellbench_solvers import check
from bellbench_solvers.routing.algorithms.data import ProblemData
from bellbench_solvers.routing.algorithms.plans import from_plan, to_plan
from bellbench_solvers.routing.algorithms.timing import time_route
from bellbench_solvers.routing.model.plan import RoutingPlan
from tests.solvers.routing.districts import on_a_road


@pytest.mark.parametrize("direction", ["to_school", "from_school"])
def test_routes_with_mixed_loads_become_valid_plans_and_back(direction):
    rng, timed = random.Random(1), 0
    for _ in range(200):
        schools = {id: (rng.uniform(0, 9), "08:00", f"08:{rng.randint(10, 40)}") for id in ("k", "l")}
        stops = {id: (rng.uniform(0, 9), school, 5) for id, school in zip("abc", "klk", strict=True)}
        loading = {
            "stop_seconds": 20,
            "school_seconds_per_pupil": 7,
            "ride_includes_alighting": rng.random() < 0.5,
        }
        instance = on_a_road(schools, stops, direction=direction, mixed_loads=True, max_ride=14, **loading)
        data, route = (
            ProblemData(instance),
            rng.choice([[0, 1, 2, 3, 4], [0, 1, 3, 2, 4, 3], [1, 0, 4, 2, 3]]),
        )
        if time_route(data, route):
            timed += 1
            plan = RoutingPlan.model_validate(to_plan(data, [route]))
            assert check(instance, plan).valid
            assert from_plan(data, plan) == [route]
    assert 50 < timed < 200


def test_a_school_is_reached_early_so_that_a_ride_through_another_is_short_enough():
    schools = {"k": (0, "08:00"), "l": (5, "08:00", "09:00")}
    instance = on_a_road(schools, {"a": (2, "k", 5), "b": (1, "l", 5)}, mixed_loads=True, max_ride=10)
    assert time_route(ProblemData(instance).exact, [0, 1, 2, 3]).begins[-1] == pytest.approx(
        8 * 3600 + 9 * 60
    )
