"""Trips that each serve one school, and buses made of them."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from bellbench_solvers.routing.algorithms.data import SLACK, District
from bellbench_solvers.routing.algorithms.matching import Piece, match
from bellbench_solvers.routing.algorithms.plans import write_plan


class Trip(NamedTuple):
    school: int
    stops: tuple[int, ...]
    pupils: int
    span: float  # seconds from reaching the first stop to reaching the school


Bus = list[Trip]


def make_trip(district: District, stops: Sequence[int]) -> Trip:
    stops = list(stops)
    school = district.school_of.item(stops[0])
    span = district.drive(stops, [*stops[1:], school]).sum() + district.stop_seconds[stops].sum()
    return Trip(school, tuple(stops), int(district.pupils[stops].sum()), float(span))


def is_allowed(district: District, first: int, pupils: int, span: float) -> bool:
    """Whether a trip keeps to the seats and the ride limit, and can start after midnight."""
    return (
        pupils <= district.capacity
        and span <= district.longest_span(first, pupils) + SLACK
        and span <= district.windows[district.school_of.item(first)][1] - district.day_begins + SLACK
    )


def keeps_rules(district: District, trip: Trip) -> bool:
    return is_allowed(district, trip.stops[0], trip.pupils, trip.span)


def trip_seconds(district: District, trip: Trip) -> float:
    return trip.span + district.school_seconds(trip.pupils)


def assign_buses(district: District, trips: Sequence[Trip]) -> list[Bus]:
    """Exact where schools have fixed times. With windows, it is exact for the times that it picks first."""
    windows = [_arrival_window(district, trip) for trip in trips]
    choices = [[earliest for earliest, _ in windows]]
    if any(earliest < latest for earliest, latest in windows):
        choices.append(_staggered_arrivals(district, trips, windows))
    fleets = (_match_at(district, trips, arrivals) for arrivals in choices)
    return min(fleets, key=lambda buses: rank(district, buses))


def rank(district: District, buses: Sequence[Bus]) -> tuple[int, float]:
    """Buses, then seconds of driving and loading."""
    seconds = 0.0
    for bus in buses:
        firsts, schools = [trip.stops[0] for trip in bus], [trip.school for trip in bus]
        seconds += district.pull_out[firsts[0]] + district.pull_in[schools[-1]]
        seconds += district.drive(schools[:-1], firsts[1:]).sum()
        seconds += sum(trip_seconds(district, trip) for trip in bus)
    return len(buses), float(seconds)


def order_of(bus: Bus) -> list[int]:
    return [node for trip in bus for node in (*trip.stops, trip.school)]


def bus_of(district: District, order: Sequence[int]) -> Bus | None:
    """The trips of a visit order, or None if it mixes loads."""
    ends = [position for position, node in enumerate(order) if node >= district.stop_count]
    runs = [(order[before + 1 : end], order[end]) for before, end in pairwise([-1, *ends])]
    if any(set(district.school_of[list(stops)].tolist()) != {school} for stops, school in runs):
        return None
    return [make_trip(district, stops) for stops, _ in runs]


def plan_of(district: District, buses: Iterable[Bus]) -> dict[str, Any]:
    return write_plan(district, map(order_of, buses))


def _arrival_window(district: District, trip: Trip) -> tuple[float, float]:
    earliest, latest = district.arrival_window(trip.school, trip.pupils)
    return max(earliest, district.day_begins + trip.span), latest


def _match_at(district: District, trips: Sequence[Trip], arrivals: Sequence[float]) -> list[Bus]:
    pieces = [
        Piece(trip.stops[0], trip.school, at - trip.span, at + district.school_seconds(trip.pupils))
        for trip, at in zip(trips, arrivals, strict=True)
    ]
    return [[trips[number] for number in bus] for bus in match(district, pieces)]


def _staggered_arrivals(
    district: District, trips: Sequence[Trip], windows: Sequence[tuple[float, float]]
) -> list[float]:
    """Takes the most urgent trip first, and runs it as early as the nearest bus that can make it allows."""
    arrivals = [0.0] * len(trips)
    free_at, stands_at, buses = np.zeros(len(trips)), np.zeros(len(trips), dtype=np.int64), 0
    for number in sorted(range(len(trips)), key=lambda number: windows[number][1] - trips[number].span):
        trip, (earliest, latest) = trips[number], windows[number]
        soonest = np.maximum(
            free_at[:buses] + district.drive(stands_at[:buses], trip.stops[0]) + trip.span, earliest
        )
        able = np.flatnonzero(soonest <= latest)
        bus = able[(soonest - free_at[:buses])[able].argmin()] if len(able) else buses
        arrivals[number] = float(soonest[bus]) if len(able) else earliest
        buses += not len(able)
        free_at[bus], stands_at[bus] = arrivals[number] + district.school_seconds(trip.pupils), trip.school
    return arrivals
