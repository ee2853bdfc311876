"""The first bus routes: a spanning tree for each school, with no path too long (section 4.1.2).

Prim's algorithm grows a minimum spanning tree from the school over its pupils' stops. Where the path from a
stop takes longer than the time before the bell, arcs on it are made heavier and the tree is grown again.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from bellbench_solvers.core.arrays import Floats
from bellbench_solvers.transfers.algorithms.data import Hop, ProblemData
from bellbench_solvers.transfers.algorithms.solution import Group

_WEIGHT_FACTOR = 1.3  # on an arc that makes a path too long, and on the two after it
_MAX_ROUNDS = 20  # a path that is too long after these is mended by pupil routing


def spanning_trees(data: ProblemData, groups: Sequence[Group]) -> list[Hop]:
    """The union of the schools' trees, whose arcs lead towards the school."""
    stops: dict[int, set[int]] = {}
    for group in groups:
        stops.setdefault(group.school, set()).add(group.stop)
    return sorted({hop for school in stops for hop in _tree(data, school, sorted(stops[school]))})


def _tree(data: ProblemData, school: int, pickups: list[int]) -> list[Hop]:
    stops = [data.school_stop[school], *pickups]
    drive = data.drive[np.ix_(stops, stops)]
    weights, horizon = drive.copy(), data.closes[school]
    for _ in range(_MAX_ROUNDS):
        parent, length = _prim(weights, drive)
        nodes = np.flatnonzero((length > horizon) & (length[parent] <= horizon))
        if not len(nodes):
            break
        for _ in range(3):
            weights[nodes, parent[nodes]] *= _WEIGHT_FACTOR
            nodes = parent[nodes]
    return [(stops[node], stops[parent[node]]) for node in range(1, len(stops))]


def _prim(weights: Floats, drive: Floats) -> tuple[NDArray[np.intp], Floats]:
    """Each node's parent in a tree grown from node 0, and the drive from it to the root."""
    parent, length = np.zeros(len(drive), dtype=np.intp), np.zeros(len(drive))
    outside, cheapest = np.arange(len(drive)) > 0, weights[:, 0].copy()
    while outside.any():
        node = np.where(outside, cheapest, np.inf).argmin()
        outside[node], length[node] = False, length[parent[node]] + drive[node, parent[node]]
        closer = outside & (weights[:, node] < cheapest)
        parent[closer], cheapest[closer] = node, weights[closer, node]
    return parent, length
