"""Capacity cuts: enough drives must leave a set of stops to seat the pupils who have to leave it.

Those are the pupils whose stops all lie inside the set and whose school lies outside. A minimum cut for each
commodity finds any set that less than one drive leaves. Tabu search finds sets that need more.
"""

import numpy as np

from bellbench_solvers.core.arrays import Floats, Ints, Mask
from bellbench_solvers.core.kernels import kernel
from bellbench_solvers.search.rng import Rng, randint, uniform
from bellbench_solvers.transfers.solvers.bound.network import (
    MIN_VIOLATION,
    Cuts,
    Network,
    commodities_at,
    neighbours_in,
    origins_of,
)

_COMMODITIES_PER_SEARCH = 20


def capacity_cuts(network: Network, drives: Floats, rng: Rng, searches: int) -> Cuts:
    return cuts_around(
        network, violated_sets(network, drives, rng, searches, _COMMODITIES_PER_SEARCH * searches)
    )


def violated_sets(network: Network, drives: Floats, rng: Rng, searches: int, commodities: int) -> Mask:
    """Minimum cuts are sought for that many commodities, from a random one on."""
    sets = np.concatenate(
        [_minimum_cuts(network, drives, rng, commodities), _tabu_search(network, drives, rng, searches)]
    )
    return sets[list({each.tobytes(): number for number, each in enumerate(sets)}.values())]


def cuts_around(network: Network, sets: Mask) -> Cuts:
    rows = sets[:, network.tails] & ~sets[:, network.heads]
    return Cuts(rows.astype(np.int16), busloads_leaving(network, sets))


@kernel(allocates=True)
def busloads_leaving(network: Network, sets: Mask) -> Ints:
    pupils = np.zeros(len(sets), np.int64)
    for number, inside in enumerate(sets):
        for commodity in range(len(network.goal)):
            leaves = not inside[network.goal[commodity]]
            for stop in origins_of(network, commodity):
                leaves = leaves and inside[stop]
            pupils[number] += network.pupils[commodity] * leaves
    return (pupils + network.seats - 1) // network.seats


@kernel(allocates=True)
def _minimum_cuts(network: Network, drives: Floats, rng: Rng, most: int) -> Mask:
    """Edmonds and Karp's method, up to a flow of 1. Both the smallest and the largest such set are kept."""
    stops = len(drives)
    neighbours, degree = neighbours_in(drives)
    sets, found = np.empty((2 * len(network.goal), stops), np.bool_), 0
    spare, came_from, queue = np.zeros((stops, stops)), np.empty(stops, np.int64), np.empty(stops, np.int64)
    first = randint(rng, len(network.goal))
    for number in range(first, first + min(most, len(network.goal))):
        commodity = number % len(network.goal)
        origins, goal = origins_of(network, commodity), network.goal[commodity]
        for stop in range(stops):
            for index in range(degree[stop]):
                spare[stop, neighbours[stop, index]] = drives[stop, neighbours[stop, index]]
        flow = 0.0
        while flow < 1 - MIN_VIOLATION:
            _breadth_first(spare, neighbours, degree, origins, False, came_from, queue)
            if came_from[goal] < 0:
                for stop in range(stops):
                    sets[found, stop] = came_from[stop] >= 0
                _breadth_first(
                    spare, neighbours, degree, network.goal[commodity : commodity + 1], True, came_from, queue
                )
                for stop in range(stops):
                    sets[found + 1, stop] = came_from[stop] < 0
                found += 2
                break
            flow += _augment(spare, came_from, goal)
    return sets[:found]


@kernel(inner=True)
def _breadth_first(
    spare: Floats, neighbours: Ints, degree: Ints, roots: Ints, backwards: bool, came_from: Ints, queue: Ints
) -> None:
    came_from[:] = -1
    for index, root in enumerate(roots):
        came_from[root] = queue[index] = root
    head, tail = 0, len(roots)
    while head < tail:
        stop, head = queue[head], head + 1
        for index in range(degree[stop]):
            other = neighbours[stop, index]
            if came_from[other] < 0 and (spare[other, stop] if backwards else spare[stop, other]) > 1e-9:
                came_from[other], queue[tail] = stop, other
                tail += 1


