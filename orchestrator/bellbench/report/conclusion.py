"""The report's opening sentence: which variant is better, by how much, and whether that is significant."""

import numpy as np

from bellbench.analysis import stats
from bellbench.analysis.formatting import amount, p_value, percent
from bellbench.analysis.paired_tests import TOO_FEW, Pair
from bellbench.analysis.problem_analysis import ProblemAnalysis
from bellbench_solvers.core.words import counted

_LESS = {
    "buses": "fewer buses",
    "minutes": "fewer minutes",
    "objective": "lower objective",
    "runtime": "less time",
}


def conclusion(analysis: ProblemAnalysis) -> str:
    ranking = f"On {analysis.comparison.problem}, {_ranking_clause(analysis)}."
    return ranking + _proofs(analysis) + _against_published(analysis)


def _ranking_clause(analysis: ProblemAnalysis) -> str:
    comparison, ranked = analysis.comparison, analysis.ranking.ranked
    if not comparison.gives_plans.any():
        bounded = int((~np.isnan(comparison.best_bound)).sum())
        return f"there are only bounds, for {bounded:,} of {counted(len(comparison.cases), 'instance')}"
    if not ranked:
        infeasible = comparison.has_status("infeasible").all()
        return "every instance is proved infeasible" if infeasible else "no run has found a plan"
    first = analysis.label(ranked[0])
    if len(ranked) == 1:
        planned = int(np.isfinite(comparison.objective[:, ranked[0]]).sum())
        instances = counted(len(comparison.cases), "instance")
        return f"{first} has no rival to compare with; it has plans for {planned:,} of {instances}"
    rivals = {first, analysis.label(ranked[1])}
    pair = next((pair for pair in analysis.pairs if {pair.first, pair.second} == rivals), None)
    if pair is None:
        return "no variant has a plan for every seed of any instance"
    if not pair.advantages.any():
        return f"{pair.first} and {pair.second} share first place, with no difference on any instance"
    opening = f"{first} ranks first" + (":" if pair.first == first else ", but head to head")
    return f"{opening} {_margin_clause(pair, analysis)}; {_significance(pair)}"


def _margin_clause(pair: Pair, analysis: ProblemAnalysis) -> str:
    goal, subject = analysis.comparison.goal, pair.first
    if pair.first == analysis.label(analysis.ranking.ranked[0]):
        subject = "it"
    score = f"better on {pair.wins:,} of {counted(pair.instances, 'instance')}, worse on {pair.losses:,}"
    if any(pair.lacking):
        lacks = zip((pair.first, pair.second), pair.lacking, strict=True)
        who = " and ".join(f"{name} lacks a plan on {count:,}" for name, count in lacks if count)
        return f"against {pair.second} {subject} is {score}, and {who}"
    interval = (
        f"; 95% interval {percent(pair.interval[0])} to {percent(pair.interval[1])}" if pair.interval else ""
    )
    less = f"{percent(pair.mean)} {_LESS[pair.measure]}"
    if pair.measure == goal:
        verb = "needs" if goal == "buses" else "has a"
        return f"{subject} {verb} {less} than {pair.second} ({score}{interval})"
    level = goal if pair.measure != "runtime" else f"{goal} and {analysis.comparison.second_goal}"
    return f"{subject} ties with {pair.second} in {level}, and needs {less} ({score}{interval})"


def _significance(pair: Pair) -> str:
    if pair.verdict == TOO_FEW:
        needed = stats.instances_needed(pair.family_size)
        return f"there are {TOO_FEW} whether that is luck (it takes {needed})"
    opening = "" if pair.verdict.startswith("the") else "that " if pair.p > stats.ALPHA else "that is "
    sign = "" if p_value(pair.p).startswith("<") else "= "
    return f"{opening}{pair.verdict} ({'corrected ' * (pair.family_size > 1)}p {sign}{p_value(pair.p)})"


def _proofs(analysis: ProblemAnalysis) -> str:
    comparison = analysis.comparison
    if np.isnan(comparison.best_bound + comparison.best_found).all():
        return ""
    least = "fewest buses" if comparison.goal == "buses" else "lowest objective"
    share = f"{comparison.proved.sum():,} of {counted(len(comparison.cases), 'instance')}"
    return f" The best plan is proved to have the {least} on {share}."


def _against_published(analysis: ProblemAnalysis) -> str:
    comparison = analysis.comparison
    if not analysis.ranking.ranked:
        return ""
    winner = analysis.ranking.ranked[0]
    ours, theirs = comparison.objective[:, winner], comparison.published.best
    both = ~np.isnan(ours + theirs)
    if not both.any():
        return ""
    margins = stats.advantages(ours[both], theirs[both])
    score = f"better on {(margins > 0).sum():,} of {both.sum():,} and worse on {(margins < 0).sum():,}"
    totals = f": {comparison.goal} {amount(ours[both].sum())} against {amount(theirs[both].sum())} in all"
    complete = bool(np.isfinite(ours[both]).all())
    return f" Against the best published values, {analysis.label(winner)} is {score}{totals * complete}."
