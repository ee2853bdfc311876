"""The trips of one date, with those given by a frequency written out, and their stop events and blocks."""

import warnings
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from bellbench_solvers.core.errors import InputWarning
from bellbench_solvers.scheduling.io.gtfs.calls import Call, read_calls
from bellbench_solvers.scheduling.io.gtfs.feed import Feed, Record, seconds, whole_number
from bellbench_solvers.scheduling.io.gtfs.stops import Stops

MAX_DEPARTURES = 200_000
ID_SEPARATOR = " + "
_TOUCHING_SECONDS = 60  # feeds often end a period just after its last departure, with which the next begins


@dataclass(frozen=True, eq=False)
class DatedTrip:
    """One journey of a vehicle. Its times are those of `calls` plus `offset`, in seconds."""

    id: str
    record: Record
    calls: list[Call]
    offset: int = 0

    @property
    def trip_id(self) -> str:
        return self.record.cells["trip_id"]

    @property
    def route(self) -> str:
        return self.record.cells["route_id"]

    @property
    def is_by_frequency(self) -> bool:
        return self.id != self.trip_id

    @property
    def block(self) -> str:
        return "" if self.is_by_frequency else self.record.cells["block_id"]

    @property
    def begins(self) -> int:
        return self.calls[0].leaves + self.offset

    @property
    def ends(self) -> int:
        return self.calls[-1].arrives + self.offset


class Chain(NamedTuple):
    """A trip of the instance: one of the feed's, or several that the feed links to one vehicle."""

    parts: list[DatedTrip]

    @property
    def id(self) -> str:
        return ID_SEPARATOR.join(part.id for part in self.parts)

    @property
    def start(self) -> int:
        """In minutes, rounded down."""
        return self.parts[0].begins // 60

    @property
    def end(self) -> int:
        """In minutes, rounded up."""
        return -(-self.parts[-1].ends // 60)


class StopEvent(NamedTuple):
    """A trip's arrival at a stop, or its departure from one."""

    time: int
    chain: Chain
    trip: DatedTrip
    open_to_riders: bool


def dated_trips(feed: Feed, trips: Mapping[str, Record], stops: Stops) -> list[DatedTrip]:
    departures = _departures(feed, trips)
    found = []
    for trip, calls in read_calls(feed, trips, stops).items():
        if trip not in departures:
            found.append(DatedTrip(trip, trips[trip], calls))
        for time, buses in sorted(departures.get(trip, {}).items()):
            for number in range(1, buses + 1):
                name = f"{trip}@{gtfs_time(time)}" + f"#{number}" * (number > 1)
                found.append(DatedTrip(name, trips[trip], calls, time - calls[0].leaves))
    return found


def gtfs_time(time: int) -> str:
    return f"{time // 3600:02}:{time // 60 % 60:02}:{time % 60:02}"


def _departures(feed: Feed, trips: Mapping[str, Record]) -> dict[str, Counter[int]]:
    """For each trip that goes by a frequency, how many buses leave at each time."""
    periods: dict[str, list[tuple[range, Record]]] = defaultdict(list)
    count = 0
    for record in feed.records(
        "frequencies", ["trip_id", "start_time", "end_time", "headway_secs"], only=trips
    ):
        first, end = (feed.value(record, column, seconds, True) for column in ("start_time", "end_time"))
        headway = feed.value(record, "headway_secs", whole_number, required=True)
        if first is None or end is None or headway is None:
            continue
        if headway == 0 or end < first:
            feed.fault(record.place(), "it needs a headway above 0, and an end_time after its start_time.")
            continue
        times = range(first, max(end, first + 1), headway)
        if (count := count + len(times)) > MAX_DEPARTURES:
            feed.fault(record.place(), f"over the limit of {MAX_DEPARTURES:,} departures by frequency.")
            break
        periods[record.cells["trip_id"]].append((times, record))
    overlaps: list[str] = []
    departures = {trip: _added_up(stated, overlaps) for trip, stated in periods.items()}
    if overlaps:
        more = f" Rows that overlap another: {len(overlaps)}." * (len(overlaps) > 1)
        warnings.warn(f"{overlaps[0]}{more}", InputWarning, stacklevel=2)
    return departures


def _added_up(periods: list[tuple[range, Record]], overlaps: list[str]) -> Counter[int]:
    """GTFS forbids periods that overlap, but feeds use them for extra buses. Each is noted in `overlaps`."""
    buses: Counter[int] = Counter()
    seen: dict[range, int] = {}
    until, until_row = 0, 0
    for times, record in sorted(periods, key=lambda period: period[0].start):
        trip = record.cells["trip_id"]
        if (first := seen.setdefault(times, record.row)) != record.row:
            overlaps.append(f'{record.place()}: it repeats row {first} for trip "{trip}", and counts once.')
        elif until - times.start > _TOUCHING_SECONDS:
            cause = f'it overlaps row {until_row} for trip "{trip}". The departures of both count.'
            overlaps.append(f"{record.place()}: {cause}")
            buses.update(times)
        else:
            buses.update([time for time in times if time not in buses])
        until, until_row = max((until, until_row), (times.stop, record.row))
    return buses


class StopEvents:
    """The arrivals and departures at some stops."""

    def __init__(self, chains: Iterable[Chain], stops: set[str]) -> None:
        self._arrivals: dict[str, list[StopEvent]] = defaultdict(list)
        self._departures: dict[str, list[StopEvent]] = defaultdict(list)
        for chain, trip in ((each, part) for each in chains for part in each.parts if stops):
            for call in _at(trip.calls[1:], stops):
                self._arrivals[call.stop].append(
                    StopEvent(call.arrives + trip.offset, chain, trip, call.drops_off)
                )
            for call in _at(trip.calls[:-1], stops):
                self._departures[call.stop].append(
                    StopEvent(call.leaves + trip.offset, chain, trip, call.picks_up)
                )

    def arrivals(self, stops: Iterable[str]) -> list[StopEvent]:
        return _in_order(self._arrivals, stops)

    def departures(self, stops: Iterable[str]) -> list[StopEvent]:
        return _in_order(self._departures, stops)


def _at(calls: list[Call], stops: set[str]) -> Iterator[Call]:
    return (call for call in calls if call.stop in stops)


def _in_order(events: Mapping[str, list[StopEvent]], stops: Iterable[str]) -> list[StopEvent]:
    return sorted((each for stop in stops for each in events.get(stop, ())), key=lambda each: each.time)


def describe_blocks(trips: Sequence[DatedTrip]) -> str:
    """`trips` are those of one date, so a block_id that other days use as well is no overlap."""
    blocks = defaultdict(list)
    for trip in trips:
        if trip.block:
            blocks[trip.block].append((trip.begins, trip.ends))
    if not blocks:
        return "None of these trips has a block_id, so the feed does not say which share a bus today."
    covered = sum(map(len, blocks.values()))
    text = (
        f"Today's blocks: {len(blocks):,}, holding {covered:,} of the {len(trips):,} trips. "
        "That is not a count of buses: a bus may work several blocks, or trips that have none."
    )
    clashing = [
        block
        for block, spans in blocks.items()
        if any(later[0] < earlier[1] for earlier, later in pairwise(sorted(spans)))
    ]
    return text + (f' Trips overlap in {len(clashing)} of them, such as "{clashing[0]}".' if clashing else "")
