"""A GTFS feed's trips of one date as a scheduling instance."""

import datetime
import logging
import warnings
from collections import Counter
from pathlib import Path
from typing import Annotated, Any, ClassVar

from pydantic import BeforeValidator, Field

from bellbench_solvers.core.errors import InputError, InputWarning
from bellbench_solvers.core.model.fields import Count, Id
from bellbench_solvers.core.problem import Reader
from bellbench_solvers.core.reading.folder import name_of
from bellbench_solvers.core.validation import Location, Locator, within
from bellbench_solvers.scheduling.io.gtfs.calendar import Calendar, services_beyond_trips
from bellbench_solvers.scheduling.io.gtfs.feed import Feed, Record, day
from bellbench_solvers.scheduling.io.gtfs.routes import Routes
from bellbench_solvers.scheduling.io.gtfs.schools import Schools
from bellbench_solvers.scheduling.io.gtfs.stops import Stops
from bellbench_solvers.scheduling.io.gtfs.transfers import Transfers
from bellbench_solvers.scheduling.io.gtfs.trips import Chain, DatedTrip, dated_trips, describe_blocks
from bellbench_solvers.scheduling.model.minutes import Minute, clock

SPEED_KMH = 25  # of an empty bus, as the crow flies
_STOP_COLUMNS = {"lat": "stop_lat", "lon": "stop_lon"}
_log = logging.getLogger(__name__)


def _split_at_commas(value: Any) -> Any:
    items = value if isinstance(value, list | tuple) else [value]
    return [part.strip() for item in items for part in str(item).split(",") if part.strip()]


