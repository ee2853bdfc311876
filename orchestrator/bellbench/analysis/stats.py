"""The statistics of a comparison. Lower values are better, and infinity stands for "no plan".

They are written out here because SciPy's signed-rank test gives up exactness at the ties that bus counts
are full of. The tests hold each to SciPy.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bellbench_solvers.core.arrays import Floats, Ints

ALPHA = 0.05
SHIFT_SECONDS = 1.0
_MAX_EXACT = 200
_MAX_RESAMPLED = 1000
_RESAMPLES = 2000
_NORMAL_QUANTILE = 1.959964


def gaps(values: ArrayLike, references: ArrayLike) -> Floats:
    """(value − reference) / value. No plan is 100%, which is more than any plan's. NaN stays NaN."""
    values, references = np.broadcast_arrays(np.asarray(values, float), np.asarray(references, float))
    with np.errstate(all="ignore"):
        return np.where(values <= references, 0.0, np.minimum(1 - references / values, 1.0))


def advantages(ours: ArrayLike, theirs: ArrayLike) -> Floats:
    """How much lower ours is, as a share of the larger. Rounded, so that float noise breaks no tie."""
    return np.round(gaps(theirs, ours) - gaps(ours, theirs), 9)


def nan_mean(values: Floats) -> Floats:
    """Down the first axis, leaving NaN out."""
    known = ~np.isnan(values)
    with np.errstate(invalid="ignore"):
        return np.where(known, values, 0.0).sum(axis=0) / known.sum(axis=0)


def shifted_geometric_mean(values: Floats, shift: float = SHIFT_SECONDS) -> Floats:
    return np.exp(nan_mean(np.log(values + shift))) - shift


class SignedRank(NamedTuple):
    p: float
    favours: int  # the sign of the differences with the larger sum of ranks


def wilcoxon(differences: Floats) -> SignedRank:
    """The two-sided signed-rank test. Zeros are dropped, and ties share their mean rank.

    Under the null hypothesis each rank is as likely to be positive as negative. The p-value is exact for up
    to `_MAX_EXACT` differences, and from the normal approximation beyond.
    """
    differences = differences[differences != 0]
    _, size_of, ties = np.unique(abs(differences), return_inverse=True, return_counts=True)
    ranks = (2 * ties.cumsum() - ties + 1)[size_of]  # doubled, to keep them whole
    above, below = int(ranks[differences > 0].sum()), int(ranks[differences < 0].sum())
    if len(ranks) <= _MAX_EXACT:
        p = 2 * _signed_rank_cdf(min(above, below), ranks)
    else:
        p = math.erfc(abs(above - below) / math.sqrt(2 * np.square(ranks, dtype=float).sum()))
    return SignedRank(min(p, 1.0), int(np.sign(above - below)))


def _signed_rank_cdf(total: int, ranks: Ints) -> float:
    """The probability of a sum of at most `total`, when a fair coin decides whether each rank is added."""
    probabilities = np.zeros(total + 1)
    probabilities[0] = 1.0
    for rank in ranks:
        probabilities[rank:] += probabilities[:-rank].copy()
        probabilities /= 2
    return float(probabilities.sum())


def holm(p_values: Sequence[float], family_size: int) -> Floats:
    """Holm's step-down correction for `family_size` tests, of which those not given count as p = 1."""
    order = np.argsort(p_values)
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(np.take(p_values, order) * (family_size - np.arange(len(order))))
    return np.minimum(adjusted, 1.0)


def instances_needed(family_size: int) -> int:
    """With fewer, not even a win on every instance would pass the first step of Holm's correction."""
    return math.ceil(1 + math.log2(family_size / ALPHA))


def bootstrap_interval(values: Floats) -> tuple[float, float]:
    """The 95% percentile interval of the mean. For very many values, the normal one that it tends to."""
    if len(values) > _MAX_RESAMPLED:
        half = _NORMAL_QUANTILE * values.std() / math.sqrt(len(values))
        return values.mean() - half, values.mean() + half
    means = np.random.default_rng(0).choice(values, (_RESAMPLES, len(values))).mean(axis=1)
    low, high = np.quantile(means, [ALPHA / 2, 1 - ALPHA / 2])
    return low, high


def performance_profiles(values: Floats, max_points: int = 200) -> tuple[Floats, Floats]:
    """Of Dolan and Moré: factors, and each column's share of rows within that factor of the row's best."""
    best = values.min(axis=1, keepdims=True)
    with np.errstate(all="ignore"):
        ratios = np.sort(np.where(np.isfinite(values) & (values == best), 1.0, values / best), axis=0)
    factors = downsample(np.unique([1.0, *ratios[np.isfinite(ratios)]]), max_points)
    return factors, np.array([np.searchsorted(column, factors, "right") for column in ratios.T]) / len(values)


def downsample(values: Floats, limit: int) -> Floats:
    """Evenly by position, the first and the last among them."""
    return values if len(values) <= limit else values[np.linspace(0, len(values) - 1, limit).astype(int)]


def pareto_front(first: Floats, second: Floats) -> list[int]:
    """The points that no other beats in one goal without losing in the other, by the first goal."""
    front: list[int] = []
    for point in np.lexsort((second, first)).tolist():
        if not front or second[point] < second[front[-1]]:
            front.append(point)
    return front
