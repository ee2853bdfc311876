"""Cuts on one school's calls from the time that its stops take, at any size.

Trips join their stops to the school in a tree, so their spans add up to at least the loading and a minimum
spanning tree. The penalties of Held and Karp (1971) strengthen this. Add to each drive a penalty for each of
its two ends: the trips then pay each stop's twice, but a first stop's once, and the school's once a trip. A
subgradient method chooses the penalties, and the cut is then worked out in whole numbers.
"""

import numpy as np

from bellbench_solvers.core.arrays import Floats, Ints
from bellbench_solvers.core.kernels import kernel
from bellbench_solvers.routing.solvers.bound.rounding import Cut

_STEPS = 150
_LAST_STEP = 0.005  # of the first


def tree_cut(drives: Ints, loading: int, spans: Ints, penalties: Ints) -> Cut:
    """`drives` is symmetric, and it and `penalties` have the school last. A span of 0 allows no trip."""
    tree = spanning_tree(drives, penalties, np.zeros(len(drives)))
    coefficients = np.where(spans > 0, spans - penalties[:-1] + penalties[-1], 0).max(axis=1)
    return Cut.scaled(coefficients, loading + tree - 2 * penalties[:-1].sum().item())


@kernel(allocates=True)
def spanning_tree(drives: Ints, penalties: Ints, degrees: Floats) -> int:
    """Prim's method. Returns the length with the penalties, and adds to each node's `degrees`."""
    last = len(drives) - 1
    outside, parents = np.arange(last), np.full(last, last)
    nearest = np.full(last, 2**62)
    joined, total = last, 0
    for left in range(last, 0, -1):
        row, own, chosen, least = drives[joined], penalties[joined], 0, 2**62
        for at in range(left):
            length = row[outside[at]] + own + penalties[outside[at]]
            if length < nearest[at]:
                nearest[at], parents[at] = length, joined
            if nearest[at] < least:
                chosen, least = at, nearest[at]
        joined, total = outside[chosen], total + least
        degrees[joined] += 1
        degrees[parents[chosen]] += 1
        outside[chosen], nearest[chosen], parents[chosen] = (
            outside[left - 1],
            nearest[left - 1],
            parents[left - 1],
        )
    return total


@kernel(allocates=True)
def ascend(drives: Ints, spans: Ints, calls: Floats) -> Ints:
    """Penalties whose cut these calls violate as much as may be. `spans` has only the origins in use.

    Each origin has a multiplier too, and a stop begins a trip if its span exceeds that and its own penalty.
    """
    count, origins = len(drives) - 1, len(calls)
    weights, direction = np.zeros(count + 1 + origins), np.zeros(count + 1 + origins)
    for origin in range(origins):
        weights[count + 1 + origin] = spans[origin].max()
    penalties, best, highest = np.zeros(count + 1, np.int64), np.zeros(count + 1, np.int64), -np.inf
    step = 0.3 * spanning_tree(drives, penalties, np.zeros(count + 1)) / count
    for _ in range(_STEPS):
        slope, gains = np.zeros(len(weights)), np.zeros(count + 1, np.int64)
        for node in range(count + 1):
            penalties[node] = weights[node]
        value = spanning_tree(drives, penalties, slope) - _first_stops(
            spans, penalties, weights, gains, slope
        )
        for origin in range(origins):
            value -= calls[origin] * weights[count + 1 + origin]
            slope[count + 1 + origin] -= calls[origin]
        if value > highest:
            highest = value
            for node in range(count + 1):
                best[node] = penalties[node] + gains[node]
        # The school's penalty carries the multipliers along, so that a step in one does not undo the other.
        for origin in range(origins):
            slope[count] += slope[count + 1 + origin]
        for at in range(len(weights)):
            direction[at] = 0.6 * max(-2.0, min(2.0, slope[at])) + 0.4 * direction[at]
            weights[at] += step * direction[at] * (4 if at >= count else 1)
        for origin in range(origins):
            weights[count + 1 + origin] = max(0.0, weights[count + 1 + origin] + 4 * step * direction[count])
        step *= _LAST_STEP ** (1 / _STEPS)
    return best


@kernel(inner=True)
def _first_stops(spans: Ints, penalties: Ints, weights: Floats, gains: Ints, slope: Floats) -> float:
    """Sets each stop's gain from beginning a trip, and adds to `slope`. Returns the gains and penalties."""
    count, total = len(penalties) - 1, 0.0
    for stop in range(count):
        source = -1
        for origin in range(len(spans)):
            gain = int(spans[origin, stop] - penalties[stop] + penalties[count] - weights[count + 1 + origin])
            if spans[origin, stop] > 0 and gain > gains[stop]:
                source, gains[stop] = origin, gain
        total += 2 * penalties[stop] + gains[stop]
        slope[stop] -= 2 - (source >= 0)
        if source >= 0:
            slope[count + 1 + source] += 1
            slope[count] -= 1
    return total
