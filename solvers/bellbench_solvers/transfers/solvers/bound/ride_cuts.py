"""Ride cuts: if a set of arcs meets every path that gets a commodity to school in time, one is driven.

Such a set is what remains when arcs are opened one by one, each unless it would complete a path that is
short enough. The arcs that are driven most come first, and the unused ones last, the shortest first.
"""

import numpy as np

from bellbench_solvers.core.arrays import Floats, Ints, Mask
from bellbench_solvers.core.kernels import kernel
from bellbench_solvers.search.rng import Rng, randint, uniform
from bellbench_solvers.transfers.solvers.bound.network import (
    MIN_VIOLATION,
    Cuts,
    Network,
    origins_of,
)


def ride_cuts(network: Network, drives: Floats, rng: Rng, searches: int) -> Cuts:
    counts = drives[network.tails, network.heads]
    rows = _blocking_arcs(network, counts, np.flatnonzero(counts), rng, searches)
    return Cuts(rows.astype(np.int16), np.ones(len(rows), np.int64))


@kernel(allocates=True)
def _blocking_arcs(network: Network, counts: Floats, driven: Ints, rng: Rng, most: int) -> Mask:
    stops, commodities = len(network.minutes), len(network.goal)
    rows, found = np.zeros((most, len(counts)), np.bool_), 0
    # For each direction: the open arcs of each stop, and its minutes from the origins or to the goal.
    opened, degree = np.empty((2, stops, stops), np.int64), np.empty((2, stops), np.int64)
    minutes, stack = np.empty((2, stops)), np.empty((2, stops), np.int64)
    keys, first = np.empty(len(driven)), randint(rng, commodities)
    for number in range(commodities):
        commodity = (first + number) % commodities
        degree[:], minutes[:], stack[:] = 0, np.inf, 0
        minutes[1, network.goal[commodity]] = 0
        for stop in origins_of(network, commodity):
            minutes[0, stop] = 0
        for index, arc in enumerate(driven):  # an insertion sort, with noise
            key = counts[arc] * (1 + 0.3 * uniform(rng))
            while index and keys[index - 1] < key:
                keys[index], driven[index], index = keys[index - 1], driven[index - 1], index - 1
            keys[index], driven[index] = key, arc
        blocked, longest = 0.0, network.longest_ride[commodity]
        for arc in driven:
            rows[found, arc] = not _open(network, arc, longest, opened, degree, minutes, stack)
            blocked += counts[arc] * rows[found, arc]
            if blocked > 1 - MIN_VIOLATION:
                break
        else:
            for arc in network.shortest_first:
                if counts[arc] == 0:
                    rows[found, arc] = not _open(network, arc, longest, opened, degree, minutes, stack)
            found += 1
            if found == most:
                break
    return rows[:found]


@kernel(inner=True)
def _open(
    network: Network, arc: int, longest: float, opened: Ints, degree: Ints, minutes: Floats, stack: Ints
) -> bool:
    """Opens an arc unless that makes a path of at most `longest`, and brings the minutes up to date."""
    tail, head = network.tails[arc], network.heads[arc]
    if minutes[0, tail] + network.minutes[tail, head] + minutes[1, head] <= longest + 1e-9:
        return False
    for side in range(2):
        stop, other = (head, tail) if side else (tail, head)
        opened[side, stop, degree[side, stop]] = other
        degree[side, stop] += 1
        waiting, is_waiting, size = stack[0], stack[1], 1
        waiting[0] = stop
        while size and minutes[side, stop] < np.inf:
            size -= 1
            stop = waiting[size]
            is_waiting[stop] = 0
            for index in range(degree[side, stop]):
                other = opened[side, stop, index]
                drive = network.minutes[other, stop] if side else network.minutes[stop, other]
                if minutes[side, stop] + drive < minutes[side, other]:
                    minutes[side, other] = minutes[side, stop] + drive
                    if not is_waiting[other]:
                        waiting[size], is_waiting[other], size = other, 1, size + 1
    return True
