"""Writes a plan's blocks and times into its feed, for one date only.

On that date a trip keeps the id that it has in the plan. If it runs on other dates too, a copy with its old
times and block takes over there.
"""

import datetime
import re
import warnings
from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Iterator, Sequence
from itertools import count, islice, product
from pathlib import Path
from typing import NamedTuple

from bellbench_solvers.core.errors import InputError, InputWarning
from bellbench_solvers.core.writing.folder import write_files
from bellbench_solvers.scheduling.io.gtfs.calendar import (
    ADDED,
    EXCEPTION_COLUMNS,
    REMOVED,
    Calendar,
    services_beyond_trips,
)
from bellbench_solvers.scheduling.io.gtfs.editing import Cells, EditedFeed
from bellbench_solvers.scheduling.io.gtfs.feed import Feed, day, seconds
from bellbench_solvers.scheduling.io.gtfs.stops import Stops
from bellbench_solvers.scheduling.io.gtfs.transfers import LINKED
from bellbench_solvers.scheduling.io.gtfs.trips import ID_SEPARATOR, DatedTrip, dated_trips, gtfs_time
from bellbench_solvers.scheduling.model.instance import SchedulingInstance
from bellbench_solvers.scheduling.model.plan import SchedulingPlan

_TIMES = ("arrival_time", "departure_time", "start_pickup_drop_off_window", "end_pickup_drop_off_window")


class _Version(NamedTuple):
    """One of the trips that take an old trip's place."""

    id: str
    service: str
    block: str
    shift: int
    is_of_the_date: bool


def write_feed(
    out: Path, instance: SchedulingInstance, plan: SchedulingPlan, path: Path, date: str | None
) -> None:
    """Without a date, it is the one that the import put at the end of the instance's name."""
    if date is None and not re.search(r"\d{4}-\d\d-\d\d$", instance.name):
        raise InputError(
            f'the name "{instance.name}" does not end in a date. Give the plan\'s date with --date.'
        )
    try:
        when = day(instance.name[-10:] if date is None else date)
    except ValueError as error:
        raise InputError(f"{error}.") from None
    feed = Feed(path)
    files = dict(_Rewrite(feed, when, plan).edited().files())
    if unknown := [file.name for file in sorted(out.glob("*.txt")) if file.name not in files]:
        raise InputError(f"{out}: its {unknown[0]} would become part of the feed. Name an empty folder.")
    write_files(out, files.items())


