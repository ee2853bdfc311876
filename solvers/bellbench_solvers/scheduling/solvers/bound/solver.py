"""Proves bounds until the time is up or a timetable meets them."""

import math
from collections.abc import Callable
from functools import partial
from typing import ClassVar

import numpy as np

from bellbench_solvers.core.arrays import Ints
from bellbench_solvers.core.run import Run
from bellbench_solvers.core.solver import rehearse
from bellbench_solvers.scheduling.algorithms.arcs import require_depot_roads
from bellbench_solvers.scheduling.algorithms.base import SchedulingSolver
from bellbench_solvers.scheduling.algorithms.data import ProblemData
from bellbench_solvers.scheduling.algorithms.matching import match
from bellbench_solvers.scheduling.algorithms.propagation import Windows, limits, propagated_windows
from bellbench_solvers.scheduling.algorithms.time_index import TimeIndex
from bellbench_solvers.scheduling.io.generate import County
from bellbench_solvers.scheduling.model.instance import SchedulingInstance
from bellbench_solvers.scheduling.solvers.bound.networks import Network, network_of_links, network_of_places
from bellbench_solvers.scheduling.solvers.bound.relaxation import Relaxation
from bellbench_solvers.scheduling.solvers.bound.tree import MARGIN, Tree

_MAX_ARCS = 30_000_000  # about 2 GB
_MAX_TIME_POINTS = 1_000_000
_SECONDS_PER_ARC = 1e-7  # to build the network and take the first step
_SECONDS_PER_TIME_POINT = 1e-5
_MAX_LINK_SIZE = 400_000_000  # trips times time points
_SECONDS_PER_LINK_SIZE = 8e-8  # to build the network of links and solve its root
_STEPS_PER_ROUNDING = 15
_LP_TOLERANCE = 0.02
_SOLVES_TO_COMPARE = 3
_GROWTH = 6
_SHARE_FOR_PROOFS = 0.7


class Bound(SchedulingSolver):
    """A lower bound on buses, from a time-indexed LP with branching on times. Gives no plan."""

    name: ClassVar[str] = "bound"
    version: ClassVar[int] = 2
    gives_plans: ClassVar[bool] = False

    branching: bool = True
    """False stops at the LP's own bound."""

    def warm_up(self) -> None:
        """The county is large enough to need both networks and a branch."""
        rehearse(type(self), County(trips=40), iterations=12)

    def solve(self, instance: SchedulingInstance, run: Run) -> None:
        data = ProblemData(instance)
        windows = propagated_windows(data)
        require_depot_roads(data, *limits(windows))
        earliest, latest = (limit[: data.trips] for limit in limits(windows))
        run.prove_bound(_compulsory_overlap(data, earliest, latest))
        if not data.trips:
            return
        points = int((latest - earliest + 1).sum())
        ends = min(points, data.drives.shape[0] * int(latest.max() - earliest.min() + 1))
        arcs = ends * data.drives.shape[1]
        seconds = _SECONDS_PER_ARC * arcs + _SECONDS_PER_TIME_POINT * points
        if arcs > _MAX_ARCS or points > _MAX_TIME_POINTS or seconds > run.remaining():
            run.say("The LP is too large for the time or for memory, so the bound counts trips under way.")
        else:
            _Search(data, windows, run).prove(self.branching)


