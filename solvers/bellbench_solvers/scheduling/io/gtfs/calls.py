"""When each trip calls at each of its stops, with blank times filled in."""

import sys
import warnings
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import accumulate, pairwise
from typing import NamedTuple

from bellbench_solvers.core.errors import InputWarning
from bellbench_solvers.core.model.clock import format_duration, format_time
from bellbench_solvers.scheduling.io.gtfs.feed import Feed, Record, number, seconds, whole_number
from bellbench_solvers.scheduling.io.gtfs.stops import Stops

_REQUIRED = ("trip_id", "stop_sequence", "stop_id")
_OPTIONAL = ("arrival_time", "departure_time", "shape_dist_traveled", "pickup_type", "drop_off_type")
_WINDOW = "start_pickup_drop_off_window"
_NOT_OFFERED = ("1", "1.0")
_MAX_BACKWARD_SECONDS = 600  # feeds often run backwards a little between two stops, which does no harm
# A step from one stated time to the next is suspect if it is this long and slow, or very long at any speed.
_LONG_SECONDS, _SLOW_KMH, _VERY_LONG_SECONDS = 2 * 3600, 10, 10 * 3600
_KM_PER_DEGREE = 111.2


class Call(NamedTuple):
    stop: str
    arrives: int
    leaves: int
    picks_up: bool
    drops_off: bool


class _StopTime(NamedTuple):
    sequence: int
    row: int
    stop: str
    arrives: int | None
    leaves: int | None
    distance: float | None
    picks_up: bool
    drops_off: bool


def read_calls(feed: Feed, trips: Mapping[str, Record], stops: Stops) -> dict[str, list[Call]]:
    """Trips without a timetable are left out, with a warning."""
    stated: dict[str, list[_StopTime]] = defaultdict(list)
    on_demand, source = set(), ""
    for record in feed.records("stop_times", _REQUIRED, [*_OPTIONAL, _WINDOW], only=trips):
        source = record.table.source
        if record.cells[_WINDOW]:
            on_demand.add(record.cells["trip_id"])
        else:
            stated[record.cells["trip_id"]].append(_stop_time(feed, record, stops))
    feed.raise_faults()
    calls = {}
    long_steps: list[str] = []
    for trip in trips:
        rows = sorted(stated.pop(trip, []))
        if len(rows) < 2 or (trip in on_demand and None in (rows[0].leaves, rows[-1].arrives)):
            continue
        if fault := next(_faults(rows), None):
            feed.fault(f"{source}, row {fault[0]}", f'trip "{trip}" {fault[1]}')
        else:
            calls[trip] = list(_interpolated(rows, stops))
            if step := next(_long_steps(rows, stops), None):
                long_steps.append(f'{source}, row {step[0]}: trip "{trip}" {step[1]}')
    feed.raise_faults()
    if long_steps:
        more = f" Trips with such a step: {len(long_steps)}." * (len(long_steps) > 1)
        advice = "Are the times right, and on the 24-hour clock?"
        warnings.warn(f"{long_steps[0]} {advice}{more}", InputWarning, stacklevel=2)
    if left_out := [trip for trip in trips if trip not in calls]:
        cause = f"trips that run on demand or have fewer than two stop times are left out: {len(left_out)}"
        warnings.warn(f'{feed.source}: {cause}, such as "{left_out[0]}".', InputWarning, stacklevel=2)
    return calls


def _stop_time(feed: Feed, record: Record, stops: Stops) -> _StopTime:
    cells = record.cells
    if cells["stop_id"] not in stops.records:
        feed.fault(record.place("stop_id"), f'"{cells["stop_id"]}" is not in stops.txt.')
    arrives, leaves = (
        feed.value(record, "arrival_time", seconds),
        feed.value(record, "departure_time", seconds),
    )
    return _StopTime(
        feed.value(record, "stop_sequence", whole_number, required=True) or 0,
        record.row,
        sys.intern(cells["stop_id"]),
        leaves if arrives is None else arrives,
        arrives if leaves is None else leaves,
        feed.value(record, "shape_dist_traveled", number),
        cells["pickup_type"] not in _NOT_OFFERED,
        cells["drop_off_type"] not in _NOT_OFFERED,
    )


def _faults(rows: list[_StopTime]) -> Iterator[tuple[int, str]]:
    for end, row in (("first", rows[0]), ("last", rows[-1])):
        if row.arrives is None:
            yield row.row, f"has no time at its {end} stop. Give one."
    for before, row in pairwise(rows):
        if before.sequence == row.sequence:
            yield row.row, f"has stop_sequence {row.sequence} in row {before.row} too."
    times = [(time, row.row) for row in rows for time in (row.arrives, row.leaves) if time is not None]
    steps = [(*step, _MAX_BACKWARD_SECONDS) for step in pairwise(times)] + [(times[1], times[-2], 0)]
    for (earlier, _), (later, number_of_row), tolerance in steps:
        if later < earlier - tolerance:
            back = f"goes back from {format_time(earlier)} to {format_time(later)}"
            yield number_of_row, f"{back}. Past midnight, write such as 24:05:00."


def _long_steps(rows: list[_StopTime], stops: Stops) -> Iterator[tuple[int, str]]:
    times = [
        (time, at) for at, row in enumerate(rows) for time in (row.arrives, row.leaves) if time is not None
    ]
    for (earlier, first), (later, last) in pairwise(times[1:-1]):
        if (taken := later - earlier) < _LONG_SECONDS:
            continue
        legs = pairwise(rows[first : last + 1])
        km = _KM_PER_DEGREE * sum(stops.degrees_between(before.stop, after.stop) for before, after in legs)
        if taken >= _VERY_LONG_SECONDS or km < _SLOW_KMH * taken / 3600:
            start, end = f'"{rows[first].stop}" at {format_time(earlier)}', f'"{rows[last].stop}"'
            ends = f"{start} to {end} at {format_time(later)}"
            yield rows[last].row, f"takes {format_duration(taken)} for the {km:.1f} km from {ends}."


def _interpolated(rows: list[_StopTime], stops: Stops) -> Iterator[Call]:
    timed = [index for index, row in enumerate(rows) if row.arrives is not None]
    yield _call(rows[0], 0)
    for first, last in pairwise(timed):
        if last > first + 1:
            begins, ends = rows[first].leaves or 0, rows[last].arrives or 0
            for row, share in zip(
                rows[first + 1 : last], _shares(rows[first : last + 1], stops), strict=True
            ):
                yield _call(row, round(begins + share * (ends - begins)))
        yield _call(rows[last], 0)


def _call(row: _StopTime, estimate: int) -> Call:
    return Call(row.stop, row.arrives or estimate, row.leaves or estimate, row.picks_up, row.drops_off)


def _shares(rows: list[_StopTime], stops: Stops) -> list[float]:
    """How far along each inner stop lies: by the stated distances, else by straight lines, else evenly."""
    distances = [row.distance for row in rows if row.distance is not None and abs(row.distance) < 1e12]
    lengths = [after - before for before, after in pairwise(distances)]
    if len(distances) < len(rows) or min(lengths) < 0 or not any(lengths):
        lengths = [stops.degrees_between(before.stop, after.stop) for before, after in pairwise(rows)]
    *inner, whole = accumulate(lengths if any(lengths) else [1.0] * len(lengths))
    return [length / whole for length in inner]
