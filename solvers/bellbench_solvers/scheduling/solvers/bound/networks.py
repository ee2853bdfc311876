"""The two networks through which the LP can send buses from the end of one trip to the start of another.

The network of places is small, and keeps max_idle. But it forgets which trip a bus has come from, so it lets
an early share of one trip pass its bus to a late share of another that a school or a transfer ties to it. The
network of links has drives only between trips that can follow each other in some timetable.
"""

from dataclasses import dataclass

import numpy as np

from bellbench_solvers.core.arrays import Ints
from bellbench_solvers.core.kernels import kernel
from bellbench_solvers.scheduling.algorithms.data import UNBOUNDED, ProblemData
from bellbench_solvers.scheduling.algorithms.propagation import (
    Windows,
    commit_or_rollback_windows,
    limits,
    restrict,
)
from bellbench_solvers.scheduling.algorithms.time_index import TimeIndex
from bellbench_solvers.scheduling.algorithms.timespace import time_space
from bellbench_solvers.scheduling.solvers.bound.bundles import Bundles, add_arc, bundled
from bellbench_solvers.scheduling.solvers.bound.lanes import LANES


@dataclass(frozen=True)
class Network:
    """If a bus can serve two time points in turn, a path leads from the first's end to the second's start.

    That path has one drive, with any number of waits before and after it.
    """

    nodes: int
    ends: Ints  # the node of each of the trips' time points
    starts: Ints
    waits: Ints  # a row of sources and one of targets
    drives: Bundles

    @property
    def first_start(self) -> int:
        """The nodes before this one are on the ends' side of the drives."""
        return int(self.ends.max()) + 1


def network_of_places(data: ProblemData, time_index: TimeIndex) -> Network:
    is_trip = time_index.nodes < data.trips
    graph = time_space(data, time_index.nodes[is_trip], time_index.times[is_trip], allow_cycles=True)
    last_end = graph.ends.max()
    is_drive = (graph.sources <= last_end) & (graph.targets > last_end)
    waits = np.array([graph.sources[~is_drive], graph.targets[~is_drive]])
    drives = bundled(graph.sources[is_drive], graph.targets[is_drive])
    return Network(graph.nodes, graph.ends, graph.starts, waits, drives)


def network_of_links(data: ProblemData, time_index: TimeIndex, windows: Windows) -> Network:
    """Each time point has an end and a start of its own, and a bus may wait from one to the trip's next."""
    trips, firsts = np.arange(data.trips), time_index.firsts
    points = int(time_index.counts[trips].sum())
    room = data.trips * (int(time_index.counts[trips].max()) // LANES + 2)
    earliest, last_starts = (limit[trips] for limit in limits(windows))
    drives = []
    for tail in trips.tolist():
        found = np.empty((room, 3), dtype=np.int32)
        latest = np.empty((time_index.counts[tail], data.trips), dtype=np.int64)
        _latest_starts(windows, tail, latest)
        lags = data.lag(tail, trips)
        # No bus waits for a head whose window begins more than max_idle after the tail's ends.
        lags[(earliest > last_starts[tail] + lags + data.max_slack) | (trips == tail)] = UNBOUNDED
        count = _drives_from(windows, tail, latest, lags, firsts[tail], points + firsts, found)
        drives.append(found[:count].copy())
    later = time_index.later[time_index.later < points]
    later, ends = np.concatenate([later, points + later]), np.arange(points)
    return Network(2 * points, ends, points + ends, np.array([later - 1, later]), np.concatenate(drives))


@kernel
def _latest_starts(windows: Windows, tail: int, latest: Ints) -> None:
    """Row n: how late each trip can start, if the tail starts no later than at its nth time point."""
    earliest = windows.bounds[2 * tail].value
    for position in range(len(latest) - 1, -1, -1):
        restrict(windows, tail, earliest, earliest + position)
        for head in range(latest.shape[1]):
            latest[position, head] = -windows.bounds[2 * head + 1].value
    commit_or_rollback_windows(windows, False)


@kernel
def _drives_from(
    windows: Windows, tail: int, latest: Ints, lags: Ints, first_end: int, first_starts: Ints, found: Bundles
) -> int:
    """From each time point of the tail to the first that it reaches of each head, if a timetable has both."""
    count, last = 0, len(latest) - 1
    for head in range(len(lags)):
        earliest = windows.bounds[2 * head].value
        shift = windows.bounds[2 * tail].value + lags[head] - earliest
        # A bus that would be early for the head can as well wait before its drive.
        for position in range(min(max(0, -shift), last), last + 1):
            reached = max(0, position + shift)
            if earliest + reached <= latest[position, head]:
                count = add_arc(found, count, first_end + position, first_starts[head] + reached)
    return count
