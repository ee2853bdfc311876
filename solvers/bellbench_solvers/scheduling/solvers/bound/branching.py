"""Splits one node's window in two, where that moves the LP's solution most on both sides.

Propagation carries a split to many other windows. The measure is the minutes by which shares of trips would
have to move to lie within them, each times the most that the trip costs, since a trip outside the peak may
move freely. It predicts the gain in the bound about as well as solving both LPs does.

Where the LP has many optima, it spreads trips that do not matter, and splitting those gains nothing. After
such a split, only the indicators nearest to a half are candidates: the trips that matter tend to be there.
"""

import numpy as np

from bellbench_solvers.core.arrays import Floats, Ints
from bellbench_solvers.core.kernels import kernel
from bellbench_solvers.scheduling.algorithms.propagation import (
    Windows,
    commit_or_rollback_windows,
    limits,
    restrict,
)
from bellbench_solvers.scheduling.algorithms.time_index import TimeIndex
from bellbench_solvers.scheduling.solvers.bound.bundles import Floats32

_MAX_CANDIDATES, _CANDIDATES_IF_STALLED = 300, 4
_MIN_WEIGHT = 0.01
_FRACTIONAL = 0.02
_MINUTES_APART = 5  # of a trip's candidates, since its neighbouring minutes split alike


def branch(
    time_index: TimeIndex, windows: Windows, indicators: Floats32, costs: Floats32, has_stalled: bool
) -> list[Windows]:
    """An early and a late half, or none if no indicator is fractional.

    Propagated windows have a timetable at each of their ends, so neither half is empty.
    """
    values, owners = indicators[: len(time_index)].astype(float), time_index.nodes
    candidates = _candidates(time_index, windows, values, has_stalled)
    if not len(candidates):
        return []
    # The minutes that a node's shares move if its window ends at a time point, and if it begins there.
    total, firsts = np.cumsum(values), time_index.firsts[owners]
    if_last = total[firsts + time_index.counts[owners] - 1] - total
    if_first = np.arange(len(values)) - firsts - (total - total[firsts])
    nodes, times = owners[candidates], time_index.times[candidates]
    offsets, moved = time_index.firsts - time_index.times[time_index.firsts], np.zeros((len(nodes), 2))
    weights = np.maximum.reduceat(costs, time_index.firsts).clip(0)[owners] + _MIN_WEIGHT
    _add_minutes_moved(windows, nodes, times, offsets, np.array([if_first, if_last]) * weights, moved)
    # The weaker half decides the bound, so it counts twice.
    best = np.argmax(moved.prod(axis=1) * moved.min(axis=1))
    halves = [windows._replace(bounds=windows.bounds.copy()) for _ in range(2)]
    for side, half in enumerate(halves):
        _keep_half(half, nodes[best], times[best], side)
        commit_or_rollback_windows(half, True)
    return halves


def _candidates(time_index: TimeIndex, windows: Windows, values: Floats, has_stalled: bool) -> Ints:
    """The most fractional indicators of the nodes with the most precedences."""
    must, may = time_index.fixings(*limits(windows))
    fractionality = np.minimum(values, 1 - values)
    found = np.flatnonzero(may & ~must & (fractionality > _FRACTIONAL))
    nodes, bounds = time_index.nodes[found], windows.bounds[::2]
    scores = fractionality[found] * (bounds["end_edge"] - bounds["first_edge"])[nodes]
    if not has_stalled:
        scores *= (bounds["step"][nodes] > 1) | (time_index.times[found] % _MINUTES_APART == 0)
    return found[
        np.argsort(-scores, kind="stable")[: _CANDIDATES_IF_STALLED if has_stalled else _MAX_CANDIDATES]
    ]


@kernel
def _keep_half(windows: Windows, node: int, time: int, side: int) -> None:
    """Side 0 has the node before the time, and side 1 from then on."""
    early, late = windows.bounds[2 * node], windows.bounds[2 * node + 1]
    restrict(windows, node, time if side else early.value, -late.value if side else time - early.step)


@kernel
def _add_minutes_moved(
    windows: Windows, nodes: Ints, times: Ints, offsets: Ints, minutes: Floats, moved: Floats
) -> None:
    """For each split and side. A node's time point for a time is its offset plus that time."""
    for row in range(len(nodes)):
        for side in range(2):
            _keep_half(windows, nodes[row], times[row], side)
            for number in windows.changed[1 : windows.changed[0] + 1]:
                bound = windows.bounds[number]
                if bound.step == 1:
                    moved[row, side] += minutes[number & 1, offsets[number // 2] + abs(bound.value)]
            commit_or_rollback_windows(windows, False)
