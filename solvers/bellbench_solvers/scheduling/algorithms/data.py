"""A scheduling instance as arrays, for the solvers.

Nodes are the trips and then the schools. Each has a time in whole minutes, a start or a bell, which lies in
its window and is a multiple of its `step` after the window's beginning. A precedence limits the difference of
two times from below and above. A link puts one trip, its head, next after another, its tail, on the same bus,
so a solution has as many buses as trips less links. A bus is stranded if it has no road from the depot to its
first trip, or none back from its last. A search may pass through such solutions, but they are no plans.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from bellbench_solvers.core.arrays import NONE, Ints, ints
from bellbench_solvers.core.chains import chains_of
from bellbench_solvers.core.run import Infeasible
from bellbench_solvers.scheduling.model.instance import NO_ROAD, SchedulingInstance, School
from bellbench_solvers.scheduling.model.minutes import clock

UNBOUNDED = 10_000_000  # minutes: longer than any window, duration or wait


@dataclass(frozen=True)
class Precedences:
    """School trips, then transfers: min_lag ≤ time[second] − time[first] ≤ max_lag."""

    first: Ints
    second: Ints
    min_lag: Ints
    max_lag: Ints
    offset: Ints  # the difference at which nobody waits
    pupils: Ints

    def rows(self) -> list[list[int]]:
        """Each precedence's first, second, min_lag and max_lag."""
        return np.column_stack([self.first, self.second, self.min_lag, self.max_lag]).tolist()


@dataclass(frozen=True)
class Solution:
    """Each node's time, and for each trip the next one on its bus, or NONE."""

    times: Ints
    successors: Ints

    @property
    def links(self) -> tuple[Ints, Ints]:
        """The pairs of trips that follow each other, as their tails and their heads."""
        tails = np.flatnonzero(self.successors != NONE)
        return tails, self.successors[tails]

    def blocks(self) -> list[list[int]]:
        """Each bus's trips, the earliest bus first."""
        tails, heads = self.links
        by_start = np.argsort(self.times[: len(self.successors)], kind="stable")
        return chains_of(by_start.tolist(), dict(zip(tails.tolist(), heads.tolist(), strict=True)))


