"""A first solution: each school's trips by the savings method of Clarke and Wright, then a matching to buses.

Every stop begins in the shortest trip that can serve it. Joining one trip's end to another's start saves the
first one's drive to school and part of the deadhead out to the second. Joins are made in the order of their
savings, as long as the trip keeps to the seats and the ride limit.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from bellbench_solvers.core.arrays import Floats, Ints
from bellbench_solvers.core.run import Run
from bellbench_solvers.routing.algorithms.data import NO_ROAD, SLACK, ProblemData
from bellbench_solvers.routing.algorithms.detours import shortest_trips
from bellbench_solvers.routing.algorithms.enumeration import cover_by_enumeration
from bellbench_solvers.routing.algorithms.matching import assign_buses
from bellbench_solvers.routing.algorithms.plans import Solution, to_plan
from bellbench_solvers.routing.algorithms.trips import Bus, Trip, has_depot_roads, route_of, within_limits

NO_DETOURS = "Some stops can be served only by way of others, and no such routes were found."
_MAX_CLUSTER = 500  # trips whose pairs are held in a table
_CANDIDATES = 12  # successors tried for a trip in one round


def construct(data: ProblemData, run: Run) -> Solution | None:
    """None only where stops depend on one another, and no routes were found for them."""
    shortest = [shortest_trips(data, school) or [] for school in data.stops_of]
    joined = [trip for trips in shortest for trip in Savings().join(data, trips)]
    buses = assign_buses(data, joined)
    if all(shortest) and has_depot_roads(data, buses):
        return [route_of(bus) for bus in buses]
    parts: list[Bus] = [[trip] for trips in (joined, *shortest) for trip in trips]
    return cover_by_enumeration(data, map(route_of, buses + parts), run)


def offer_construction(data: ProblemData, run: Run) -> Solution | None:
    """Offers the construction's plan, or says why there is none."""
    solution = construct(data, run)
    if solution is None:
        run.say(NO_DETOURS)
    else:
        run.offer(to_plan(data, solution))
    return solution


@dataclass(frozen=True)
class Savings:
    """The parallel savings method, with its settings."""

    return_weight: float = 0.5  # the share of the deadhead out to a trip's first stop that a join saves
    max_span: float = math.inf  # span of a joined trip
    max_extra: float = math.inf  # seconds of driving that a join may add

    def join(self, data: ProblemData, trips: Sequence[Trip]) -> list[Trip]:
        """Joins trips end to start until no two fit together."""
        joined = []
        for group in clusters(data, trips, _MAX_CLUSTER):
            count = math.inf
            while 1 < len(group) < count:
                count, group = len(group), self._round(data, group)
            joined += group
        return joined

    def _round(self, data: ProblemData, trips: list[Trip]) -> list[Trip]:
        """Makes each listed join whose two ends are still free and whose trip keeps the rules."""
        by_first = {trip.stops[0]: trip for trip in trips}
        by_last = {trip.stops[-1]: trip for trip in trips}
        for last, first, extra in self._candidates(data, trips):
            if last not in by_last or first not in by_first or by_last[last] is by_first[first]:
                continue
            front, back = by_last[last], by_first[first]
            pupils, span = front.pupils + back.pupils, front.span + back.span + extra
            if span <= self.max_span and within_limits(data, front.stops[0], pupils, span):
                del by_last[last], by_first[first]
                both = Trip(front.school, front.stops + back.stops, pupils, span)
                by_first[both.stops[0]] = by_last[both.stops[-1]] = both
        return list(by_first.values())

    def _candidates(self, data: ProblemData, trips: list[Trip]) -> Iterator[tuple[int, int, float]]:
        """A trip's last stop, another's first, and what joining them adds to their spans. Best first."""
        school = trips[0].school
        firsts, lasts = np.array([(trip.stops[0], trip.stops[-1]) for trip in trips]).T
        pupils, spans = np.array([(trip.pupils, trip.span) for trip in trips]).T
        extra = data.drive(lasts[:, None], firsts) - data.drive(lasts, school)[:, None]
        limits = np.minimum([data.max_ride_span(trip.stops[0], trip.pupils) for trip in trips], self.max_span)
        fits = (pupils[:, None] + pupils <= data.capacity) & (extra <= self.max_extra)
        fits &= extra + spans <= (limits - spans + SLACK)[:, None]
        np.fill_diagonal(fits, False)
        # A stop that has no road from the depot is best behind one that has.
        can_begin = data.can_begin[firsts]
        fits &= can_begin[:, None] | ~can_begin
        saved = self.return_weight * data.drive(school, firsts) + NO_ROAD * ~can_begin * can_begin[:, None]
        costs = np.where(fits, extra - saved, np.inf)
        fronts, backs = _cheapest_pairs(costs)
        return zip(lasts[fronts].tolist(), firsts[backs].tolist(), extra[fronts, backs].tolist(), strict=True)


def clusters(data: ProblemData, trips: Sequence[Trip], max_size: int) -> Iterator[list[Trip]]:
    """Halves the trips, between two that start far apart, until no group has more than `max_size`."""
    if len(trips) <= max_size:
        yield list(trips)
        return
    firsts = [trip.stops[0] for trip in trips]
    from_one_end = data.drive(firsts[data.drive(firsts[0], firsts).argmax()], firsts)
    along = np.argsort(from_one_end - data.drive(firsts[from_one_end.argmax()], firsts), kind="stable")
    for half in np.array_split(along, 2):
        yield from clusters(data, [trips[number] for number in half], max_size)


def _cheapest_pairs(costs: Floats) -> tuple[Ints, Ints]:
    """Rows and columns of the few least finite entries of each row, all in rising order."""
    columns = np.argsort(costs, axis=1, kind="stable")[:, :_CANDIDATES].ravel()
    rows = np.repeat(np.arange(len(costs)), len(columns) // len(costs))
    order = np.argsort(costs[rows, columns], kind="stable")[: np.isfinite(costs[rows, columns]).sum()]
    return rows[order], columns[order]
