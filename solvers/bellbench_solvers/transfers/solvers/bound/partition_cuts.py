"""Partition cuts: drives are made one after another, so a ring does not take everyone everywhere.

Part the stops into districts, and draw an arrow from one to another if some pupil must travel that way. The
drives between districts number at least the edges of a spanning forest of these arrows, plus the fewest
districts whose removal leaves no cycle of arrows. So k districts that all send pupils to each other need
2k − 2 drives, where capacity cuts ask for k. docs/transfers.md has the proof.

It needs each drive to begin later than the one before it in a journey, so no partition parts two stops that
are within the checker's tolerance of each other. Partitions are found by simulated annealing.
"""

import math

import numpy as np

from bellbench_solvers.core.arrays import Floats, Ints
from bellbench_solvers.core.kernels import kernel
from bellbench_solvers.core.model.clock import SLACK_SECONDS
from bellbench_solvers.search.rng import Rng, randint, shuffle, uniform
from bellbench_solvers.transfers.solvers.bound.network import MIN_VIOLATION, Cuts, Network

_MAX_DISTRICTS = 30  # a set of them is the bits of a number
_INSEPARABLE = 1000.0  # drives, which is more than any partition needs
_MAX_BRANCHES = 300
_MOVES_PER_STOP = 6
_TEMPERATURE = 0.15


def partition_cuts(network: Network, drives: Floats, rng: Rng, searches: int) -> Cuts:
    weights = drives + _INSEPARABLE * (network.minutes <= 2 * SLACK_SECONDS / 60)
    weights = weights + weights.T
    ends = np.argwhere(weights > 0)
    districts, needs = _anneal(
        network, weights, np.ascontiguousarray(ends), np.unique(network.goal), rng, searches
    )
    return Cuts((districts[:, network.tails] != districts[:, network.heads]).astype(np.int16), needs)


@kernel(allocates=True)
def _anneal(
    network: Network, weights: Floats, ends: Ints, goals: Ints, rng: Rng, searches: int
) -> tuple[Ints, Ints]:
    """Each search grows districts around some schools, and then moves stops across their borders."""
    stops, found = len(weights), 0
    best, needs = np.empty((searches, stops), np.int64), np.empty(searches, np.int64)
    district, pull = np.empty(stops, np.int64), np.empty((stops, 2))
    arrows, successors = (
        np.empty((_MAX_DISTRICTS, _MAX_DISTRICTS), np.int64),
        np.empty((2, _MAX_DISTRICTS), np.int64),
    )
    stack = np.empty((_MAX_DISTRICTS**2, 2), np.int64)
    for _ in range(searches if len(goals) > 2 and len(ends) else 0):
        shuffle(rng, goals)
        count = 3 + randint(rng, min(len(goals), _MAX_DISTRICTS) - 2)
        _grow(weights, goals[:count], rng, district, pull)
        arrows[:], crossing = 0, 0.0
        for commodity in range(len(network.goal)):
            _count_arrow(network, district, commodity, 1, arrows)
        for stop, other in ends:
            crossing += weights[stop, other] / 2 * (district[stop] != district[other])
        need, worst = drives_needed(arrows[:count], successors, stack), MIN_VIOLATION
        for _ in range(_MOVES_PER_STOP * len(ends)):
            if need - crossing > worst:
                worst, best[found], needs[found] = need - crossing + 1e-6, district, need
            edge = randint(rng, len(ends))
            stop, new = ends[edge, 0], district[ends[edge, 1]]
            old, more = district[stop], 0.0
            if old == new:
                continue
            for other in range(stops):
                more += weights[stop, other] * (int(district[other] == old) - int(district[other] == new))
            allowed = -_TEMPERATURE * math.log(1 - uniform(rng))
            if more > 1 + allowed:
                continue
            changed = _move(network, district, stop, new, arrows)
            then = drives_needed(arrows[:count], successors, stack) if changed else need
            if more - (then - need) <= allowed:
                need, crossing = then, crossing + more
            else:
                _move(network, district, stop, old, arrows)
        found += worst > MIN_VIOLATION
    return best[:found], needs[:found]


@kernel(inner=True)
def _grow(weights: Floats, seeds: Ints, rng: Rng, district: Ints, pull: Floats) -> None:
    """Prim's method with noise. `pull` holds each stop's heaviest link to a district, and that district."""
    district[:], pull[:], stop = -1, 0.0, 0
    for step in range(len(weights)):
        if step < len(seeds):
            stop = seeds[step]
        district[stop] = step if step < len(seeds) else int(pull[stop, 1])
        last, heaviest = stop, -1.0
        for other in range(len(weights)):
            if district[other] < 0:
                weight = weights[last, other] and weights[last, other] * (1 + uniform(rng))
                if weight > pull[other, 0]:
                    pull[other, 0], pull[other, 1] = weight, district[last]
                if pull[other, 0] > heaviest:
                    heaviest, stop = pull[other, 0], other