class Gtfs(Reader):
    name: ClassVar[str] = "gtfs"

    date: Annotated[datetime.date, BeforeValidator(lambda value: day(str(value)))]
    """The service day, as YYYY-MM-DD."""
    shift: Annotated[Count, Field(le=1440)] = 0
    """Minutes by which a trip may start earlier or later."""
    routes: Annotated[tuple[Id, ...], BeforeValidator(_split_at_commas)] = ()
    """Only these routes, by route_id or short name, with commas between them."""
    modes: Annotated[tuple[Id, ...], BeforeValidator(_split_at_commas)] = ()
    """Only these modes, such as bus or ferry, or these values of route_type."""
    since: Minute | None = None
    """Only trips that start at this time of day or later."""
    until: Minute | None = None
    """Only trips that start before this time of day."""
    schools: Path | None = None
    """A table of schools, with their stops and bells."""

    def read(self, path: Path) -> tuple[dict[str, Any], Locator]:
        feed = Feed(path)
        routes, stops = Routes(feed), Stops(feed)
        schools = Schools(self.schools, stops) if self.schools else None
        transfers = Transfers(feed, stops, dated_trips(feed, self._running(feed, routes), stops))
        chains = self._in_time(transfers.chains(), feed)
        ends = dict.fromkeys(stop for chain in chains for stop in _ends(chain))
        document = {
            "problem": "scheduling",
            "name": f"{name_of(path)}-{self.date}",
            "travel": {"metric": "haversine", "speed_kmh": SPEED_KMH},
            "places": [stops.place(stop) for stop in ends],
            "schools": [school.document() for school in schools.rows] if schools else [],
            "trips": [self._trip(chain, routes) for chain in chains],
            "school_trips": list(schools.trips(chains)) if schools else [],
            "transfers": transfers.rows(chains),
        }
        feed.raise_faults()
        self._report(feed, routes, [trip for chain in chains for trip in chain.parts])
        records = {
            "places": [stops.records[stop] for stop in ends],
            "trips": [chain.parts[0].record for chain in chains],
        }
        return document, _locator(feed.source, records, schools)

    def _running(self, feed: Feed, routes: Routes) -> dict[str, Record]:
        calendar, trips = Calendar(feed), feed.trips
        feed.raise_faults()
        self._warn_of_unmatched_services(feed, calendar)
        chosen = routes.chosen(
            {record.cells["route_id"] for record in trips.values()}, self.routes, self.modes
        )
        trips = {trip: record for trip, record in trips.items() if record.cells["route_id"] in chosen}
        services = {record.cells["service_id"] for record in trips.values()}
        if not (running := {service for service in services if calendar.runs(service, self.date)}):
            which = " of these routes and modes" if self.routes or self.modes else ""
            nearest = " and ".join(f"{date:%A} {date}" for date in calendar.nearest(services, self.date))
            way_out = (
                f"The nearest service is on {nearest}." if nearest else "Nor does one on any other date."
            )
            raise InputError(f"{feed.source}: no trip{which} runs on {self.date:%A} {self.date}. {way_out}")
        return {trip: record for trip, record in trips.items() if record.cells["service_id"] in running}

    def _warn_of_unmatched_services(self, feed: Feed, calendar: Calendar) -> None:
        users = {record.cells["service_id"]: record for record in reversed(feed.trips.values())}
        if lost := sorted(users.keys() - calendar.services):
            cause = f'"{lost[0]}" is in no calendar, so its trips never run.'
            warnings.warn(f"{users[lost[0]].place('service_id')}: {cause}", InputWarning, stacklevel=2)
        unused = calendar.changed_on(self.date) - users.keys()
        if unused and (idle := sorted(unused - services_beyond_trips(feed))):
            cause = f'calendar_dates.txt names the service "{idle[0]}" for {self.date}, but no trip has it.'
            warnings.warn(f"{feed.source}: {cause}", InputWarning, stacklevel=2)

    def _in_time(self, chains: list[Chain], feed: Feed) -> list[Chain]:
        if not chains:
            raise InputError(f"{feed.source}: no trip of {self.date} has a timetable in stop_times.txt.")
        until = float("inf") if self.until is None else self.until
        if kept := [chain for chain in chains if (self.since or 0) <= chain.start < until]:
            return kept
        starts = sorted(chain.start for chain in chains)
        span = f"On {self.date} they start from {clock(starts[0])} to {clock(starts[-1])}."
        raise InputError(f"{feed.source}: no trip starts in that time of day. {span}")

    def _trip(self, chain: Chain, routes: Routes) -> dict[str, Any]:
        origin, destination = _ends(chain)
        start, first = chain.start, chain.parts[0]
        window = {"earliest": clock(max(start - self.shift, 0)), "latest": clock(start + self.shift)}
        return {
            "id": chain.id,
            "from": origin,
            "to": destination,
            "start": clock(start),
            "duration": chain.end - start,
            **(window if self.shift else {}),
            "name": routes.names.get(first.route) or first.route,
            "block": first.block,
        }

    def _report(self, feed: Feed, routes: Routes, trips: list[DatedTrip]) -> None:
        _log.info("%s trips on %s. %s", f"{len(trips):,}", self.date, describe_blocks(trips))
        modes = Counter(routes.mode(trip.route) for trip in trips)
        if len(modes) > 1 and not self.modes:
            counts = ", ".join(f"{count} by {mode}" for mode, count in modes.most_common())
            message = f"{feed.source}: a plan may put trips of several modes on one vehicle ({counts})."
            warnings.warn(f"{message} Choose a mode to avoid that.", InputWarning, stacklevel=2)


def _ends(chain: Chain) -> tuple[str, str]:
    return chain.parts[0].calls[0].stop, chain.parts[-1].calls[-1].stop


def _locator(source: str, records: dict[str, list[Record]], schools: Schools | None) -> Locator:
    def locate(location: Location) -> str:
        table, index, column = (*location, None, None, None)[:3]
        if table == "schools" and schools:
            return schools.grid.locate(location[1:])
        if table in records and isinstance(index, int):
            return records[str(table)][index].place(_STOP_COLUMNS.get(str(column)))
        return within(source)(location)

    return locate
