"""What the bound knows of one school: where its buses can come from, and how long a trip each has time for.

A call is a visit to a school, and its trip is the stops whose pupils alight there. Its origin is the school
of the bus's previous call, or the depot. Every duration here is rounded down to whole milliseconds and every
limit up, with the checker's tolerance added. Drives are the quickest detours. So any part of a trip of a
valid plan, in its order, keeps these limits.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bellbench_solvers.core.arrays import Floats, Ints, Mask
from bellbench_solvers.routing.algorithms.data import ProblemData
from bellbench_solvers.routing.algorithms.shortest_paths import Drives

Stops = tuple[int, ...]  # of a trip, in order
DEPOT = -1
_MAX_SECONDS = 1e7  # more than any timetable spans


class Origins(NamedTuple):
    """The schools that have stops."""

    schools: Ints
    free_at: Floats  # the earliest end of a call
    there_by: Floats  # the latest beginning

    @classmethod
    def of(cls, data: ProblemData) -> "Origins":
        earliest, latest = np.array([data.arrival_window(school, 1) for school in data.stops_of]).T
        return cls(np.array(list(data.stops_of)), earliest + data.school_seconds(1), latest)


class School:
    """Stops and origins are numbered within the school. A span runs from reaching a stop to the school.

    Attributes:
        origins: The depot, and the schools from which a bus has time for some trips but not for all.
        like_depot: The schools from which a bus has time for any trip. Their calls count as the depot's.
        ride: For each first stop, the longest span that the ride limit allows one pupil.
        reach: For each origin and first stop, the longest span that the clock allows one pupil.
        spans: The lesser of those two, or 0 where `serves` is false.
        serves: For each origin and stop, whether there is time for the direct drive.
    """

    def __init__(self, data: ProblemData, node: int, drives: Drives, origins: Origins) -> None:
        self.node, self.data, self._drives = node, data, drives
        self.stops = np.array(data.stops_of[node])
        self.pupils = data.pupils[self.stops]
        self.seats = min(data.capacity, self.pupils.sum().item())
        self._margin = data.margin(node, data.rules.mixed_loads)
        self.loading, self.direct = _down(data.stop_seconds[self.stops]), _down(drives(self.stops, node))
        rides = self._margin + np.array([data.max_ride_span(stop, 1) for stop in self.stops])
        self.ride, reach = _up(rides), _up(self._reach(origins, rides))

        nodes = np.append(DEPOT, origins.schools)
        lead, riding = self.unloading(self.seats)
        enough = np.minimum(reach[0], self.ride + lead - riding)
        like_depot = (reach >= enough).all(axis=1) & (nodes != DEPOT) & (nodes != node)
        serves = np.minimum(reach, self.ride) >= self.loading + self.direct
        own = (serves.any(axis=1) & ~like_depot) | (nodes == DEPOT)
        self.origins, self.like_depot = nodes[own], nodes[like_depot]
        self.reach, self.serves = reach[own], serves[own]
        self.spans = np.minimum(self.reach, self.ride) * self.serves

    def between(self, stops: Ints) -> Ints:
        """The drives among these stops."""
        return _down(self._drives(self.stops[stops, None], self.stops[stops]))

    def unloading(self, pupils: int) -> tuple[int, int]:
        """What the unloading of so many, rather than of one, takes from `reach` and from `ride`."""
        longer = _down(self.data.school_seconds(pupils) - self.data.school_seconds(1)).item()
        return longer * self.data.mirrored, longer * self.data.ride_includes_school

    @cached_property
    def calls_a_bus(self) -> float:
        """The most calls that one bus can make within the window."""
        earliest, latest = self.data.windows[self.node]
        turn = self.data.school_seconds(1) + (self.loading + self.direct).min() / 1000 - self._margin
        return 1 + (latest - earliest + self._margin + self.data.drift) // turn if turn > 0 else math.inf

    def _reach(self, origins: Origins, rides: Floats) -> Floats:
        due = self.data.arrival_window(self.node, 1)[1] + self._margin
        reach = due - origins.free_at[:, None] - self._drives(origins.schools[:, None], self.stops)
        if self.data.rules.mixed_loads:
            reach = np.where(self._can_ride_through(origins, rides, due), np.inf, reach)
        from_depot = np.full(len(self.stops), due - self.data.day_begins)
        return np.vstack([from_depot, np.minimum(reach, from_depot)])

    def _can_ride_through(self, origins: Origins, rides: Floats, due: float) -> Mask:
        """For each other school, whether each stop's pupils can board before the call there."""
        data, onward = self.data, self._drives(origins.schools, self.node)
        here_from = data.arrival_window(self.node, data.capacity)[0]
        from_there = np.maximum(data.school_seconds(1) + onward, here_from - origins.there_by)
        to_there = data.stop_seconds[self.stops] + self._drives(self.stops, origins.schools[:, None])
        in_order = (origins.schools != self.node) & (origins.free_at + onward <= due + 0.001)
        return in_order[:, None] & (to_there + from_there[:, None] <= rides + 0.001)


def _down(seconds: ArrayLike) -> Ints:
    return np.floor(np.minimum(seconds, 2 * _MAX_SECONDS) * 1000).astype(np.int64)


def _up(seconds: ArrayLike) -> Ints:
    """With a millisecond more, which outweighs all floating-point error in a trip's durations."""
    return np.ceil(np.clip(seconds, -_MAX_SECONDS, 10 * _MAX_SECONDS) * 1000).astype(np.int64) + 1
