"""Candidate trips that differ by one move from the current ones: split, 2-opt, relocate, swap and 2-opt*.

Each candidate is a single trip. Set partitioning then finds those that fit together, and so can make several
moves at once.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise

import numpy as np

from bellbench_solvers.routing.algorithms.data import ProblemData
from bellbench_solvers.routing.algorithms.trips import Trip, is_feasible

Stops = tuple[int, ...]
_NEIGHBOURS = 5  # stops of other trips that a stop may be put next to


def neighbours(data: ProblemData, trips: Sequence[Trip]) -> list[Trip]:
    """Each keeps the rules, and is the quickest found with its stops and its first stop."""
    school, stops = trips[0].school, [stop for trip in trips for stop in trip.stops]
    table = data.drive(np.array(stops)[:, None], [*stops, school]) + data.stop_seconds[stops, None]
    seconds = {
        stop: dict(zip([*stops, school], row, strict=True))
        for stop, row in zip(stops, table.tolist(), strict=True)
    }
    pupils = dict(zip(stops, data.pupils[stops].tolist(), strict=True))
    quickest: dict[tuple[int, frozenset[int]], Trip] = {}
    for sequence in _sequences([trip.stops for trip in trips], seconds):
        load = sum(pupils[stop] for stop in sequence)
        if 0 < load <= data.capacity:
            trip = Trip(school, sequence, load, sum(seconds[a][b] for a, b in pairwise((*sequence, school))))
            key = sequence[0], frozenset(sequence)
            if (key not in quickest or trip.span < quickest[key].span) and is_feasible(data, trip):
                quickest[key] = trip
    return list(quickest.values())


def _sequences(trips: list[Stops], seconds: dict[int, dict[int, float]]) -> Iterator[Stops]:
    position = {stop: (trip, at) for trip in trips for at, stop in enumerate(trip)}
    for trip in trips:
        yield from _intra_trip_moves(trip)
        others = [stop for stop in position if position[stop][0] is not trip]
        for at, stop in enumerate(trip):
            for near in sorted(others, key=seconds[stop].__getitem__)[:_NEIGHBOURS]:
                yield from _inter_trip_moves(trip, at, *position[near])


def _intra_trip_moves(trip: Stops) -> Iterator[Stops]:
    """Its parts, and other orders of it."""
    for at in range(len(trip)):
        yield from (trip[:at], trip[at:], trip[at : at + 1], trip[:at] + trip[at + 1 :])
    for start, end in combinations(range(len(trip) + 1), 2):
        before, part, after = trip[:start], trip[start:end], trip[end:]
        yield from (
            before + middle + after for middle in (part[::-1], part[1:] + part[:1], part[-1:] + part[:-1])
        )


def _inter_trip_moves(trip: Stops, at: int, other: Stops, near: int) -> Iterator[Stops]:
    """A stop moves next to a near one, or they change places, or their trips change ends there."""
    stop = trip[at : at + 1]
    yield other[:near] + stop + other[near:]
    yield other[: near + 1] + stop + other[near + 1 :]
    yield other[:near] + stop + other[near + 1 :]
    yield trip[:at] + other[near : near + 1] + trip[at + 1 :]
    yield trip[: at + 1] + other[near:]
    yield other[:near] + trip[at + 1 :]
