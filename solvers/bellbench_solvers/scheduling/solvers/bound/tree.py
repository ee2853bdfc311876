"""Branch and bound on times. The lowest bound of any leaf holds for the instance.

The LP mixes an early timetable with a late one and lets the same buses serve both, which a branch ends. A few
PDHG steps give a good estimate of a leaf's LP, while a proof takes several times as many, and only the last
leaves need one. So the tree is grown by estimates, and its leaves are then proved for a target.
"""

from dataclasses import dataclass

import numpy as np

from bellbench_solvers.core.arrays import Ints, Mask
from bellbench_solvers.scheduling.algorithms.propagation import Windows, limits
from bellbench_solvers.scheduling.solvers.bound.branching import branch
from bellbench_solvers.scheduling.solvers.bound.relaxation import PrimalDualPoint, Relaxation

# The PDHG steps and the weight of each round of pricing. At the root the potentials have far to go. After a
# branch it is the indicators, and short dual steps leave less noise in the potentials.
_TO_BEGIN = ((50, 3.0),) * 4 + ((100, 3.0),) * 2
_ROOT_STEPS, _ROOT_WEIGHTS = (150, 150, 150), (3.0, 3.0, 1.5, 1.0, 0.5)
_TO_ESTIMATE = ((60, 0.4), (60, 0.4))
_TO_PROVE = ((100, 0.3), (100, 0.2))
MARGIN = 0.6  # buses by which an estimate should pass a whole number, for a quick proof of that number
_MAX_PROOFS = 3  # before a leaf is branched on in any case
_MAX_ROOT_SOLVES, _MAX_SOLVES = 7, 50
_MIN_GAIN = 0.02
_MAX_BYTES = 2**30


@dataclass(eq=False)
class Leaf:
    """The timetables within some windows, and the buses that all of them need."""

    windows: Windows
    point: PrimalDualPoint
    bound: float = 0.0
    estimate: float = 0.0
    proofs: int = 0  # how often its own bound has been worked out
    has_stalled: bool = False  # the branch that made it gained nothing on either side


class Tree:
    def __init__(self, relaxation: Relaxation, windows: Windows) -> None:
        self._relaxation, self._time_index = relaxation, relaxation.time_index
        self.root = Leaf(windows, relaxation.initial_point())
        self.leaves = [self.root]

    @property
    def bound(self) -> float:
        return self._weakest().bound

    @property
    def estimate(self) -> float:
        return self._most_promising().estimate

    @property
    def has_root(self) -> bool:
        """Whether the root's LP is solved well enough to branch on."""
        root = self.root
        is_close = abs(root.estimate - root.bound) <= MARGIN
        return root.proofs >= _MAX_ROOT_SOLVES or (root.proofs > 1 and is_close)

    @property
    def is_exhausted(self) -> bool:
        """The weakest leaf can neither branch nor gain any more."""
        return self._weakest().proofs >= _MAX_SOLVES

    def solve_root(self) -> None:
        solves = self.root.proofs
        weight = _ROOT_WEIGHTS[min(solves, len(_ROOT_WEIGHTS)) - 1]
        self._prove(self.root, tuple((steps, weight) for steps in _ROOT_STEPS) if solves else _TO_BEGIN)

    def grow(self) -> bool:
        """Branches at the lowest estimate, if it can."""
        return self._branch(self._most_promising())

    def pursue(self, target: int) -> None:
        """One step towards a proof of `target` buses, at the leaf of the lowest bound."""
        leaf = self._weakest()
        is_in_reach = leaf.estimate > target - 1 + MARGIN / 2 and leaf.proofs < _MAX_PROOFS
        if is_in_reach or not self._branch(leaf):
            self._prove(leaf, _TO_PROVE)

    def rounded_times(self) -> Ints:
        """The most promising leaf's solution, rounded to the nearest timetable."""
        leaf, time_index = self._most_promising(), self._time_index
        costs = np.cumsum(np.rint(100 * (0.5 - leaf.point.indicators[: len(time_index)])).astype(np.int64))
        return time_index.times[time_index.min_cost_timetable(costs, self._fixings(leaf))]

    def _weakest(self) -> Leaf:
        return min(self.leaves, key=lambda leaf: (leaf.bound, leaf.estimate))

    def _most_promising(self) -> Leaf:
        return min(self.leaves, key=lambda leaf: leaf.estimate)

    def _fixings(self, leaf: Leaf) -> Mask:
        return self._time_index.fixings(*limits(leaf.windows))

    def _branch(self, parent: Leaf) -> bool:
        """False if the leaf's solution is a timetable, or the leaves have filled their memory."""
        if (parent.point.nbytes + parent.windows.bounds.nbytes) * len(self.leaves) > _MAX_BYTES:
            return False
        point, costs = parent.point, self._relaxation.costs(parent.point.potentials)
        halves = branch(self._time_index, parent.windows, point.indicators, costs, parent.has_stalled)
        if not halves:
            return False
        children = [Leaf(half, point, parent.bound) for half in halves]
        for child in children:
            self._solve(child, _TO_ESTIMATE)
        for child in children:
            child.has_stalled = max(each.estimate for each in children) < parent.estimate + _MIN_GAIN
        self.leaves.remove(parent)
        self.leaves += children
        return True

    def _solve(self, leaf: Leaf, rounds: tuple[tuple[int, float], ...]) -> None:
        fixings = self._fixings(leaf)
        for steps, weight in rounds:
            leaf.point = self._relaxation.improve(leaf.point, fixings, steps, weight)
        leaf.estimate = max(leaf.bound, self._relaxation.estimate(leaf.point))

    def _prove(self, leaf: Leaf, rounds: tuple[tuple[int, float], ...]) -> None:
        self._solve(leaf, rounds)
        leaf.bound = max(leaf.bound, self._relaxation.dual_bound(leaf.point, self._fixings(leaf)))
        leaf.proofs += 1
