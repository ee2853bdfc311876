"""Compares a campaign with an earlier one, for `compare --baseline`: has any variant regressed?"""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from bellbench.analysis.comparison import Comparison
from bellbench.analysis.formatting import percent
from bellbench.analysis.paired_tests import SIGNIFICANT, Pair
from bellbench.analysis.problem_analysis import ProblemAnalysis
from bellbench_solvers.core.arrays import Floats
from bellbench_solvers.core.errors import InputError
from bellbench_solvers.core.words import counted


@dataclass
class BaselineCheck:
    # By problem: each variant against its baseline, and whether it is worse.
    pairs: dict[str, list[tuple[Pair, bool]]] = field(default_factory=dict)
    regressions: list[str] = field(default_factory=list)


def compare_to_baseline(
    new: list[ProblemAnalysis], baseline: list[ProblemAnalysis], tolerance: float
) -> BaselineCheck:
    """`tolerance` is the fraction by which a variant's mean may be worse."""
    check, by_problem = BaselineCheck(), {each.comparison.problem: each for each in new}
    for old in (each.comparison for each in baseline):
        if old.problem not in by_problem:
            check.regressions.append(
                f"The baseline has runs on {old.problem}, and the new results have none."
            )
            continue
        check.regressions += by_problem[old.problem].contradictions
        matched = _MatchedCells(by_problem[old.problem].comparison, old)
        pairs = check.pairs[old.problem] = []
        for variant in old.variants:
            pair, reasons = matched.compare(variant.label, tolerance)
            check.regressions += [f"{variant.label} on {old.problem}: {reason}." for reason in reasons]
            pairs += [(pair, bool(reasons))] if pair else []
    if not baseline:
        raise InputError("The baseline has no runs, so nothing can be held against it.")
    return check


class _MatchedCells:
    """The same cells of two comparisons. Instances are matched by content, variants by name."""

    def __init__(self, new: Comparison, old: Comparison) -> None:
        self._new, self._old = new, old
        positions = {case.id: number for number, case in enumerate(new.cases)}
        self._cases = np.array([positions.get(case.id, -1) for case in old.cases])
        self._columns = [{each.label: at for at, each in enumerate(side.variants)} for side in (new, old)]
        self._matrices = [_matrices(side) for side in (new, old)]

    def compare(self, label: str, tolerance: float) -> tuple[Pair | None, list[str]]:
        if label not in self._columns[0]:
            return None, ["it has no runs in the new results"]
        old = self._old
        if old.variants[self._columns[1][label]].gives_plans:
            goals = {old.goal: self._both("objective", label), old.second_goal: self._both("second", label)}
        else:
            goals = {"bound": self._both("bound", label)[:, ::-1]}  # the higher is the better
        pair = Pair.of(label, "baseline", goals)
        return pair, [*self._new_failures(label), *_regression(pair, next(iter(goals)), tolerance)]

    def _new_failures(self, label: str) -> Iterator[str]:
        now, before = self._both("failures", label).T
        if missing := int((np.isnan(now) & ~np.isnan(before)).sum()):
            yield f"it has no run on {counted(missing, 'instance')} of the baseline"
        now_lacking, before_lacking = self._both("lacking", label).T
        if failing := int(((now > before) | (now_lacking > before_lacking)).sum()):
            yield f"more of its runs fail or find no plan on {counted(failing, 'instance')}"

    def _both(self, name: str, label: str) -> Floats:
        """For each of the baseline's instances: now, and before."""
        now, before = (
            side[name][:, at[label]] for side, at in zip(self._matrices, self._columns, strict=True)
        )
        return np.column_stack([np.where(self._cases >= 0, now[self._cases], np.nan), before])


def _matrices(comparison: Comparison) -> dict[str, Floats]:
    return {
        "objective": comparison.objective,
        "second": comparison.second,
        "bound": comparison.mean(np.nan_to_num(comparison.bounds)),
        "failures": comparison.mean(comparison.failed),
        "lacking": comparison.mean(comparison.lacks_plan),
    }


def _regression(pair: Pair | None, goal: str, tolerance: float) -> Iterator[str]:
    """The second goal moves with every change of a search, so it counts only if significant."""
    if pair and pair.mean < -tolerance and (pair.measure == goal or pair.verdict == SIGNIFICANT):
        score = f"on {pair.losses:,} of {counted(pair.instances, 'instance')}"
        yield f"worse in {pair.measure} {score}, by {percent(-pair.mean)} on average"
