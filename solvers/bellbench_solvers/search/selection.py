"""Operator selection by roulette wheel, after Ropke and Pisinger (2006), and each operator's counts.

Each operator keeps a running mean of the rewards that it earned and of the effort that it took. It is drawn
in proportion to their ratio, so a cheap operator need not succeed as often as a costly one. Under uniform
selection the means never move. One operator may have a fixed share of the steps instead of a place on the
wheel, where its rewards would misjudge it.
"""

from typing import Literal, NamedTuple

import numpy as np

from bellbench_solvers.core.arrays import NONE, Floats, Ints, ints
from bellbench_solvers.core.kernels import kernel
from bellbench_solvers.search.rng import Rng, uniform

Method = Literal["adaptive", "uniform"]

# The outcomes of a step. One that leaves the cost as it was counts as rejected.
REJECTED, ACCEPTED, IMPROVED, NEW_BEST = range(4)
COUNTS = ("uses", "accepted", "improved", "new_best")  # the steps with at least that outcome
_REWARDS = (0.0, 1.0, 3.0, 10.0)

_DECAY = 0.005  # the share of a running mean that each use replaces
_EXPLORATION = 0.2  # the share of draws that ignore the weights, so that no operator dies out
_SITUATIONS = 2  # that a search may tell apart, each with weights of its own


class Selection(NamedTuple):
    wheel: Ints  # the numbers of the operators on it
    weights: Floats  # by situation and operator: the running means of reward and of effort
    outcomes: Ints  # by operator: how often it had each outcome
    decay: float
    fixed_operator: int
    fixed_share: float


def new_selection(
    method: Method, operators: list[int], fixed_operator: int = NONE, fixed_share: float = 0.0
) -> Selection:
    """Among the operators with these numbers. `fixed_operator` counts only if it is one of them."""
    wheel, rows = [number for number in operators if number != fixed_operator], max(operators, default=0) + 1
    return Selection(
        wheel=ints(wheel),
        weights=np.ones((_SITUATIONS, rows, 2)),
        outcomes=np.zeros((rows, len(COUNTS)), np.int64),
        decay=_DECAY if method == "adaptive" else 0.0,
        fixed_operator=fixed_operator,
        fixed_share=0.0 if fixed_operator not in operators else fixed_share if wheel else 1.0,
    )


@kernel(inline=True)
def select_operator(selection: Selection, situation: int, rng: Rng) -> int:
    """The number of the operator to use next."""
    if selection.fixed_share > 0 and uniform(rng) < selection.fixed_share:
        return selection.fixed_operator
    wheel, weights = selection.wheel, selection.weights[situation]
    count, total = len(wheel), 0.0
    for operator in wheel:
        total += weights[operator, 0] / weights[operator, 1]
    mark = uniform(rng)
    for position in range(count - 1):
        operator = wheel[position]
        share = weights[operator, 0] / weights[operator, 1] / total if total > 0 else 1 / count
        mark -= _EXPLORATION / count + (1 - _EXPLORATION) * share
        if mark < 0:
            return operator
    return wheel[count - 1]


@kernel(inline=True)
def reward(selection: Selection, situation: int, operator: int, outcome: int, effort: float) -> None:
    """`effort` is positive and counted, never timed, so that a search stays repeatable."""
    means = selection.weights[situation, operator]
    means[0] += selection.decay * (_REWARDS[outcome] - means[0])
    means[1] += selection.decay * (effort - means[1])


@kernel(inline=True)
def count_outcome(selection: Selection, operator: int, outcome: int) -> None:
    selection.outcomes[operator, outcome] += 1
