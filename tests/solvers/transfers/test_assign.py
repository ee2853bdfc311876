from collections import Counter
from itertools import product
from random import Random

import pytest

from bellbench_solvers.core.run import Budget, Run
from bellbench_solvers.transfers.algorithms.assign import assign_stops
from bellbench_solvers.transfers.algorithms.data import Layout
from tests.solvers.transfers.towns import town


def drive_to_school(layout, stops):
    return sum(
        layout.drive[stop, layout.goal[school]] for school, stop in zip(layout.school_of, stops, strict=True)
    )


def mixed_stops(layout, stops):
    schools_at = Counter(stop for _, stop in set(zip(layout.school_of, stops, strict=True)))
    return sum(count > 1 for count in schools_at.values())


GOALS = {"pa1": drive_to_school, "pa2": mixed_stops, "pa3": lambda layout, stops: len(set(stops))}


@pytest.mark.parametrize("strategy", GOALS)
@pytest.mark.parametrize("seed", range(12))
def test_an_assignment_is_the_best_within_the_least_limit_that_fits(strategy, seed):
    random = Random(seed)
    stops = {name: (random.uniform(0, 9), random.uniform(0, 9)) for name in "abcde"}
    pupils = [(random.sample("abcde", random.randint(1, 3)), random.choice("kl")) for _ in range(7)]
    layout = Layout(town(stops, {"k": "a", "l": "b"}, pupils, capacity=1 + seed % 4))
    crowding = {choice: max(Counter(choice).values()) for choice in product(*layout.choices)}
    limit = max(layout.rules.capacity, min(crowding.values()))

    events = []
    chosen = tuple(assign_stops(layout, strategy, Run(Budget(time=100), 1, events.append)))

    assert crowding[chosen] <= limit
    best = min(GOALS[strategy](layout, choice) for choice, most in crowding.items() if most <= limit)
    assert GOALS[strategy](layout, chosen) == pytest.approx(best, abs=1e-3)
    assert any(f"raised to {limit}" in event.value for event in events) == (limit > layout.rules.capacity)
