from collections import Counter
from itertools import product
from random import Random

import pytest

from bellbench_solvers.core.run import Budget, Run
from bellbench_solvers.transfers.algorithms.data import ProblemData
from bellbench_solvers.transfers.algorithms.stop_assignment import assign_stops
from tests.solvers.transfers.towns import town


def drive_to_school(data, stops):
    return sum(
        data.drive[stop, data.school_stop[school]] for school, stop in zip(data.school_of, stops, strict=True)
    )


def mixed_stops(data, stops):
    schools_at = Counter(stop for _, stop in set(zip(data.school_of, stops, strict=True)))
    return sum(count > 1 for count in schools_at.values())


OBJECTIVES = {"pa1": drive_to_school, "pa2": mixed_stops, "pa3": lambda data, stops: len(set(stops))}


@pytest.mark.parametrize("strategy", OBJECTIVES)
@pytest.mark.parametrize("seed", range(12))
def test_an_assignment_is_the_best_within_the_least_limit_that_fits(strategy, seed):
    rng = Random(seed)
    stops = {name: (rng.uniform(0, 9), rng.uniform(0, 9)) for name in "abcde"}
    pupils = [(rng.sample("abcde", rng.randint(1, 3)), rng.choice("kl")) for _ in range(7)]
    data = ProblemData(town(stops, {"k": "a", "l": "b"}, pupils, capacity=1 + seed % 4))
    most_waiting = {choice: max(Counter(choice).values()) for choice in product(*data.choices)}
    limit = max(data.rules.capacity, min(most_waiting.values()))

    events = []
    chosen = tuple(assign_stops(data, strategy, Run(Budget(time=100), 1, events.append)))

    assert most_waiting[chosen] <= limit
    best = min(OBJECTIVES[strategy](data, choice) for choice, most in most_waiting.items() if most <= limit)
    assert OBJECTIVES[strategy](data, chosen) == pytest.approx(best, abs=1e-3)
    assert any(f"raised to {limit}" in event.value for event in events) == (limit > data.rules.capacity)
