"""One potential trip of a school: constraints (3), (4), (6) to (9) and (12) to (14)."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from pyscipopt import quicksum

from bellbench_solvers.mip import Mip, Values
from bellbench_solvers.routing.algorithms.formulation.school import School
from bellbench_solvers.routing.algorithms.trips import Trip, make_trip


class PotentialTrip:
    def __init__(self, mip: Mip, school: School, delay: float = 0.0) -> None:
        """Its bell may be up to `delay` seconds after the school's earliest."""
        self.mip, self.school, self.district = mip, school, school.district
        self.active = mip.binary()  # ta
        self.serves = {stop: mip.binary() for stop in school.stops}  # st
        self.first = {stop: mip.binary() for stop in school.stops}  # l, which by (12) is the x that closes it
        self.drives = {arc: mip.binary() for arc in school.arcs}  # x
        self.span = mip.continuous()
        self.unloading = mip.integer() if self.district.rules.whole_seconds else mip.continuous()
        self.most_delay = delay
        self.delay = mip.continuous(0, delay)

        self.pupils = quicksum(school.pupils[stop] * served for stop, served in self.serves.items())
        self.seconds = self.span + self.unloading  # tt
        self.lead = self.seconds if self.district.mirrored else self.span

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
        return make_trip(self.district, stops[:-1]) if stops else None

    def values_for(self, trip: Trip, delay: float = 0.0) -> Iterator[tuple[Any, float]]:
        """The variables that are not zero when this is that trip."""
        yield from ((self.active, 1), (self.first[trip.stops[0]], 1), (self.span, trip.span))
        yield from ((self.unloading, self.district.school_seconds(trip.pupils)), (self.delay, delay))
        for arc in pairwise((*trip.stops, trip.school)):
            yield from ((self.serves[arc[0]], 1), (self.drives[arc], 1))

    def _enters_and_leaves_its_stops(self) -> None:
        """(3), (4)."""
        for stop, served in self.serves.items():
            self.mip.require(quicksum(self.drives[arc] for arc in self.school.out_of[stop]) == served)
            self.mip.require(
                self.first[stop] + quicksum(self.drives[arc] for arc in self.school.into[stop]) == served
            )

    def _active_if_it_has_stops(self) -> None:
        """(6), (7)."""
        for served in self.serves.values():
            self.mip.require(served <= self.active)
        self.mip.require(self.active <= quicksum(self.serves.values()))

    def _one_first_stop(self) -> None:
        """(8), for each trip rather than summed over the school's."""
        self.mip.require(quicksum(self.first.values()) == self.active)

    def _seats(self) -> None:
        """(9)."""
        self.mip.require(self.pupils <= self.school.loads[-1] * self.active)

    def _travel_time(self) -> None:
        """(13) as (32)."""
        self.mip.require(self.span == quicksum(self.school.arcs[arc] * x for arc, x in self.drives.items()))
        fixed, each = self.district.rules.school_seconds, self.district.rules.school_seconds_per_pupil
        # With whole seconds, forgiving the largest fraction that any load loses rounds every load down.
        lost = max(fixed + each * load - self.district.school_seconds(load) for load in self.school.loads)
        self.mip.require(self.unloading >= (fixed - lost) * self.active + each * self.pupils)

    def _ride_limit(self) -> None:
        """(14). The first stop has the longest ride."""
        district = self.district
        if district.rules.max_ride is None:
            return
        ride = self.seconds if district.ride_includes_school else self.span
        if not district.ride_includes_stop:
            ride = ride - quicksum(
                district.stop_seconds.item(stop) * first for stop, first in self.first.items()
            )
        self.mip.require(ride <= district.max_ride * self.active)

    def _starts_after_midnight(self) -> None:
        since_midnight = self.school.earliest - self.district.day_begins
        if since_midnight < self.school.most_lead:
            self.mip.require(self.lead <= since_midnight + self.delay)
