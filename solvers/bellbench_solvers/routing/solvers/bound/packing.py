"""Lower bounds on what a set of stops needs: trips by seats and by conflicts, and seconds of driving."""

import numpy as np

from bellbench_solvers.core.arrays import Floats, Ints, Mask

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


def spanning_tree_seconds(between: Floats, to_school: Floats) -> float:
    """The shortest tree that joins the stops to their school, as their trips do. Prim's method."""
    nearest, joined, total = to_school.copy(), np.zeros(len(to_school)), 0.0
    for _ in to_school:
        stop = nearest.argmin()
        total += nearest[stop]
        joined[stop] = np.inf
        nearest = np.minimum(nearest, between[stop]) + joined
    return float(total)
