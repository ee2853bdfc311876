"""The tables and charts about a search's operators: their shares of the successes, and an ablation."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from bellbench.analysis.formatting import amount, p_value, percent
from bellbench.analysis.operators import COUNTS, Ablation, ablations, operator_counts
from bellbench.analysis.problem_analysis import ProblemAnalysis
from bellbench.report.chart_parts import MAX_VARIANTS, percent_axis, rounded, short
from bellbench.report.table import Cell, Table, number_cell, text_cell
from bellbench_solvers.core.arrays import Floats
from bellbench_solvers.core.pictures import INK, Picture, axis, colour

_SHARES = {"uses": "uses", "improved": "improvements", "new_best": "new bests"}
_MAX_BARS = 30


def operators_table(analysis: ProblemAnalysis) -> Table:
    headers = ["variant", "operator", *COUNTS, *(f"share of {name}" for name in _SHARES.values())]
    note = "Steps of the search, summed over all runs of the variant."
    return Table(
        "operators", "Operators", note, headers, _count_rows(analysis), text_columns=2, key_columns=2
    )


def _count_rows(analysis: ProblemAnalysis) -> Iterator[list[Cell]]:
    for variant, counts in sorted(operator_counts(analysis.comparison).items()):
        for (name, own), shares in zip(counts.items(), _shares(counts), strict=True):
            yield [
                *map(text_cell, (analysis.label(variant), name)),
                *(number_cell(count, amount) for count in own),
                *(number_cell(share, percent) for share in shares),
            ]


def _shares(counts: dict[str, Floats]) -> Floats:
    """A row for each operator, and a column for each of `_SHARES`."""
    matrix = np.array(list(counts.values()))[:, [COUNTS.index(name) for name in _SHARES]]
    with np.errstate(invalid="ignore"):
        return matrix / matrix.sum(axis=0)


def share_charts(analysis: ProblemAnalysis) -> list[Picture]:
    """One for each of the best variants, those with the most operators first."""
    counts = operator_counts(analysis.comparison)
    variants = sorted(filter(counts.__contains__, analysis.ranking.all), key=lambda each: -len(counts[each]))
    return [_share_chart(analysis.label(each), counts[each]) for each in variants[:MAX_VARIANTS]]


def _share_chart(label: str, counts: dict[str, Floats]) -> Picture:
    bars = {"type": "bar", "orientation": "h", "y": list(map(short, counts))[:_MAX_BARS]}
    traces = [
        bars | {"name": name, "x": list(map(rounded, shares[:_MAX_BARS])), "marker": {"color": colour(at)}}
        for at, (name, shares) in enumerate(zip(_SHARES.values(), _shares(counts).T, strict=True))
    ]
    note = (
        "Each operator's share of all steps, of those that lowered the cost, and of those that set a record."
    )
    return Picture(label, note, traces, {"xaxis": percent_axis("share"), "yaxis": _names_axis()})


def ablation_table(analysis: ProblemAnalysis) -> Table:
    headers = ["without", "in", "against", "verdict", "worse", "level", "better"]
    headers += ["cost", "95% from", "95% to", "p (Holm)"]
    note = (
        "Each variant that leaves operators out, against the same with them, instance by instance and with "
        "seeds averaged first. The cost is how much lower the figure is with them; its interval is a "
        "bootstrap's. The verdict is that of Wilcoxon's signed-rank test, with Holm's correction."
    )
    rows = (
        [
            *map(text_cell, (without, pair.measure, pair.first, pair.verdict)),
            *(number_cell(count, amount) for count in pair.score),
            *(number_cell(value, percent) for value in (pair.mean, *(pair.interval or (np.nan, np.nan)))),
            number_cell(pair.p, p_value),
        ]
        for without, pair in ablations(analysis.comparison)
    )
    return Table("ablation", "Ablation", note, headers, rows, text_columns=4, key_columns=3)


def ablation_charts(analysis: ProblemAnalysis) -> list[Picture]:
    """One for each goal."""
    by_measure = groupby(ablations(analysis.comparison), lambda each: each.pair.measure)
    return [_ablation_chart(measure, list(own)[:_MAX_BARS]) for measure, own in by_measure]


def _ablation_chart(measure: str, found: list[Ablation]) -> Picture:
    has_one_base = len({pair.first for _, pair in found}) == 1
    means = np.array([pair.mean for _, pair in found])
    low, high = np.array([pair.interval or (np.nan, np.nan) for _, pair in found]).T
    errors = {"array": list(map(rounded, high - means)), "arrayminus": list(map(rounded, means - low))}
    trace = {
        "type": "scatter",
        "mode": "markers",
        "x": list(map(rounded, means)),
        "y": list(range(len(found))),  # by position, since two shortened names may be equal
        "error_x": {"type": "data", "symmetric": False, **errors},
        "marker": {"color": colour(0), "size": 9},
        "hoverinfo": "x",
    }
    names = [short(without if has_one_base else pair.second) for without, pair in found]
    layout = {
        "xaxis": percent_axis(f"cost in {measure}", zeroline=True, zerolinecolor=INK),
        "yaxis": _names_axis(type="linear", tickvals=trace["y"], ticktext=names, zeroline=False),
        "showlegend": False,
    }
    note = "The mean and its 95% interval. To the right of zero, the search is worse without the operator."
    return Picture(measure, note, [trace], layout)


def _names_axis(**settings: object) -> dict[str, object]:
    return axis("", type="category", autorange="reversed", automargin=True) | settings
