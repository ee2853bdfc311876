"""The relaxation's data: arcs between stops, and the pupils who must cross the town on them.

The relaxation counts how often each arc is driven. Cut each journey's loops out, and count only the drives
that someone still rides: that gives counts which cost no more than the plan, and meet every cut here.
"""

from collections import Counter
from typing import NamedTuple

import numba
import numpy as np
from numpy.typing import NDArray

from bellbench_solvers.core.arrays import Floats, Ints, ints
from bellbench_solvers.core.kernels import kernel
from bellbench_solvers.core.model.clock import SLACK_SECONDS
from bellbench_solvers.transfers.algorithms.reach import Reach

Rows = NDArray[np.int16]
MIN_VIOLATION = 0.01  # of a cut that is worth adding
_TOO_MANY = 1000.0  # drives: more than a cut about order ever needs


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
    goals: Ints  # the stops to which commodities go
    pupils: Ints  # this and the next three are by commodity
    goal: Ints
    goal_number: Ints  # in `goals`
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
    for number, (end, _, stops) in enumerate(commodities):
        for stop in (end, *stops):
            touching[stop].append(number)
    goal = ints([end for end, _, _ in commodities])
    goals, goal_number = np.unique(goal, return_inverse=True)
    return Network(
        minutes,
        np.ascontiguousarray(tails),
        np.ascontiguousarray(heads),
        np.argsort(minutes[tails, heads], kind="stable"),
        reach.instance.rules.capacity,
        goals,
        ints(list(commodities.values())),
        goal,
        goal_number,
        np.array([longest for _, longest, _ in commodities], dtype=float),
        *_flattened([list(stops) for _, _, stops in commodities]),
        *_flattened(touching),
    )


def _flattened(lists: list[list[int]]) -> tuple[Ints, Ints]:
    return ints([item for each in lists for item in each]), ints(np.cumsum([0, *map(len, lists)]))


def barring_instant_arcs(network: Network, drives: Floats) -> Floats:
    """Drives under which no violated cut counts an arc that is within the checker's tolerance of no time.

    On any other arc, a drive begins strictly before the next one of a journey. Cuts about order need that.
    """
    return drives + _TOO_MANY * (network.minutes <= 2 * SLACK_SECONDS / 60)


# A kernel that counts no references cannot return a slice, so these two are pasted into their callers.
@numba.njit(inline="always")
def origins_of(network: Network, commodity: int) -> Ints:
    return network.origins[network.first_origin[commodity] : network.first_origin[commodity + 1]]


@numba.njit(inline="always")
def commodities_at(network: Network, stop: int) -> Ints:
    return network.touching[network.first_touching[stop] : network.first_touching[stop + 1]]


@kernel(inner=True, allocates=True)
def neighbours_in(drives: Floats) -> tuple[Ints, Ints]:
    """For each stop, the others to or from which something is driven, and how many those are."""
    neighbours, degree = np.empty(drives.shape, np.int64), np.zeros(len(drives), np.int64)
    for stop in range(len(drives)):
        for other in range(len(drives)):
            if drives[stop, other] + drives[other, stop] > 0:
                neighbours[stop, degree[stop]] = other
                degree[stop] += 1
    return neighbours, degree
