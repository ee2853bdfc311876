"""Proves bounds until the time is up or a timetable meets them."""

import math
from typing import ClassVar

import numpy as np

from bellbench_solvers.core.arrays import Ints
from bellbench_solvers.core.run import Run
from bellbench_solvers.scheduling.algorithms.data import Network
from bellbench_solvers.scheduling.algorithms.matching import match
from bellbench_solvers.scheduling.algorithms.planner import SchedulingSolver
from bellbench_solvers.scheduling.algorithms.propagation import limits, propagated
from bellbench_solvers.scheduling.algorithms.windows import Windows
from bellbench_solvers.scheduling.model.instance import SchedulingInstance
from bellbench_solvers.scheduling.solvers.bound.tree import Tree

_MAX_ARCS = 30_000_000  # about 2 GB
_MAX_MOMENTS = 1_000_000
_SECONDS_PER_ARC = 1e-7  # to build the network and take the first step
_SECONDS_PER_MOMENT = 1e-5
_STEPS_PER_ROUNDING = 10


class Bound(SchedulingSolver):
    """A lower bound on buses, from a time-indexed LP with branching on times. Gives no plan."""

    name: ClassVar[str] = "bound"
    gives_plans: ClassVar[bool] = False

    branching: bool = True
    """False stops at the LP's own bound."""

    def solve(self, instance: SchedulingInstance, run: Run) -> None:
        network = Network(instance)
        windows = propagated(network)
        earliest, latest = (limit[: network.trips] for limit in limits(windows))
        run.prove_bound(_surely_under_way(network, earliest, latest))
        if not network.trips:
            return
        moments = int((latest - earliest + 1).sum())
        ends = min(moments, network.drives.shape[0] * int(latest.max() - earliest.min() + 1))
        arcs = ends * network.drives.shape[1]
        seconds = _SECONDS_PER_ARC * arcs + _SECONDS_PER_MOMENT * moments
        if arcs > _MAX_ARCS or moments > _MAX_MOMENTS or seconds > run.remaining():
            run.say("The LP is too large for the time or for memory, so the bound counts trips under way.")
        else:
            self._search(network, windows, run)

    def _search(self, network: Network, windows: Windows, run: Run) -> None:
        tree = Tree(network, windows)
        proven, enough, steps, longest_step = 0, network.trips, 0, 0.0
        while proven < enough and steps != run.iterations and 1.5 * longest_step < run.remaining():
            began, steps = run.elapsed(), steps + 1
            tree.step(may_split=self.branching)
            if tree.is_exhausted:
                break
            if math.ceil(tree.weakest.buses) > proven:
                proven = math.ceil(tree.weakest.buses)
                run.prove_bound(proven)
            if steps % _STEPS_PER_ROUNDING == 0:
                enough = min(enough, _buses_at(network, tree.likeliest_times()))
            longest_step = max(longest_step, run.elapsed() - began)
        if proven == enough:
            run.say(f"The fewest buses are {proven}: some timetable needs no more.")
        run.note(root_bound=tree.root_bound, nodes=tree.nodes, iterations=steps)


def _buses_at(network: Network, times: Ints) -> int:
    """What some plan needs, which no bound can pass."""
    return (
        network.rank(match(network, times))[0]
        if len(network.moved(times)) <= network.most_moved
        else network.trips
    )


def _surely_under_way(network: Network, earliest: Ints, latest: Ints) -> int:
    """The most trips that hold a bus at one moment, wherever in their windows they start."""
    free_again = earliest + network.duration + network.min_idle
    begun, ended = np.sort(latest[latest < free_again]), np.sort(free_again[latest < free_again])
    under_way = np.arange(1, len(begun) + 1) - np.searchsorted(ended, begun, side="right")
    return int(under_way.max(initial=min(1, network.trips)))
