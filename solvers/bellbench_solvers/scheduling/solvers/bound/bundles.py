"""Arcs in bundles, and the sweeps over them that price arcs and make potentials feasible.

An arc of a time-indexed network mostly comes again a minute later, between the next two nodes. A bundle is up
to LANES such arcs, as a row of its first source, its first target and a bit for each lane in use. The
implications between indicators are bundled in the same way.
"""

import numpy as np
from numpy.typing import NDArray

from bellbench_solvers.core.arrays import NONE, Ints, Mask
from bellbench_solvers.core.kernels import kernel
from bellbench_solvers.scheduling.solvers.bound.lanes import LANES, broadcast, largest, load, maximum, store

Bundles = NDArray[np.int32]
Floats32 = NDArray[np.float32]
# Row n has the bits of n.
IN_USE = ((np.arange(2**LANES)[:, None] >> np.arange(LANES)) & 1).astype(np.float32).ravel()


def padded(size: int) -> Floats32:
    """Zeros, with room for a bundle that begins at the last cell."""
    return np.zeros((size // LANES + 2) * LANES, dtype=np.float32)


@kernel(allocates=True)
def bundled(sources: Ints, targets: Ints) -> Bundles:
    """Bundles the arcs that follow each other in the order given."""
    bundles, count = np.empty((len(sources), 3), dtype=np.int32), 0
    for arc in range(len(sources)):
        count = add_arc(bundles, count, sources[arc], targets[arc])
    return bundles[:count].copy()


@kernel(inner=True, inline=True)
def add_arc(bundles: Bundles, count: int, source: int, target: int) -> int:
    """Adds an arc to the last of `count` bundles if it fits, or else begins another. Returns their number."""
    lane = source - bundles[count - 1, 0] if count else -1
    if 0 <= lane < LANES and target - bundles[count - 1, 1] == lane:
        bundles[count - 1, 2] |= 1 << lane
        return count
    bundles[count, 0], bundles[count, 1], bundles[count, 2] = source, target, 1
    return count + 1


@kernel(allocates=True)
def rises(bundles: Bundles, heights: Floats32) -> Floats32:
    """For each bundle, the most by which heights between 0 and 1 rise along one of its arcs."""
    gains, one = np.empty(len(bundles), dtype=np.float32), broadcast(1)
    for row in range(len(bundles)):
        rise = load(heights, bundles[row, 1]) - load(heights, bundles[row, 0])
        gains[row] = largest((rise + one) * load(IN_USE, LANES * bundles[row, 2])) - 1
    return gains


@kernel(allocates=True)
def mark_best(bundles: Bundles, gains: Floats32, least: float, nodes: int, count: int, marks: Mask) -> None:
    """Marks up to `count` more bundles at every LANES nodes: those of the highest gains above `least`."""
    candidates = np.flatnonzero(gains > least)
    for _ in range(count):
        best = np.full(nodes // LANES, NONE)
        for row in candidates:
            for side in range(0 if marks[row] else 2):
                group = bundles[row, side] // LANES
                if best[group] == NONE or gains[row] > gains[best[group]]:
                    best[group] = row
        for row in best:
            if row != NONE:
                marks[row] = True


@kernel
def raise_sources(bundles: Bundles, potentials: Floats32) -> None:
    """Raises the potential at each arc's source to that at its target. No target may be a source."""
    for row in range(len(bundles)):
        needed = load(potentials, bundles[row, 1]) * load(IN_USE, LANES * bundles[row, 2])
        present = load(potentials, bundles[row, 0])
        if largest(needed - present) > 0:
            store(potentials, bundles[row, 0], maximum(present, needed))


@kernel
def raise_along_paths(arcs: Ints, potentials: Floats32) -> None:
    """Raises potentials until none of these arcs leads to a higher one. Row 0 has their sources."""
    sources, targets, raised = arcs[0], arcs[1], True
    while raised:
        raised = False
        for arc in range(len(sources)):
            if potentials[sources[arc]] < potentials[targets[arc]]:
                potentials[sources[arc]], raised = potentials[targets[arc]], True


@kernel
def add_at_ends(bundles: Bundles, amounts: Floats32, totals: Floats32) -> None:
    """Adds each bundle's amount at the source and at the target of each of its arcs."""
    for row in range(len(bundles)):
        amount = broadcast(amounts[row]) * load(IN_USE, LANES * bundles[row, 2])
        for side in range(2):
            store(totals, bundles[row, side], load(totals, bundles[row, side]) + amount)


@kernel(allocates=True)
def row_maxima(values: Floats32) -> Floats32:
    """The highest of every LANES values."""
    found = np.empty(values.size // LANES, dtype=np.float32)
    for row in range(len(found)):
        found[row] = largest(load(values, LANES * row))
    return found


@kernel
def keep_between(bundles: Bundles, marked: Floats32, wanted: Mask) -> None:
    """Leaves only those bundles wanted that have an arc between two nodes that are marked with 1."""
    for row in range(len(bundles)):
        both = load(marked, bundles[row, 0]) * load(marked, bundles[row, 1])
        wanted[row] &= largest(both * load(IN_USE, LANES * bundles[row, 2])) > 0


@kernel
def total_rise(bundles: Bundles, rows: Ints, values: Floats32, heights: Floats32) -> float:
    """The sum of each arc's value times the rise in height along it, over some rows of the bundles."""
    total = 0.0
    for position, row in enumerate(rows):
        source, target = bundles[row, 0], bundles[row, 1]
        for lane in range(LANES):
            total += values[position, lane] * (heights[target + lane] - heights[source + lane])
    return total
