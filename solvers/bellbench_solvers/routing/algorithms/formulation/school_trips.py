"""All potential trips of a school, TP[k]: constraints (5), (10), (11) and (21)."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

from pyscipopt import quicksum

from bellbench_solvers.mip import Mip
from bellbench_solvers.routing.algorithms.formulation.school import School
from bellbench_solvers.routing.algorithms.formulation.trip import PotentialTrip
from bellbench_solvers.routing.algorithms.trips import Trip, trip_seconds


class SchoolTrips:
    def __init__(self, mip: Mip, school: School, count: int, delay: float = 0.0) -> None:
        self.mip, self.school = mip, school
        self.trips = [PotentialTrip(mip, school, delay) for _ in range(count)]
        self.carried = {arc: mip.continuous() for arc in school.arcs}  # ac
        self._each_stop_once()
        self._no_subtours()
        self._longest_first()

    def place(self, trips: Sequence[Trip]) -> dict[Trip, PotentialTrip] | None:
        """The potential trip that each of these would be, or None if there are too few."""
        longest_first = sorted(trips, key=lambda trip: -trip_seconds(self.school.district, trip))
        return dict(zip(longest_first, self.trips, strict=False)) if len(trips) <= len(self.trips) else None

    def values_for(self, trip: Trip) -> Iterator[tuple[Any, float]]:
        aboard = 0
        for arc in pairwise((*trip.stops, trip.school)):
            yield self.carried[arc], aboard
            aboard += self.school.pupils[arc[0]]

    def _each_stop_once(self) -> None:
        """(5)."""
        for stop in self.school.stops:
            self.mip.require(quicksum(trip.serves[stop] for trip in self.trips) == 1)

    def _no_subtours(self) -> None:
        """(10), (11), summed over the trips, of which only one can use an arc.

        The commodity is the pupils who boarded before the arc's own stop, so M is the seats left.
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
        """(21). So the active trips come first, and by (1) there are at least MNT."""
        for longer, shorter in pairwise(self.trips):
            self.mip.require(longer.seconds >= shorter.seconds)
            self.mip.require(longer.active >= shorter.active)
        self.mip.require(self.trips[self.school.fewest_trips - 1].active == 1)
