"""Lower bounds on the trips that a set of stops needs: by seats, and by conflicts."""

import numpy as np

from bellbench_solvers.core.arrays import Ints, Mask

_FRACTIONS = range(1, 5)


def trips_by_seats(pupils: Ints, seats: int) -> int:
    """Bin packing, by the dual feasible functions of Fekete and Schepers (2001).

    Each function resizes the stops in a way that lets every busload still fit.
    """
    sizes, counts = np.unique(pupils, return_counts=True)
    smallest = np.append(0, sizes[2 * sizes <= seats][-100:])[:, None]
    sizes = np.where(sizes > seats - smallest, seats, np.where(sizes < smallest, 0, sizes))
    most = -(-(sizes @ counts).max() // seats)
    for k in _FRACTIONS:
        resized = np.where(sizes * (k + 1) % seats == 0, sizes * k, sizes * (k + 1) // seats * seats)
        most = max(most, -(-(resized @ counts).max() // (seats * k)))
    return int(most)


def greedy_clique_weight(conflicts: Mask, weights: Ints) -> int:
    """The weight of a set, found greedily, in which every two members conflict."""
    total = 0
    while len(weights):
        chosen = (conflicts @ weights + weights).argmax()
        total += weights.item(chosen)
        neighbours = np.flatnonzero(conflicts[chosen])
        conflicts, weights = conflicts[neighbours[:, None], neighbours], weights[neighbours]
    return total
