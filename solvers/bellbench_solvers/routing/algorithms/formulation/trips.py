"""A school's trips as a three-index vehicle flow model: constraints (3) to (14) and (21).

The school has a fixed number of potential trips. Each has a binary variable for every stop and arc, and is an
open path from its first stop to the school. Comments give the paper's symbols.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

from pyscipopt import quicksum

from bellbench_solvers.mip import Mip, Values
from bellbench_solvers.routing.algorithms.formulation.school import School
from bellbench_solvers.routing.algorithms.trips import Trip, make_trip, trip_seconds


class PotentialTrip:
    """The variables and rows of a trip that the model may use or leave inactive."""

    def __init__(self, mip: Mip, school: School, delay: float = 0.0) -> None:
        """Its bell may be up to `delay` seconds after the school's earliest."""
        self.mip, self.school, self.data = mip, school, school.data
        self.active = mip.binary()  # ta
        self.serves = {stop: mip.binary() for stop in school.stops}  # st
        self.first = {stop: mip.binary() for stop in school.stops}  # l, which by (12) is the x that closes it
        self.drives = {arc: mip.binary() for arc in school.arcs}  # x
        self.span = mip.continuous()
        self.unloading = mip.integer() if self.data.rules.whole_seconds else mip.continuous()
        self.max_delay = delay
        self.delay = mip.continuous(0, delay)

        self.pupils = quicksum(school.pupils[stop] * served for stop, served in self.serves.items())
        self.seconds = self.span + self.unloading  # tt
        self.tail = 0.0 if self.data.mirrored else self.unloading
        # The checker forgives each drive its tolerance. A ride's and a window's come on top.
        self.forgiven = self.data.tolerance * quicksum(self.serves.values()) if self.data.tolerance else 0.0
        self.lead = (self.seconds if self.data.mirrored else self.span) - self.forgiven

        self._enters_and_leaves_its_stops()
        self._active_if_it_has_stops()
        self._one_first_stop()
        self._seats()
        self._travel_time()
        self._ride_limit()
        self._starts_after_midnight()

    def read(self, value: Values) -> Trip | None:
        """The trip in a solution, if it is active."""
        stops = [stop for stop, first in self.first.items() if value(first) > 0.5]
        while stops and stops[-1] != self.school.node:
            stops.append(max(self.school.out_of[stops[-1]], key=lambda arc: value(self.drives[arc]))[1])
        return make_trip(self.data, stops[:-1]) if stops else None

    def values_for(self, trip: Trip, delay: float = 0.0) -> Iterator[tuple[Any, float]]:
        """The variables that are not zero when this is that trip."""
        yield from ((self.active, 1), (self.first[trip.stops[0]], 1), (self.span, trip.span))
        yield from ((self.unloading, self.data.school_seconds(trip.pupils)), (self.delay, delay))
        for arc in pairwise((*trip.stops, trip.school)):
            yield from ((self.serves[arc[0]], 1), (self.drives[arc], 1))

    def _enters_and_leaves_its_stops(self) -> None:
        """A trip leaves each stop that it serves, and enters it or begins there (3), (4)."""
        for stop, served in self.serves.items():
            self.mip.require(quicksum(self.drives[arc] for arc in self.school.out_of[stop]) == served)
            self.mip.require(
                self.first[stop] + quicksum(self.drives[arc] for arc in self.school.into[stop]) == served
            )

    def _active_if_it_has_stops(self) -> None:
        """A trip is active exactly if it serves a stop (6), (7)."""
        for served in self.serves.values():
            self.mip.require(served <= self.active)
        self.mip.require(self.active <= quicksum(self.serves.values()))

    def _one_first_stop(self) -> None:
        """An active trip has one first stop (8). The paper sums this over the school's trips."""
        self.mip.require(quicksum(self.first.values()) == self.active)

    def _seats(self) -> None:
        """A trip's load fits the bus (9)."""
        self.mip.require(self.pupils <= self.school.loads[-1] * self.active)

    def _travel_time(self) -> None:
        """A trip lasts as long as its arcs and its unloading: (13), in the form of (32)."""
        self.mip.require(self.span == quicksum(self.school.arcs[arc] * x for arc, x in self.drives.items()))
        fixed, each = self.data.rules.school_seconds, self.data.rules.school_seconds_per_pupil
        # With whole seconds, forgiving the largest fraction that any load loses rounds every load down.
        lost = max(fixed + each * load - self.data.school_seconds(load) for load in self.school.loads)
        self.mip.require(self.unloading >= (fixed - lost) * self.active + each * self.pupils)

    def _ride_limit(self) -> None:
        """The pupils of the first stop, who ride longest, keep to the ride limit (14)."""
        data = self.data
        if data.rules.max_ride is None:
            return
        ride = self.seconds if data.ride_includes_school else self.span
        if not data.ride_includes_stop:
            ride = ride - quicksum(data.stop_seconds.item(stop) * first for stop, first in self.first.items())
        self.mip.require(ride - self.forgiven <= (data.max_ride + data.tolerance) * self.active)

    def _starts_after_midnight(self) -> None:
        since_midnight = self.school.earliest + self.data.tolerance - self.data.day_begins
        if since_midnight < self.school.max_lead:
            self.mip.require(self.lead <= since_midnight + self.delay)


