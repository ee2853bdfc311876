"""Finds trips for stops that are too far by the direct drive, but near enough by way of other stops.

That happens only where drives break the triangle inequality, as a matrix may. The search is a heuristic, so
its failure proves nothing.
"""

from collections import Counter, deque
from itertools import pairwise

import numpy as np

from bellbench_solvers.routing.algorithms.data import ProblemData
from bellbench_solvers.routing.algorithms.shortest_paths import shortest_times_to
from bellbench_solvers.routing.algorithms.trips import Trip, is_feasible, make_trip, within_limits

_BASE_MOVES = 300
_MOVES_PER_FAR_STOP = 10


def shortest_trips(data: ProblemData, school: int) -> list[Trip] | None:
    """A trip for each stop, or with others where it cannot ride alone. None if the search finds no way."""
    stops = data.stops_of[school]
    spans = data.stop_seconds[stops] + data.drive(stops, school)
    alone = {
        stop: Trip(school, (stop,), data.pupils.item(stop), span)
        for stop, span in zip(stops, spans.tolist(), strict=True)
    }
    near = {stop: trip for stop, trip in alone.items() if is_feasible(data, trip)}
    return list(near.values()) if len(near) == len(stops) else _EjectionSearch(data, school, near).place_all()


class _EjectionSearch:
    """Inserts each far stop into a trip, or else gives it a new trip through the stops that it needs.

    Those are ejected from their trips, and any stop that this leaves too far is unassigned again.
    """

    def __init__(self, data: ProblemData, school: int, near: dict[int, Trip]) -> None:
        self.data, self.stops, self.near = data, data.stops_of[school], near
        self.quickest = shortest_times_to(data, school)
        self.trip_of = dict(near)
        far = [stop for stop in self.stops if stop not in near]
        self.unassigned = deque(sorted(far, key=lambda stop: -self.quickest[stop]))
        self.ejections: Counter[int] = Counter()
        self.rng = np.random.default_rng(0)

    def place_all(self) -> list[Trip] | None:
        for _ in range(_BASE_MOVES + _MOVES_PER_FAR_STOP * len(self.unassigned)):
            stop = self.unassigned.popleft()
            trip = self.near.get(stop) or self._by_insertion(stop) or self._by_ejection(stop)
            if trip:
                self._apply(trip)
            else:
                self.unassigned.append(stop)
            if not self.unassigned:
                return list(dict.fromkeys(self.trip_of.values()))
        return None

    def _by_insertion(self, stop: int) -> Trip | None:
        """The shortest trip that results from putting the stop before one that has a trip."""
        data, placed = self.data, list(self.trip_of)
        before = {b: a for trip in set(self.trip_of.values()) for a, b in pairwise(trip.stops)}
        earlier = [before.get(other, stop) for other in placed]
        detours = data.drive(earlier, stop) - data.drive(earlier, placed)
        extra = data.drive(stop, placed) + np.where(np.equal(earlier, stop), 0.0, detours)
        spans = extra + data.stop_seconds[stop] + [self.trip_of[other].span for other in placed]
        for span, other in sorted(zip(spans.tolist(), placed, strict=True)):
            trip = self.trip_of[other]
            at = trip.stops.index(other)
            if within_limits(data, trip.stops[0] if at else stop, trip.pupils + data.pupils.item(stop), span):
                return make_trip(data, (*trip.stops[:at], stop, *trip.stops[at:]))
        return None

    def _by_ejection(self, stop: int) -> Trip | None:
        """A path towards school that keeps within reach of it, and prefers stops that were seldom ejected."""
        data, trip = self.data, make_trip(self.data, [stop])
        while not is_feasible(data, trip):
            last, others = trip.stops[-1], [other for other in self.stops if other not in trip.stops]
            onward = data.drive(last, others) + data.stop_seconds[others] + self.quickest[others]
            spans = trip.span - data.drive(last, trip.school) + onward
            penalty = self.rng.random(len(others)) * [1 + self.ejections[other] for other in others]
            feasible = (
                others[at]
                for at in np.argsort(onward * (1 + penalty)).tolist()
                if within_limits(data, stop, trip.pupils + data.pupils.item(others[at]), spans.item(at))
            )
            if (following := next(feasible, None)) is None:
                return None
            trip = make_trip(data, (*trip.stops, following))
        self.ejections.update(trip.stops)
        return trip

    def _apply(self, trip: Trip) -> None:
        """Keeps the trip, and shortens the trips that lose stops to it until they keep the rules."""
        shortened = dict.fromkeys(self.trip_of[stop] for stop in trip.stops if stop in self.trip_of)
        self.unassigned = deque(stop for stop in self.unassigned if stop not in trip.stops)
        self.trip_of |= dict.fromkeys(trip.stops, trip)
        for old in shortened:
            rest = [stop for stop in old.stops if stop not in trip.stops]
            while rest and not is_feasible(self.data, make_trip(self.data, rest)):
                del self.trip_of[rest[0]]
                self.unassigned.append(rest.pop(0))
            if rest:
                self.trip_of |= dict.fromkeys(rest, make_trip(self.data, rest))
