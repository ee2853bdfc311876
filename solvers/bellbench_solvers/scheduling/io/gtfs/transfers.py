"""A feed's timed transfers become rows of the instance; its linked trips are joined into one."""

import warnings
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple

from bellbench_solvers.core.chains import chains_of
from bellbench_solvers.core.errors import InputWarning
from bellbench_solvers.scheduling.io.gtfs.feed import Feed, whole_number
from bellbench_solvers.scheduling.io.gtfs.stops import Stops
from bellbench_solvers.scheduling.io.gtfs.trips import Chain, DatedTrip, StopEvent, StopEvents

TIMED = 1
LINKED = (4, 5)  # one vehicle drives both trips, whether or not riders may stay seated
USUAL_WAIT_MINUTES = 10
_COLUMNS = [f"{side}_{kind}_id" for side in ("from", "to") for kind in ("stop", "route", "trip")]


class _Side(NamedTuple):
    stop: str
    route: str
    trip: str

    def covers(self, trip: DatedTrip) -> bool:
        return self.trip == trip.trip_id if self.trip else self.route in ("", trip.route)


class _Rule(NamedTuple):
    kind: int
    feeder: _Side
    collector: _Side
    least_seconds: int
    place: str

    @property
    def precedence(self) -> tuple[int, int]:
        """GTFS lets the row that names more trips, and then more routes, decide."""
        sides = self.feeder, self.collector
        return sum(bool(side.trip) for side in sides), sum(
            bool(side.route and not side.trip) for side in sides
        )


class Transfers:
    def __init__(self, feed: Feed, stops: Stops, trips: Sequence[DatedTrip]) -> None:
        self._stops, self._trips = stops, trips
        self._by_id: dict[str, list[DatedTrip]] = defaultdict(list)
        for trip in trips:
            self._by_id[trip.trip_id].append(trip)
        stated = list(_read_rules(feed))
        _warn(
            [rule for rule in stated if rule.kind in (TIMED, *LINKED) and _has_unknown_id(rule, feed, stops)],
            "transfers with a stop or trip that the feed lacks are left out",
        )
        self._rules = [
            rule
            for rule in stated
            if all(side.trip in self._by_id for side in (rule.feeder, rule.collector) if side.trip)
        ]
        self._exceptions: dict[tuple[str, str], list[_Rule]] = defaultdict(list)
        for rule in self._rules:
            if any(rule.precedence) and rule.kind not in LINKED:
                self._exceptions[rule.feeder.trip, rule.collector.trip].append(rule)
        self._unjoined: list[_Rule] = []

    def chains(self) -> list[Chain]:
        """A bus cannot split or merge, so only the first link at a trip's end joins it."""
        after: dict[DatedTrip, DatedTrip] = {}
        before: dict[DatedTrip, DatedTrip] = {}
        for rule in self._rules:
            if rule.kind in LINKED and rule.feeder.trip and rule.collector.trip:
                first, second, *more = self._by_id[rule.feeder.trip] + self._by_id[rule.collector.trip]
                follows = not more and second.begins >= first.ends and second.ends > first.begins
                if follows and first not in after and second not in before:
                    after[first], before[second] = second, first
                elif more or after.get(first) is not second:
                    self._unjoined.append(rule._replace(**self._ends_of(rule)))
        _warn(self._unjoined, "links that cannot join their trips into one count as timed transfers")
        return list(map(Chain, chains_of(self._trips, after)))

    def _ends_of(self, rule: _Rule) -> dict[str, Any]:
        feeder, collector = (self._by_id[side.trip][0] for side in (rule.feeder, rule.collector))
        return {
            "feeder": rule.feeder._replace(stop=feeder.calls[-1].stop),
            "collector": rule.collector._replace(stop=collector.calls[0].stop),
        }

    def rows(self, chains: Sequence[Chain]) -> list[dict[str, Any]]:
        """One for each connection that today's timetable makes."""
        rules = [rule for rule in self._rules if rule.kind == TIMED] + self._unjoined
        within = self._stops.within
        events = StopEvents(
            chains,
            {stop for rule in rules for side in (rule.feeder, rule.collector) for stop in within(side.stop)},
        )
        arrivals = cache(lambda stop: events.arrivals(within(stop)))
        departures = cache(lambda stop: events.departures(within(stop)))
        planned = {trip.trip_id for chain in chains for trip in chain.parts}
        rows, missed = {}, []
        for rule in rules:
            found = list(self._connections(rule, arrivals(rule.feeder.stop), departures(rule.collector.stop)))
            if not found and {rule.feeder.trip, rule.collector.trip} <= planned:
                missed.append(rule)
            for feeder, collector in found:
                if feeder.chain is not collector.chain:
                    row = _row(feeder, collector, rule.least_seconds)
                    rows[tuple(row.values())] = row
        _warn(missed, "transfers that the timetable does not make are left out")
        return list(rows.values())

    def _connections(
        self, rule: _Rule, arrivals: list[StopEvent], departures: list[StopEvent]
    ) -> Iterator[tuple[StopEvent, StopEvent]]:
        """For each arrival, the next departure on each other route and way, if that leaves soon."""
        named = rule.precedence[0] == 2
        departures = [
            each for each in departures if rule.collector.covers(each.trip) and (named or each.open_to_riders)
        ]
        for feeder in arrivals:
            if not rule.feeder.covers(feeder.trip) or not (named or feeder.open_to_riders):
                continue
            ready = feeder.time + (0 if named else rule.least_seconds)
            directions = set()
            for collector in departures[bisect_left(departures, ready, key=lambda each: each.time) :]:
                if not named and collector.time > ready + USUAL_WAIT_MINUTES * 60:
                    break
                direction = collector.trip.route, collector.trip.calls[-1].stop
                is_other = any(rule.precedence) or feeder.trip.route != collector.trip.route
                if (
                    is_other
                    and direction not in directions
                    and not self._overruled(rule, feeder.trip, collector.trip)
                ):
                    directions.add(direction)
                    yield feeder, collector

    def _overruled(self, rule: _Rule, feeder: DatedTrip, collector: DatedTrip) -> bool:
        return any(
            other.precedence > rule.precedence
            and other.feeder.covers(feeder)
            and other.collector.covers(collector)
            and self._same_site(other.feeder.stop, rule.feeder.stop)
            and self._same_site(other.collector.stop, rule.collector.stop)
            for from_trip in ("", feeder.trip_id)
            for to_trip in ("", collector.trip_id)
            for other in self._exceptions.get((from_trip, to_trip), ())
        )

    def _same_site(self, first: str, second: str) -> bool:
        return first in self._stops.within(second) or second in self._stops.within(first)