class _Rewrite:
    def __init__(self, feed: Feed, date: datetime.date, plan: SchedulingPlan) -> None:
        self.feed, self.date = feed, date
        self.calendar, self.trips = Calendar(feed), feed.trips
        dated = self._dated_trips(plan)
        self.dated = {trip.id: trip for trip in dated}
        moves = self._moves(plan, self.dated)
        self.attribution_copies: dict[str, list[str]] = {}
        self.date_service = _unused(f"bellbench-{date:%Y%m%d}", self.calendar.services)
        self.other_days = self._services_for_other_days({trip.trip_id for trip in dated})
        self.versions: dict[str, list[_Version]] = defaultdict(list)
        for trip in dated:
            block, shift = moves.get(trip.id, (trip.block, 0))
            service = trip.record.cells["service_id"]
            service = self.date_service if service in self.other_days else service
            self.versions[trip.trip_id].append(_Version(trip.id, service, block, trip.offset + shift, True))
        for trip_id, versions in self.versions.items():
            cells = self.trips[trip_id].cells
            if other := self.other_days.get(cells["service_id"]):
                name = _unused(f"{trip_id}-other-days", self.trips) if versions[0].id == trip_id else trip_id
                versions.append(_Version(name, other, cells["block_id"], 0, False))

    def _parts(self, planned: str) -> list[str]:
        return [planned] if planned in self.trips else planned.split(ID_SEPARATOR)

    def _dated_trips(self, plan: SchedulingPlan) -> list[DatedTrip]:
        """The plan's trips, and all other departures of those that go by a frequency."""
        parts = (part for planned in plan.starts for part in self._parts(planned))
        ids = {part if part in self.trips else part.rpartition("@")[0] for part in parts}
        running = {
            trip: record
            for trip, record in self.trips.items()
            if trip in ids and self.calendar.runs(record.cells["service_id"], self.date)
        }
        return dated_trips(self.feed, running, Stops(self.feed))

    def _moves(self, plan: SchedulingPlan, dated: dict[str, DatedTrip]) -> dict[str, tuple[str, int]]:
        """Each trip's new block, and the seconds by which it moves."""
        parts = [part for planned in plan.starts for part in self._parts(planned)]
        if unknown := [part for part in parts if part not in dated]:
            cause = f'{len(unknown)} trips of the plan, such as "{unknown[0]}", do not run on {self.date}.'
            raise InputError(f"{self.feed.source}: {cause} Are the feed and the date those of the import?")
        taken = {record.cells["block_id"] for record in self.trips.values()}
        blocks = (name for number in count(1) if (name := f"bus-{number}") not in taken)
        moves: dict[str, tuple[str, int]] = {}
        for bus, block in zip(filter(None, plan.buses), blocks, strict=False):
            for planned in bus:
                parts = self._parts(planned)
                minutes = int(plan.starts[planned]) - dated[parts[0]].begins // 60
                moves |= dict.fromkeys(parts, (block, minutes * 60))
        return moves

    def _services_for_other_days(self, changed: set[str]) -> dict[str, str]:
        """A service gives up the date itself, unless other trips, fares or bookings still need it."""
        services = {trip: record.cells["service_id"] for trip, record in self.trips.items()}
        left = Counter(service for trip, service in services.items() if trip not in changed)
        left.update(services_beyond_trips(self.feed))
        return {
            service: _unused(f"{service}-other-days", self.calendar.services) if left[service] else service
            for service in sorted({services[trip] for trip in changed})
            if self.calendar.nearest([service], self.date)
        }

    def edited(self) -> EditedFeed:
        feed = EditedFeed(self.feed)
        feed.edit("trips", ["trip_id", "service_id", "block_id"], self._trip)
        feed.edit("stop_times", ["trip_id", *_TIMES], self._stop_time)
        feed.edit("frequencies", ["trip_id"], self._frequency)
        feed.edit("calendar", ["service_id"], self._week)
        feed.edit("calendar_dates", EXCEPTION_COLUMNS, self._exception, list(self._new_exceptions()))
        feed.edit("transfers", ["from_trip_id", "to_trip_id", "transfer_type"], self._transfer)
        feed.edit("attributions", ["trip_id", "attribution_id", "organization_name"], self._attribution)
        feed.edit("translations", ["record_id", "table_name", "translation"], self._translation)
        return feed

    def _trip(self, row: Cells) -> list[Cells]:
        versions = self.versions.get(row["trip_id"], [])
        return [
            {"trip_id": each.id, "service_id": each.service, "block_id": each.block} for each in versions
        ] or [{}]

    def _stop_time(self, row: Cells) -> list[Cells]:
        def moved(shift: int) -> Cells:
            return {
                name: gtfs_time(max(seconds(row[name]) + shift, 0)) for name in _TIMES if shift and row[name]
            }

        return [
            {"trip_id": each.id, **moved(each.shift)} for each in self.versions.get(row["trip_id"], [])
        ] or [{}]

    def _frequency(self, row: Cells) -> list[Cells]:
        versions = self.versions.get(row["trip_id"])
        return [] if versions and versions[-1].is_of_the_date else [{}]

    def _week(self, row: Cells) -> list[Cells]:
        other = self.other_days.get(row["service_id"], row["service_id"])
        return [{}] if other == row["service_id"] else [{}, {"service_id": other}]

    def _exception(self, row: Cells) -> list[Cells]:
        if day(row["date"]) != self.date:
            return self._week(row)
        return [] if self.other_days.get(row["service_id"]) == row["service_id"] else [{}]

    def _new_exceptions(self) -> Iterator[Cells]:
        weekly = [
            other
            for service, other in self.other_days.items()
            if self.calendar.runs_weekly(service, self.date)
        ]
        added = [(self.date_service, ADDED)] if self.other_days else []
        for service, kind in [*added, *((service, REMOVED) for service in weekly)]:
            yield dict(zip(EXCEPTION_COLUMNS, (service, f"{self.date:%Y%m%d}", kind), strict=True))

    def _transfer(self, row: Cells) -> list[Cells]:
        columns = [column for column in ("from_trip_id", "to_trip_id") if row[column] in self.versions]
        sides = [self.versions[row[column]] for column in columns]
        is_link = row["transfer_type"].removesuffix(".0") in map(str, LINKED)
        if is_link and len(columns) == 1:
            self._warn_of_parted_link(row)
        pairs = self._links(*sides) if is_link and len(sides) == 2 else _of_like_days(product(*sides))
        return [{column: version.id for column, version in zip(columns, pair, strict=True)} for pair in pairs]

    def _links(self, firsts: list[_Version], nexts: list[_Version]) -> Iterable[tuple[_Version, ...]]:
        """A vehicle goes on to one departure of a frequency only, and perhaps on the next service day."""
        departures = [each for each in nexts if each.is_of_the_date]
        links: list[tuple[_Version, ...]] = []
        for first in (each for each in firsts if each.is_of_the_date):
            ready = self.dated[first.id].ends
            links += islice(((first, each) for each in departures if self.dated[each.id].begins >= ready), 1)
        if not links:
            return product(firsts, nexts)
        others = ([each for each in side if not each.is_of_the_date] for side in (firsts, nexts))
        return [*links, *product(*others)]

    def _warn_of_parted_link(self, row: Cells) -> None:
        first, second = row["from_trip_id"], row["to_trip_id"]
        other = self.trips.get(second if first in self.versions else first)
        if other and self.calendar.runs(other.cells["service_id"], self.date):
            cause = f'transfers.txt links "{first}" and "{second}" to one vehicle, but the plan has only one'
            warnings.warn(f"{self.feed.source}: {cause}. Import both.", InputWarning, stacklevel=2)

    def _attribution(self, row: Cells) -> list[Cells]:
        first, *copies = self._named(row, "trip_id")
        if name := row["attribution_id"]:
            copies = [copy | {"attribution_id": f"{name}-{copy['trip_id']}"} for copy in copies]
            self.attribution_copies[name] = [copy["attribution_id"] for copy in copies]
        return [first, *copies]

    def _translation(self, row: Cells) -> Sequence[Cells]:
        """Runs after `_attribution`, whose copies it translates too."""
        if row["table_name"] == "attributions":
            return [{}, *({"record_id": name} for name in self.attribution_copies.get(row["record_id"], []))]
        return self._named(row, "record_id") if row["table_name"] in ("trips", "stop_times") else [{}]

    def _named(self, row: Cells, column: str) -> list[Cells]:
        return [{column: version.id} for version in self.versions.get(row[column], [])] or [{}]


def _of_like_days(pairs: Iterable[tuple[_Version, ...]]) -> Iterator[tuple[_Version, ...]]:
    return (pair for pair in pairs if len({version.is_of_the_date for version in pair}) <= 1)


def _unused(name: str, taken: Container[str]) -> str:
    names = (name if number == 1 else f"{name}-{number}" for number in count(1))
    return next(each for each in names if each not in taken)
