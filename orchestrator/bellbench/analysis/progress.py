"""What the runs had at each moment: primal integrals, and mean curves over time."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bellbench.analysis.comparison import Comparison, Indices, as_floats
from bellbench.analysis.stats import downsample, gaps
from bellbench_solvers.core.arrays import Floats, Mask

_MAX_POINTS = 120


@dataclass(frozen=True)
class Steps:
    """A step function for each run, in the order of run and time."""

    run: Indices
    time: Floats
    value: Floats

    @cached_property
    def is_first(self) -> Mask:
        return np.diff(self.run, prepend=-1) != 0

    def changes(self, initial: float) -> Floats:
        return self.value - np.where(self.is_first, initial, np.roll(self.value, 1))

    def of_runs(self, wanted: Mask) -> "Steps":
        kept = wanted[self.run]
        return Steps(self.run[kept], self.time[kept], self.value[kept])

    def mean_curve(self, runs: int, end: float, initial: float | None = None) -> tuple[Floats, Floats]:
        """Times and the mean of so many runs. Without `initial`, it begins once all have a value."""
        order = np.argsort(self.time, kind="stable")
        times = np.append(0.0, self.time[order])
        means = (initial or 0.0) + np.append(0.0, self.changes(initial or 0.0)[order].cumsum()) / runs
        begun = np.append(0, self.is_first[order].cumsum())
        moments = np.unique(times if initial is not None else times[begun == runs])
        if not len(moments):
            return moments, moments
        moments = np.append(downsample(moments, _MAX_POINTS), max(end, moments[-1]))
        return moments, means[np.searchsorted(times, moments, "right") - 1]


def steps_of(comparison: Comparison, name: str, finals: Floats) -> Steps:
    """Of `objective` or `bound`. A run's steps end at its row's value; without that, it has none."""
    progress, runtime = comparison.progress, comparison.column("runtime")
    run = np.append(as_floats(progress["run"]), np.arange(len(finals))).astype(np.intp)
    time = np.minimum(np.append(as_floats(progress["time"]), runtime), runtime[run])
    value = np.append(as_floats(progress[name]), finals)
    known = np.flatnonzero(~np.isnan(value + finals[run]))
    order = known[np.argsort(run[known], kind="stable")]
    if ((np.diff(time[order]) < 0) & (np.diff(run[order]) == 0)).any():  # seldom, and sorting by time is slow
        order = known[np.lexsort((time[known], run[known]))]
    return Steps(run[order], time[order], value[order])


def gap_steps(comparison: Comparison, objectives: Steps) -> Steps:
    best = comparison.best_known[comparison.case_of[objectives.run]]
    return Steps(objectives.run, objectives.time, gaps(objectives.value, best))


def horizons(comparison: Comparison) -> Floats:
    """For each instance, the longest that a run spent on looking for plans."""
    runtime = np.where(comparison.gives_plans[comparison.variant_of], comparison.column("runtime"), np.nan)
    return comparison.by_case(np.fmax, runtime)


def primal_integrals(comparison: Comparison, objectives: Steps) -> Floats:
    """Of Berthold: the area under the gap to the best plan, which is 100% until the first plan.

    All runs of an instance are integrated to the same moment, so ending early earns nothing by itself.
    """
    steps, ends = gap_steps(comparison, objectives), horizons(comparison)[comparison.case_of]
    saved = np.bincount(steps.run, steps.changes(1.0) * (ends[steps.run] - steps.time), len(ends))
    return comparison.mean(np.maximum(ends + saved, 0.0))
