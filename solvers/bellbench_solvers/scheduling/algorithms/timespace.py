"""The time-space network, in which a bus goes from the end of one trip to the start of another.

A node is a place at a time when a trip ends or starts there. An arc is an empty drive, or a wait until the
next node of the same place. That takes far fewer arcs than there are pairs of trips.
"""

from dataclasses import dataclass

import numpy as np

from bellbench_solvers.core.arrays import Ints, ints
from bellbench_solvers.scheduling.algorithms.data import UNBOUNDED, ProblemData


@dataclass(frozen=True)
class TimeSpace:
    """An acyclic network. A path leads from `ends[a]` to `starts[b]` exactly if departure b can follow a."""

    nodes: int
    ends: Ints
    starts: Ints
    sources: Ints
    targets: Ints
    minutes: Ints


class _Events:
    """The distinct pairs of place and time, in that order, each as one number."""

    def __init__(self, places: Ints, times: Ints, span: int) -> None:
        self.keys, self.of = np.unique(places * span + times, return_inverse=True)
        self.places, self.times = np.divmod(self.keys, span)

    def __len__(self) -> int:
        return len(self.keys)


def time_space(data: ProblemData, trips: Ints, times: Ints, allow_cycles: bool = False) -> TimeSpace:
    """The network for departures of `trips` at `times`. A trip may be given at several times.

    Trips that take no time could follow each other in a cycle. Unless that is allowed, they are ordered in
    their minute as in their table.
    """
    return _Builder(data, trips, times, allow_cycles).build()


class _Builder:
    """Counts time in `ticks` to the minute, one for each trip that takes no time, to put those in order."""

    def __init__(self, data: ProblemData, trips: Ints, times: Ints, allow_cycles: bool) -> None:
        self.data = data
        lag = data.duration + data.min_idle
        is_instant = (lag == 0) & (not allow_cycles)
        tick = np.cumsum(is_instant)[trips]
        self.ticks = int(is_instant.sum()) + 1
        ready = (times + lag[trips]) * self.ticks + np.where(is_instant[trips], tick, 0)
        leave = times * self.ticks + np.where(is_instant[trips], tick - 1, self.ticks - 1)
        self.span = 4 * UNBOUNDED * self.ticks
        self.ends = _Events(data.destination[trips], ready, self.span)
        self.starts = _Events(data.origin[trips], leave, self.span)
        self.unlimited_idle = data.max_slack >= int(times.max(initial=0))
        self.arcs: list[tuple[Ints, Ints, Ints]] = []

    def build(self) -> TimeSpace:
        ends, starts = len(self.ends), len(self.starts)
        if self.unlimited_idle:
            self._build_without_max_idle()
        else:
            self._build_with_max_idle()
        sources, targets, minutes = (np.concatenate(column) for column in zip(*self.arcs, strict=True))
        nodes = ends + starts * (1 if self.unlimited_idle else 3)
        return TimeSpace(nodes, self.ends.of, ends + self.starts.of, sources, targets, minutes)

    def _build_without_max_idle(self) -> None:
        """A bus can as well wait before its drive, so only the last end that reaches a start needs an arc."""
        offset = len(self.ends)
        self._add_waiting_arcs(0, self.ends.places)
        self._add_waiting_arcs(offset, self.starts.places)
        for place in range(self.data.drives.shape[1]):
            drives, _, first, reached = self._arrivals(place)
            same = (first[:-1] == first[1:]) & (self.ends.places[:-1] == self.ends.places[1:])
            needed = np.flatnonzero(reached & ~np.append(same, False))
            self._add(needed, offset + first[needed], drives[needed])

    def _build_with_max_idle(self) -> None:
        """Cuts time into periods as long as the longest wait, each with waiting arcs forwards and backwards.

        The starts that a bus can wait for are then the rest of one period and the beginning of the next.
        """
        count, period = len(self.starts), (self.data.max_slack + 1) * self.ticks
        forwards, backwards = len(self.ends) + count, len(self.ends) + 2 * count
        periods = self.starts.places * self.span + self.starts.times // period
        self._add_waiting_arcs(forwards, periods)
        self._add_waiting_arcs(backwards, periods, backwards=True)
        for line in (forwards, backwards):
            self._add(line + np.arange(count), len(self.ends) + np.arange(count))
        for place in range(self.data.drives.shape[1]):
            drives, arrivals, first, reached = self._arrivals(place)
            own_period = place * self.span + arrivals // period
            too_late = arrivals - arrivals % self.ticks + period
            last = np.searchsorted(self.starts.keys, place * self.span + too_late) - 1
            now = np.flatnonzero(reached & (periods[first % count] == own_period))
            later = np.flatnonzero(reached & (periods[last] == own_period + 1) & (last >= first))
            self._add(now, forwards + first[now], drives[now])
            self._add(later, backwards + last[later], drives[later])

    def _arrivals(self, place: int) -> tuple[Ints, Ints, Ints, np.ndarray]:
        """For each end: the drive to a place, the arrival, the first start then, and whether there is one."""
        drives = ints(self.data.drives[self.ends.places, place])
        ready = self.ends.times
        arrivals = np.where(drives > 0, (ready // self.ticks + drives) * self.ticks, ready)
        first = np.searchsorted(self.starts.keys, place * self.span + arrivals)
        return drives, arrivals, first, first < np.searchsorted(self.starts.keys, (place + 1) * self.span)

    def _add_waiting_arcs(self, offset: int, groups: Ints, backwards: bool = False) -> None:
        """Arcs between neighbours in the same group."""
        earlier = offset + np.flatnonzero(groups[:-1] == groups[1:])
        self._add(earlier + backwards, earlier + (not backwards))

    def _add(self, sources: Ints, targets: Ints, minutes: Ints | None = None) -> None:
        self.arcs.append((sources, targets, np.zeros_like(sources) if minutes is None else minutes))
