"""The relaxation's data: arcs between stops, and the pupils who must cross the town on them.

The relaxation counts how often each arc is driven. Cut each journey's loops out, and count only the drives
that someone still rides: that gives counts which cost no more than the plan, and meet every cut here.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bellbench_solvers.core.arrays import Floats, Ints, ints
from bellbench_solvers.transfers.algorithms.reach import Reach

Rows = NDArray[np.int16]
MIN_VIOLATION = 0.01  # of a cut that is worth adding


class Cuts(NamedTuple):
    """`rows @ drives >= needs`, with a column for each arc."""

    rows: Rows
    needs: Ints


class Network(NamedTuple):
    """A commodity is the pupils who have one school and the same choice of stops, not the school's."""

    minutes: Floats  # from stop to stop; infinite where there is no arc
    tails: Ints
    heads: Ints
    shortest_first: Ints  # the arcs in that order
    seats: int
    pupils: Ints  # this and the next two are by commodity
    goal: Ints
    longest_ride: Floats
    origins: Ints  # the stops of commodity c are origins[first_origin[c] : first_origin[c + 1]]
    first_origin: Ints
    touching: Ints  # likewise by stop, the commodities that may begin there or end there
    first_touching: Ints


def new_network(reach: Reach) -> Network:
    commodities = Counter(
        (reach.school_stop[school], reach.longest_ride[school], tuple(sorted(stops)))
        for school, stops in zip(reach.school_of, reach.choices, strict=True)
        if reach.school_stop[school] not in stops
    )
    minutes = np.where(reach.direct <= max(reach.longest_ride, default=0.0), reach.direct, np.inf)
    np.fill_diagonal(minutes, np.inf)
    tails, heads = np.nonzero(minutes < np.inf)
    touching: list[list[int]] = [[] for _ in minutes]
    for number, (goal, _, stops) in enumerate(commodities):
        for stop in (goal, *stops):
            touching[stop].append(number)
    return Network(
        minutes,
        np.ascontiguousarray(tails),
        np.ascontiguousarray(heads),
        np.argsort(minutes[tails, heads], kind="stable"),
        reach.instance.rules.capacity,
        ints(list(commodities.values())),
        ints([goal for goal, _, _ in commodities]),
        np.array([longest for _, longest, _ in commodities], dtype=float),
        *_flattened([list(stops) for _, _, stops in commodities]),
        *_flattened(touching),
    )


def _flattened(lists: list[list[int]]) -> tuple[Ints, Ints]:
    return ints([item for each in lists for item in each]), ints(np.cumsum([0, *map(len, lists)]))
