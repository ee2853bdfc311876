"""Trips that each serve one school, and buses made of them."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from bellbench_solvers.routing.algorithms.data import SLACK, ProblemData
from bellbench_solvers.routing.algorithms.plans import to_plan


class Trip(NamedTuple):
    school: int
    stops: tuple[int, ...]
    pupils: int
    span: float  # seconds from reaching the first stop to reaching the school


Bus = list[Trip]  # one bus's trips in order: a route without mixed loads


def make_trip(data: ProblemData, stops: Sequence[int]) -> Trip:
    stops = list(stops)
    school = data.school_of.item(stops[0])
    span = data.drive(stops, [*stops[1:], school]).sum() + data.stop_seconds[stops].sum()
    return Trip(school, tuple(stops), int(data.pupils[stops].sum()), float(span))


def within_limits(data: ProblemData, first: int, pupils: int, span: float) -> bool:
    """Whether a trip keeps to the seats and the ride limit, and can start after midnight."""
    return (
        pupils <= data.capacity
        and span <= data.max_ride_span(first, pupils) + SLACK
        and span <= data.windows[data.school_of.item(first)][1] - data.day_begins + SLACK
    )


def is_feasible(data: ProblemData, trip: Trip) -> bool:
    return within_limits(data, trip.stops[0], trip.pupils, trip.span)


def trip_seconds(data: ProblemData, trip: Trip) -> float:
    return trip.span + data.school_seconds(trip.pupils)


def rank(data: ProblemData, buses: Sequence[Bus]) -> tuple[int, float]:
    """Buses, then seconds of driving and loading."""
    seconds = 0.0
    for bus in buses:
        firsts, schools = [trip.stops[0] for trip in bus], [trip.school for trip in bus]
        seconds += data.pull_out[firsts[0]] + data.pull_in[schools[-1]]
        seconds += data.drive(schools[:-1], firsts[1:]).sum()
        seconds += sum(trip_seconds(data, trip) for trip in bus)
    return len(buses), float(seconds)


def has_depot_roads(data: ProblemData, buses: Iterable[Bus]) -> bool:
    return all(data.can_begin[bus[0].stops[0]] and data.can_end[bus[-1].school] for bus in buses)


def route_of(bus: Bus) -> list[int]:
    return [node for trip in bus for node in (*trip.stops, trip.school)]


def bus_of(data: ProblemData, route: Sequence[int]) -> Bus | None:
    """The trips of a route, or None if it mixes loads."""
    ends = [position for position, node in enumerate(route) if node >= data.stop_count]
    runs = [(route[before + 1 : end], route[end]) for before, end in pairwise([-1, *ends])]
    if any(set(data.school_of[list(stops)].tolist()) != {school} for stops, school in runs):
        return None
    return [make_trip(data, stops) for stops, _ in runs]


def buses_to_plan(data: ProblemData, buses: Iterable[Bus]) -> dict[str, Any]:
    return to_plan(data, map(route_of, buses))