class _Search:
    """Spends the budget: on the root of each network, and then on the tree of the stronger."""

    def __init__(self, data: ProblemData, windows: Windows, run: Run) -> None:
        self._data, self._windows, self._run = data, windows, run
        self._time_index = TimeIndex(*limits(windows), data.step, data.precedences)
        self._lower_bound, self._upper_bound = 0, math.inf
        self._steps, self._longest_step = 0, 0.0

    def prove(self, branching: bool) -> None:
        data, run = self._data, self._run
        tree = self._first_look(network_of_places(data, self._time_index))
        if self._may_go_on(tree) and self._links_are_worth_trying():
            other = self._first_look(network_of_links(data, self._time_index, self._windows))
            tree = other if other.estimate > tree.estimate else tree
        while self._may_go_on(tree) and not tree.has_root:
            self._step(tree, tree.solve_root)
        if branching:
            self._branch_and_bound(tree)
        while not branching and self._may_go_on(tree) and abs(tree.estimate - tree.bound) > _LP_TOLERANCE:
            self._step(tree, tree.solve_root)
        if self._lower_bound == self._upper_bound:
            run.say(f"The fewest buses are {self._lower_bound}: some timetable needs no more.")
        run.note(root_bound=tree.root.bound, nodes=2 * len(tree.leaves) - 1, iterations=self._steps)

    def _links_are_worth_trying(self) -> bool:
        """Without precedences they would give the same bound."""
        data = self._data
        size = data.trips * len(self._time_index)
        fits = size <= _MAX_LINK_SIZE and _SECONDS_PER_LINK_SIZE * size < self._run.remaining()
        return fits and len(data.precedences.first) > 0

    def _first_look(self, network: Network) -> Tree:
        tree = Tree(Relaxation(self._data, self._time_index, network), self._windows)
        while self._may_go_on(tree) and not tree.has_root and tree.root.proofs < _SOLVES_TO_COMPARE:
            self._step(tree, tree.solve_root)
        return tree

    def _branch_and_bound(self, tree: Tree) -> None:
        """Grows the tree severalfold and proves what its estimates promise, again and again."""
        seconds_per_leaf = self._longest_step
        while self._may_go_on(tree):
            # Each new leaf takes a step to make, and every leaf one or two to prove.
            steps_left = (self._run.iterations or math.inf) - self._steps
            size = min(_GROWTH * len(tree.leaves), (steps_left + len(tree.leaves)) / 3)
            while (
                self._may_go_on(tree)
                and len(tree.leaves) < size
                and (len(tree.leaves) + 1) * seconds_per_leaf < _SHARE_FOR_PROOFS * self._run.remaining()
                and tree.estimate - MARGIN < self._upper_bound - 1
                and self._step(tree, tree.grow)
            ):
                pass
            began = self._run.elapsed()
            target = min(self._upper_bound, max(self._lower_bound + 1, math.ceil(tree.estimate - MARGIN)))
            while self._may_go_on(tree) and self._lower_bound < target:
                self._step(tree, partial(tree.pursue, int(target)))
            seconds_per_leaf = (self._run.elapsed() - began) / len(tree.leaves)

    def _may_go_on(self, tree: Tree) -> bool:
        run = self._run
        has_budget = self._steps != run.iterations and 1.5 * self._longest_step < run.remaining()
        return has_budget and self._lower_bound < self._upper_bound and not tree.is_exhausted

    def _step(self, tree: Tree, action: Callable[[], bool | None]) -> bool | None:
        began, result = self._run.elapsed(), action()
        self._steps += 1
        if math.ceil(tree.bound) > self._lower_bound:
            self._lower_bound = math.ceil(tree.bound)
            self._run.prove_bound(self._lower_bound)
        if self._steps % _STEPS_PER_ROUNDING == 0 or self._lower_bound == self._data.trips:
            self._upper_bound = min(self._upper_bound, _buses_at(self._data, tree.rounded_times()))
        self._longest_step = max(self._longest_step, self._run.elapsed() - began)
        return result


def _buses_at(data: ProblemData, times: Ints) -> float:
    """What some plan needs, which no bound can pass."""
    solution = match(data, times)
    is_plan = len(data.moved(times)) <= data.max_moved and not data.stranded(solution)
    return data.objective(solution)[0] if is_plan else math.inf


def _compulsory_overlap(data: ProblemData, earliest: Ints, latest: Ints) -> int:
    """The most trips that hold a bus at one time, wherever in their windows they start."""
    free_again = earliest + data.duration + data.min_idle
    begun, ended = np.sort(latest[latest < free_again]), np.sort(free_again[latest < free_again])
    under_way = np.arange(1, len(begun) + 1) - np.searchsorted(ended, begun, side="right")
    return int(under_way.max(initial=min(1, data.trips)))
