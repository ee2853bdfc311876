"""Chooses when a network's hops depart: for few buses, and then for short waits."""

from random import Random

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_array

from bellbench_solvers.transfers.algorithms.data import Layout
from bellbench_solvers.transfers.algorithms.matching import turnarounds
from bellbench_solvers.transfers.algorithms.solution import Network
from bellbench_solvers.transfers.algorithms.timing import Timing

_RUNS_CHAINED = 100  # over all attempts, so that a small network gets many and a large one gets one
_CANDIDATES = 6  # runs that are tried as the next of a bus


def choose_departures(layout: Layout, network: Network, save_buses: bool = True) -> list[float]:
    """Without `save_buses`, no pupil waits longer so that a bus can drive two runs."""
    if not network.hops:
        return []
    attempts = range(max(1, _RUNS_CHAINED // len(network.runs())))
    if save_buses:
        _, timing = max(
            (_chained(layout, network, attempt) for attempt in attempts), key=lambda found: found[0]
        )
    else:
        timing = _settled(layout, network)
    return _with_least_waiting(network, timing)


def _settled(layout: Layout, network: Network) -> Timing:
    timing = Timing(layout, network)
    if not timing.settle():
        raise RuntimeError("a solver's network has no timetable")
    return timing


def _chained(layout: Layout, network: Network, attempt: int) -> tuple[int, Timing]:
    """Greedily makes runs follow each other. Returns the buses saved, and the timing that lets them."""
    timing, runs = _settled(layout, network), network.runs()
    least, most = turnarounds(layout, network, runs)
    latest_start = np.array([timing.late[run[0]] for run in runs])
    # The run that ends last has the fewest successors to choose from.
    order = sorted(
        range(len(runs)), key=lambda run: -timing.early[runs[run][-1]] - timing.minutes[runs[run][-1]]
    )
    if attempt:
        Random(attempt).shuffle(order)
    taken = np.zeros(len(runs), dtype=bool)
    for run in order:
        last = runs[run][-1]
        fits = ~taken & (timing.early[last] + timing.minutes[last] + least[run] <= latest_start)
        fits[run] = False
        candidates = np.flatnonzero(fits)
        for other in candidates[np.argsort(least[run, candidates], kind="stable")][:_CANDIDATES]:
            if timing.try_wait(last, runs[other][0], float(least[run, other]), float(most[run, other])):
                taken[other] = True
                break
    return int(taken.sum()), timing


def _with_least_waiting(network: Network, timing: Timing) -> list[float]:
    """A linear programme over the timing, for the least time between first boarding and last departure."""
    cost = np.zeros(len(network.hops))
    for party, path in network.rides:
        cost[path[0]] -= len(party.pupils)
        cost[path[-1]] += len(party.pupils)
    limits = [
        (hop, other, most) for hop, gaps in enumerate(timing.gaps) for other, _, most in gaps if most < np.inf
    ]
    if not limits:
        return timing.late
    hops, others, mosts = zip(*limits, strict=True)
    rows = [*range(len(limits))] * 2
    signs = np.repeat([1.0, -1.0], len(limits))
    differences = coo_array((signs, (rows, others + hops)), shape=(len(limits), len(cost)))
    bounds = np.column_stack([np.minimum(timing.early, timing.late), timing.late])
    found = linprog(cost, A_ub=differences, b_ub=mosts, bounds=bounds, method="highs-ds")
    return found.x.tolist() if found.success else timing.late