def _read_rules(feed: Feed) -> Iterator[_Rule]:
    for record in feed.records("transfers", ["transfer_type"], [*_COLUMNS, "min_transfer_time"]):
        ids = [record.cells[column] for column in _COLUMNS]
        kind, least = (
            feed.value(record, column, whole_number) for column in ("transfer_type", "min_transfer_time")
        )
        yield _Rule(kind or 0, _Side(*ids[:3]), _Side(*ids[3:]), least or 0, record.place())


def _has_unknown_id(rule: _Rule, feed: Feed, stops: Stops) -> bool:
    return any(
        (side.trip and side.trip not in feed.trips) or (rule.kind == TIMED and side.stop not in stops.records)
        for side in (rule.feeder, rule.collector)
    )


def _row(feeder: StopEvent, collector: StopEvent, least_seconds: int) -> dict[str, Any]:
    """The wait is rounded down, so a plan that keeps it in minutes keeps it in seconds."""
    wait, leaves = (collector.time - feeder.time) // 60, collector.time // 60
    return {
        "feeder": feeder.chain.id,
        "collector": collector.chain.id,
        "feeder_after": max(leaves - wait - feeder.chain.start, 0),
        "collector_after": max(leaves - collector.chain.start, 0),
        "min_wait": min(-(-least_seconds // 60), wait),
        "max_wait": max(USUAL_WAIT_MINUTES, wait),
    }


def _warn(rules: list[_Rule], cause: str) -> None:
    if rules:
        message = f"{rules[0].place}: {cause}: this one" + f" and {len(rules) - 1} more" * (len(rules) > 1)
        warnings.warn(f"{message}.", InputWarning, stacklevel=2)
