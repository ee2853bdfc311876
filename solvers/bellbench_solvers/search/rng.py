"""Seeded random numbers for kernels: SplitMix64 (Steele, Lea and Flood, 2014), its state in an array."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from bellbench_solvers.core.kernels import kernel

Rng = NDArray[np.uint64]


def new_rng(seed: int, stream: int = 0) -> Rng:
    """A generator's state. Each thread takes its own `stream`."""
    entropy = np.random.SeedSequence([abs(seed), int(seed < 0), stream])
    return entropy.generate_state(1, np.uint64).astype(np.uint64)


@kernel(inline=True)
def uniform(rng: Rng) -> float:
    """A number from 0 up to, but not including, 1."""
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = rng[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53


@kernel(inline=True)
def randint(rng: Rng, limit: int) -> int:
    """A whole number from 0 to `limit` − 1."""
    return int(uniform(rng) * limit)


@kernel
def shuffle(rng: Rng, items: NDArray[Any]) -> None:
    for last in range(len(items) - 1, 0, -1):
        other = randint(rng, last + 1)
        items[last], items[other] = items[other], items[last]
