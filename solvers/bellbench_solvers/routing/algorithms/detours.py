"""Finds trips for stops that are too far by the direct drive, but near enough by way of other stops."""

from collections import Counter, deque
from itertools import pairwise

import numpy as np

from bellbench_solvers.routing.algorithms.data import District
from bellbench_solvers.routing.algorithms.reach import quickest_drives
from bellbench_solvers.routing.algorithms.trips import Trip, is_allowed, keeps_rules, make_trip

NO_DETOURS = "Some stops are within max_ride only by way of others, and no such trips were found."
_SPARE_MOVES = 300
_MOVES_PER_FAR_STOP = 10


def shortest_trips(district: District, school: int) -> list[Trip] | None:
    """A trip for each stop, or with others where it cannot ride alone. None if the search finds no way."""
    stops = district.stops_of[school]
    spans = district.stop_seconds[stops] + district.drive(stops, school)
    alone = {
        stop: Trip(school, (stop,), district.pupils.item(stop), span)
        for stop, span in zip(stops, spans.tolist(), strict=True)
    }
    near = {stop: trip for stop, trip in alone.items() if keeps_rules(district, trip)}
    return list(near.values()) if len(near) == len(stops) else _Search(district, school, near).place_all()


class _Search:
    """A far stop joins a trip if it can. Else it takes the stops that it needs, and those stranded wait."""

    def __init__(self, district: District, school: int, near: dict[int, Trip]) -> None:
        self.district, self.stops, self.near = district, district.stops_of[school], near
        self.quickest = quickest_drives(district, school)
        self.trip_of = dict(near)
        far = [stop for stop in self.stops if stop not in near]
        self.waiting = deque(sorted(far, key=lambda stop: -self.quickest[stop]))
        self.times_taken: Counter[int] = Counter()
        self.dice = np.random.default_rng(0)

    def place_all(self) -> list[Trip] | None:
        for _ in range(_SPARE_MOVES + _MOVES_PER_FAR_STOP * len(self.waiting)):
            stop = self.waiting.popleft()
            trip = self.near.get(stop) or self._joining(stop) or self._taking(stop)
            if trip:
                self._adopt(trip)
            else:
                self.waiting.append(stop)
            if not self.waiting:
                return list(dict.fromkeys(self.trip_of.values()))
        return None

    def _joining(self, stop: int) -> Trip | None:
        """The shortest trip that results from putting the stop before one that has a trip."""
        district, placed = self.district, list(self.trip_of)
        before = {b: a for trip in set(self.trip_of.values()) for a, b in pairwise(trip.stops)}
        earlier = [before.get(other, stop) for other in placed]
        detours = district.drive(earlier, stop) - district.drive(earlier, placed)
        extra = district.drive(stop, placed) + np.where(np.equal(earlier, stop), 0.0, detours)
        spans = extra + district.stop_seconds[stop] + [self.trip_of[other].span for other in placed]
        for span, other in sorted(zip(spans.tolist(), placed, strict=True)):
            trip = self.trip_of[other]
            at = trip.stops.index(other)
            if is_allowed(
                district, trip.stops[0] if at else stop, trip.pupils + district.pupils.item(stop), span
            ):
                return make_trip(district, (*trip.stops[:at], stop, *trip.stops[at:]))
        return None

    def _taking(self, stop: int) -> Trip | None:
        """A walk towards school that keeps within reach of it, and prefers stops seldom fought over."""
        district, trip = self.district, make_trip(self.district, [stop])
        while not keeps_rules(district, trip):
            last, others = trip.stops[-1], [other for other in self.stops if other not in trip.stops]
            onward = district.drive(last, others) + district.stop_seconds[others] + self.quickest[others]
            spans = trip.span - district.drive(last, trip.school) + onward
            fought_over = self.dice.random(len(others)) * [1 + self.times_taken[other] for other in others]
            able = (
                others[at]
                for at in np.argsort(onward * (1 + fought_over)).tolist()
                if is_allowed(district, stop, trip.pupils + district.pupils.item(others[at]), spans.item(at))
            )
            if (following := next(able, None)) is None:
                return None
            trip = make_trip(district, (*trip.stops, following))
        self.times_taken.update(trip.stops)
        return trip

    def _adopt(self, trip: Trip) -> None:
        robbed = dict.fromkeys(self.trip_of[stop] for stop in trip.stops if stop in self.trip_of)
        self.waiting = deque(stop for stop in self.waiting if stop not in trip.stops)
        self.trip_of |= dict.fromkeys(trip.stops, trip)
        for old in robbed:
            rest = [stop for stop in old.stops if stop not in trip.stops]
            while rest and not keeps_rules(self.district, make_trip(self.district, rest)):
                del self.trip_of[rest[0]]
                self.waiting.append(rest.pop(0))
            if rest:
                self.trip_of |= dict.fromkeys(rest, make_trip(self.district, rest))
