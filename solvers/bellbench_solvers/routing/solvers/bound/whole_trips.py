"""Given whole calls at a school, finds trips for them, or cuts that show that there are none.

It takes one call away and asks how much of it the linear programme needs. Diving from that solution may give
whole trips. If not, subset-row cuts raise the need, until it exceeds one call or a dive succeeds.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from bellbench_solvers.core.arrays import Floats, Ints, Mask
from bellbench_solvers.routing.solvers.bound.covering import Column, Covering, Task
from bellbench_solvers.routing.solvers.bound.rounding import MIN_VIOLATION, Cut
from bellbench_solvers.routing.solvers.bound.school import School, Stops

_OTHER_CALLS_COST = 3.0
_AMPLE = 0.4  # of the last call: a dive goes on once it needs no more than that
_TRIES = 2  # columns at each step of a dive
_DEAD_ENDS = 3  # of a dive
_ROUNDS, _ROUNDS_A_DIVE = 24, 4
_MAX_EFFORT = 4  # times the usual rounds, dead ends and labels


class Assignment(NamedTuple):
    trips: list[Stops]  # each stop is in one
    calls: Ints  # that these need from each origin


class WholeTrips:
    def __init__(self, school: School, covering: Covering) -> None:
        self._covering, self._pool = covering, covering.pool
        self._all = np.ones(len(school.stops), dtype=bool)
        self._time_left = school.spans.sum(axis=1)
        self._known: list[list[int]] = []  # sets of trips that serve all stops
        self._effort = 1

    def remember(self, trips: list[Stops]) -> None:
        self._known.append(self._pool.add(trips))

    def nearest(self, calls: Floats) -> Assignment | None:
        """Of the sets of trips known, the one that needs the fewest calls from the depot beyond these."""
        buses = np.repeat(np.arange(len(calls)), calls.round().astype(int))
        best, fewest = None, len(self._all) + 1
        for trips in reversed(self._known):
            fits = self._pool.fits[trips][:, buses]
            rows, columns = linear_sum_assignment(fits * (1 - 1e-3 * (buses == 0)), maximize=True)
            used = np.bincount(buses[columns[fits[rows, columns]]], minlength=len(calls))
            if (further := len(trips) - used.sum()) < fewest:
                used[0] += further
                best, fewest = Assignment([self._pool.trips[trip] for trip in trips], used), further
        return best

    def suffice(self, calls: Floats) -> bool:
        found = self.nearest(calls)
        return found is not None and bool((found.calls <= calls.round()).all())

    def try_harder(self) -> bool:
        """Doubles the effort of later searches, unless it is at its limit."""
        if self._effort == _MAX_EFFORT:
            return False
        self._effort *= 2
        self._covering.set_effort(self._effort)
        return True

    def search(self, calls: Floats) -> Iterator[list[Cut]]:
        """Ends when the calls `suffice`, or it gives up. The caller ends it when a cut is violated."""
        for round in range(self._effort * _ROUNDS):
            if round % _ROUNDS_A_DIVE == 0 and (self.suffice(calls) or self._dive(calls)):
                return
            yield list(self._covering.solve(self._task(self._all, calls, 0.0)))
            if not self._covering.solution or not self._covering.add_subset_rows():
                break
        self._dive(calls)

    def complete(self, calls: Floats) -> Assignment | None:
        """Trips for these calls and as few more from the depot as a dive finds. None if time runs out."""
        more = calls.copy()
        while not self.suffice(more) and not self._dive(more):
            if more[0] > len(self._all) or self._covering.objective == np.inf:
                return None
            more[0] += 1
        return self.nearest(calls)

    def _task(self, stops: Mask, calls: Floats, enough: float) -> Task:
        last = np.arange(len(calls)) == np.where(calls > 0.5, self._time_left, -1).argmax()
        return Task(stops, calls - last, np.where(last, 1.0, _OTHER_CALLS_COST), enough)

    def _dive(self, calls: Floats) -> bool:
        """Fixes the trips of the highest values one after another, and turns back a few times."""
        waiting: list[list[Column]] = [[]]
        dead_ends = 0
        while waiting and dead_ends < self._effort * _DEAD_ENDS:
            fixed = waiting.pop()
            stops = self._pool.visits[[column.trip for column in fixed]].sum(axis=0) == 0
            left = calls - np.bincount([column.origin for column in fixed], minlength=len(calls))
            if not stops.any():
                self.remember(_each_stop_once([self._pool.trips[column.trip] for column in fixed]))
                return True
            choices = self._choices(stops, left)
            waiting += [[*fixed, column] for column in reversed(choices)]
            dead_ends += not choices
        return False

    def _choices(self, stops: Mask, calls: Floats) -> list[Column]:
        covering = self._covering
        if calls.sum() < 0.5:
            return []
        list(covering.solve(self._task(stops, calls, _AMPLE), proves=False))
        if covering.objective > 1 + MIN_VIOLATION:
            return []
        columns = sorted(covering.solution, key=lambda column: -covering.solution[column])
        useful = (
            each for each in columns if calls[each.origin] > 0.5 and self._pool.visits[each.trip] @ stops
        )
        return list(useful)[:_TRIES]


def _each_stop_once(trips: list[Stops]) -> list[Stops]:
    """Leaving a stop out makes no trip longer."""
    owner = {stop: trip for trip in trips for stop in trip}
    parts = (
        tuple(stop for stop in dict.fromkeys(trip) if owner[stop] == trip) for trip in dict.fromkeys(trips)
    )
    return [part for part in parts if part]
