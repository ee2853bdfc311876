"""Cuts on the buses that call at one school, by where those buses come from.

A bus's origin is the school of its previous call, or the depot. A set of stops needs so many trips and so
many seconds, and only buses from origins that can reach those stops in time can supply them. Every test here
is optimistic, so no valid plan violates a cut.
"""

import math
from collections.abc import Iterator
from itertools import combinations, islice
from typing import NamedTuple

import numpy as np

from bellbench_solvers.core.arrays import Floats, Ints, Mask
from bellbench_solvers.routing.algorithms.data import SLACK, ProblemData
from bellbench_solvers.routing.algorithms.shortest_paths import Drives
from bellbench_solvers.routing.solvers.bound.packing import (
    greedy_clique_weight,
    spanning_tree_seconds,
    trips_by_seats,
)

DEPOT = -1
_MAX_PAIRED = 600  # stops in a table of pairs. What some of the stops need, all of them do
_MAX_SUBSETS = 64  # tried in one round


class Origins(NamedTuple):
    """The schools that have stops."""

    schools: Ints
    free_at: Floats  # the earliest end of a call
    there_by: Floats  # the latest beginning

    @classmethod
    def of(cls, data: ProblemData) -> "Origins":
        earliest, latest = np.array([data.arrival_window(school, 1) for school in data.stops_of]).T
        return cls(np.array(list(data.stops_of)), earliest + data.school_seconds(1), latest)


class Cut(NamedTuple):
    """A valid inequality: the calls from each origin, times its coefficient, add up to at least `rhs`."""

    coefficients: Floats
    rhs: float


class SchoolCuts:
    """Finds one school's cuts.

    `_spans[origin, stop]` is the longest trip that a bus from the origin has time for if it begins at the
    stop, and `_serves` says whether that is enough for the direct drive.
    """

    def __init__(self, data: ProblemData, school: int, drives: Drives, origins: Origins) -> None:
        self.school, self._data, self._drives = school, data, drives
        stops = self._stops = np.array(data.stops_of[school])
        self._margin = data.margin(school, data.rules.mixed_loads) + SLACK
        self._loading, self._direct = data.stop_seconds[stops], drives(stops, school)
        self._longest = self._margin + np.array([data.max_ride_span(stop, 1) for stop in stops])
        self._due = data.arrival_window(school, 1)[1] + self._margin

        spans = self._spans_by_origin(origins)
        serves = spans >= self._loading + self._direct
        useful = serves.any(axis=1)
        self.origins: Ints = np.append(DEPOT, origins.schools)[useful]
        self._spans, self._serves = np.where(serves, spans, 0.0)[useful], serves[useful]
        self._seen: set[bytes] = set()

        self._paired = slice(None, None, math.ceil(len(stops) / _MAX_PAIRED))
        between = drives(stops[self._paired, None], stops[self._paired])
        self._between, self._conflicts = np.minimum(between, between.T), self._conflicting_pairs(between)

    def buses_alone(self) -> int:
        """The buses that this school would need if there were no other."""
        earliest, latest = self._data.windows[self.school]
        quickest_turn = self._data.school_seconds(1) + (self._loading + self._direct).min() - self._margin
        if quickest_turn <= 0:
            return 1
        trips_a_bus = 1 + (latest - earliest + self._margin + self._data.drift) // quickest_turn
        return math.ceil(self._min_trips(np.ones(len(self._stops), dtype=bool)) / trips_a_bus)

    def initial(self) -> Iterator[Cut]:
        """The cuts for all the stops together."""
        yield Cut(1.0 * (self.origins != self.school), self.buses_alone())
        yield from self._cuts_for(np.ones(len(self._stops), dtype=bool))

    def separate(self, calls: Floats) -> Iterator[Cut]:
        """New cuts, for the sets of stops that some of the origins in use cannot serve."""
        used = np.flatnonzero((calls > 1e-6) & (self.origins != DEPOT))
        sizes = sorted(range(1, len(used) + 1), key=lambda size: math.comb(len(used), size))
        for some in islice((some for size in sizes for some in combinations(used, size)), _MAX_SUBSETS):
            stops = ~self._serves[list(some)].any(axis=0)
            if stops.any() and stops.tobytes() not in self._seen:
                self._seen.add(stops.tobytes())
                yield from self._cuts_for(stops)

    def _cuts_for(self, chosen: Mask) -> Iterator[Cut]:
        """Two cuts for these stops: enough seconds, and enough trips that can reach any of them."""
        trips, paired = self._min_trips(chosen), chosen[self._paired]
        driving = spanning_tree_seconds(
            self._between[np.ix_(paired, paired)], self._direct[self._paired][paired]
        )
        work = self._loading[chosen].sum() + driving
        spans = np.minimum(self._spans[:, chosen].max(axis=1), work)
        if (longest := spans.max()) > 0:
            trips = max(trips, math.ceil(work / longest - 1e-9))
            yield Cut(spans / longest, work / longest)
        yield Cut(1.0 * self._serves[:, chosen].any(axis=1), trips)

    def _min_trips(self, chosen: Mask) -> int:
        paired = chosen[self._paired]
        return max(
            trips_by_seats(self._data.pupils[self._stops[chosen]], self._data.capacity),
            greedy_clique_weight(
                self._conflicts[np.ix_(paired, paired)], np.ones(paired.sum(), dtype=np.int64)
            ),
        )

    def _spans_by_origin(self, origins: Origins) -> Floats:
        """For the depot and each school, the most seconds from reaching each stop to reaching this school."""
        spans = self._due - origins.free_at[:, None] - self._drives(origins.schools[:, None], self._stops)
        if self._data.rules.mixed_loads:
            spans = np.where(self._can_ride_through(origins), np.inf, spans)
        from_depot = np.minimum(self._longest, self._due - self._data.day_begins)
        return np.vstack([from_depot, np.minimum(spans, from_depot)])

    def _can_ride_through(self, origins: Origins) -> Mask:
        """For each other school, whether each stop's pupils can board before the call there."""
        data, onward = self._data, self._drives(origins.schools, self.school)
        here_from = data.arrival_window(self.school, data.capacity)[0]
        from_there = np.maximum(data.school_seconds(1) + onward, here_from - origins.there_by)
        spans = self._loading + self._drives(self._stops, origins.schools[:, None]) + from_there[:, None]
        in_order = (origins.schools != self.school) & (origins.free_at + onward <= self._due)
        return in_order[:, None] & (spans <= self._longest)

    def _conflicting_pairs(self, between: Floats) -> Mask:
        """Whether two stops are too many pupils, or too long a ride in either order, for one trip."""
        pupils, loading = self._data.pupils[self._stops[self._paired]], self._loading[self._paired]
        spans = loading[:, None] + between + loading + self._direct[self._paired]
        too_long = spans > self._longest[self._paired, None]
        apart = (too_long & too_long.T) | (pupils[:, None] + pupils > self._data.capacity)
        np.fill_diagonal(apart, False)
        return apart
