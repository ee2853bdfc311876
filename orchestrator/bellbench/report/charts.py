"""Charts of the runs' final figures."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import islice

import numpy as np

from bellbench.analysis import stats
from bellbench.analysis.effects import Axis, parameter_axes, rule_axes
from bellbench.analysis.formatting import amount, percent, seconds
from bellbench.analysis.problem_analysis import ProblemAnalysis
from bellbench.report.chart_parts import (
    MAX_VARIANTS,
    PERCENT_RANGE,
    auto_log_axis,
    coordinates,
    percent_axis,
    rounded,
    series,
    short,
    shown_variants,
    truncation_note,
)
from bellbench_solvers.core.arrays import Floats
from bellbench_solvers.core.pictures import INK, Picture, Trace, axis, colour
from bellbench_solvers.core.words import counted

MAX_AXES = 30
MAX_VALUES = 200
_MAX_SIZES = 30
_MAX_BARS = 12
_MAX_LABELS = 6
_NAME_LINE_CHARS = 20


def overview(analysis: ProblemAnalysis) -> Picture:
    """The ranking at a glance: each variant's gaps, beside its total and runtime."""
    comparison, ranking, variants = analysis.comparison, analysis.ranking, shown_variants(analysis)
    rows = list(range(len(variants)))
    to_best, to_bound = (
        list(map(rounded, ranking.mean(gaps)[variants]))
        for gaps in (comparison.gap_to_best, comparison.gap_to_bound)
    )
    totals = comparison.objective[ranking.cases].sum(axis=0)[variants]
    runtimes = stats.shifted_geometric_mean(comparison.runtime[ranking.cases])[variants]
    labels = [
        f"{_total(total, comparison.goal)}, {seconds(runtime)}"
        for total, runtime in zip(totals, runtimes, strict=True)
    ]
    points = {"y": rows, "hovertext": labels, "hoverinfo": "x+name"}
    bar = {"color": colour(0), "line": {"color": colour(0), "width": 2}}  # so that a gap of zero shows
    diamond = {"symbol": "diamond-open", "color": INK, "size": 9, "line": {"width": 1.5}}
    traces = [
        {
            "type": "bar",
            "name": "to the best plan",
            "orientation": "h",
            "x": to_best,
            "width": 0.6,
            "marker": bar,
        },
        {"type": "scatter", "name": "to the bound", "mode": "markers", "x": to_bound, "marker": diamond}
        | {"yaxis": "y2", "cliponaxis": False, "showlegend": any(gap is not None for gap in to_bound)},
    ]
    down = axis(
        "", range=[len(rows) - 0.5, -0.5], tickvals=rows, showgrid=False, zeroline=False, automargin=True
    )
    down["ticklabelstandoff"] = 10
    widest = max(0.01, *(gap or 0 for gap in to_best + to_bound))
    layout = {
        "xaxis": percent_axis("mean gap", range=[0, 1.06 * widest]),
        "yaxis": down | {"ticktext": [short(analysis.label(each), _NAME_LINE_CHARS) for each in variants]},
        "yaxis2": down | {"ticktext": labels, "overlaying": "y", "side": "right"},
    }
    lines = 1 + max(name.count("<br>") for name in layout["yaxis"]["ticktext"])
    note = f"Over {counted(int(ranking.cases.sum()), 'instance')}, with each variant's total and its runtime."
    return Picture(
        "Gaps",
        note + truncation_note(analysis),
        [trace | points for trace in traces],
        layout | {"height": 90 + (8 + 15 * lines) * len(rows)},
    )


def _total(total: float, goal: str) -> str:
    return (
        "lacks plans"
        if np.isinf(total)
        else f"{amount(total)} buses"
        if goal == "buses"
        else f"{goal} {amount(total)}"
    )


def runtime_profile(analysis: ProblemAnalysis) -> Picture:
    comparison = analysis.comparison
    runtime = np.where(np.isinf(comparison.objective), np.inf, comparison.runtime + stats.SHIFT_SECONDS)
    return profile(analysis, "runtime", runtime, f" Runtimes are shifted by {stats.SHIFT_SECONDS:g} s.")


def profile(analysis: ProblemAnalysis, name: str, matrix: Floats, remark: str = "") -> Picture:
    ranking = analysis.ranking
    factors, shares = stats.performance_profiles(matrix[ranking.cases][:, ranking.ranked])
    factors = np.append(factors, factors[-1] + max(0.01, (factors[-1] - 1) / 10))
    traces = [
        series(analysis.label(variant), rank, factors, [*shares[rank], shares[rank][-1]], "lines", shape="hv")
        for rank, variant in enumerate(shown_variants(analysis))
    ]
    note = "The share of instances within a factor of the best. Higher is better."
    layout = {
        "xaxis": auto_log_axis("factor of the best", factors.tolist()),
        "yaxis": percent_axis("instances", range=PERCENT_RANGE),
    }
    return Picture(f"Performance profile: {name}", note + remark + truncation_note(analysis), traces, layout)


