"""Finds the times of a visit order. An order is one bus's nodes, towards school (see District)."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from bellbench_solvers.routing.algorithms.data import District

_FORGIVEN = 5e-4  # seconds: with rounding to milliseconds, still within the checker's tolerance


class Timing(NamedTuple):
    begins: list[float]
    ends: list[float]


class _Demands(NamedTuple):
    """What the rules ask of each visit's beginning."""

    seconds: list[float]
    windows: list[tuple[float, float]]
    rides: list[tuple[int, int, float]]  # positions of a stop and its school, and the most time between them


def time_order(district: District, order: Sequence[int]) -> Timing | None:
    """The latest times that keep the windows and the ride limit, or None. Seats are not checked."""
    demands = _demands(district, order)
    drives = district.drive(order[:-1], order[1:]).tolist()
    begins = [latest for _, latest in demands.windows]
    for _ in range(len(order) + 1):  # Bellman-Ford: more rounds would mean a ride that is too long
        for at in reversed(range(len(drives))):
            begins[at] = min(begins[at], begins[at + 1] - drives[at] - demands.seconds[at])
        if any(at < earliest - _FORGIVEN for at, (earliest, _) in zip(begins, demands.windows, strict=True)):
            return None
        if not _shorten_rides(begins, demands.rides):
            return Timing(begins, [at + taken for at, taken in zip(begins, demands.seconds, strict=True)])
    return None


def _demands(district: District, order: Sequence[int]) -> _Demands:
    demands = _Demands([], [], [])
    aboard: dict[int, list[int]] = {}
    for position, node in enumerate(order):
        if node < district.stop_count:
            aboard.setdefault(district.school_of.item(node), []).append(position)
            demands.seconds.append(district.stop_seconds.item(node))
            demands.windows.append((district.day_begins, math.inf))
            continue
        boarded = aboard.pop(node)
        pupils = sum(district.pupils.item(order[at]) for at in boarded)
        demands.seconds.append(district.school_seconds(pupils))
        demands.windows.append(district.arrival_window(node, pupils))
        demands.rides.append((boarded[0], position, district.longest_span(order[boarded[0]], pupils)))
    return demands


def _shorten_rides(begins: list[float], rides: list[tuple[int, int, float]]) -> bool:
    """Brings forward each school visit that ends too long a ride. Says whether there was one."""
    too_long = [ride for ride in rides if begins[ride[1]] - begins[ride[0]] > ride[2] + _FORGIVEN]
    for stop, school, longest in too_long:
        begins[school] = begins[stop] + longest
    return bool(too_long)
