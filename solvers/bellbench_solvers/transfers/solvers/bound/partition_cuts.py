"""Partition cuts: drives are made one after another, so a ring does not take everyone everywhere.

Part the stops into districts, and draw an arrow from one to another if some pupil must travel that way. The
drives between districts number at least the edges of a spanning forest of these arrows, plus the fewest
districts whose removal leaves no cycle of arrows. So k districts that all send pupils to each other need
2k − 2 drives, where capacity cuts ask for k. docs/transfers.md has the proof.

Partitions are found by simulated annealing. A set of districts is the bits of a number.
"""

import math
from typing import NamedTuple

import numpy as np

from bellbench_solvers.core.arrays import Floats, Ints
from bellbench_solvers.core.kernels import kernel
from bellbench_solvers.search.rng import Rng, randint, shuffle, uniform
from bellbench_solvers.transfers.solvers.bound.feedback_set import feedback_vertices, forest_edges
from bellbench_solvers.transfers.solvers.bound.network import (
    MIN_VIOLATION,
    Cuts,
    Network,
    barring_instant_arcs,
    commodities_at,
    origins_of,
)

_MAX_DISTRICTS = 62
_MOVES_PER_LINK = 6
_TEMPERATURE = 0.15


class _Arrows(NamedTuple):
    commodities: Ints  # from district to district
    successors: Ints
    predecessors: Ints


def partition_cuts(network: Network, drives: Floats, rng: Rng, searches: int) -> Cuts:
    weights = barring_instant_arcs(network, drives)
    weights = weights + weights.T
    districts, needs = _anneal(network, weights, np.ascontiguousarray(np.argwhere(weights)), rng, searches)
    return Cuts((districts[:, network.tails] != districts[:, network.heads]).astype(np.int16), needs)


@kernel(allocates=True)
def _anneal(network: Network, weights: Floats, links: Ints, rng: Rng, searches: int) -> tuple[Ints, Ints]:
    """Each search grows districts around some stops, and then moves stops across their borders."""
    stops, found = len(weights), 0
    best, needs = np.empty((searches, stops), np.int64), np.empty(searches, np.int64)
    district, pull, seeds = np.empty(stops, np.int64), np.empty((stops, 2)), np.arange(stops)
    for _ in range(searches):
        shuffle(rng, seeds)
        count = min(stops, _MAX_DISTRICTS)
        count = min(count, 3 + randint(rng, count))
        _grow(weights, seeds[:count], rng, district, pull)
        arrows = _Arrows(
            np.zeros((count, count), np.int64), np.zeros(count, np.int64), np.zeros(count, np.int64)
        )
        stack, crossing = np.empty((count * count, 2), np.int64), 0.0
        for commodity in range(len(network.goal)):
            _count_arrow(network, district, commodity, 1, arrows)
        for link in links:
            crossing += weights[link[0], link[1]] / 2 * (district[link[0]] != district[link[1]])
        need, worst = _drives_needed(arrows, stack), MIN_VIOLATION
        for _ in range(_MOVES_PER_LINK * len(links)):
            if need - crossing > worst:
                worst, needs[found] = need - crossing + 1e-6, need
                for stop in range(stops):
                    best[found, stop] = district[stop]
            link = links[randint(rng, len(links))]
            stop, old, new, more = link[0], district[link[0]], district[link[1]], 0.0
            if old == new:
                continue
            for other in range(stops):
                more += weights[stop, other] * (int(district[other] == old) - int(district[other] == new))
            allowed = -_TEMPERATURE * math.log(1 - uniform(rng))
            if more > 1 + allowed:
                continue
            then = _drives_needed(arrows, stack) if _move(network, district, stop, new, arrows) else need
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
def _move(network: Network, district: Ints, stop: int, new: int, arrows: _Arrows) -> bool:
    """Says whether an arrow has come or gone on the way."""
    changed = False
    for commodity in commodities_at(network, stop):
        changed |= _count_arrow(network, district, commodity, -1, arrows)
    district[stop] = new
    for commodity in commodities_at(network, stop):
        changed |= _count_arrow(network, district, commodity, 1, arrows)
    return changed


@kernel(inner=True, inline=True)
def _count_arrow(network: Network, district: Ints, commodity: int, sign: int, arrows: _Arrows) -> bool:
    """A commodity makes an arrow only if all its stops lie in one district."""
    origin, goal = district[origins_of(network, commodity)[0]], district[network.goal[commodity]]
    for stop in origins_of(network, commodity):
        if district[stop] != origin or origin == goal:
            return False
    arrows.commodities[origin, goal] += sign
    if arrows.commodities[origin, goal] != (sign > 0):
        return False
    arrows.successors[origin] ^= 1 << goal
    arrows.predecessors[goal] ^= 1 << origin
    return True


@kernel(inner=True)
def _drives_needed(arrows: _Arrows, stack: Ints) -> int:
    _, successors, predecessors = arrows
    return forest_edges(successors, predecessors) + feedback_vertices(successors, predecessors, stack)
