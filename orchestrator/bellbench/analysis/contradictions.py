"""Bounds and claims of optimality or infeasibility that other plans or published values disprove."""

from collections.abc import Iterator

import numpy as np

from bellbench.analysis.comparison import Comparison
from bellbench.results.audit import FALSELY_INFEASIBLE, false_bound
from bellbench_solvers.core.arrays import Mask
from bellbench_solvers.core.referee import lies_above


def contradictions(comparison: Comparison) -> list[str]:
    return [*_of_runs(comparison), *_of_published_values(comparison)]


def _of_runs(comparison: Comparison) -> Iterator[str]:
    bound, best = comparison.column("bound"), comparison.best_found[comparison.case_of]
    for run, name in _named(comparison, comparison.false_bound):
        yield f"{name}: {false_bound(bound[run], best[run])}"
    for _, name in _named(comparison, comparison.has_status("infeasible") & ~np.isnan(best)):
        yield f"{name}: {FALSELY_INFEASIBLE}"
    second = comparison.column(comparison.second_goal)
    is_best = comparison.has_plan & ~lies_above(comparison.column("objective"), best)
    least = comparison.by_case(np.fmin, np.where(is_best, second, np.nan))[comparison.case_of]
    # Solvers prove the second goal to a coarser tolerance than bounds are held to.
    beaten = comparison.has_status("optimal") & is_best & (second > least * 1.0001 + 0.01)
    for run, name in _named(comparison, beaten):
        claim = f"called optimal with {second[run]:g} {comparison.second_goal}"
        yield f"{name}: {claim}, but a plan as good has {least[run]:g}."


def _of_published_values(comparison: Comparison) -> Iterator[str]:
    bounds, published = comparison.best_bound, comparison.published.best
    for case in np.flatnonzero(lies_above(bounds, published)):
        yield (
            f"{comparison.cases[case].label}: the bound of {bounds[case]:g} lies above the published "
            f"{published[case]:g}. One of them is wrong, or their rules differ."
        )


def _named(comparison: Comparison, runs: Mask) -> Iterator[tuple[int, str]]:
    seeds = comparison.column("seed")
    for run in np.flatnonzero(runs).tolist():
        variant, case = comparison.variant_of[run], comparison.case_of[run]
        name = f"{comparison.variants[variant].label} on {comparison.cases[case].label}"
        yield run, f"{name}, seed {seeds[run]:.0f}"
