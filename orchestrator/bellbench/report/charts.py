"""Charts of the runs' final figures."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import islice

import numpy as np

from bellbench.analysis import stats
from bellbench.analysis.effects import Axis, parameter_axes, rule_axes
from bellbench.analysis.formatting import share
from bellbench.analysis.problem_analysis import Findings
from bellbench.report.chart_parts import (
    WHOLE_SHARE,
    along,
    rounded,
    series,
    share_axis,
    short,
    shown_variants,
    which_variants,
    wide_axis,
)
from bellbench_solvers.core.arrays import Floats
from bellbench_solvers.core.pictures import Picture, Trace, axis, colour
from bellbench_solvers.core.words import counted

MAX_AXES = 30
MAX_VALUES = 200
_MAX_SIZES = 30
_MAX_BARS = 12
_MAX_LABELS = 6


def runtime_profile(findings: Findings) -> Picture:
    comparison = findings.comparison
    runtime = np.where(np.isinf(comparison.objective), np.inf, comparison.runtime + stats.SHIFT_SECONDS)
    return profile(findings, "runtime", runtime, f" Runtimes are shifted by {stats.SHIFT_SECONDS:g} s.")


def profile(findings: Findings, name: str, matrix: Floats, remark: str = "") -> Picture:
    ranking = findings.ranking
    factors, shares = stats.performance_profiles(matrix[ranking.cases][:, ranking.ranked])
    factors = np.append(factors, factors[-1] + max(0.01, (factors[-1] - 1) / 10))
    traces = [
        series(
            findings.label(variant), place, factors, [*shares[place], shares[place][-1]], "lines", shape="hv"
        )
        for place, variant in enumerate(shown_variants(findings))
    ]
    note = "The share of instances within a factor of the best. Higher is better."
    layout = {
        "xaxis": wide_axis("factor of the best", factors.tolist()),
        "yaxis": share_axis("instances", range=WHOLE_SHARE),
    }
    return Picture(f"Performance profile: {name}", note + remark + which_variants(findings), traces, layout)


def runtime_by_size(findings: Findings) -> Picture:
    comparison = findings.comparison
    sizes = np.array([case.size for case in comparison.cases], dtype=float)
    edges = stats.thinned(np.unique(sizes), _MAX_SIZES)
    classes = [np.searchsorted(edges, sizes) == number for number in range(len(edges))]
    x = [sizes[each].mean() for each in classes]
    y = np.array([stats.shifted_geometric_mean(comparison.runtime[each]) for each in classes])
    traces = [
        series(findings.label(variant), place, x, y[:, variant], "lines+markers") | {"connectgaps": True}
        for place, variant in enumerate(findings.ranking.all[: len(shown_variants(findings)) + 3])
    ]
    layout = {
        "xaxis": wide_axis("size of the instance", x),
        "yaxis": wide_axis("seconds", along(traces, "y")),
    }
    note = "Size is the number of stops, trips or pupils. A failed run counts as its whole time limit."
    return Picture("Runtime against size", note, traces, layout)


def effect_charts(findings: Findings) -> list[Picture]:
    gaps = findings.ranking.mean(findings.comparison.gap_to_best)
    parameters = (_parameter_chart(each, gaps) for each in parameter_axes(findings))
    return [*islice(parameters, MAX_AXES), *islice(_rule_charts(findings), MAX_AXES)]


def _parameter_chart(parameter: Axis, gaps: Floats) -> Picture:
    values, means = list(map(short, parameter.members))[:MAX_VALUES], parameter.means(gaps)[:MAX_VALUES]
    trace: Trace = {"type": "scatter", "mode": "markers"}
    if len(values) <= _MAX_BARS:
        trace = {"type": "bar", "text": list(map(share, means)), "textposition": "auto"}
    points = {"x": values, "y": list(map(rounded, means)), "marker": {"color": colour(0)}}
    layout = {"xaxis": axis(parameter.name, type="category"), "yaxis": share_axis("gap to best plan")}
    note = "All else is equal." if parameter.is_alone else "Other parameters vary along with this one."
    return Picture(
        parameter.name, f"{note} Lower is better.", [trace | points], layout | {"showlegend": False}
    )


def _rule_charts(findings: Findings) -> Iterator[Picture]:
    comparison = findings.comparison
    for rule in rule_axes(comparison):
        values, means = list(map(short, rule.members))[:MAX_VALUES], rule.means(comparison.objective)
        traces = [
            series(findings.label(variant), place, values, means[:MAX_VALUES, variant], "lines+markers")
            for place, variant in enumerate(shown_variants(findings))
        ]
        layout = {"xaxis": axis(rule.name, type="category"), "yaxis": axis(f"mean {comparison.goal}")}
        note = (
            "Over the instances that were run with every value. A point is left out where a plan is missing."
        )
        yield Picture(f"rule {rule.name}", note + which_variants(findings), traces, layout)


def trade_offs(findings: Findings, second_goals: list[str]) -> list[Picture]:
    """The first goal against each other figure, with a point for each variant and setting of the rules."""
    settings = _rule_settings(findings)
    pictures = (_trade_off(findings, name, settings) for name in second_goals)
    return [picture for picture in pictures if picture]


def _rule_settings(findings: Findings) -> dict[str, list[int]]:
    """The instances under each setting of the rules, if those are the same instances each time."""
    cases, settings = findings.comparison.cases, defaultdict(list)
    for number in np.flatnonzero(findings.ranking.cases).tolist():
        settings[cases[number].label.removeprefix(cases[number].name)].append(number)
    names = {tuple(sorted(cases[number].name for number in each)) for each in settings.values()}
    if len(names) == 1 and len(settings) <= _MAX_SIZES:
        return settings
    return {"": np.flatnonzero(findings.ranking.cases).tolist()}


def _trade_off(findings: Findings, name: str, settings: dict[str, list[int]]) -> Picture | None:
    comparison, variants = findings.comparison, shown_variants(findings)
    x, y = (
        np.array([matrix[np.ix_(cases, variants)].mean(axis=0) for cases in settings.values()])
        for matrix in (comparison.of_plans(name), comparison.objective)
    )
    whole = np.isfinite(x + y)
    if len(set(x[whole].tolist())) < 2 or np.array_equal(x[whole], y[whole]):
        return None
    traces = [
        series(findings.label(variant), place, x[:, place], y[:, place], "markers")
        | {"hovertext": list(map(short, settings))}
        for place, variant in enumerate(variants)
        if whole[:, place].any()
    ]
    if 1 < len(settings) <= _MAX_LABELS:
        places = ["top center", "bottom center"] * _MAX_LABELS
        traces[0] |= {"mode": "markers+text", "text": traces[0]["hovertext"], "textposition": places}
        traces[0] |= {"cliponaxis": False}
    note = f"Means over {counted(len(next(iter(settings.values()))), 'instance')}, where no plan is missing."
    note += " A point for each setting of the rules." * (len(settings) > 1)
    if len(front := stats.pareto_front(x[whole], y[whole])) > 1:
        line = series("not undercut in both", len(variants), x[whole][front], y[whole][front], "lines")
        traces.append(line | {"line": {"color": "grey", "dash": "dot", "width": 1}, "hoverinfo": "skip"})
    layout = {"xaxis": axis(name), "yaxis": axis(comparison.goal)}
    return Picture(f"{comparison.goal} against {name}", note + which_variants(findings), traces, layout)