class ProblemData:
    """`today`, `step`, `earliest` and `latest` are by node; `duration` and the depot legs are by trip.

    `drives` has a row for each place where trips end and a column for each where they begin. `destination`
    and `origin` give each trip's row and column. Where there is no road, a drive is UNBOUNDED, which fits
    between no two trips, and a depot leg is 0 and marked in `no_pull_out` or `no_pull_in`.
    """

    def __init__(self, instance: SchedulingInstance) -> None:
        self.instance = instance
        trips, schools, rules = instance.trips, instance.schools, instance.rules
        self.trips, self.nodes = len(trips), len(trips) + len(schools)
        self.today = ints([trip.start for trip in trips] + [school.bell for school in schools])
        self.step = ints([1] * len(trips) + [rules.bell_slot] * len(schools))
        windows = [trip.window for trip in trips] + [self._slots(school) for school in schools]
        self.earliest, self.latest = ints(windows).reshape(-1, 2).T
        self.precedences = self._precedences()
        self.duration = ints([trip.duration for trip in trips])
        legs = ints(instance.depot_legs).reshape(-1, 2).T
        self.no_pull_out, self.no_pull_in = legs == NO_ROAD
        self.pull_out, self.pull_in = np.where(legs == NO_ROAD, 0, legs)
        self.min_idle = rules.min_idle
        # How much longer than min_idle a bus may stand.
        self.max_slack = UNBOUNDED if rules.max_idle is None else rules.max_idle - rules.min_idle
        self.max_moved = len(schools) if rules.max_schools_moved is None else rules.max_schools_moved
        destinations, self.destination = np.unique(instance.destinations, return_inverse=True)
        origins, self.origin = np.unique(instance.origins, return_inverse=True)
        self.drives = np.empty((len(destinations), len(origins)), dtype=np.int32)
        for row, place in enumerate(destinations):
            self.drives[row] = np.minimum(instance.drives(place, origins), UNBOUNDED)

    @property
    def schools(self) -> Ints:
        return np.arange(self.trips, self.nodes)

    @property
    def limits_moves(self) -> bool:
        return self.max_moved < self.nodes - self.trips

    def label(self, node: int) -> str:
        if node < self.trips:
            return f"trip {self.instance.trips[node].id}"
        return f"school {self.instance.schools[node - self.trips].id}"

    def drive(self, tails: ArrayLike, heads: ArrayLike) -> Ints:
        """The empty drives between trips, broadcast as NumPy does."""
        return ints(self.drives[self.destination[ints(tails)], self.origin[ints(heads)]])

    def lag(self, tails: ArrayLike, heads: ArrayLike) -> Ints:
        """The least time from the start of one trip to the start of the next on its bus."""
        return self.duration[ints(tails)] + self.drive(tails, heads) + self.min_idle

    def moved(self, times: Ints) -> Ints:
        """The schools whose bell is not today's."""
        return self.schools[times[self.trips :] != self.today[self.trips :]]

    def link_minutes(self, tails: Ints, heads: Ints) -> Ints:
        """What each link adds to a plan's minutes: its drive in place of two depot legs."""
        return self.drive(tails, heads) - self.pull_in[tails] - self.pull_out[heads]

    def objective(self, solution: Solution) -> tuple[int, int]:
        """Buses, then minutes."""
        tails, heads = solution.links
        minutes = self.pull_out.sum() + self.pull_in.sum() + self.link_minutes(tails, heads).sum()
        return self.trips - len(tails), int(minutes)

    def stranded(self, solution: Solution) -> list[str]:
        """The depot legs that a solution needs and that have no road, in words."""
        missing = np.array([self.no_pull_in, self.no_pull_out])
        tails, heads = solution.links
        missing[0, tails] = missing[1, heads] = False
        return [self.leg_label(trip, row == 1) for row, trip in np.argwhere(missing).tolist()]

    def leg_label(self, number: int, outward: bool) -> str:
        trip, depot = self.instance.trips[number], f"the depot {self.instance.rules.depot}"
        if outward:
            return f"from {depot} to {trip.origin}, where trip {trip.id} begins"
        return f"to {depot} from {trip.destination}, where trip {trip.id} ends"

    def _slots(self, school: School) -> tuple[int, int]:
        """The first and the last slot that the rules leave to a school."""
        rules, (earliest, latest) = self.instance.rules, school.window
        shift = UNBOUNDED if rules.max_bell_shift is None else rules.max_bell_shift
        first, last = max(earliest, int(school.bell) - shift), min(latest, int(school.bell) + shift)
        first += (earliest - first) % rules.bell_slot
        if first > last:
            raise Infeasible(
                f"School {school.id} has no slot from {clock(earliest)} to {clock(latest)} that is within "
                f"max_bell_shift, {shift} minutes, of {clock(school.bell)}."
            )
        return first, last - (last - first) % rules.bell_slot

    def _precedences(self) -> Precedences:
        trip = self.instance.trip_numbers
        school = {school.id: self.trips + number for number, school in enumerate(self.instance.schools)}
        rows = [
            (trip[row.trip], school[row.school], row.arrives_after, row.min_wait, row.max_wait, row.pupils)
            for row in self.instance.school_trips
        ]
        for row in self.instance.transfers:
            offset = row.feeder_after - row.collector_after
            rows.append(
                (trip[row.feeder], trip[row.collector], offset, row.min_wait, row.max_wait, row.pupils)
            )
        first, second, offsets, min_wait, max_wait, pupils = ints(rows).reshape(-1, 6).T
        return Precedences(first, second, offsets + min_wait, offsets + max_wait, offsets, pupils)


def violation_today(data: ProblemData) -> str | None:
    """The first rule that today's times break, in words, or None."""
    today, precedences = data.today, data.precedences
    misplaced = (today < data.earliest) | (today > data.latest)
    for node in np.flatnonzero(misplaced | ((today - data.earliest) % data.step > 0)).tolist():
        return f"{data.label(node)} is at a time that its window does not allow"
    gaps = today[precedences.second] - today[precedences.first]
    for row in np.flatnonzero((gaps < precedences.min_lag) | (gaps > precedences.max_lag)):
        first, second = data.label(precedences.first[row]), data.label(precedences.second[row])
        fault = "short" if gaps[row] < precedences.min_lag[row] else "long"
        return f"the wait between {first} and {second} is too {fault}"
    return None
