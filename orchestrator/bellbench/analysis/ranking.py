"""Puts the variants in order, on instances that all of them ran on."""

from dataclasses import dataclass

import numpy as np

from bellbench.analysis.comparison import Comparison
from bellbench.analysis.stats import gaps, nan_mean, shifted_geometric_mean
from bellbench_solvers.core.arrays import Floats, Mask


@dataclass(frozen=True)
class Ranking:
    cases: Mask  # those that the order rests on
    ranked: list[int]  # variants, the best first
    unranked: list[int]  # those that did not run on all of `cases`

    @property
    def all(self) -> list[int]:
        return self.ranked + self.unranked

    def mean(self, matrix: Floats) -> Floats:
        return nan_mean(matrix[self.cases])


def rank(comparison: Comparison) -> Ranking:
    """By the mean gap to the best plan; then by runs without a plan, the second goal and runtime."""
    ran = (comparison.counts > 0) & comparison.solved[:, None]
    with_plans = np.flatnonzero(comparison.gives_plans)
    cases = _shared_cases(ran[:, with_plans])
    second = comparison.second[cases]
    keys = (
        shifted_geometric_mean(comparison.runtime[cases]),
        nan_mean(gaps(second, np.fmin.reduce(second, axis=1, keepdims=True))).round(9),
        nan_mean(comparison.mean(comparison.lacks_plan)[cases]).round(9),
        nan_mean(comparison.gap_to_best[cases]).round(9),
    )
    order = [variant for variant in np.lexsort(keys).tolist() if comparison.gives_plans[variant]]
    complete = np.asarray(ran[cases].all(axis=0) & cases.any())
    return Ranking(
        cases, [each for each in order if complete[each]], [each for each in order if not complete[each]]
    )


def _shared_cases(ran: Mask) -> Mask:
    """All instances, if two variants ran on all. Otherwise those that as many as possible share."""
    shared = np.asarray(ran.any(axis=1))
    if ran[shared].all(axis=0).sum() >= 2:
        return shared
    for variant in np.argsort(-ran.sum(axis=0), kind="stable"):
        if (shared & ran[:, variant]).any():
            shared = shared & ran[:, variant]
    return shared