@kernel(inner=True)
def _augment(spare: Floats, came_from: Ints, goal: int) -> float:
    flow, stop = 1.0, goal
    while came_from[stop] != stop:
        flow, stop = min(flow, spare[came_from[stop], stop]), came_from[stop]
    stop = goal
    while came_from[stop] != stop:
        spare[came_from[stop], stop] -= flow
        spare[stop, came_from[stop]] += flow
        stop = came_from[stop]
    return flow


@kernel(allocates=True)
def _tabu_search(network: Network, drives: Floats, rng: Rng, searches: int) -> Mask:
    """Each search starts from one stop or all but one, moves a stop in or out at a time, and keeps its best.

    Rounding up makes plateaus, so a search is steered by a random blend of the need with and without it.
    """
    stops, seats = len(drives), network.seats
    sets, found = np.empty((searches, stops), np.bool_), 0
    inside, free_at = np.zeros(stops, np.bool_), np.zeros(stops, np.int64)
    # What moving each stop would add to the drives that leave, and to the pupils who must.
    more_drives, more_pupils = np.zeros(stops), np.zeros(stops, np.int64)
    for _ in range(searches):
        inside[:], free_at[:], more_pupils[:] = uniform(rng) < 0.5, 0, 0
        for stop in range(stops):
            more_drives[stop] = (drives[:, stop] if inside[0] else drives[stop]).sum()
        for commodity in range(len(network.goal)):
            _count(network, inside, commodity, 1, more_pupils)
        leaving, pupils, worst, blend, stop = 0.0, 0, MIN_VIOLATION, uniform(rng), randint(rng, stops)
        for step in range(2 * stops):
            leaving, pupils = leaving + more_drives[stop], pupils + more_pupils[stop]
            _move(network, drives, inside, stop, more_drives, more_pupils)
            free_at[stop] = step + 3 + randint(rng, 2 + stops // 3)
            best = -np.inf
            for other in range(stops):
                busloads = (pupils + more_pupils[other]) / seats
                violation = np.ceil(busloads) - leaving - more_drives[other]
                if violation > worst:
                    worst = violation + 1e-6
                    for each in range(stops):
                        sets[found, each] = inside[each] != (each == other)
                score = violation - blend * (np.ceil(busloads) - busloads) + 0.05 * uniform(rng)
                if score > best and free_at[other] <= step and busloads > 0:
                    best, stop = score, other
        found += worst > MIN_VIOLATION
    return sets[:found]


@kernel(inner=True)
def _move(
    network: Network, drives: Floats, inside: Mask, stop: int, more_drives: Floats, more_pupils: Ints
) -> None:
    touching = commodities_at(network, stop)
    for commodity in touching:
        _count(network, inside, commodity, -1, more_pupils)
    inside[stop], more_drives[stop] = not inside[stop], -more_drives[stop]
    for commodity in touching:
        _count(network, inside, commodity, 1, more_pupils)
    for other in range(len(drives)):
        between = drives[stop, other] + drives[other, stop]
        more_drives[other] += between if inside[other] == inside[stop] else -between


@kernel(inner=True, inline=True)
def _count(network: Network, inside: Mask, commodity: int, sign: int, more_pupils: Ints) -> None:
    """Adds a commodity's part in `more_pupils`, or takes it away."""
    goal, pupils = network.goal[commodity], sign * network.pupils[commodity]
    obstacles, obstacle = int(inside[goal]), goal
    for stop in origins_of(network, commodity):
        if not inside[stop]:
            obstacles, obstacle = obstacles + 1, stop
    if obstacles == 1:
        more_pupils[obstacle] += pupils
    elif obstacles == 0:
        more_pupils[goal] -= pupils
        for stop in origins_of(network, commodity):
            more_pupils[stop] -= pupils
