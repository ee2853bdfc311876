"""Adaptive operator selection by roulette wheel, after Ropke and Pisinger (2006).

Each operator keeps a running mean of the rewards that it earned and of the effort that it took. It is drawn
in proportion to their ratio, so a cheap operator need not succeed as often as a costly one.
"""

import numpy as np

from bellbench_solvers.core.arrays import Floats
from bellbench_solvers.core.kernels import kernel
from bellbench_solvers.search.rng import Rng, uniform

Weights = Floats  # a row per operator: its running means of reward and of effort

# The rewards for a change's outcome.
REJECTED = 0.0
ACCEPTED = 1.0
IMPROVED = 3.0
NEW_BEST = 10.0

_DECAY = 0.005  # the share of a running mean that each use replaces
_EXPLORATION = 0.2  # the share of draws that ignore the weights, so that no operator dies out


def new_weights(operators: int) -> Weights:
    return np.ones((operators, 2))


@kernel
def select_operator(weights: Weights, rng: Rng) -> int:
    """The number of the operator to use next."""
    count = len(weights)
    total = 0.0
    for operator in range(count):
        total += weights[operator, 0] / weights[operator, 1]
    mark = uniform(rng)
    for operator in range(count - 1):
        share = weights[operator, 0] / weights[operator, 1] / total if total > 0 else 1 / count
        mark -= _EXPLORATION / count + (1 - _EXPLORATION) * share
        if mark < 0:
            return operator
    return count - 1


@kernel
def update_weights(weights: Weights, operator: int, outcome: float, effort: float) -> None:
    """Records one use. `effort` is positive and counted, never timed, so that a search stays repeatable."""
    weights[operator, 0] += _DECAY * (outcome - weights[operator, 0])
    weights[operator, 1] += _DECAY * (effort - weights[operator, 1])