class SchoolTrips:
    """All potential trips of a school, TP[k], and the rows that join them."""

    def __init__(self, mip: Mip, school: School, count: int, delay: float = 0.0) -> None:
        self.mip, self.school = mip, school
        self.trips = [PotentialTrip(mip, school, delay) for _ in range(count)]
        self.carried = {arc: mip.continuous() for arc in school.arcs}  # ac
        self._each_stop_once()
        self._no_subtours()
        self._longest_first()

    def place(self, trips: Sequence[Trip]) -> dict[Trip, PotentialTrip] | None:
        """The potential trip that each of these would be, or None if there are too few."""
        longest_first = sorted(trips, key=lambda trip: -trip_seconds(self.school.data, trip))
        return dict(zip(longest_first, self.trips, strict=False)) if len(trips) <= len(self.trips) else None

    def values_for(self, trip: Trip) -> Iterator[tuple[Any, float]]:
        aboard = 0
        for arc in pairwise((*trip.stops, trip.school)):
            yield self.carried[arc], aboard
            aboard += self.school.pupils[arc[0]]

    def _each_stop_once(self) -> None:
        """Each stop is served by exactly one trip (5)."""
        for stop in self.school.stops:
            self.mip.require(quicksum(trip.serves[stop] for trip in self.trips) == 1)

    def _no_subtours(self) -> None:
        """A single-commodity flow forbids subtours (10), (11).

        The rows are summed over the trips, of which only one can use an arc. The commodity is the pupils who
        boarded before the arc's own stop, so M is the seats left.
        """
        school, pupils = self.school, self.school.pupils
        used = {arc: quicksum(trip.drives[arc] for trip in self.trips) for arc in school.arcs}
        for stop in school.stops:
            arriving = quicksum(self.carried[arc] + pupils[arc[0]] * used[arc] for arc in school.into[stop])
            self.mip.require(quicksum(self.carried[arc] for arc in school.out_of[stop]) == arriving)
        for (start, end), carried in self.carried.items():
            self.mip.require(
                carried <= (school.loads[-1] - pupils[start] - pupils.get(end, 0)) * used[start, end]
            )

    def _longest_first(self) -> None:
        """Breaks symmetry by ordering trips by duration (21). So the first MNT of them are active."""
        for longer, shorter in pairwise(self.trips):
            self.mip.require(longer.seconds >= shorter.seconds)
            self.mip.require(longer.active >= shorter.active)
        self.mip.require(self.trips[self.school.min_trips - 1].active == 1)
