"""Best-first branch and bound on times. The lowest bound of any leaf holds for the instance.

The LP mixes an early timetable with a late one and lets the same buses serve both. A branch ends that: it
splits one node's window in two and propagates each half. Each step solves one leaf's LP a little further,
from its own last point or its parent's.
"""

import heapq
from dataclasses import dataclass, field

import numpy as np

from bellbench_solvers.core.arrays import Ints, Mask
from bellbench_solvers.scheduling.algorithms.data import ProblemData
from bellbench_solvers.scheduling.algorithms.propagation import Windows, copy_of, limits, restrict
from bellbench_solvers.scheduling.algorithms.time_index import TimeIndex
from bellbench_solvers.scheduling.solvers.bound.relaxation import PrimalDualPoint, Relaxation

_ITERATIONS_PER_SOLVE = 300
_MIN_GAIN = 0.1  # buses
_MAX_SOLVES, _MAX_ROOT_SOLVES = 6, 18  # before a leaf is branched on in any case
_MAX_CANDIDATES = 40
_FRACTIONAL = 0.02
_MAX_BYTES = 2**30


@dataclass(order=True)
class Leaf:
    """The timetables within some windows, and the buses that all of them need."""

    bound: float
    windows: Windows = field(compare=False)
    point: PrimalDualPoint = field(compare=False)
    history: tuple[float, ...] = field(compare=False, default=())  # the bounds of its own solves


class Tree:
    def __init__(self, data: ProblemData, windows: Windows) -> None:
        self.time_index = TimeIndex(*limits(windows), data.step, data.precedences)
        self._relaxation = Relaxation(data, self.time_index)
        self._leaves = [Leaf(0.0, windows, self._relaxation.initial_point())]
        self.root_bound = 0.0

    @property
    def lowest_leaf(self) -> Leaf:
        return self._leaves[0]

    @property
    def nodes(self) -> int:
        return 2 * len(self._leaves) - 1

    @property
    def is_exhausted(self) -> bool:
        """The lowest leaf can neither branch nor gain any more, or the leaves have filled their memory."""
        leaf = self.lowest_leaf
        size = sum(array.nbytes for array in (*leaf.windows, *vars(leaf.point).values()))
        return len(leaf.history) > 3 * _MAX_ROOT_SOLVES or size * len(self._leaves) > _MAX_BYTES

    def step(self, may_branch: bool) -> None:
        """Takes the lowest leaf's LP further, after branching if that promises more."""
        parent = self.lowest_leaf
        if may_branch and self._has_converged(parent) and (children := self._branch(parent)):
            heapq.heapreplace(self._leaves, children[0])
            heapq.heappush(self._leaves, children[1])
        leaf = self.lowest_leaf
        fixings = self._fixings(leaf.windows)
        point = self._relaxation.improve(leaf.point, fixings, _ITERATIONS_PER_SOLVE)
        bound = self._relaxation.dual_bound(point, fixings)
        solved = Leaf(max(bound, leaf.bound), leaf.windows, point, (*leaf.history, bound))
        heapq.heapreplace(self._leaves, solved)
        if self.nodes == 1:
            self.root_bound = self.lowest_leaf.bound

    def rounded_times(self) -> Ints:
        """The lowest leaf's solution, rounded to the nearest timetable."""
        leaf, time_index = self.lowest_leaf, self.time_index
        costs = np.cumsum(np.rint(100 * (0.5 - leaf.point.indicators)).astype(np.int64))
        return time_index.times[time_index.min_cost_timetable(costs, self._fixings(leaf.windows))]

    def _has_converged(self, leaf: Leaf) -> bool:
        history, is_root = leaf.history, self.nodes == 1
        if len(history) > 1 and abs(history[-1] - history[-2]) < _MIN_GAIN:
            return True
        if history and not is_root and history[-1] > leaf.bound - _MIN_GAIN:
            return True
        return len(history) >= (_MAX_ROOT_SOLVES if is_root else _MAX_SOLVES)

    def _fixings(self, windows: Windows) -> Mask:
        return self.time_index.times <= np.array(limits(windows))[:, self.time_index.nodes]

    def _branch(self, leaf: Leaf) -> list[Leaf]:
        """On the fractional indicator whose two values both move the LP's solution most."""
        time_index, values = self.time_index, leaf.point.indicators
        must, may = self._fixings(leaf.windows)
        fractionality = np.minimum(values, 1 - values) * (may & ~must)
        degrees = (leaf.windows.bounds["end_edge"] - leaf.windows.bounds["first_edge"])[::2]
        candidates = np.argsort(-fractionality * degrees[time_index.nodes], kind="stable")[:_MAX_CANDIDATES]
        best, children = 0.0, []
        for indicator in candidates[fractionality[candidates] > _FRACTIONAL]:
            early, late = self._children(leaf.windows, indicator)
            score = values[~self._fixings(early)[1]].sum() * (1 - values[self._fixings(late)[0]]).sum()
            if score > best:
                best, children = score, [early, late]
        return [Leaf(leaf.bound, child, leaf.point) for child in children]

    def _children(self, windows: Windows, indicator: int) -> tuple[Windows, Windows]:
        """Propagated windows have a timetable at each of their ends, so neither half is empty."""
        node, times = int(self.time_index.nodes[indicator]), self.time_index.times
        earliest, latest = (int(limit[node]) for limit in limits(windows))
        early, late = copy_of(windows), copy_of(windows)
        restrict(early, node, earliest, int(times[indicator - 1]))
        restrict(late, node, int(times[indicator]), latest)
        return early, late
