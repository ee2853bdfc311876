"""Models 1 and 2 of Wang, Shafahi and Haghani: the trips of all schools and their buses at once.

Each school has its potential trips, and each trip may take over the bus of an earlier one. The objective is
buses and then seconds, by a weight on buses that exceeds any total of seconds.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from pyscipopt import quicksum

from bellbench_solvers.mip import Mip, Values, whole_bound
from bellbench_solvers.routing.algorithms.data import ProblemData
from bellbench_solvers.routing.algorithms.formulation import tune_for_branching
from bellbench_solvers.routing.algorithms.formulation.links import Links, Source, limit_successors
from bellbench_solvers.routing.algorithms.formulation.school import School
from bellbench_solvers.routing.algorithms.formulation.trips import PotentialTrip, SchoolTrips
from bellbench_solvers.routing.algorithms.timing import time_route
from bellbench_solvers.routing.algorithms.trips import Bus, Trip, make_trip, route_of


class IntegratedModel:
    """Model 1 links trips to trips. Model 2, `by_school`, links them to schools."""

    def __init__(
        self,
        mip: Mip,
        data: ProblemData,
        trips: Mapping[School, int],
        by_school: bool,
        deadhead_weight: float,
    ) -> None:
        self.mip, self.data = mip, data
        self.schools = {
            school.node: SchoolTrips(mip, school, count, school.latest - school.earliest)
            for school, count in trips.items()
        }
        sources = {node: _sources(each.trips, by_school) for node, each in self.schools.items()}
        self.source_of = {
            trip: source for each in sources.values() for source in each for trip in source.trips
        }
        self.links = {trip: Links(trip, sources) for trip in self.source_of}
        limit_successors(list(self.links.values()))
        self._depot_roads()
        self.pull_out = np.where(data.can_begin, data.pull_out, 0.0)
        self.pull_in = np.where(data.can_end, data.pull_in, 0.0)
        self.position = {trip: mip.continuous() for trip in self.links if trip.school.may_take_no_time}
        self._no_cycles()
        self.min_buses = max(1 if school.bus_may_return else school.min_trips for school in trips)
        self.buses = mip.integer(self.min_buses)
        self._count_buses()

        self.seconds = quicksum(
            trip.seconds + deadhead_weight * self._deadhead_seconds(links)
            for trip, links in self.links.items()
        )
        self.max_seconds = sum(self._max_seconds(school, count) for school, count in trips.items())
        self.bus_weight = 4 * self.max_seconds + 60
        mip.minimise(self.bus_weight * self.buses + self.seconds)  # (2), (38)
        tune_for_branching(mip.scip)

    def bound_on_buses(self, dual_bound: float) -> float:
        """The bound on buses that a bound on the weighted objective gives."""
        return max(self.min_buses, whole_bound(dual_bound, self.bus_weight, self.max_seconds))

    def start_from(self, buses: Sequence[Bus]) -> bool:
        """Says whether the model has room for these buses."""
        buses = [[make_trip(self.data, trip.stops) for trip in bus] for bus in buses]
        potential: dict[Trip, PotentialTrip] = {}
        for node, school in self.schools.items():
            placed = school.place([trip for bus in buses for trip in bus if trip.school == node])
            if not placed:
                return False
            potential |= placed
        values = [value for bus in buses for value in self._values_for(bus, potential)]
        return self.mip.start_from([*values, (self.buses, len(buses))])

    def read(self, value: Values) -> tuple[list[Trip], list[Bus]]:
        """The trips of a solution, and its buses."""
        found = {potential: trip for potential in self.links if (trip := potential.read(value))}
        successors: dict[Source | None, list[PotentialTrip]] = {}
        for potential in found:
            successors.setdefault(self.links[potential].read(value), []).append(potential)
        buses = [[potential] for potential in successors.get(None, [])]
        for bus in buses:
            while waiting := successors.get(self.source_of[bus[-1]]):
                bus.append(waiting.pop())
        return list(found.values()), [[found[potential] for potential in bus] for bus in buses]

    def _depot_roads(self) -> None:
        """Not in the paper. A bus begins and ends its day only where a road joins the depot."""
        for links in self.links.values():
            links.require_road_from_depot()
        for source in dict.fromkeys(self.source_of.values()):
            if not self.data.can_end[source.school]:
                onward = (links.follows[source] for links in self.links.values() if source in links.follows)
                self.mip.require(quicksum(onward) >= source.buses)

    def _no_cycles(self) -> None:
        """Not in the paper. Trips that take no time could otherwise follow each other with no bus at all."""
        for trip, position in self.position.items():
            for source, follows in self.links[trip].follows.items():
                if source.trips[0] in self.position:
                    gap = position - self.position[source.trips[0]]
                    self.mip.require(gap >= 1 - (len(self.links) + 1) * (1 - follows))

    def _count_buses(self) -> None:
        """The buses are the trips less the links between them, by the paper's lemma."""
        self.mip.require(
            self.buses == quicksum(trip.active - links.linked for trip, links in self.links.items())
        )
        self.mip.scip.chgVarBranchPriority(self.buses, 1)

    def _deadhead_seconds(self, links: Links) -> Any:
        """The trip's two depot legs; or, for a link, its deadhead in place of the legs that it joins."""
        trip, out, back = links.trip, self.pull_out.item, self.pull_in.item
        legs = back(trip.school.node) * trip.active + quicksum(
            out(stop) * x for stop, x in trip.first.items()
        )
        saved = quicksum(
            (back(school) + out(stop)) * links.arrives[school][stop] for school, stop in links.deadheads
        )
        return legs + links.deadhead - saved

    def _max_seconds(self, school: School, count: int) -> float:
        """An upper bound on a school's share of the seconds, so that one bus can outweigh them all."""
        data = self.data
        deadheads = [
            seconds
            for trip in self.schools[school.node].trips
            for seconds in self.links[trip].deadheads.values()
        ]
        approach = max([self.pull_out[school.stops].max().item(), *deadheads])
        each = approach + data.school_seconds(school.loads[-1]) + self.pull_in.item(school.node)
        return school.max_span + count * each

    def _values_for(self, bus: Bus, potential: Mapping[Trip, PotentialTrip]) -> Iterator[tuple[Any, float]]:
        timing = time_route(self.data, route_of(bus))
        if timing is None:
            return
        bells, visit = timing.ends if self.data.mirrored else timing.begins, -1
        for number, trip in enumerate(bus):
            model, visit = potential[trip], visit + len(trip.stops) + 1
            yield from model.values_for(trip, bells[visit] - model.school.earliest)
            yield from self.schools[trip.school].values_for(trip)
            if model in self.position:
                yield self.position[model], number
            if number:
                source = self.source_of[potential[bus[number - 1]]]
                yield from self.links[model].values_for(source, trip.stops[0])


def _sources(trips: Sequence[PotentialTrip], by_school: bool) -> list[Source]:
    """A school stands for its trips only if it frees all their buses at one time, later than they began."""
    school = trips[0].school
    min_tail = school.tail(school.loads[0])
    free_at = school.earliest + min_tail
    max_lateness = school.latest + school.tail(school.loads[-1]) - free_at
    if by_school and max_lateness == 0 and not school.may_take_no_time:
        return [Source(school.node, free_at, quicksum(trip.active for trip in trips), trips=trips)]
    return [
        Source(
            school.node,
            free_at,
            trip.active,
            lateness=trip.delay + trip.tail - min_tail * trip.active,
            max_lateness=max_lateness,
            trips=[trip],
        )
        for trip in trips
    ]
