"""How long drives and calls take. Drives are computed when needed, unless the instance gave a matrix."""

import math

import numpy as np

from bellbench_solvers.core.arrays import Floats
from bellbench_solvers.core.kernels import kernel
from bellbench_solvers.routing.solvers.alns.state import EUCLIDEAN, MANHATTAN, MATRIX, Record, Search


@kernel(inner=True, inline=True)
def drive(rules: Record, matrix: Floats, origin: Record, target: Record) -> float:
    east, north = origin.x - target.x, origin.y - target.y
    if rules.metric == MANHATTAN:
        length = abs(east) + abs(north)
    elif rules.metric == EUCLIDEAN:
        length = math.sqrt(east * east + north * north)
    elif rules.metric == MATRIX:
        length = matrix[origin.place, target.place]
    else:  # points on a sphere of diameter 1
        up = origin.z - target.z
        length = math.asin(min(1.0, math.sqrt(east * east + north * north + up * up)))
    return _rounded(rules, length * rules.pace)


@kernel(inner=True, inline=True)
def empty_drive(search: Search, origin: int, target: int) -> float:
    """Between visits by number, either of which may be the depot."""
    rules = search.rules
    if (origin == rules.depot or target == rules.depot) and (origin == target or not rules.counts_depot):
        return 0.0
    return drive(rules, search.matrix, search.visits[origin], search.visits[target])


@kernel(inner=True, inline=True)
def call_seconds(rules: Record, pupils: int) -> float:
    return _rounded(rules, rules.school_seconds + rules.pupil_seconds * pupils)


@kernel(inner=True, inline=True)
def _rounded(rules: Record, seconds: float) -> float:
    return np.floor(seconds + 1e-9) if rules.whole_seconds else seconds
