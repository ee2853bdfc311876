"""Savings and matching."""

import random

import pytest

from bellbench_solvers import solve
from tests.solvers.routing.districts import with_matrix


@pytest.mark.parametrize("seed", range(3))
def test_greedy_serves_a_matrix_in_which_half_the_stops_need_a_detour(seed):
    rng, stops = random.Random(seed), {f"s{number}": ("k", 10) for number in range(60)}
    minutes = {f"{start} {end}": rng.uniform(1, 60) for start in stops for end in [*stops, "k"]}
    instance = with_matrix({"k": ("08:00",)}, stops, minutes, max_ride=30, capacity=60)
    assert sum(minutes[f"{stop} k"] > 30 for stop in stops) > 20
    assert solve(instance, "greedy").status == "feasible"
