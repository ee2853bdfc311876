"""Finds trips for stops that are too far by the direct drive, but near enough by way of other stops."""

from collections.abc import Iterator

import numpy as np

from bellbench.solvers.routing.district import District
from bellbench.solvers.routing.reach import quickest_drives
from bellbench.solvers.routing.trips import Trip, is_allowed, keeps_rules, make_trip

NO_DETOURS = "Some stops are within max_ride only by way of others, and no such trips were found."
_MOST_STEPS = 20_000
_MOST_STOPS = 30  # on one detour


def shortest_trips(district: District, school: int) -> list[Trip] | None:
    """A trip for each stop, or with others where it cannot ride alone. None if the search finds no way."""
    stops = district.stops_of[school]
    spans = district.stop_seconds[stops] + district.drive(stops, school)
    alone = [
        Trip(school, (stop,), district.pupils.item(stop), span)
        for stop, span in zip(stops, spans.tolist(), strict=True)
    ]
    far = [trip.stops[0] for trip in alone if not keeps_rules(district, trip)]
    detours = _Search(district, school).cover(far) if far else []
    if detours is None:
        return None
    taken = {stop for trip in detours for stop in trip.stops}
    return detours + [trip for trip in alone if trip.stops[0] not in taken]


class _Search:
    """Depth first, the quickest way first, for a limited number of steps."""

    def __init__(self, district: District, school: int) -> None:
        self.district, self.school = district, school
        self.quickest = quickest_drives(district, school)
        self.steps = 0

    def cover(self, far: list[int]) -> list[Trip] | None:
        """Trips with no stop in common that hold all the far stops."""
        far = sorted(far, key=lambda stop: -self.quickest[stop])
        free = set(self.district.stops_of[self.school])
        trips: list[Trip] = []
        choices = [self._trips_with(far, free)]
        while choices:
            trip = next(choices[-1], None)
            if trip is None:
                choices.pop()
                free = free.union(trips.pop().stops) if trips else free
                continue
            trips.append(trip)
            free = free.difference(trip.stops)
            if free.isdisjoint(far):
                return trips
            choices.append(self._trips_with(far, free))
        return None

    def _trips_with(self, far: list[int], free: set[int]) -> Iterator[Trip]:
        """The trips that serve the farthest stop left, and start at it or at another far stop."""
        left = [stop for stop in far if stop in free]
        for first in left:
            yield from (trip for trip in self._extensions([first], free) if left[0] in trip.stops)

    def _extensions(self, path: list[int], free: set[int]) -> Iterator[Trip]:
        self.steps += 1
        if self.steps > _MOST_STEPS or len(path) > _MOST_STOPS:
            return
        district, trip = self.district, make_trip(self.district, path)
        if keeps_rules(district, trip):
            yield trip
        so_far = trip.span - district.drive(path[-1], self.school)
        others = np.array(sorted(free.difference(path)), dtype=np.int64)
        at_best = (
            so_far + district.drive(path[-1], others) + district.stop_seconds[others] + self.quickest[others]
        )
        for span, stop in sorted(zip(at_best.tolist(), others.tolist(), strict=True)):
            if is_allowed(district, path[0], trip.pupils + district.pupils.item(stop), span):
                yield from self._extensions([*path, stop], free)
