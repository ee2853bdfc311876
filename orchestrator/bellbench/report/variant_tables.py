"""The tables with a row for each variant, pair of variants or value of an axis."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from bellbench.analysis import stats
from bellbench.analysis.effects import parameter_axes
from bellbench.analysis.formatting import Style, amount, p_value, percent, seconds
from bellbench.analysis.paired_tests import Pair
from bellbench.analysis.problem_analysis import ProblemAnalysis
from bellbench.analysis.progress import primal_integrals
from bellbench.report.table import EMPTY, Cell, Table, mark_lowest, number_cell, text_cell
from bellbench.results.rows import NOTE_COLUMNS
from bellbench_solvers.core import registry
from bellbench_solvers.core.arrays import Floats
from bellbench_solvers.core.words import counted

Columns = dict[str, tuple[Floats, Style]]
MAX_MESSAGE_CHARS = 600
_BASELINE_NOTE = (
    "Each variant against its namesake in the baseline, on the same instances, with seeds averaged first."
)


def ranking_table(analysis: ProblemAnalysis) -> Table:
    comparison, ranking = analysis.comparison, analysis.ranking
    proved = (comparison.mean(comparison.is_proved) == 1)[ranking.cases].sum(axis=0)
    columns: Columns = {
        comparison.goal: (_totals(analysis, comparison.objective), amount),
        "gap to best plan": (ranking.mean(comparison.gap_to_best), percent),
        "gap to bound": (ranking.mean(comparison.gap_to_bound), percent),
        "runtime": (stats.shifted_geometric_mean(comparison.runtime[ranking.cases]), seconds),
        "no plan": (comparison.total(comparison.lacks_plan).sum(axis=0), amount),
        "runs": (comparison.counts.sum(axis=0), amount),
        "primal integral": (ranking.mean(primal_integrals(comparison, analysis.objective_steps)), seconds),
        comparison.second_goal: (_totals(analysis, comparison.second), amount),
        "proved": (np.where(comparison.proved.any(), proved, np.nan), amount),
    }
    is_ranked = [rank < len(ranking.ranked) for rank in range(len(ranking.all))]
    unmarked = dict.fromkeys(("no plan", "runs", "proved"), [False] * len(is_ranked))
    figures = [
        mark_lowest(values[ranking.all].tolist(), style, unmarked.get(name, is_ranked))
        for name, (values, style) in columns.items()
    ]
    rows = [
        [
            number_cell(rank + 1, amount) if is_ranked[rank] else EMPTY,
            text_cell(analysis.label(variant)),
            *(column[rank] for column in figures),
        ]
        for rank, variant in enumerate(ranking.all)
    ]
    headers = ["rank", "variant", *columns]
    return Table("ranking", "Ranking", _ranking_note(analysis), headers, rows, text_columns=2, key_columns=2)


def _totals(analysis: ProblemAnalysis, matrix: Floats) -> Floats:
    """A sum over fewer plans would flatter, so there is none."""
    totals = matrix[analysis.ranking.cases].sum(axis=0)
    return np.where(np.isfinite(totals) & analysis.ranking.cases.any(), totals, np.nan)


def _ranking_note(analysis: ProblemAnalysis) -> str:
    comparison, ranking = analysis.comparison, analysis.ranking
    compared, unsolved = int(ranking.cases.sum()), int((~comparison.solved).sum())
    unshared = len(comparison.cases) - compared - unsolved
    bounded = int((~np.isnan(comparison.best_bound[ranking.cases])).sum())
    notes = {
        f"By the mean gap to the best plan known, over {counted(compared, 'instance')}.": compared,
        "Runtime is a shifted geometric mean.": compared,
        "A missing plan counts as a gap of 100% and as the whole time limit.": comparison.lacks_plan.any(),
        f"The gap to the bound is over the {bounded:,} with a bound.": 0 < bounded < compared,
        "Proved: the instances on which its plans meet the best bound.": comparison.proved.any(),
        "No run proved a bound.": compared and not bounded,
        f"Left out: {unsolved:,} with no plan from any variant.": unsolved,
        f"Left out: {unshared:,} that not every variant has run on.": unshared,
        "A variant without a rank ran on only some; its means are over those.": compared and ranking.unranked,
    }
    return " ".join(note for note, applies in notes.items() if applies)


def tests_table(analysis: ProblemAnalysis) -> Table:
    headers = ["variant", "against", "verdict", "in", "better", "level", "worse"]
    headers += ["advantage", "95% from", "95% to", "p", "p (Holm)"]
    note = (
        "Over the instances that both ran on, with seeds averaged first. The advantage is how much lower the "
        "variant's figure is, and 100% against a missing plan; its interval is a bootstrap's. The verdict "
        "is that of Wilcoxon's signed-rank test, with Holm's correction for the number of pairs."
    )
    return Table(
        "tests", "Is it luck?", note, headers, map(_test_row, analysis.pairs), text_columns=4, key_columns=2
    )


def _test_row(pair: Pair) -> list[Cell]:
    return [
        *map(text_cell, (pair.first, pair.second, pair.verdict, pair.measure)),
        *(number_cell(count, amount) for count in pair.score),
        *(number_cell(value, percent) for value in (pair.mean, *(pair.interval or (np.nan, np.nan)))),
        *(number_cell(p, p_value) for p in (pair.test.p, pair.p)),
    ]


def baseline_table(pairs: list[tuple[Pair, bool]]) -> Table:
    headers = ["variant", "outcome", "in", "better", "level", "worse", "advantage", "p"]
    rows = [
        [
            *map(text_cell, (pair.first, "worse" if is_worse else "no worse", pair.measure)),
            *(number_cell(count, amount) for count in pair.score),
            number_cell(pair.mean, percent),
            number_cell(pair.p, p_value),
        ]
        for pair, is_worse in pairs
    ]
    return Table("baseline", "Against the baseline", _BASELINE_NOTE, headers, rows, text_columns=3)


def bounds_table(analysis: ProblemAnalysis) -> Table:
    comparison = analysis.comparison
    counts, proved = comparison.counts, comparison.total(~np.isnan(comparison.bounds))
    bounds = comparison.mean(np.nan_to_num(comparison.bounds))
    gaps = stats.nan_mean(stats.gaps(comparison.best_known[:, None], bounds))
    runtimes = stats.shifted_geometric_mean(comparison.runtime)
    provers = [variant for variant in np.argsort(gaps) if proved[:, variant].any()]
    provers += np.flatnonzero(~comparison.gives_plans & ~proved.any(axis=0)).tolist()
    rows = [
        [
            text_cell(analysis.label(variant)),
            *(number_cell(np.nansum(each[:, variant]), amount) for each in (counts, proved, bounds)),
            number_cell(gaps[variant], percent),
            number_cell(runtimes[variant], seconds),
        ]
        for variant in provers
    ]
    headers = ["variant", "runs", "with a bound", "sum of bounds", "below the best plan", "runtime"]
    note = "Each over the instances that it ran on. A missing or false bound counts as 0."
    return Table("bounds", "Bounds", note, headers, rows)


def figures_table(analysis: ProblemAnalysis) -> Table:
    """What the checker measures beyond the goals, and what the solvers say of their work."""
    comparison, ranking = analysis.comparison, analysis.ranking
    cases = ranking.cases if ranking.cases.any() else np.ones(len(comparison.cases), bool)
    meanings = registry.problem(comparison.problem).figures
    means = {
        name: comparison.mean(comparison.column(name))[cases].mean(axis=0)
        for name in (*meanings, *NOTE_COLUMNS)
    }
    means = {name: values for name, values in means.items() if not np.isnan(values).all()}
    rows = [
        [text_cell(analysis.label(variant)), *(number_cell(each[variant], amount) for each in means.values())]
        for variant in ranking.all + np.flatnonzero(~comparison.gives_plans).tolist()
        if any(not np.isnan(values[variant]) for values in means.values())
    ]
    note = "Means over the ranking's instances, where every run has the figure."
    note += "".join(f" {name}: {meaning}." for name, meaning in meanings.items() if name in means)
    return Table("figures", "Other figures", note, ["variant", *means], rows)


def effects_table(analysis: ProblemAnalysis) -> Table:
    headers = ["parameter", "value", "all else", "variants", "gap to best plan", "runtime"]
    note = "Means over the variants that have the value and, where there are such, differ in nothing else."
    rows = _effect_rows(analysis)
    return Table("effects", "Effect of each parameter", note, headers, rows, text_columns=3, key_columns=2)


def _effect_rows(analysis: ProblemAnalysis) -> Iterator[list[Cell]]:
    comparison, ranking = analysis.comparison, analysis.ranking
    gaps = ranking.mean(comparison.gap_to_best)
    runtimes = stats.shifted_geometric_mean(comparison.runtime[ranking.cases])
    for axis in parameter_axes(analysis):
        gap_cells = mark_lowest(axis.means(gaps).tolist(), percent)
        runtime_cells = mark_lowest(axis.means(runtimes).tolist(), seconds)
        for (value, members), gap, runtime in zip(
            axis.members.items(), gap_cells, runtime_cells, strict=True
        ):
            names = axis.name, value, "equal" if axis.is_controlled else "varies too"
            yield [*map(text_cell, names), number_cell(len(members), amount), gap, runtime]


def failures_table(analysis: ProblemAnalysis) -> Table:
    comparison = analysis.comparison
    columns = ["variant", "status", "message", "case", "seed", "run_id"]
    alike = defaultdict(list)
    failed = pa.array(comparison.failed | comparison.lacks_plan)
    for row in comparison.runs.select(columns).filter(failed).to_pylist():
        alike[row["variant"], row["status"], row["message"] or ""].append(row)
    rows = (
        [
            *map(text_cell, (variant, status)),
            Cell(message, _shortened(message)),
            *map(text_cell, (f"{runs[0]['case']}, seed {runs[0]['seed']}", runs[0]["run_id"])),
            number_cell(len(runs), amount),
        ]
        for (variant, status, message), runs in sorted(
            alike.items(), key=lambda each: (-len(each[1]), each[0])
        )
    )
    headers = ["variant", "status", "message", "first on", "run_id", "runs"]
    note = "Runs that failed or found no plan, by message. What a run printed is in logs/RUN_ID.log."
    return Table("failures", "Failed runs", note, headers, rows, text_columns=5, key_columns=2)


def _shortened(message: str) -> str:
    half = MAX_MESSAGE_CHARS // 2
    return message if len(message) <= MAX_MESSAGE_CHARS else f"{message[:half]} … {message[-half:]}"
