"""Where a trip's bus comes from: constraints (15) to (20), or (33) to (37).

A link gives a trip the bus of an earlier trip, and so saves a bus. It is allowed if the deadhead from that
trip's school ends before this trip must begin.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from pyscipopt import quicksum

from bellbench_solvers.mip import Values
from bellbench_solvers.routing.algorithms.data import SLACK
from bellbench_solvers.routing.algorithms.formulation.trips import PotentialTrip


@dataclass(eq=False)
class Source:
    """Buses that are free at a school: that of one trip in Model 1, those of all its trips in the others."""

    school: int
    free_at: float  # at the soonest; the same for all sources of a school
    buses: Any  # a number or an expression
    lateness: Any = 0.0  # how long after `free_at`
    max_lateness: float = 0.0
    trips: Sequence[PotentialTrip] = ()


class Links:
    """One trip's choice among sources.

    The deadhead depends on both the source's school and the trip's first stop. The paper multiplies the two
    choices by a big M; here each pair that can be in time has a variable, which gives a tighter relaxation.
    """

    def __init__(self, trip: PotentialTrip, sources: Mapping[int, Sequence[Source]]) -> None:
        self.trip, self.mip = trip, trip.mip
        self.follows: dict[Source, Any] = {}  # y
        self.arrives: dict[int, dict[int, Any]] = {}  # from a school, to a first stop
        self.deadheads: dict[tuple[int, int], float] = {}  # (15), (33)
        self._slack: dict[tuple[int, int], float] = {}  # the longest lead without delay or lateness
        for school, at_school in sources.items():
            self._add_school(school, [source for source in at_school if list(source.trips) != [trip]])
        self.linked = quicksum(self.follows.values())
        self.deadhead = quicksum(  # (20), (36)
            seconds * self.arrives[school][stop] for (school, stop), seconds in self.deadheads.items()
        )
        self._at_most_one_source()
        self._in_time()
        self._in_time_after_late_sources()

    def read(self, value: Values) -> Source | None:
        return next((source for source, follows in self.follows.items() if value(follows) > 0.5), None)

    def values_for(self, source: Source, first: int) -> Iterator[tuple[Any, float]]:
        if (source.school, first) in self.deadheads:
            yield from ((self.follows[source], 1), (self.arrives[source.school][first], 1))

    def require_road_from_depot(self) -> None:
        """A trip needs a source if it begins where no road leads from the depot."""
        for stop, first in self.trip.first.items():
            if not self.trip.data.can_begin[stop]:
                self.mip.require(quicksum(to[stop] for to in self.arrives.values() if stop in to) >= first)

    def _add_school(self, node: int, sources: Sequence[Source]) -> None:
        """Adds a variable for each first stop that a bus from this school might reach in time."""
        school = self.trip.school
        if not sources or sources[0].free_at > school.latest + school.margin + SLACK:
            return
        drives = school.data.drive(node, school.stops).tolist()
        forgiven = 3 * school.data.tolerance  # for the deadhead and the windows at both ends
        for stop, drive, min_lead in zip(school.stops, drives, school.min_lead, strict=True):
            slack = school.earliest - sources[0].free_at - drive + forgiven
            if min_lead <= slack + self.trip.max_delay + school.margin + SLACK:
                self.arrives.setdefault(node, {})[stop] = self.mip.continuous(0, 1)
                self.deadheads[node, stop], self._slack[node, stop] = drive, slack
        if node in self.arrives:
            follows = {source: self.mip.binary() for source in sources}
            self.mip.require(quicksum(follows.values()) == quicksum(self.arrives[node].values()))
            self.follows |= follows

    def _at_most_one_source(self) -> None:
        """A trip has at most one source (18), (19), (35). Without one, its bus comes from the depot."""
        for stop, first in self.trip.first.items():
            if ways := [to[stop] for to in self.arrives.values() if stop in to]:
                self.mip.require(quicksum(ways) <= first)

    def _in_time(self) -> None:
        """The bus reaches the first stop in time (16), (34). With one source at most, one row does."""
        trip, max_lead = self.trip, self.trip.school.max_lead
        tight = [
            (max_lead - slack) * self.arrives[school][stop]
            for (school, stop), slack in self._slack.items()
            if slack < max_lead
        ]
        if tight:
            self.mip.require(trip.lead - trip.delay + quicksum(tight) <= max_lead * trip.active)

    def _in_time_after_late_sources(self) -> None:
        """The same (16) where a window or the time to unload decides when the bus is free."""
        trip = self.trip
        for source, follows in self.follows.items():
            big_m = source.max_lateness + trip.school.max_lead
            slacks = [
                (self._slack[source.school, stop], way) for stop, way in self.arrives[source.school].items()
            ]
            if source.max_lateness > 0 and any(slack < big_m for slack, _ in slacks):
                slack = quicksum(min(slack, big_m) * way for slack, way in slacks)
                self.mip.require(source.lateness + trip.lead - trip.delay <= slack + big_m * (1 - follows))


def limit_successors(links: Sequence[Links]) -> None:
    """A source gives no more buses than it has (17), (37), (44)."""
    successors: dict[Source, list[Links]] = {}
    for link in links:
        for source in link.follows:
            successors.setdefault(source, []).append(link)
    for source, linked in successors.items():
        linked[0].mip.require(quicksum(link.follows[source] for link in linked) <= source.buses)
