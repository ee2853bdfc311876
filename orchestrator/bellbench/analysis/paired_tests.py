"""Two variants against each other, instance by instance: by how much do they differ, and is it significant?

Each instance gives one relative difference, the advantage, with seeds averaged first. Wilcoxon's signed-rank
test asks whether these are symmetric about zero, and a bootstrap gives an interval for their mean. Many
tests at once make a false finding likely, so the p-values of all pairs get Holm's correction.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np

from bellbench.analysis import stats
from bellbench.analysis.comparison import Comparison
from bellbench_solvers.core.arrays import Floats

MAX_FOR_ALL_PAIRS = 8
MAX_OPPONENTS = 50
MIN_FOR_INTERVAL = 5
TOO_FEW = "too few instances to tell"
SIGNIFICANT = "unlikely to be luck"


@dataclass(frozen=True)
class Pair:
    first: str
    second: str
    measure: str
    advantages: Floats  # of the first, by instance
    lacking: tuple[int, int]  # for each of the two, the instances where only the other has all its plans
    family_size: int = 1  # tests made at once
    corrected_p: float | None = None

    @classmethod
    def of(cls, first: str, second: str, measures: Mapping[str, Floats]) -> "Pair | None":
        """In the first measure in which they differ. Each measure has a column for either variant."""
        goal = next(iter(measures.values()))
        shared = ~np.isnan(goal).any(axis=1) & np.isfinite(goal).any(axis=1)
        if not shared.any():
            return None
        found = {name: stats.advantages(*values[shared].T) for name, values in measures.items()}
        measure = next((name for name, each in found.items() if each.any()), next(iter(found)))
        ours, theirs = np.isinf(goal[shared]).sum(axis=0).tolist()
        return cls(first, second, measure, found[measure], (ours, theirs))

    def better_first(self) -> "Pair":
        if self.mean >= 0:
            return self
        swapped = replace(self, first=self.second, second=self.first, lacking=self.lacking[::-1])
        return replace(swapped, advantages=-self.advantages)

    @property
    def instances(self) -> int:
        return len(self.advantages)

    @property
    def wins(self) -> int:
        return int((self.advantages > 0).sum())

    @property
    def losses(self) -> int:
        return int((self.advantages < 0).sum())

    @property
    def score(self) -> tuple[int, int, int]:
        """The instances on which the first is better, level and worse."""
        return self.wins, self.instances - self.wins - self.losses, self.losses

    @property
    def mean(self) -> float:
        return float(self.advantages.mean())

    @cached_property
    def interval(self) -> tuple[float, float] | None:
        return stats.bootstrap_interval(self.advantages) if self.instances >= MIN_FOR_INTERVAL else None

    @cached_property
    def test(self) -> stats.SignedRank:
        return stats.wilcoxon(self.advantages)

    @property
    def p(self) -> float:
        return self.test.p if self.corrected_p is None else self.corrected_p

    @property
    def verdict(self) -> str:
        if self.p <= stats.ALPHA:
            return SIGNIFICANT if self.test.favours * self.mean > 0 else "the mean and the test disagree"
        if self.instances < stats.instances_needed(self.family_size):
            return TOO_FEW
        return "may be luck" if self.advantages.any() else "no difference"


def paired_tests(comparison: Comparison, order: Sequence[int]) -> list[Pair]:
    """All pairs; of many variants, the first against its nearest rivals.

    The first was picked by looking at them all, so the correction is for all pairs either way.
    """
    if len(order) <= MAX_FOR_ALL_PAIRS:
        chosen = list(combinations(order, 2))
    else:
        chosen = [(order[0], rival) for rival in order[1 : MAX_OPPONENTS + 1]]
    pairs = [pair.better_first() for each in chosen if (pair := _pair(comparison, *each))]
    size = len(order) * (len(order) - 1) // 2 - (len(chosen) - len(pairs))
    corrected = stats.holm([pair.test.p for pair in pairs], size).tolist() if pairs else []
    return [replace(pair, family_size=size, corrected_p=p) for pair, p in zip(pairs, corrected, strict=True)]


def _pair(comparison: Comparison, first: int, second: int) -> Pair | None:
    matrices = {
        comparison.goal: comparison.objective,
        comparison.second_goal: comparison.second,
        "runtime": comparison.runtime,
    }
    measures = {name: matrix[:, [first, second]] for name, matrix in matrices.items()}
    return Pair.of(comparison.variants[first].label, comparison.variants[second].label, measures)
