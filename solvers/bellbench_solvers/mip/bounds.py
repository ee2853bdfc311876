"""Turns SCIP's dual bound into one that can be stated."""

import math

_SCIP_TOLERANCE = 1e-6


def whole_bound(dual: float, weight: float = 1.0, rest: float = 0.0) -> float:
    """The least count that a dual bound on `weight × count + r` allows, where r is at most `rest`.

    A bound that passes a whole number only by SCIP's tolerance is not rounded up.
    """
    count = (dual - rest) / weight
    return max(0, math.ceil(count - 10 * _SCIP_TOLERANCE * max(1.0, abs(count))))
