"""The tables of instances by variants."""

from collections.abc import Iterator

import numpy as np

from bellbench.analysis.formatting import Style, amount, percent, seconds
from bellbench.analysis.problem_analysis import ProblemAnalysis
from bellbench.report.table import Cell, Table, mark_lowest, number_cell, text_cell
from bellbench_solvers.core.arrays import Floats


def instance_tables(analysis: ProblemAnalysis, max_variants: int | None = None) -> list[Table]:
    comparison, variants = analysis.comparison, analysis.ranking.all[:max_variants]
    if not variants and np.isnan(comparison.best_bound).all():
        return []
    labels = [analysis.label(variant) for variant in variants]
    cut = f" Only the first {len(variants)} variants." * (len(variants) < len(analysis.ranking.all))

    def table(name: str, title: str, note: str, matrix: Floats, style: Style, **beside: Floats) -> Table:
        rows = _rows(analysis, matrix[:, variants], style, list(beside.values()))
        return Table(name, title, note + cut, ["instance", *labels, *beside], rows)

    tables = [_objective_table(analysis, variants, cut)]
    if not variants:
        return tables
    second = comparison.second_goal
    to_best = "(objective − best) / objective, with the best plan that any run found or that is published."
    to_bound = "(objective − bound) / objective, with the best bound that any run proved."
    best, bound = {"best plan": comparison.best_known}, {"best bound": comparison.best_bound}
    runtime = np.where(np.isinf(comparison.objective), np.inf, comparison.runtime)
    tables.append(table("gap-to-best", "Gap to best plan", to_best, comparison.gap_to_best, percent, **best))
    if not np.isnan(comparison.best_bound).all():
        tables.append(
            table("gap-to-bound", "Gap to bound", to_bound, comparison.gap_to_bound, percent, **bound)
        )
    return [
        *tables,
        table("runtime", "Runtime", "A failed run counts as its whole time limit.", runtime, seconds),
        table("second-goal", second.capitalize(), "The goal that breaks ties.", comparison.second, amount),
    ]


def _objective_table(analysis: ProblemAnalysis, variants: list[int], cut: str) -> Table:
    comparison, published = analysis.comparison, analysis.comparison.published
    values = np.hstack([comparison.objective[:, variants], published.values])
    headers = ["instance", *map(analysis.label, variants)]
    headers += [source if source == "published" else f"{source} (published)" for source in published.sources]
    note = 'Means over seeds; "no plan" if any seed has none. The best of each row is marked.'
    if np.isnan(comparison.best_bound).all():
        rows = _rows(analysis, values, amount, [])
    else:
        headers += ["best bound", "proved"]
        note += " Proved: the best plan meets the bound."
        figures = _rows(analysis, values, amount, [comparison.best_bound])
        rows = (
            [*row, text_cell("yes" if is_proved else "no")]
            for row, is_proved in zip(figures, comparison.proved, strict=True)
        )
    return Table("instances", comparison.goal.capitalize(), note + cut, headers, rows)


def _rows(
    analysis: ProblemAnalysis, values: Floats, style: Style, beside: list[Floats]
) -> Iterator[list[Cell]]:
    for number, case in enumerate(analysis.comparison.cases):
        references = (number_cell(column[number], amount) for column in beside)
        yield [text_cell(case.label), *mark_lowest(values[number].tolist(), style), *references]
