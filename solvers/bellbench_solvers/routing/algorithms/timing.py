"""Finds the times of a route, which is one bus's nodes in order, towards school (see `ProblemData`).

Drives, windows and ride limits are all difference constraints on the beginnings of visits. Each visit starts
at its latest time and is only ever brought forward, so a visit that falls before its window proves that no
timetable exists.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from bellbench_solvers.routing.algorithms.data import ProblemData

_TOLERANCE = 5e-4  # seconds: with rounding to milliseconds, still within the checker's tolerance


class Timing(NamedTuple):
    begins: list[float]
    ends: list[float]


class _Constraints(NamedTuple):
    """What the rules ask of each visit's beginning."""

    seconds: list[float]
    windows: list[tuple[float, float]]
    rides: list[tuple[int, int, float]]  # positions of a stop and its school, and the most time between them


def time_route(data: ProblemData, route: Sequence[int]) -> Timing | None:
    """The latest times that keep the windows and the ride limit, or None. Seats are not checked."""
    constraints = _constraints(data, route)
    drives = data.drive(route[:-1], route[1:]).tolist()
    begins = [latest for _, latest in constraints.windows]
    for _ in range(len(route) + 1):  # Bellman-Ford: more rounds would mean a ride that is too long
        for at in reversed(range(len(drives))):
            begins[at] = min(begins[at], begins[at + 1] - drives[at] - constraints.seconds[at])
        if any(
            at < earliest - _TOLERANCE for at, (earliest, _) in zip(begins, constraints.windows, strict=True)
        ):
            return None
        if not _shorten_rides(begins, constraints.rides):
            return Timing(begins, [at + taken for at, taken in zip(begins, constraints.seconds, strict=True)])
    return None


def can_be_driven(data: ProblemData, route: Sequence[int]) -> bool:
    """Whether the route has a timetable, and roads from the depot and back. Seats are not checked."""
    return bool(data.can_begin[route[0]] and data.can_end[route[-1]] and time_route(data, route))


def _constraints(data: ProblemData, route: Sequence[int]) -> _Constraints:
    """Pairs each stop with the next call at its school."""
    constraints = _Constraints([], [], [])
    aboard: dict[int, list[int]] = {}
    for position, node in enumerate(route):
        if node < data.stop_count:
            aboard.setdefault(data.school_of.item(node), []).append(position)
            constraints.seconds.append(data.stop_seconds.item(node))
            constraints.windows.append((data.day_begins, math.inf))
            continue
        boarded = aboard.pop(node)
        pupils = sum(data.pupils.item(route[at]) for at in boarded)
        constraints.seconds.append(data.school_seconds(pupils))
        constraints.windows.append(data.arrival_window(node, pupils))
        constraints.rides.append((boarded[0], position, data.max_ride_span(route[boarded[0]], pupils)))
    return constraints


def _shorten_rides(begins: list[float], rides: list[tuple[int, int, float]]) -> bool:
    """Brings forward each school visit that ends too long a ride. Says whether there was one."""
    too_long = [ride for ride in rides if begins[ride[1]] - begins[ride[0]] > ride[2] + _TOLERANCE]
    for stop, school, longest in too_long:
        begins[school] = begins[stop] + longest
    return bool(too_long)
