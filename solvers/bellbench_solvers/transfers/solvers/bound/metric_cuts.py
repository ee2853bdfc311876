"""Metric cuts: give arcs any lengths; the length of all drives, times the seats, covers all pupils' ways.

With whole lengths, the busloads may be rounded up. A capacity cut is the case of lengths 1 out of a set.
Other lengths catch what no set can, such as pupils who ride round a ring to a school just behind them.

Simulated annealing chooses lengths for the arcs in use. Each stop then has a distance to each goal, and an
arc's coefficient is the most by which it brings any goal nearer.
"""

import math

import numpy as np

from bellbench_solvers.core.arrays import Floats, Ints
from bellbench_solvers.core.kernels import kernel
from bellbench_solvers.search.rng import Rng, randint, uniform
from bellbench_solvers.transfers.solvers.bound.network import MIN_VIOLATION, Cuts, Network, Rows, origins_of

_FARTHEST = 3  # distances are cut off there
_MOVES = 100
_TEMPERATURE = 0.1
_NEAR_THE_CUT = 0.7  # the share of moves that begin at an arc which has a length


def metric_cuts(network: Network, drives: Floats, rng: Rng, searches: int) -> Cuts:
    return Cuts(
        *_anneal(network, np.ascontiguousarray(np.argwhere(drives)), drives[drives > 0], rng, searches)
    )


@kernel(allocates=True)
def _anneal(network: Network, arcs: Ints, counts: Floats, rng: Rng, searches: int) -> tuple[Rows, Ints]:
    """As for capacity cuts, a search is steered by a blend of the need with and without rounding."""
    rows, needs, found = np.zeros((searches, len(network.tails)), np.int16), np.empty(searches, np.int64), 0
    lengths, trial = np.empty(len(arcs), np.int64), np.empty(len(arcs), np.int64)
    distances = np.empty((len(network.minutes), len(network.goals)), np.int64)
    ways = np.empty((len(network.goals), 2), np.int64)
    for _ in range(searches):
        lengths[:], score, worst, blend = 0, -np.inf, MIN_VIOLATION, uniform(rng)
        for _ in range(_MOVES):
            arc = randint(rng, len(arcs))
            if score > -np.inf and uniform(rng) < _NEAR_THE_CUT:
                while lengths[arc] == 0:
                    arc = randint(rng, len(arcs))
            driven = _change(arcs, counts, arc, rng, lengths, trial)
            if driven == 0:
                continue
            pupils = _measure(network, arcs, trial, distances, ways)
            busloads = pupils / network.seats
            violation = math.ceil(busloads) - driven
            if violation > worst:
                worst, needs[found] = (
                    violation + 1e-6,
                    _write_row(network, distances, ways, pupils, rows[found]),
                )
            steered = violation - blend * (math.ceil(busloads) - busloads)
            if steered > score + _TEMPERATURE * math.log(1 - uniform(rng)):
                score, lengths, trial = steered, trial, lengths
        found += worst > MIN_VIOLATION
    return rows[:found], needs[:found]


@kernel(inner=True)
def _change(arcs: Ints, counts: Floats, arc: int, rng: Rng, lengths: Ints, trial: Ints) -> float:
    """Changes an arc's length, or shifts length across one of its ends. Returns the length of all drives."""
    sign, is_shift, stop = 2 * randint(rng, 2) - 1, uniform(rng) < 0.75, arcs[arc, randint(rng, 2)]
    driven = 0.0
    for other in range(len(arcs)):
        change = int(arcs[other, 0] == stop) - int(arcs[other, 1] == stop) if is_shift else int(other == arc)
        trial[other] = max(0, lengths[other] + sign * change)
        driven += trial[other] * counts[other]
    return driven


@kernel(inner=True)
def _measure(network: Network, arcs: Ints, lengths: Ints, distances: Ints, ways: Ints) -> int:
    """Returns the length of all pupils' ways. `ways` gets their total and the longest, for each goal."""
    distances[:], ways[:], changed, total = _FARTHEST, 0, True, 0
    for number, goal in enumerate(network.goals):
        distances[goal, number] = 0
    while changed:
        changed = False
        for arc in range(len(arcs)):
            tail, head, length = arcs[arc, 0], arcs[arc, 1], lengths[arc]
            for number in range(len(network.goals)):
                if distances[head, number] + length < distances[tail, number]:
                    distances[tail, number], changed = distances[head, number] + length, True
    for commodity, number in enumerate(network.goal_number):
        way = _FARTHEST
        for stop in origins_of(network, commodity):
            way = min(way, distances[stop, number])
        total += network.pupils[commodity] * way
        ways[number, 0] += network.pupils[commodity] * way
        ways[number, 1] = max(ways[number, 1], way)
    return total


@kernel(inner=True)
def _write_row(network: Network, distances: Ints, ways: Ints, pupils: int, row: Rows) -> int:
    """Returns the need. Goals without which it rounds up to as much are left out, to lower coefficients."""
    row[:], need = 0, -(-pupils // network.seats)
    for number in range(len(ways)):
        if pupils - ways[number, 0] > (need - 1) * network.seats:
            pupils -= ways[number, 0]
            continue
        for arc in range(len(row)):
            before = min(ways[number, 1], distances[network.tails[arc], number])
            row[arc] = max(row[arc], before - distances[network.heads[arc], number])
    return need