def runtime_by_size(analysis: ProblemAnalysis) -> Picture:
    comparison = analysis.comparison
    sizes = np.array([case.size for case in comparison.cases], dtype=float)
    edges = stats.downsample(np.unique(sizes), _MAX_SIZES)
    classes = [np.searchsorted(edges, sizes) == number for number in range(len(edges))]
    x = [sizes[each].mean() for each in classes]
    y = np.array([stats.shifted_geometric_mean(comparison.runtime[each]) for each in classes])
    traces = [
        series(analysis.label(variant), rank, x, y[:, variant], "lines+markers") | {"connectgaps": True}
        for rank, variant in enumerate(analysis.ranking.all[:MAX_VARIANTS])
    ]
    layout = {
        "xaxis": auto_log_axis("size of the instance", x),
        "yaxis": auto_log_axis("seconds", coordinates(traces, "y")),
    }
    note = "Size is the number of stops, trips or pupils. A failed run counts as its whole time limit."
    return Picture("Runtime against size", note, traces, layout)


def effect_charts(analysis: ProblemAnalysis) -> list[Picture]:
    gaps = analysis.ranking.mean(analysis.comparison.gap_to_best)
    parameters = (_parameter_chart(each, gaps) for each in parameter_axes(analysis))
    return [*islice(parameters, MAX_AXES), *islice(_rule_charts(analysis), MAX_AXES)]


def _parameter_chart(parameter: Axis, gaps: Floats) -> Picture:
    values, means = list(map(short, parameter.members))[:MAX_VALUES], parameter.means(gaps)[:MAX_VALUES]
    trace: Trace = {"type": "scatter", "mode": "markers"}
    if len(values) <= _MAX_BARS:
        trace = {"type": "bar", "text": list(map(percent, means)), "textposition": "auto"}
    points = {"x": values, "y": list(map(rounded, means)), "marker": {"color": colour(0)}}
    layout = {"xaxis": axis(parameter.name, type="category"), "yaxis": percent_axis("gap to best plan")}
    note = "All else is equal." if parameter.is_controlled else "Other parameters vary along with this one."
    return Picture(
        parameter.name, f"{note} Lower is better.", [trace | points], layout | {"showlegend": False}
    )


def _rule_charts(analysis: ProblemAnalysis) -> Iterator[Picture]:
    comparison = analysis.comparison
    for rule in rule_axes(comparison):
        values, means = list(map(short, rule.members))[:MAX_VALUES], rule.means(comparison.objective)
        traces = [
            series(analysis.label(variant), rank, values, means[:MAX_VALUES, variant], "lines+markers")
            for rank, variant in enumerate(shown_variants(analysis))
        ]
        layout = {"xaxis": axis(rule.name, type="category"), "yaxis": axis(f"mean {comparison.goal}")}
        note = (
            "Over the instances that were run with every value. A point is left out where a plan is missing."
        )
        yield Picture(f"rule {rule.name}", note + truncation_note(analysis), traces, layout)


def trade_offs(analysis: ProblemAnalysis, second_goals: list[str]) -> list[Picture]:
    """The first goal against each other figure, with a point for each variant and setting of the rules."""
    settings = _rule_settings(analysis)
    pictures = (_trade_off(analysis, name, settings) for name in second_goals)
    return [picture for picture in pictures if picture]


def _rule_settings(analysis: ProblemAnalysis) -> dict[str, list[int]]:
    """The instances under each setting of the rules, if those are the same instances each time."""
    cases, settings = analysis.comparison.cases, defaultdict(list)
    for number in np.flatnonzero(analysis.ranking.cases).tolist():
        settings[cases[number].label.removeprefix(cases[number].name)].append(number)
    names = {tuple(sorted(cases[number].name for number in each)) for each in settings.values()}
    if len(names) == 1 and len(settings) <= _MAX_SIZES:
        return settings
    return {"": np.flatnonzero(analysis.ranking.cases).tolist()}


def _trade_off(analysis: ProblemAnalysis, name: str, settings: dict[str, list[int]]) -> Picture | None:
    comparison, variants = analysis.comparison, shown_variants(analysis)
    x, y = (
        np.array([matrix[np.ix_(cases, variants)].mean(axis=0) for cases in settings.values()])
        for matrix in (comparison.of_plans(name), comparison.objective)
    )
    complete = np.isfinite(x + y)
    if len(set(x[complete].tolist())) < 2 or np.array_equal(x[complete], y[complete]):
        return None
    traces = [
        series(analysis.label(variant), rank, x[:, rank], y[:, rank], "markers")
        | {"hovertext": list(map(short, settings))}
        for rank, variant in enumerate(variants)
        if complete[:, rank].any()
    ]
    if 1 < len(settings) <= _MAX_LABELS:
        positions = ["top center", "bottom center"] * _MAX_LABELS
        traces[0] |= {"mode": "markers+text", "text": traces[0]["hovertext"], "textposition": positions}
        traces[0] |= {"cliponaxis": False}
    note = f"Means over {counted(len(next(iter(settings.values()))), 'instance')}, where no plan is missing."
    note += " A point for each setting of the rules." * (len(settings) > 1)
    if len(front := stats.pareto_front(x[complete], y[complete])) > 1:
        line = series("not undercut in both", len(variants), x[complete][front], y[complete][front], "lines")
        traces.append(line | {"line": {"color": "grey", "dash": "dot", "width": 1}, "hoverinfo": "skip"})
    layout = {"xaxis": axis(f"mean {name}"), "yaxis": axis(f"mean {comparison.goal}")}
    return Picture(f"{comparison.goal} against {name}", note + truncation_note(analysis), traces, layout)
