"""A routing instance: stops are given; trips and buses are to be chosen."""

from collections.abc import Iterator
from functools import cached_property
from typing import Annotated, Literal

from bellbench_solvers.core.model.clock import format_time
from bellbench_solvers.core.model.fields import (
    Amount,
    Count,
    Id,
    PositiveCount,
    RefersTo,
    Row,
    Rules,
    TimeOfDay,
)
from bellbench_solvers.core.model.instance import Finding, Instance

MAX_STOPS = 1_000_000


class RoutingRules(Rules):
    direction: Literal["to_school", "from_school"] = "to_school"
    capacity: PositiveCount
    max_ride: Amount | None = None
    mixed_loads: bool = False
    depot: Annotated[Id | None, RefersTo("places")] = None
    stop_seconds: Amount = 0
    stop_seconds_per_pupil: Amount = 0
    school_seconds: Amount = 0
    school_seconds_per_pupil: Amount = 0
    ride_includes_boarding: bool = True
    ride_includes_alighting: bool = False
    whole_seconds: bool = False


class School(Row):
    id: Id
    place: Annotated[Id, RefersTo("places")]
    earliest: TimeOfDay
    latest: TimeOfDay | None = None

    @property
    def window(self) -> tuple[float, float]:
        return self.earliest, self.earliest if self.latest is None else self.latest


class Stop(Row):
    id: Id
    place: Annotated[Id, RefersTo("places")]
    school: Annotated[Id, RefersTo("schools")]
    pupils: Count


class RoutingInstance(Instance):
    problem: Literal["routing"] = "routing"
    rules: RoutingRules
    schools: list[School]
    stops: list[Stop]

    @cached_property
    def served_stops(self) -> list[Stop]:
        """The stops that a plan visits: none that is empty, and a crowded one as ID#1, ID#2, …."""
        return [part for stop in self.stops for part in self._parts(stop)]

    @property
    def size(self) -> int:
        return len(self.served_stops)

    def faults(self) -> Iterator[Finding]:
        for index, school in enumerate(self.schools):
            earliest, latest = school.window
            if latest < earliest:
                cause = f"{format_time(latest)} is before earliest, {format_time(earliest)}."
                yield ("schools", index, "latest"), cause
        if sum(-(-stop.pupils // self.rules.capacity) for stop in self.stops) > MAX_STOPS:
            yield ("stops",), f"split into busloads, these are over {MAX_STOPS:,} stops. Is capacity right?"
            return
        ids = {stop.id for stop in self.stops}
        for index, stop in enumerate(self.stops):
            for part in self._parts(stop):
                if part is not stop and part.id in ids:
                    yield (
                        ("stops", index),
                        f'it must be split, but the id "{part.id}" is taken. Rename that stop.',
                    )

    def doubts(self) -> Iterator[Finding]:
        seats = self.rules.capacity
        for index, stop in enumerate(self.stops):
            if stop.pupils == 0:
                yield ("stops", index), f'stop "{stop.id}" has no pupils and is left out.'
            elif stop.pupils > seats:
                parts = self._parts(stop)
                split = f"it is read as {len(parts)} stops, {parts[0].id} to {parts[-1].id}."
                yield (
                    ("stops", index),
                    f'stop "{stop.id}" has {stop.pupils} pupils for {seats} seats; {split}',
                )

    def _parts(self, stop: Stop) -> list[Stop]:
        seats = self.rules.capacity
        if 0 < stop.pupils <= seats:
            return [stop]
        return [
            stop.model_copy(update={"id": f"{stop.id}#{number}", "pupils": min(seats, stop.pupils - seated)})
            for number, seated in enumerate(range(0, stop.pupils, seats), start=1)
        ]