@kernel(inner=True)
def _move(network: Network, district: Ints, stop: int, new: int, arrows: Ints) -> bool:
    """Says whether an arrow may have come or gone."""
    touching = network.touching[network.first_touching[stop] : network.first_touching[stop + 1]]
    changed = False
    for commodity in touching:
        changed |= _count_arrow(network, district, commodity, -1, arrows) == 0
    district[stop] = new
    for commodity in touching:
        changed |= _count_arrow(network, district, commodity, 1, arrows) == 1
    return changed


@kernel(inner=True, inline=True)
def _count_arrow(network: Network, district: Ints, commodity: int, sign: int, arrows: Ints) -> int:
    """Returns the commodities now behind this one's arrow, or -1 if it has none."""
    first, last = network.first_origin[commodity], network.first_origin[commodity + 1]
    origin, goal = district[network.origins[first]], district[network.goal[commodity]]
    for index in range(first + 1, last):
        if district[network.origins[index]] != origin:
            return -1
    if origin == goal:
        return -1
    arrows[origin, goal] += sign
    return arrows[origin, goal]


@kernel
def drives_needed(arrows: Ints, sets: Ints, stack: Ints) -> int:
    count = len(arrows)
    sets[:], successors, predecessors = 0, sets[0, :count], sets[1, :count]
    for origin in range(count):
        for goal in range(count):
            successors[origin] |= int(arrows[origin, goal] > 0) << goal
            predecessors[goal] |= int(arrows[origin, goal] > 0) << origin
    return _forest_edges(successors, predecessors) + _feedback_vertices(successors, predecessors, stack)


@kernel(inner=True)
def _forest_edges(successors: Ints, predecessors: Ints) -> int:
    edges, seen = len(successors), 0
    for root in range(len(successors)):
        if not seen >> root & 1:
            edges, before, seen = edges - 1, seen, seen | 1 << root
            while seen != before:
                before = seen
                for vertex in range(root, len(successors)):
                    if seen >> vertex & 1:
                        seen |= successors[vertex] | predecessors[vertex]
    return edges


@kernel(inner=True)
def _feedback_vertices(successors: Ints, predecessors: Ints, stack: Ints) -> int:
    """The fewest vertices that meet every cycle, by branching. If that takes too long, a lower bound."""
    count = len(successors)
    stack[0, 0], stack[0, 1], size, best, branches = (1 << count) - 1, 0, 1, count, 0
    while size:
        size, branches = size - 1, branches + 1
        left, removed = _on_cycles(successors, predecessors, stack[size, 0]), stack[size, 1]
        if not left or branches > _MAX_BRANCHES:
            best = min(best, removed)
        elif removed + 1 < best:
            vertex, most = 0, 0
            for other in range(count):
                mutual = _size(successors[other] & predecessors[other] & left) * (left >> other & 1)
                if mutual > most:
                    vertex, most = other, mutual
            if most:  # either it goes, or all with which it has arrows both ways
                stack[size, 0], stack[size, 1] = left & ~(1 << vertex), removed + 1
                stack[size + 1, 0] = left & ~(successors[vertex] & predecessors[vertex])
                stack[size + 1, 1], size = removed + most, size + 2
                continue
            cycle = _cycle(successors, left)
            for vertex in range(count):
                if cycle >> vertex & 1:
                    stack[size, 0], stack[size, 1], size = left & ~(1 << vertex), removed + 1, size + 1
    return best


@kernel(inner=True)
def _on_cycles(successors: Ints, predecessors: Ints, left: int) -> int:
    """What is left once vertices with no way in or no way out are gone."""
    before = 0
    while left != before:
        before = left
        for vertex in range(len(successors)):
            if not (successors[vertex] & left and predecessors[vertex] & left):
                left &= ~(1 << vertex)
    return left


@kernel(inner=True)
def _cycle(successors: Ints, left: int) -> int:
    """Follows first successors for long enough to be on a cycle, and then goes round it."""
    bit, cycle = left & -left, 0
    for step in range(2 * len(successors)):
        onward = successors[_size(bit - 1)] & left
        bit = onward & -onward
        cycle |= bit * (step >= len(successors))
    return cycle


@kernel(inner=True, inline=True)
def _size(bits: int) -> int:
    size = 0
    while bits:
        bits, size = bits & (bits - 1), size + 1
    return size
