"""Where a trip's bus comes from: constraints (15), (16), (18) and (20), or (33) to (36)."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from pyscipopt import quicksum

from bellbench_solvers.mip import Values
from bellbench_solvers.routing.algorithms.data import SLACK
from bellbench_solvers.routing.algorithms.formulation.trip import PotentialTrip


@dataclass(eq=False)
class Source:
    """Buses that are free at a school: that of one trip in Model 1, those of all its trips in the others."""

    school: int
    free_at: float  # at the soonest; the same for all sources of a school
    buses: Any  # a number or an expression
    lateness: Any = 0.0  # how long after `free_at`
    most_lateness: float = 0.0
    trips: Sequence[PotentialTrip] = ()


class Links:
    """One trip's choice among sources.

    The deadhead depends on both the source's school and the trip's first stop. The paper multiplies the two
    choices by a big M; here each pair that can be in time has a variable, which gives a tighter relaxation.
    """

    def __init__(self, trip: PotentialTrip, sources: Mapping[int, Sequence[Source]]) -> None:
        self.trip, self.mip = trip, trip.mip
        self.follows: dict[Source, Any] = {}  # y
        self.comes: dict[int, dict[int, Any]] = {}  # from a school, to a first stop
        self.deadheads: dict[tuple[int, int], float] = {}  # (15), (33)
        self._room: dict[tuple[int, int], float] = {}  # the longest lead without delay or lateness
        for school, at_school in sources.items():
            self._add_school(school, [source for source in at_school if list(source.trips) != [trip]])
        self.linked = quicksum(self.follows.values())
        self.deadhead = quicksum(  # (20), (36)
            seconds * self.comes[school][stop] for (school, stop), seconds in self.deadheads.items()
        )
        self._at_most_one_source()
        self._in_time()
        self._in_time_after_late_sources()

    def read(self, value: Values) -> Source | None:
        return next((source for source, follows in self.follows.items() if value(follows) > 0.5), None)

    def values_for(self, source: Source, first: int) -> Iterator[tuple[Any, float]]:
        if (source.school, first) in self.deadheads:
            yield from ((self.follows[source], 1), (self.comes[source.school][first], 1))

    def _add_school(self, node: int, sources: Sequence[Source]) -> None:
        school = self.trip.school
        if not sources or sources[0].free_at > school.latest + SLACK:
            return
        drives = school.district.drive(node, school.stops).tolist()
        for stop, drive, least in zip(school.stops, drives, school.least_lead, strict=True):
            room = school.earliest - sources[0].free_at - drive
            if least <= room + self.trip.most_delay + SLACK:
                self.comes.setdefault(node, {})[stop] = self.mip.continuous(0, 1)
                self.deadheads[node, stop], self._room[node, stop] = drive, room
        if node in self.comes:
            follows = {source: self.mip.binary() for source in sources}
            self.mip.require(quicksum(follows.values()) == quicksum(self.comes[node].values()))
            self.follows |= follows

    def _at_most_one_source(self) -> None:
        """(18), (19), (35). An active trip without a source has a bus from the depot."""
        for stop, first in self.trip.first.items():
            if ways := [to[stop] for to in self.comes.values() if stop in to]:
                self.mip.require(quicksum(ways) <= first)

    def _in_time(self) -> None:
        """(16), (34), as one row, since at most one source is chosen."""
        trip, most = self.trip, self.trip.school.most_lead
        tight = [
            (most - room) * self.comes[school][stop]
            for (school, stop), room in self._room.items()
            if room < most
        ]
        if tight:
            self.mip.require(trip.lead - trip.delay + quicksum(tight) <= most * trip.active)

    def _in_time_after_late_sources(self) -> None:
        """(16) where a window or the time to unload decides when the bus is free."""
        trip = self.trip
        for source, follows in self.follows.items():
            big_m = source.most_lateness + trip.school.most_lead
            rooms = [
                (self._room[source.school, stop], way) for stop, way in self.comes[source.school].items()
            ]
            if source.most_lateness > 0 and any(room < big_m for room, _ in rooms):
                room = quicksum(min(room, big_m) * way for room, way in rooms)
                self.mip.require(source.lateness + trip.lead - trip.delay <= room + big_m * (1 - follows))


def limit_successors(links: Sequence[Links]) -> None:
    """(17), (37), (44): a source gives no more buses than it has."""
    takers: dict[Source, list[Links]] = {}
    for link in links:
        for source in link.follows:
            takers.setdefault(source, []).append(link)
    for source, taking in takers.items():
        taking[0].mip.require(quicksum(link.follows[source] for link in taking) <= source.buses)
