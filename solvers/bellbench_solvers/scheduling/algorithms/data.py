"""A scheduling instance as arrays, for the solvers.

Nodes are the trips and then the schools. Each has a time: a start or a bell.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from bellbench_solvers.core.arrays import Ints
from bellbench_solvers.core.chains import chains_of
from bellbench_solvers.core.run import Infeasible
from bellbench_solvers.scheduling.model.instance import SchedulingInstance, School
from bellbench_solvers.scheduling.model.minutes import clock

NONE = -1
FOREVER = 10_000_000  # minutes: longer than any window, duration or wait


def ints(values: ArrayLike) -> Ints:
    return np.asarray(values, dtype=np.int64)


@dataclass(frozen=True)
class Ties:
    """School trips, then transfers: least ≤ time[second] − time[first] ≤ most."""

    first: Ints
    second: Ints
    least: Ints
    most: Ints
    offset: Ints  # the difference at which nobody waits
    pupils: Ints

    def rows(self) -> list[list[int]]:
        """Each tie's first, second, least and most."""
        return np.column_stack([self.first, self.second, self.least, self.most]).tolist()


@dataclass(frozen=True)
class Schedule:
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


class Network:
    def __init__(self, instance: SchedulingInstance) -> None:
        self.instance = instance
        trips, schools, rules = instance.trips, instance.schools, instance.rules
        self.trips, self.nodes = len(trips), len(trips) + len(schools)
        self.today = ints([trip.start for trip in trips] + [school.bell for school in schools])
        self.step = ints([1] * len(trips) + [rules.bell_slot] * len(schools))
        windows = [trip.window for trip in trips] + [self._slots(school) for school in schools]
        self.earliest, self.latest = ints(windows).reshape(-1, 2).T
        self.ties = self._ties()
        self.duration = ints([trip.duration for trip in trips])
        self.pull_out, self.pull_in = ints(instance.depot_legs).reshape(-1, 2).T
        self.min_idle = rules.min_idle
        # How much longer than min_idle a bus may stand.
        self.patience = FOREVER if rules.max_idle is None else rules.max_idle - rules.min_idle
        self.most_moved = len(schools) if rules.max_schools_moved is None else rules.max_schools_moved
        destinations, self.destination = np.unique(instance.destinations, return_inverse=True)
        origins, self.origin = np.unique(instance.origins, return_inverse=True)
        self.drives = np.empty((len(destinations), len(origins)), dtype=np.int32)
        for row, place in enumerate(destinations):
            self.drives[row] = np.minimum(instance.drives(place, origins), FOREVER)

    @property
    def schools(self) -> Ints:
        return np.arange(self.trips, self.nodes)

    @property
    def limits_moves(self) -> bool:
        return self.most_moved < self.nodes - self.trips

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

    def rank(self, schedule: Schedule) -> tuple[int, int]:
        """Buses, then minutes."""
        tails, heads = schedule.links
        minutes = self.pull_out.sum() + self.pull_in.sum() + self.link_minutes(tails, heads).sum()
        return self.trips - len(tails), int(minutes)

    def _slots(self, school: School) -> tuple[int, int]:
        """The first and the last slot that the rules leave to a school."""
        rules, (earliest, latest) = self.instance.rules, school.window
        shift = FOREVER if rules.max_bell_shift is None else rules.max_bell_shift
        first, last = max(earliest, int(school.bell) - shift), min(latest, int(school.bell) + shift)
        first += (earliest - first) % rules.bell_slot
        if first > last:
            raise Infeasible(
                f"School {school.id} has no slot from {clock(earliest)} to {clock(latest)} that is within "
                f"max_bell_shift, {shift} minutes, of {clock(school.bell)}."
            )
        return first, last - (last - first) % rules.bell_slot

    def _ties(self) -> Ties:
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
        return Ties(first, second, offsets + min_wait, offsets + max_wait, offsets, pupils)
