"""Order cuts: if one pupil must ride A before B and another B before A, one of the two is driven twice.

For each of two pupils, give every stop a level: 0 at their own stops and 2 at their school's. Read the first
pupil's two steps up as the word AB, and the second's as BA. Wherever the two are, `_LEFT` is the length of
the shortest word that contains what is left of both. An arc's coefficient is the most by which one drive on
it can lower that. The drives of a plan, in the order of time, take it from 3 down to 0.

Levels are found by simulated annealing, which may change to other pupils on the way.
"""

import math

import numpy as np

from bellbench_solvers.core.arrays import Floats, Ints
from bellbench_solvers.core.kernels import kernel
from bellbench_solvers.search.rng import Rng, randint, uniform
from bellbench_solvers.transfers.solvers.bound.network import (
    MIN_VIOLATION,
    Cuts,
    Network,
    Rows,
    barring_instant_arcs,
    neighbours_in,
    origins_of,
)

_LEFT = np.array([[3, 2, 2], [2, 2, 1], [2, 1, 0]])
_NEED, _TOP = 3, 2
_MOVES_PER_STOP = 100
_TEMPERATURE = 0.15


def _coefficients() -> Ints:
    """By the two levels at the tail and the two at the head. A pupil who is not aboard may be at any."""
    both = _LEFT[:, :, None, None] - _LEFT
    alone = (_LEFT[:, None] - _LEFT).max(axis=2)  # the same for either pupil
    return np.maximum(np.maximum(both, 0), np.maximum(alone[:, None, :, None], alone[None, :, None, :]))


_COEFFICIENTS = _coefficients().astype(np.int16)


def order_cuts(network: Network, drives: Floats, rng: Rng, searches: int) -> Cuts:
    levels = _anneal(network, barring_instant_arcs(network, drives), _COEFFICIENTS, rng, searches)
    rows = _COEFFICIENTS[(*levels[:, :, network.tails], *levels[:, :, network.heads])]
    return Cuts(rows, np.full(len(rows), _NEED))


@kernel(allocates=True)
def _anneal(network: Network, drives: Floats, table: Rows, rng: Rng, searches: int) -> Ints:
    """Returns levels by pupil, cut and stop."""
    stops, (neighbours, degree) = len(drives), neighbours_in(drives)
    best, found = np.empty((2, searches, stops), np.int64), 0
    level, commodities = np.empty((2, stops), np.int64), np.empty(2, np.int64)
    for _ in range(searches):
        for pupil in range(2):
            commodity = commodities[pupil] = randint(rng, len(network.goal))
            level[pupil] = randint(rng, _TOP + 1)
            level[pupil, network.goal[commodity]] = _TOP
            for stop in origins_of(network, commodity):
                level[pupil, stop] = 0
        total, least = 0.0, _NEED - MIN_VIOLATION
        for stop in range(stops):
            total += _counted_at(stop, neighbours[stop, : degree[stop]], drives, level, table) / 2
        for _ in range(_MOVES_PER_STOP * stops):
            stop, pupil = randint(rng, stops), randint(rng, 2)
            near, old = neighbours[stop, : degree[stop]], level[pupil, stop]
            more = -_counted_at(stop, near, drives, level, table)
            level[pupil, stop] = (old + 1 + randint(rng, _TOP)) % (_TOP + 1)
            more += _counted_at(stop, near, drives, level, table)
            is_accepted = more < 1e-9 or more < -_TEMPERATURE * math.log(1 - uniform(rng))
            commodity = _climbing(network, level[pupil], commodities[pupil]) if is_accepted else -1
            if commodity < 0:
                level[pupil, stop] = old
                continue
            commodities[pupil], total = commodity, total + more
            if total < least:
                least = total - 1e-6
                for stop in range(stops):
                    best[0, found, stop], best[1, found, stop] = level[0, stop], level[1, stop]
        found += least < _NEED - MIN_VIOLATION
    return best[:, :found]


@kernel(inner=True, inline=True)
def _counted_at(stop: int, neighbours: Ints, drives: Floats, level: Ints, table: Rows) -> float:
    """What the drives to and from a stop add to the cut."""
    total, first, second = 0.0, level[0, stop], level[1, stop]
    for other in neighbours:
        total += drives[stop, other] * table[first, second, level[0, other], level[1, other]]
        total += drives[other, stop] * table[level[0, other], level[1, other], first, second]
    return total


@kernel(inner=True)
def _climbing(network: Network, level: Ints, first: int) -> int:
    """A commodity that must climb all the levels, `first` if it will do. Else -1."""
    for number in range(first, first + len(network.goal)):
        commodity = number - len(network.goal) * (number >= len(network.goal))
        if level[network.goal[commodity]] == _TOP:
            highest = 0
            for stop in origins_of(network, commodity):
                highest = max(highest, level[stop])
            if highest == 0:
                return commodity
    return -1
