"""Branches on times, always at the weakest leaf.

The LP mixes an early timetable with a late one and lets the same buses serve both. A branch ends that.
"""

import heapq
from dataclasses import dataclass, field

import numpy as np

from bellbench_solvers.core.arrays import Ints, Mask
from bellbench_solvers.scheduling.algorithms.data import Network
from bellbench_solvers.scheduling.algorithms.moments import Moments
from bellbench_solvers.scheduling.algorithms.propagation import copy_of, limits
from bellbench_solvers.scheduling.algorithms.windows import Windows, confine
from bellbench_solvers.scheduling.solvers.bound.relaxation import Point, Relaxation

_ITERATIONS_PER_SOLVE = 300
_MIN_GAIN = 0.1  # buses
_MAX_SOLVES, _MAX_ROOT_SOLVES = 6, 18  # before a leaf is split in any case
_CANDIDATES = 40
_FRACTIONAL = 0.02
_MAX_BYTES = 2**30


@dataclass(order=True)
class Leaf:
    """The timetables within some windows, and the buses that all of them need."""

    buses: float
    windows: Windows = field(compare=False)
    point: Point = field(compare=False)
    trials: tuple[float, ...] = field(compare=False, default=())  # the bounds of its own solves


class Tree:
    def __init__(self, network: Network, windows: Windows) -> None:
        self.moments = Moments(*limits(windows), network.step, network.ties)
        self._relaxation = Relaxation(network, self.moments)
        self._leaves = [Leaf(0.0, windows, self._relaxation.origin())]
        self.root_bound = 0.0

    @property
    def weakest(self) -> Leaf:
        return self._leaves[0]

    @property
    def nodes(self) -> int:
        return 2 * len(self._leaves) - 1

    @property
    def is_exhausted(self) -> bool:
        """The weakest leaf can neither be split nor gain any more, or the leaves have filled their memory."""
        leaf = self.weakest
        size = sum(array.nbytes for array in (*leaf.windows, *vars(leaf.point).values()))
        return len(leaf.trials) > 3 * _MAX_ROOT_SOLVES or size * len(self._leaves) > _MAX_BYTES

    def step(self, may_split: bool) -> None:
        """Takes the weakest leaf's LP further, after splitting the leaf if that promises more."""
        if may_split and self._is_settled(self.weakest) and (halves := self._split(self.weakest)):
            heapq.heapreplace(self._leaves, halves[0])
            heapq.heappush(self._leaves, halves[1])
        leaf = self.weakest
        holds = self._holds(leaf.windows)
        point = self._relaxation.improve(leaf.point, holds, _ITERATIONS_PER_SOLVE)
        buses = self._relaxation.proven_buses(point, holds)
        heapq.heapreplace(
            self._leaves, Leaf(max(buses, leaf.buses), leaf.windows, point, (*leaf.trials, buses))
        )
        if self.nodes == 1:
            self.root_bound = self.weakest.buses

    def likeliest_times(self) -> Ints:
        """The weakest leaf's solution, rounded to a timetable."""
        leaf, moments = self.weakest, self.moments
        doubts = np.cumsum(np.rint(100 * (0.5 - leaf.point.statements)).astype(np.int64))
        return moments.times[moments.cheapest(doubts, self._holds(leaf.windows))]

    def _is_settled(self, leaf: Leaf) -> bool:
        trials, is_root = leaf.trials, self.nodes == 1
        if len(trials) > 1 and abs(trials[-1] - trials[-2]) < _MIN_GAIN:
            return True
        if trials and not is_root and trials[-1] > leaf.buses - _MIN_GAIN:
            return True
        return len(trials) >= (_MAX_ROOT_SOLVES if is_root else _MAX_SOLVES)

    def _holds(self, windows: Windows) -> Mask:
        return self.moments.times <= np.array(limits(windows))[:, self.moments.nodes]

    def _split(self, leaf: Leaf) -> list[Leaf]:
        """On the statement whose truth and whose falsehood both move the LP's solution most."""
        moments, values = self.moments, leaf.point.statements
        must, may = self._holds(leaf.windows)
        doubt = np.minimum(values, 1 - values) * (may & ~must)
        ties = np.diff([leaf.windows.bounds["first_edge"], leaf.windows.bounds["end_edge"]], axis=0)[0, ::2]
        candidates = np.argsort(-doubt * ties[moments.nodes], kind="stable")[:_CANDIDATES]
        best, halves = 0.0, []
        for statement in candidates[doubt[candidates] > _FRACTIONAL]:
            early, late = self._halves(leaf.windows, statement)
            effect = values[~self._holds(early)[1]].sum() * (1 - values[self._holds(late)[0]]).sum()
            if effect > best:
                best, halves = effect, [early, late]
        return [Leaf(leaf.buses, half, leaf.point) for half in halves]

    def _halves(self, windows: Windows, statement: int) -> tuple[Windows, Windows]:
        """Propagated windows have a timetable at each of their ends, so neither half is empty."""
        node, times = int(self.moments.nodes[statement]), self.moments.times
        earliest, latest = (int(limit[node]) for limit in limits(windows))
        early, late = copy_of(windows), copy_of(windows)
        confine(early, node, earliest, int(times[statement - 1]))
        confine(late, node, int(times[statement]), latest)
        return early, late
