"""Finds the trips that bring pupils to the schools of a user's table."""

import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from bellbench_solvers.core.errors import InputError, InputWarning, did_you_mean
from bellbench_solvers.core.model.fields import Count, Id, Row
from bellbench_solvers.core.reading import table_in
from bellbench_solvers.core.reading.tables.rows import read_rows
from bellbench_solvers.scheduling.io.gtfs.stops import Stops
from bellbench_solvers.scheduling.io.gtfs.trips import Chain, StopEvents
from bellbench_solvers.scheduling.model.minutes import WholeMinute, clock


class _School(Row):
    id: Id | None = None
    name: Id | None = None
    school: Id | None = None
    stop: list[Id]
    bell: WholeMinute
    earliest: WholeMinute | None = None
    latest: WholeMinute | None = None
    window: Count | None = None
    min_wait: Count = 5
    max_wait: Count = 45

    @property
    def label(self) -> str:
        return self.id or self.school or self.name or "|".join(self.stop)

    def document(self) -> dict[str, Any]:
        """A `window` is the minutes that the bell may move either way."""
        earliest = max(self.bell - (self.window or 0), 0) if self.earliest is None else self.earliest
        latest = self.bell + (self.window or 0) if self.latest is None else self.latest
        times = {"bell": self.bell, "earliest": earliest, "latest": latest}
        return {
            "id": self.label,
            **{column: clock(time) for column, time in times.items()},
            "name": self.name,
        }


class Schools:
    def __init__(self, path: Path, stops: Stops) -> None:
        self.rows, self.grid = read_rows(table_in(path, "schools"), _School)
        self._stops = stops
        faults = [
            f'{self.grid.locate((index, "stop"))}: "{stop}" is no stop_id of the feed.{self._hint(stop)}'
            for index, school in enumerate(self.rows)
            for stop in school.stop
            if stop not in stops.records
        ]
        if faults:
            raise InputError(*faults)

    def _hint(self, text: str) -> str:
        records = self._stops.records
        named = [
            f'"{stop}"' for stop in records if records[stop].cells["stop_name"].casefold() == text.casefold()
        ]
        return (
            f" That name has the stop_id {' or '.join(named[:5])}." if named else did_you_mean(text, records)
        )

    def trips(self, chains: Sequence[Chain]) -> Iterator[dict[str, Any]]:
        """Those that let riders off at a school's stop between its two waits before today's bell."""
        sites = [[each for stop in school.stop for each in self._stops.within(stop)] for school in self.rows]
        events = StopEvents(chains, {stop for site in sites for stop in site})
        for index, (school, site) in enumerate(zip(self.rows, sites, strict=True)):
            first, last = school.bell - school.max_wait, school.bell - school.min_wait
            after = {
                arrival.chain.id: max(minute - arrival.chain.start, 0)
                for arrival in events.arrivals(site)
                if arrival.open_to_riders and first <= (minute := -(-arrival.time // 60)) <= last
            }
            if not after:
                cause = f'no trip arrives for "{school.label}" from {clock(first)} to {clock(last)}.'
                warnings.warn(f"{self.grid.locate((index,))}: {cause}", InputWarning, stacklevel=2)
            waits = {"min_wait": school.min_wait, "max_wait": school.max_wait}
            for trip, minutes in after.items():
                yield {"school": school.label, "trip": trip, "arrives_after": minutes, **waits}
