import math
import time

import numpy as np
import pytest

from bellbench_solvers.core.run import Budget, Run
from bellbench_solvers.search.acceptance import annealing_threshold, geometric_cooling
from bellbench_solvers.search.pacer import Pacer
from bellbench_solvers.search.rng import new_rng, randint, shuffle, uniform
from bellbench_solvers.search.selection import (
    IMPROVED,
    REJECTED,
    new_weights,
    select_operator,
    update_weights,
)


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


def test_a_loss_is_accepted_with_boltzmann_probability():
    rng = new_rng(0)
    accepted = np.mean([annealing_threshold(rng, 2.0) > 3.0 for _ in range(8000)])
    assert accepted == pytest.approx(math.exp(-1.5), abs=0.02)
    assert [geometric_cooling(100, 1, progress) for progress in (0, 0.5, 1)] == pytest.approx([100, 10, 1])


def test_a_cheap_rewarding_operator_is_preferred_and_none_dies_out():
    rng, weights = new_rng(0), new_weights(3)
    for _ in range(2000):
        update_weights(weights, 0, REJECTED, 1.0)
        update_weights(weights, 1, IMPROVED, 1.0)
        update_weights(weights, 2, IMPROVED, 4.0)
    useless, cheap, dear = np.bincount([select_operator(weights, rng) for _ in range(3000)])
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
