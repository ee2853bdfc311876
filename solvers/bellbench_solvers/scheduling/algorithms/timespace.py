"""The ways from the end of one trip to the start of another, as a network over places and times.

It has far fewer arcs than there are pairs of trips: a bus drives to a place once and then waits in line.
"""

from dataclasses import dataclass

import numpy as np

from bellbench_solvers.core.arrays import Ints
from bellbench_solvers.scheduling.algorithms.data import FOREVER, Network, ints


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
    """The distinct pairs of place and moment, in that order, each as one number."""

    def __init__(self, places: Ints, moments: Ints, span: int) -> None:
        self.keys, self.of = np.unique(places * span + moments, return_inverse=True)
        self.places, self.moments = np.divmod(self.keys, span)

    def __len__(self) -> int:
        return len(self.keys)


def time_space(network: Network, trips: Ints, times: Ints, allow_rings: bool = False) -> TimeSpace:
    """The network for departures of `trips` at `times`. A trip may be given at several times.

    Trips that take no time could follow each other in a ring. Unless that is allowed, they take turns within
    their minute, in the order of their table.
    """
    return _Builder(network, trips, times, allow_rings).build()


class _Builder:
    def __init__(self, network: Network, trips: Ints, times: Ints, allow_rings: bool) -> None:
        self.network = network
        lag = network.duration + network.min_idle
        takes_turn = (lag == 0) & (not allow_rings)
        turn = np.cumsum(takes_turn)[trips]
        self.turns = int(takes_turn.sum()) + 1
        ready = (times + lag[trips]) * self.turns + np.where(takes_turn[trips], turn, 0)
        leave = times * self.turns + np.where(takes_turn[trips], turn - 1, self.turns - 1)
        self.span = 4 * FOREVER * self.turns
        self.ends = _Events(network.destination[trips], ready, self.span)
        self.starts = _Events(network.origin[trips], leave, self.span)
        self.patient = network.patience >= int(times.max(initial=0))
        self.arcs: list[tuple[Ints, Ints, Ints]] = []

    def build(self) -> TimeSpace:
        ends, starts = len(self.ends), len(self.starts)
        if self.patient:
            self._wait_at_will()
        else:
            self._wait_within_limit()
        sources, targets, minutes = (np.concatenate(column) for column in zip(*self.arcs, strict=True))
        nodes = ends + starts * (1 if self.patient else 3)
        return TimeSpace(nodes, self.ends.of, ends + self.starts.of, sources, targets, minutes)

    def _wait_at_will(self) -> None:
        """A bus can as well wait before its drive, so only the last end that reaches a start needs an arc."""
        offset = len(self.ends)
        self._line(0, self.ends.places)
        self._line(offset, self.starts.places)
        for place in range(self.network.drives.shape[1]):
            drives, _, first, reached = self._arrivals(place)
            same = (first[:-1] == first[1:]) & (self.ends.places[:-1] == self.ends.places[1:])
            needed = np.flatnonzero(reached & ~np.append(same, False))
            self._add(needed, offset + first[needed], drives[needed])

    def _wait_within_limit(self) -> None:
        """Cuts time into periods as long as the longest wait, with a line forwards and one backwards in each.

        The starts that a bus can wait for are then the rest of one period and the beginning of the next.
        """
        count, period = len(self.starts), (self.network.patience + 1) * self.turns
        forwards, backwards = len(self.ends) + count, len(self.ends) + 2 * count
        periods = self.starts.places * self.span + self.starts.moments // period
        self._line(forwards, periods)
        self._line(backwards, periods, backwards=True)
        for line in (forwards, backwards):
            self._add(line + np.arange(count), len(self.ends) + np.arange(count))
        for place in range(self.network.drives.shape[1]):
            drives, arrivals, first, reached = self._arrivals(place)
            own_period = place * self.span + arrivals // period
            too_late = arrivals - arrivals % self.turns + period
            last = np.searchsorted(self.starts.keys, place * self.span + too_late) - 1
            now = np.flatnonzero(reached & (periods[first % count] == own_period))
            later = np.flatnonzero(reached & (periods[last] == own_period + 1) & (last >= first))
            self._add(now, forwards + first[now], drives[now])
            self._add(later, backwards + last[later], drives[later])

    def _arrivals(self, place: int) -> tuple[Ints, Ints, Ints, np.ndarray]:
        """For each end: the drive to a place, the arrival, the first start then, and whether there is one."""
        drives = ints(self.network.drives[self.ends.places, place])
        arrivals = np.where(
            drives > 0, (self.ends.moments // self.turns + drives) * self.turns, self.ends.moments
        )
        first = np.searchsorted(self.starts.keys, place * self.span + arrivals)
        return drives, arrivals, first, first < np.searchsorted(self.starts.keys, (place + 1) * self.span)

    def _line(self, offset: int, groups: Ints, backwards: bool = False) -> None:
        """Arcs between neighbours in the same group."""
        earlier = offset + np.flatnonzero(groups[:-1] == groups[1:])
        self._add(earlier + backwards, earlier + (not backwards))

    def _add(self, sources: Ints, targets: Ints, minutes: Ints | None = None) -> None:
        self.arcs.append((sources, targets, np.zeros_like(sources) if minutes is None else minutes))
