"""What the operators of a search achieve: their counts, and what each one's absence costs."""

import json
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from bellbench.analysis import stats
from bellbench.analysis.comparison import Comparison, Variant
from bellbench.analysis.paired_tests import Pair
from bellbench_solvers.core.arrays import Floats

# As the rows store them. Importing the search's own list would load numba for every report.
COUNTS = ("uses", "accepted", "improved", "new_best")


class Ablation(NamedTuple):
    without: str
    pair: (
        Pair  # the variant that has the operators comes first, so its advantage is the cost of their absence
    )


def operator_counts(comparison: Comparison) -> dict[int, dict[str, Floats]]:
    """By variant and operator, the sums of `COUNTS` over all runs that have them."""
    totals: dict[int, dict[str, Floats]] = defaultdict(lambda: defaultdict(lambda: np.zeros(len(COUNTS))))
    for variant, notes in zip(
        comparison.variant_of.tolist(), comparison.runs["notes"].to_pylist(), strict=True
    ):
        if notes and '"operators"' in notes:
            for name, counts in _counts_in(json.loads(notes).get("operators")):
                totals[variant][name] += counts
    return totals


def _counts_in(note: Any) -> Iterator[tuple[str, list[float]]]:
    """A user's solver may have a note of this name in another form."""
    for name, counts in note.items() if isinstance(note, dict) else ():
        if isinstance(counts, dict) and all(isinstance(counts.get(each), int | float) for each in COUNTS):
            yield name, [counts[each] for each in COUNTS]


def ablations(comparison: Comparison) -> list[Ablation]:
    """Each variant with a `without` against the one that differs only in having none, the costliest first.

    There is a pair for the goal and one for the second goal. Holm's correction is for all pairs of a goal.
    """
    variants = comparison.variants
    complete = {_all_else(each): at for at, each in enumerate(variants) if not each.settings.get("without")}
    matched = [
        [complete[_all_else(each)], at]
        for at, each in enumerate(variants)
        if each.settings.get("without") and _all_else(each) in complete
    ]
    found = []
    for measure, matrix in (
        (comparison.goal, comparison.objective),
        (comparison.second_goal, comparison.second),
    ):
        tested = [
            Ablation(str(variants[both[1]].settings["without"]), pair)
            for both in matched
            if (pair := Pair.of(variants[both[0]].label, variants[both[1]].label, {measure: matrix[:, both]}))
        ]
        tested.sort(key=lambda each: -each.pair.mean)
        corrected = stats.holm([each.pair.test.p for each in tested], len(tested)).tolist() if tested else []
        found += [
            Ablation(without, replace(pair, family_size=len(tested), corrected_p=p))
            for (without, pair), p in zip(tested, corrected, strict=True)
        ]
    return found


def _all_else(variant: Variant) -> str:
    return json.dumps([variant.solver, variant.settings | {"without": None}], sort_keys=True)
