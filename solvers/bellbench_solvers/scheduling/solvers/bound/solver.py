"""Proves bounds until the time is up or a timetable meets them."""

import math
from typing import ClassVar

import numpy as np

from bellbench_solvers.core.arrays import Ints
from bellbench_solvers.core.run import Run
from bellbench_solvers.scheduling.algorithms.arcs import require_depot_roads
from bellbench_solvers.scheduling.algorithms.base import SchedulingSolver
from bellbench_solvers.scheduling.algorithms.data import ProblemData
from bellbench_solvers.scheduling.algorithms.matching import match
from bellbench_solvers.scheduling.algorithms.propagation import Windows, limits, propagated_windows
from bellbench_solvers.scheduling.model.instance import SchedulingInstance
from bellbench_solvers.scheduling.solvers.bound.tree import Tree

_MAX_ARCS = 30_000_000  # about 2 GB
_MAX_TIME_POINTS = 1_000_000
_SECONDS_PER_ARC = 1e-7  # to build the network and take the first step
_SECONDS_PER_TIME_POINT = 1e-5
_STEPS_PER_ROUNDING = 10


class Bound(SchedulingSolver):
    """A lower bound on buses, from a time-indexed LP with branching on times. Gives no plan."""

    name: ClassVar[str] = "bound"
    version: ClassVar[int] = 2
    gives_plans: ClassVar[bool] = False

    branching: bool = True
    """False stops at the LP's own bound."""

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
            self._search(data, windows, run)

    def _search(self, data: ProblemData, windows: Windows, run: Run) -> None:
        tree = Tree(data, windows)
        lower_bound, upper_bound, steps, longest_step = 0, math.inf, 0, 0.0
        while lower_bound < upper_bound and steps != run.iterations and 1.5 * longest_step < run.remaining():
            began, steps = run.elapsed(), steps + 1
            tree.step(may_branch=self.branching)
            if tree.is_exhausted:
                break
            if math.ceil(tree.lowest_leaf.bound) > lower_bound:
                lower_bound = math.ceil(tree.lowest_leaf.bound)
                run.prove_bound(lower_bound)
            if steps % _STEPS_PER_ROUNDING == 0 or lower_bound == data.trips:
                upper_bound = min(upper_bound, _buses_at(data, tree.rounded_times()))
            longest_step = max(longest_step, run.elapsed() - began)
        if lower_bound == upper_bound:
            run.say(f"The fewest buses are {lower_bound}: some timetable needs no more.")
        run.note(root_bound=tree.root_bound, nodes=tree.nodes, iterations=steps)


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
