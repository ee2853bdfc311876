import math
import time

import numpy as np
import pytest

from bellbench.solvers.core.run import Budget, Run
from bellbench.solvers.search.annealing import allowance, temperature
from bellbench.solvers.search.chance import below, new_chance, shuffle, uniform
from bellbench.solvers.search.pacer import Pacer
from bellbench.solvers.search.weights import IMPROVED, REJECTED, choose, new_weights, reward


def draws(seed, stream=0):
    chance = new_chance(seed, stream)
    return tuple(uniform(chance) for _ in range(5))


def pacer(**budget):
    return Pacer(Run(Budget(**budget), seed=0, send=print))


def test_numbers_depend_on_seed_and_stream_alone():
    assert draws(1) == draws(1)
    assert len({draws(1), draws(-1), draws(2), draws(1, stream=1), draws(2**80)}) == 5


def test_whole_numbers_are_even_over_their_range():
    chance = new_chance(0)
    assert np.bincount([below(chance, 4) for _ in range(8000)]) == pytest.approx([2000] * 4, rel=0.1)


def test_shuffling_reaches_every_order():
    chance, orders = new_chance(0), set()
    for _ in range(100):
        items = np.arange(3)
        shuffle(chance, items)
        orders.add(tuple(items))
    assert len(orders) == 6


def test_a_loss_is_accepted_with_boltzmann_probability():
    chance = new_chance(0)
    accepted = np.mean([allowance(chance, 2.0) > 3.0 for _ in range(8000)])
    assert accepted == pytest.approx(math.exp(-1.5), abs=0.02)
    assert [temperature(100, 1, progress) for progress in (0, 0.5, 1)] == pytest.approx([100, 10, 1])


def test_a_cheap_rewarding_operator_is_preferred_and_none_dies_out():
    chance, weights = new_chance(0), new_weights(3)
    for _ in range(2000):
        reward(weights, 0, REJECTED, 1.0)
        reward(weights, 1, IMPROVED, 1.0)
        reward(weights, 2, IMPROVED, 4.0)
    useless, cheap, dear = np.bincount([choose(weights, chance) for _ in range(3000)])
    assert 100 < useless < dear < cheap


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
