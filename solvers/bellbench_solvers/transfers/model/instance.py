"""A transfers instance: pupils are given; their stops, the lines and the buses are to be chosen."""

from collections.abc import Iterator
from functools import cached_property
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field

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
from bellbench_solvers.core.model.instance import Finding, Instance, crossed_limits

_WALK_SLACK_METRES = 1e-6  # so that float noise cannot put a stop at the very limit out of reach


def _split_at_bars(cell: Any) -> Any:
    if isinstance(cell, str):
        return [part.strip() for part in cell.split("|") if part.strip()]
    return [cell] if type(cell) is int else cell


class TransfersRules(Rules):
    capacity: PositiveCount
    earliest_pickup: TimeOfDay
    max_walk: Amount
    walk_kmh: Annotated[Amount, Field(ge=0.001)] = 5
    min_change: Amount = 1
    max_change: Amount = 10
    max_transfers: Count | None = None
    transfer_penalty: Amount = 100
    min_idle: Amount = 0
    max_idle: Amount = 30


class Stop(Row):
    id: Id
    place: Annotated[Id, RefersTo("places")]


class School(Row):
    id: Id
    stop: Annotated[Id, RefersTo("stops")]
    bell: TimeOfDay
    min_wait: Amount = 5
    max_wait: Amount = 30


class Pupil(Row):
    id: Id
    place: Annotated[Id, RefersTo("places")]
    school: Annotated[Id, RefersTo("schools")]
    stops: Annotated[list[Id] | None, BeforeValidator(_split_at_bars), RefersTo("stops")] = None


class TransfersInstance(Instance):
    problem: Literal["transfers"] = "transfers"
    rules: TransfersRules
    stops: list[Stop]
    schools: list[School]
    pupils: list[Pupil]

    @property
    def size(self) -> int:
        return len(self.pupils)

    @cached_property
    def stop_places(self) -> dict[str, int]:
        """Each stop's place, by its number in `roads`."""
        return {stop.id: self.roads.index[stop.place] for stop in self.stops}

    @cached_property
    def walks(self) -> dict[str, dict[str, float]]:
        """For each pupil, the stops that they may use and the metres to each: 0 without coordinates."""
        all_ids, all_places = list(self.stop_places), np.array(list(self.stop_places.values()), dtype=np.intp)
        walks = {}
        for pupil in self.pupils:
            home = self.roads.index[pupil.place]
            if pupil.stops is None:
                metres = self.roads.metres(home, all_places, straight=True)
                near = np.flatnonzero(metres <= self.rules.max_walk + _WALK_SLACK_METRES)
                walks[pupil.id] = {all_ids[number]: float(metres[number]) for number in near}
            else:
                places = [self.stop_places[stop] for stop in pupil.stops]
                metres = np.nan_to_num(self.roads.metres(home, places, straight=True))
                walks[pupil.id] = dict(zip(pupil.stops, metres.tolist(), strict=True))
        return walks

    def faults(self) -> Iterator[Finding]:
        for kind in ("change", "idle"):
            yield from crossed_limits(self.rules, kind, ("rules",))
        for index, school in enumerate(self.schools):
            yield from crossed_limits(school, "wait", ("schools", index))
        yield from self._walks_without_coordinates()

    def _walks_without_coordinates(self) -> Iterator[Finding]:
        unplaced = np.isnan(self.roads.points.sum(axis=1))
        stop = next((stop for stop in self.stops if unplaced[self.stop_places[stop.id]]), None)
        for index, pupil in enumerate(self.pupils):
            if pupil.stops is None and (stop or unplaced[self.roads.index[pupil.place]]):
                cause = f'place "{(stop or pupil).place}" has no coordinates to measure a walk by.'
                yield ("pupils", index, "stops"), f"{cause} Give them, or list the pupil's stops."
