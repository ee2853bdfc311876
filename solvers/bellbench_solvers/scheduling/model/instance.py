"""A scheduling instance: trips are given; bell times, trip starts and buses are to be chosen.

Times of day are minutes after midnight here, and durations are whole minutes.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import Annotated, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import Field

from bellbench_solvers.core.arrays import Ints
from bellbench_solvers.core.model.fields import Count, Id, PositiveCount, RefersTo, Row, Rules
from bellbench_solvers.core.model.instance import Finding, Instance, crossed_limits
from bellbench_solvers.scheduling.model.minutes import WholeMinute, clock

NO_ROAD = 2**50  # in place of a drive's minutes; longer than any drive


class SchedulingRules(Rules):
    bell_slot: PositiveCount = 5
    min_idle: Count = 0
    max_idle: Count | None = None
    depot: Annotated[Id | None, RefersTo("places")] = None
    max_schools_moved: Count | None = None
    max_bell_shift: Count | None = None


def _window(today: float, earliest: float | None, latest: float | None) -> tuple[int, int]:
    return int(today if earliest is None else earliest), int(today if latest is None else latest)


class School(Row):
    id: Id
    bell: WholeMinute
    earliest: WholeMinute | None = None
    latest: WholeMinute | None = None

    @property
    def window(self) -> tuple[int, int]:
        return _window(self.bell, self.earliest, self.latest)


class Trip(Row):
    id: Id
    origin: Annotated[Id, RefersTo("places"), Field(alias="from")]
    destination: Annotated[Id, RefersTo("places"), Field(alias="to")]
    start: WholeMinute
    duration: Count
    earliest: WholeMinute | None = None
    latest: WholeMinute | None = None
    pull_out: Count | None = None
    pull_in: Count | None = None

    @property
    def window(self) -> tuple[int, int]:
        return _window(self.start, self.earliest, self.latest)


class SchoolTrip(Row):
    school: Annotated[Id, RefersTo("schools")]
    trip: Annotated[Id, RefersTo("trips")]
    arrives_after: Count
    min_wait: Count = 5
    max_wait: Count = 45
    pupils: Count = 1


class Transfer(Row):
    feeder: Annotated[Id, RefersTo("trips")]
    collector: Annotated[Id, RefersTo("trips")]
    feeder_after: Count
    collector_after: Count
    min_wait: Count = 0
    max_wait: Count = 10
    pupils: Count = 1


class SchedulingInstance(Instance):
    problem: Literal["scheduling"] = "scheduling"
    rules: SchedulingRules = SchedulingRules()
    schools: list[School] = []  # noqa: RUF012 (pydantic copies defaults)
    trips: list[Trip]
    school_trips: list[SchoolTrip] = []  # noqa: RUF012
    transfers: list[Transfer] = []  # noqa: RUF012

    @property
    def size(self) -> int:
        return len(self.trips)

    @cached_property
    def trip_numbers(self) -> dict[str, int]:
        return {trip.id: number for number, trip in enumerate(self.trips)}

    @cached_property
    def origins(self) -> NDArray[np.intp]:
        """The number of the place where each trip begins."""
        return np.array([self.roads.index[trip.origin] for trip in self.trips], dtype=np.intp)

    @cached_property
    def destinations(self) -> NDArray[np.intp]:
        return np.array([self.roads.index[trip.destination] for trip in self.trips], dtype=np.intp)

    def drives(self, origins: ArrayLike, destinations: ArrayLike) -> Ints:
        """The empty drives between place numbers, in whole minutes, or NO_ROAD."""
        minutes = np.ceil(self.roads.minutes(origins, destinations) - 1e-9)
        return np.minimum(minutes, NO_ROAD).astype(np.int64)

    @cached_property
    def depot_legs(self) -> list[tuple[int, int]]:
        """Each trip's pull-out and pull-in: as stated, or else the drive from or to the depot, or else 0."""
        outward = inward = [0] * len(self.trips)
        if self.rules.depot is not None:
            depot = self.roads.index[self.rules.depot]
            outward = self.drives(depot, self.origins).tolist()
            inward = self.drives(self.destinations, depot).tolist()
        return [
            (out if trip.pull_out is None else trip.pull_out, back if trip.pull_in is None else trip.pull_in)
            for trip, out, back in zip(self.trips, outward, inward, strict=True)
        ]

    def faults(self) -> Iterator[Finding]:
        yield from crossed_limits(self.rules, "idle", ("rules",))
        for table in ("schools", "trips"):
            for index, row in enumerate(getattr(self, table)):
                earliest, latest = row.window
                if latest < earliest:
                    column = "earliest" if row.latest is None else "latest"
                    cause = f"the window ends at {clock(latest)}, before it begins at {clock(earliest)}."
                    yield (table, index, column), cause
        for table in ("school_trips", "transfers"):
            for index, row in enumerate(getattr(self, table)):
                yield from crossed_limits(row, "wait", (table, index))

    def doubts(self) -> Iterator[Finding]:
        for table, column in (("schools", "bell"), ("trips", "start")):
            for index, row in enumerate(getattr(self, table)):
                today, (earliest, latest) = getattr(row, column), row.window
                if not earliest <= today <= latest:
                    window = f"{clock(earliest)} to {clock(latest)}"
                    yield (table, index, column), f"{clock(today)} is outside {window}, so it has to move."
                elif table == "schools" and (today - earliest) % self.rules.bell_slot:
                    slots = f"slots of {self.rules.bell_slot} minutes from {clock(earliest)}"
                    yield (table, index, column), f"{clock(today)} is not on the {slots}, so it has to move."
