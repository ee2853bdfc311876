import math
import time

import numpy as np
import pytest

from bellbench_solvers.core.run import Budget, Run
from bellbench_solvers.search.acceptance import forget_costs, new_acceptance, threshold
from bellbench_solvers.search.cooling import geometric_cooling, set_schedule
from bellbench_solvers.search.pacer import Pacer
from bellbench_solvers.search.rng import new_rng, randint, shuffle, uniform
from bellbench_solvers.search.selection import IMPROVED, REJECTED, new_selection, reward, select_operator


def draws(seed, stream=0):
    rng = new_rng(seed, stream)
    return tuple(uniform(rng) for _ in range(5))


def pacer(**budget):
    return Pacer(Run(Budget(**budget), seed=0, send=print))


def test_numbers_depend_on_seed_and_stream_alone():
    assert draws(1) == draws(1)
    assert len({draws(1), draws(-1), draws(2), draws(1, stream=1), draws(2**80)}) == 5


def test_whole_numbers_are_even_over_their_range():
    rng = new_rng(0)
    assert np.bincount([randint(rng, 4) for _ in range(8000)]) == pytest.approx([2000] * 4, rel=0.1)


def test_shuffling_reaches_every_order():
    rng, orders = new_rng(0), set()
    for _ in range(100):
        items = np.arange(3)
        shuffle(rng, items)
        orders.add(tuple(items))
    assert len(orders) == 6


def thresholds(acceptance, costs):
    rng = new_rng(0)
    return [threshold(acceptance, rng, float(cost), 1.0) for cost in costs]


def scheduled(rule, temperature):
    acceptance = new_acceptance(rule)
    set_schedule(acceptance, temperature, 1000, 10)
    return acceptance


def test_a_loss_is_accepted_with_boltzmann_probability():
    accepted = np.mean(np.array(thresholds(scheduled("annealing", 2.0), [0] * 8000)) > 3.0)
    assert accepted == pytest.approx(math.exp(-1.5), abs=0.02)
    assert [geometric_cooling(100, 1, progress) for progress in (0, 0.5, 1)] == pytest.approx([100, 10, 1])


def test_record_to_record_allows_a_deviation_from_the_lowest_cost():
    acceptance = scheduled("record_to_record", 2.0)
    acceptance.status["deviation"] = 10
    assert thresholds(acceptance, [100, 104, 90, 97, 120]) == [10, 6, 10, 3, 0]
    forget_costs(acceptance)
    assert thresholds(acceptance, [120]) == [10]


def test_late_acceptance_allows_the_cost_of_some_steps_ago():
    acceptance = scheduled("late_acceptance", 2.0)
    acceptance.status["delay"], acceptance.status["headroom"] = 3, 5
    assert thresholds(acceptance, [100, 104, 90, 80, 85, 95]) == [5, 1, 15, 20, 19, 0]
    forget_costs(acceptance)
    assert thresholds(acceptance, [200, 190]) == [5, 15]


def test_a_cheap_rewarding_operator_is_preferred_and_none_dies_out():
    rng, selection = new_rng(0), new_selection("adaptive", [0, 1, 3])
    for _ in range(2000):
        reward(selection, 0, 0, REJECTED, 1.0)
        reward(selection, 0, 1, IMPROVED, 1.0)
        reward(selection, 0, 3, IMPROVED, 4.0)
    useless, cheap, left_out, dear = np.bincount([select_operator(selection, 0, rng) for _ in range(3000)])
    assert left_out == 0 and 100 < useless < dear < cheap


@pytest.mark.parametrize("iterations", [1, 7, 12_345])
def test_phases_share_the_iterations_exactly(iterations):
    pace = pacer(iterations=iterations)
    first, second = list(pace.slices(until=0.7)), list(pace.slices())
    assert sum(part.iterations for part in first + second) == pace.iterations == iterations
    assert sum(part.iterations for part in first) == pytest.approx(0.7 * iterations, abs=1 + iterations / 200)
    assert [part.progress for part in first] == sorted(part.progress for part in first)


def test_the_time_limit_caps_a_counted_run():
    pace = pacer(iterations=10**12, time=0.05)
    for _ in pace.slices():
        time.sleep(0.01)
    assert pace.iterations < 10**12
    assert pace.used() == 1
