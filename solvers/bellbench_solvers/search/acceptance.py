"""Simulated annealing: which changes for the worse a search accepts.

A change that raises the cost by d is accepted with probability exp(−d / temperature). The same rule is a
random threshold on d, which can be drawn before the change is made.
"""

import math

from bellbench_solvers.core.kernels import kernel
from bellbench_solvers.search.rng import Rng, uniform


def geometric_cooling(first: float, last: float, progress: float) -> float:
    """Cools geometrically as `progress` goes from 0 to 1."""
    return float(first * (last / first) ** progress) if first > 0 else 0.0


@kernel(inline=True)
def annealing_threshold(rng: Rng, temperature: float) -> float:
    """By how much the next change may raise the cost. Drawn first, it lets a repair give up early."""
    return -temperature * math.log(1.0 - uniform(rng))
