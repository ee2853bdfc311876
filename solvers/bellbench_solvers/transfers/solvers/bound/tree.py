"""Best-first branch and cut. The least bound among the open nodes holds for every plan."""

import math
from collections.abc import Callable
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple

import numpy as np

from bellbench_solvers.core.arrays import Mask, ints
from bellbench_solvers.core.run import Run
from bellbench_solvers.search.rng import Rng
from bellbench_solvers.transfers.solvers.bound.branching import Branch, Branching, fractional_sums
from bellbench_solvers.transfers.solvers.bound.capacity_cuts import capacity_cuts, cuts_around
from bellbench_solvers.transfers.solvers.bound.metric_cuts import metric_cuts
from bellbench_solvers.transfers.solvers.bound.network import MIN_VIOLATION, Cuts, Network
from bellbench_solvers.transfers.solvers.bound.order_cuts import order_cuts
from bellbench_solvers.transfers.solvers.bound.partition_cuts import partition_cuts
from bellbench_solvers.transfers.solvers.bound.relaxation import Point, Relaxation, Start
from bellbench_solvers.transfers.solvers.bound.ride_cuts import ride_cuts

# The dearer ones come later, and are called only while fewer than _ENOUGH cuts have been found.
SEPARATORS = (capacity_cuts, partition_cuts, ride_cuts, order_cuts, metric_cuts)
_ENOUGH = 3
_SEARCHES, _THOROUGH = 10, 100  # of each separator: in a round, and at the root or before giving up
_ROUNDS = 3  # of separation at a node other than the root
_MIN_GAIN = 3e-4  # the share by which a round must raise the objective for another to follow
_CUTS_PER_ROUND = 15  # of each kind, or as many as there are stops
_REMEMBERED = 1000  # of the cuts last tight, which are checked before new ones are sought
_CHECKER_NOISE = 1e-10  # minutes that the checker's floating point may take off a plan


class _Node(NamedTuple):
    bound: float
    number: int
    branches: list[Branch]
    start: Start
    parent_objective: float


class Tree:
    """`bound` is the best so far, and `best` the relaxation's optimum in whole numbers, once known."""

    def __init__(self, network: Network, run: Run, seconds_left: Callable[[], float], rng: Rng) -> None:
        self._network, self._run, self._rng = network, run, rng
        self._seconds_left, self._relaxation = seconds_left, Relaxation(network, seconds_left)
        self._branching = Branching(network, self._relaxation)
        self._remembered: dict[int, None] = {}
        self.bound, self.nodes, self.cuts = 0.0, 0, 0
        self.best: Point | None = None

    def search(self, first_sets: Mask) -> None:
        """Begins with the capacity cuts around these sets of stops."""
        relaxation, run, numbers = self._relaxation, self._run, count(1)
        heap = [_Node(0.0, 0, [], Start([], []), 0.0)]
        while heap and self._seconds_left() > 0 and self.nodes != run.iterations:
            node, self.nodes = heappop(heap), self.nodes + 1
            decisions = [branch.row for branch in node.branches]
            relaxation.load(node.start, decisions or self._store(cuts_around(self._network, first_sets)))
            bound, point = self._cut(node)
            self._prove(min(bound, heap[0].bound) if heap else bound)
            if bound == math.inf:
                continue
            if point is None:
                return
            start = relaxation.start()
            self._remember([number for number in start.tight if number not in decisions])
            if node.branches:
                self._branching.learn(node.branches[-1], point.objective - node.parent_objective)
            else:
                run.note(root_bound=bound)
            if sums := fractional_sums(point):
                relaxation.load(start, decisions)
                for branch in self._branching.choose(point, sums, len(decisions)):
                    heappush(
                        heap, _Node(bound, next(numbers), [*node.branches, branch], start, point.objective)
                    )
            elif heap and heap[0].bound < bound:
                heappush(heap, node._replace(bound=bound, start=start))
            else:
                self.best = point
                return

    def _prove(self, bound: float) -> None:
        if self.bound < bound - _CHECKER_NOISE < math.inf:
            self.bound = bound - _CHECKER_NOISE
            self._run.prove_bound(self.bound)

    def _store(self, cuts: Cuts) -> list[int]:
        return [self._relaxation.store(row, int(need)) for row, need in zip(*cuts, strict=True)]

    def _cut(self, node: _Node) -> tuple[float, Point | None]:
        """Solves a node's programme and adds cuts, for as long as that pays."""
        relaxation, is_root, stops = self._relaxation, not node.branches, len(self._network.minutes)
        bound, rounds, before, remembered = node.bound, 0, 0.0, ints(list(self._remembered))
        while True:
            proved, point = relaxation.solve()
            bound = max(bound, proved)
            if is_root:
                self._prove(bound)
            if point is None or self._seconds_left() <= 0:
                return bound, None
            if is_root and len(relaxation.loaded) > 6 * stops:
                relaxation.keep_only_tight()
            if not (new := relaxation.violated(remembered, point, _CUTS_PER_ROUND)):
                is_whole = not fractional_sums(point)
                has_paid = rounds < _ROUNDS and point.objective > before * (1 + _MIN_GAIN)
                if not (is_root or is_whole or has_paid):
                    return bound, point
                rounds, before = rounds + 1, point.objective
                new = self._separate(point, _SEARCHES)
                if not new and (is_root or is_whole):
                    new = self._separate(point, _THOROUGH)
                if not new:
                    return bound, point if self._seconds_left() > 0 else None
            relaxation.add(new)

    def _separate(self, point: Point, searches: int) -> list[int]:
        found: dict[int, None] = {}
        for separator in SEPARATORS:
            if len(found) >= _ENOUGH or self._seconds_left() <= 0:
                break
            cuts = separator(self._network, point.drives, self._rng, searches)
            found |= dict.fromkeys(self._deepest(cuts, point))
        self.cuts += len(found)
        return list(found)

    def _deepest(self, cuts: Cuts, point: Point) -> list[int]:
        violations = point.violations(cuts)
        depths = violations / (1 + np.linalg.norm(cuts.rows[:, self._relaxation.arcs], axis=1))
        deepest = np.argsort(-depths, kind="stable")[: max(_CUTS_PER_ROUND, len(point.drives))]
        deepest = deepest[violations[deepest] > MIN_VIOLATION]
        return self._store(Cuts(cuts.rows[deepest], cuts.needs[deepest]))

    def _remember(self, numbers: list[int]) -> None:
        for number in numbers:
            self._remembered.pop(number, None)
            self._remembered[number] = None
        for number in list(self._remembered)[:-_REMEMBERED]:
            del self._remembered[number]
