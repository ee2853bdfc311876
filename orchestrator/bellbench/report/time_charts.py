"""Charts of what the runs had found and proved as time went by."""

import numpy as np

from bellbench.analysis.problem_analysis import ProblemAnalysis
from bellbench.analysis.progress import Steps, gap_steps, horizons, steps_of
from bellbench.report.chart_parts import (
    MAX_VARIANTS,
    PERCENT_RANGE,
    auto_log_axis,
    coordinates,
    percent_axis,
    series,
    shown_variants,
    truncation_note,
)
from bellbench_solvers.core.pictures import Picture, Trace, axis

MAX_INSTANCES = 40
_EARLIEST_SECONDS = 0.001  # a logarithmic axis has no zero


def gap_over_time(analysis: ProblemAnalysis) -> Picture:
    comparison, cases = analysis.comparison, analysis.ranking.cases
    steps, end = gap_steps(comparison, analysis.objective_steps), horizons(comparison)[cases].max()
    traces = []
    for rank, variant in enumerate(shown_variants(analysis)):
        runs = (comparison.variant_of == variant) & cases[comparison.case_of]
        times, gaps = steps.of_runs(runs).mean_curve(int(runs.sum()), end, initial=1.0)
        traces.append(_curve(analysis.label(variant), rank, times, np.maximum(gaps.round(9), 0)))
    note = "The mean over all runs. A run counts as 100% until its first plan." + truncation_note(analysis)
    layout = {
        "xaxis": auto_log_axis("seconds", coordinates(traces, "x")),
        "yaxis": percent_axis("gap to best plan", range=PERCENT_RANGE),
    }
    return Picture("Gap to the best plan over time", note, traces, layout)


def objective_over_time(analysis: ProblemAnalysis) -> list[Picture]:
    """For each of the largest instances, those with a bound first."""
    comparison = analysis.comparison
    sizes = np.array([case.size for case in comparison.cases])
    largest = np.lexsort((-sizes, np.isnan(comparison.best_bound)))[:MAX_INSTANCES]
    shown = np.isin(comparison.case_of, largest)
    objectives = analysis.objective_steps.of_runs(shown)
    bounds = steps_of(comparison, "bound", np.where(shown, comparison.bounds, np.nan))
    pictures = (_instance_chart(analysis, case, objectives, bounds) for case in largest)
    return [picture for picture in pictures if picture.traces]


def _instance_chart(analysis: ProblemAnalysis, case: int, objectives: Steps, bounds: Steps) -> Picture:
    comparison = analysis.comparison
    here = comparison.case_of == case
    objectives, bounds = objectives.of_runs(here), bounds.of_runs(here)
    end = comparison.column("runtime")[here].max()
    variants = analysis.ranking.all[:MAX_VARIANTS] + np.flatnonzero(~comparison.gives_plans)[:3].tolist()
    traces = []
    for rank, variant in enumerate(variants):
        runs = here & (comparison.variant_of == variant)
        of_bound = ": bound" if comparison.gives_plans[variant] else ""
        for steps, suffix, dash in ((objectives, "", "solid"), (bounds, of_bound, "dash")):
            times, values = steps.of_runs(runs).mean_curve(max(int(runs.sum()), 1), end)
            if len(times):
                traces.append(_curve(analysis.label(variant) + suffix, rank, times, values, dash=dash))
    layout = {"xaxis": auto_log_axis("seconds", coordinates(traces, "x")), "yaxis": axis(comparison.goal)}
    note = "Means over seeds, from when each seed has a value. Dashed lines are proved bounds."
    return Picture(comparison.cases[case].label, note, traces, layout)


def _curve(name: str, rank: int, times: np.ndarray, values: np.ndarray, **line: str) -> Trace:
    trace = series(name, rank, np.maximum(times, _EARLIEST_SECONDS), values, "lines", shape="hv", **line)
    if len(set(trace["x"])) == 1:  # a line of no length would not show
        trace["mode"] = "markers"
    return trace
