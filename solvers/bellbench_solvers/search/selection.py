"""Adaptive operator choice: an operator is drawn in proportion to its recent reward per unit of effort."""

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

_FADING = 0.005  # the share of a running mean that each use replaces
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
        merit = weights[operator, 0] / weights[operator, 1] / total if total > 0 else 1 / count
        mark -= _EXPLORATION / count + (1 - _EXPLORATION) * merit
        if mark < 0:
            return operator
    return count - 1


@kernel
def update_weights(weights: Weights, operator: int, outcome: float, effort: float) -> None:
    """Records one use. `effort` is positive and counted, never timed, so that a search stays repeatable."""
    weights[operator, 0] += _FADING * (outcome - weights[operator, 0])
    weights[operator, 1] += _FADING * (effort - weights[operator, 1])
