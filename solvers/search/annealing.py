"""Simulated annealing: which changes for the worse a search accepts."""

import math

from bellbench.solvers.core.kernels import inlined_kernel
from bellbench.solvers.search.chance import Chance, uniform


def temperature(hottest: float, coldest: float, progress: float) -> float:
    """Cools geometrically as `progress` goes from 0 to 1."""
    return float(hottest * (coldest / hottest) ** progress) if hottest > 0 else 0.0


@inlined_kernel
def allowance(chance: Chance, heat: float) -> float:
    """By how much the next change may raise the cost. Drawn first, it lets a repair give up early."""
    return -heat * math.log(1.0 - uniform(chance))
