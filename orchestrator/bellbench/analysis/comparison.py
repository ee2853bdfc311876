"""The runs of one problem, as matrices of instances by variants.

Seeds are averaged first. A run without a plan counts as infinitely bad, and so does a mean that holds one:
this is what keeps a variant from gaining by a failure. NaN marks a cell with no run.
"""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from bellbench.analysis.loading import LIMITS, Case, Results
from bellbench.analysis.published import Published, Value, match_published
from bellbench.analysis.stats import gaps
from bellbench.results.schema import FAILED_STATUSES
from bellbench_solvers.core.arrays import Floats, Mask
from bellbench_solvers.core.referee import BOUND_TOLERANCE, lies_above

Indices = NDArray[np.intp]


@dataclass(frozen=True)
class Variant:
    label: str
    solver: str
    settings: dict[str, Any]  # parameters and limits
    gives_plans: bool

    @classmethod
    def of(cls, row: dict[str, Any]) -> "Variant":
        settings = json.loads(row["params"]) | {name: row[name] for name in LIMITS}
        return cls(row["variant"], row["solver"], settings, row["gives_plans"])


class Comparison:
    def __init__(self, results: Results, problem: str, values: Sequence[Value] = ()) -> None:
        self.problem, self._results, self._values = problem, results, values
        self.runs = results.runs.filter(pc.equal(results.runs["problem"], problem))
        self.case_of, rows = self._numbered("case", "instance", "instance_id", "size", "rules", "folder")
        self.cases = [Case.of(row, results.folders[row["folder"]]) for row in rows]
        self.variant_of, rows = self._numbered("variant", "solver", "params", "gives_plans", *LIMITS)
        self.variants = [Variant.of(row) for row in rows]
        self.has_plan = ~np.isnan(self.column("objective"))
        self.failed = self.has_status(*FAILED_STATUSES)
        self.gives_plans = np.array([variant.gives_plans for variant in self.variants])
        by_buses = (self.column("objective") == self.column("buses"))[self.has_plan].all()
        self.goal, self.second_goal = ("buses", "minutes") if by_buses else ("objective", "buses")

    def column(self, name: str) -> Floats:
        """By run; NaN where it is empty."""
        return as_floats(self.runs[name])

    def has_status(self, *statuses: str) -> Mask:
        return as_floats(pc.is_in(self.runs["status"], pa.array(statuses))) == 1

    def total(self, by_run: Floats | Mask) -> Floats:
        shape = len(self.cases), len(self.variants)
        cells = self.case_of * shape[1] + self.variant_of
        return np.bincount(cells, by_run, shape[0] * shape[1]).astype(float).reshape(shape)

    def mean(self, by_run: Floats | Mask) -> Floats:
        with np.errstate(invalid="ignore"):
            return self.total(by_run) / self.counts

    def of_plans(self, name: str) -> Floats:
        """The mean of a figure that the checker measures."""
        means = self.mean(np.where(self.has_plan, self.column(name), np.inf)).round(6)
        return np.where(self.gives_plans, means, np.nan)

    def by_case(self, extreme: np.ufunc, by_run: Floats) -> Floats:
        """`np.fmin` or `np.fmax` over each instance's runs."""
        found = np.full(len(self.cases), np.nan)
        extreme.at(found, self.case_of, by_run)
        return found

    @cached_property
    def counts(self) -> Floats:
        return self.total(np.ones(len(self.runs)))

    @cached_property
    def objective(self) -> Floats:
        return self.of_plans("objective")

    @cached_property
    def second(self) -> Floats:
        return self.of_plans(self.second_goal)

    @cached_property
    def best_found(self) -> Floats:
        return self.by_case(np.fmin, self.column("objective"))

    @cached_property
    def solved(self) -> Mask:
        """The instances for which some run has a plan."""
        return ~np.isnan(self.best_found)

    @cached_property
    def published(self) -> Published:
        return match_published(self._values, self.problem, self.goal, self.cases)

    @cached_property
    def best_known(self) -> Floats:
        return np.fmin(self.best_found, self.published.best)

    @cached_property
    def false_bound(self) -> Mask:
        return lies_above(self.column("bound"), self.best_found[self.case_of])

    @cached_property
    def bounds(self) -> Floats:
        """By run, without those that a plan disproves."""
        return np.where(self.false_bound, np.nan, np.maximum(self.column("bound"), 0.0))

    @cached_property
    def best_bound(self) -> Floats:
        return self.by_case(np.fmax, self.bounds)

    @cached_property
    def is_proved(self) -> Mask:
        """Runs whose plan meets its instance's best bound, unless a published value puts that in doubt."""
        objective, bound = self.column("objective"), self.best_bound[self.case_of]
        # An objective of minutes may equal the buses by chance, but is never below the minutes.
        counts_buses = (objective == self.column("buses")) & (objective < self.column("minutes"))
        bound = np.where(counts_buses, np.ceil(bound - BOUND_TOLERANCE * np.maximum(bound, 1.0)), bound)
        is_doubted = lies_above(bound, self.published.best[self.case_of])
        return ~np.isnan(objective + bound) & ~lies_above(objective, bound) & ~is_doubted

    @cached_property
    def proved(self) -> Mask:
        """The instances on which no plan can have a lower objective than the best found."""
        return self.total(self.is_proved).sum(axis=1) > 0

    @cached_property
    def gap_to_best(self) -> Floats:
        return gaps(self.objective, self.best_known[:, None])

    @cached_property
    def gap_to_bound(self) -> Floats:
        return gaps(self.objective, self.best_bound[:, None])

    @cached_property
    def lacks_plan(self) -> Mask:
        """Runs that should have a plan and have none. An unrefuted proof of infeasibility excuses a run."""
        excused = self.has_status("infeasible") & ~self.solved[self.case_of]
        return self.gives_plans[self.variant_of] & ~self.has_plan & ~excused

    @cached_property
    def runtime(self) -> Floats:
        """A run that failed, or gave up, is charged its whole time limit."""
        spent = self.column("runtime")
        charged = np.fmax(spent, self.column("time_limit"))
        return self.mean(np.where(self.failed | self.lacks_plan, charged, spent))

    @cached_property
    def progress(self) -> pa.Table:
        """With `run` as a position in `runs`."""
        steps = self._results.progress
        position = pc.index_in(steps["run"], self.runs["run"].combine_chunks())
        return steps.drop_columns("run").append_column("run", position).filter(pc.is_valid(position))

    def _numbered(self, name: str, *others: str) -> tuple[Indices, list[dict[str, Any]]]:
        """Each run's number among the sorted labels, and a row for each label."""
        labels = pa.array(sorted(pc.unique(self.runs[name]).to_pylist(), key=natural_order), pa.string())
        number_of = as_floats(pc.index_in(self.runs[name], labels)).astype(np.intp)
        firsts = np.unique(number_of, return_index=True)[1]
        return number_of, self.runs.select([name, *others]).take(firsts).to_pylist()


def as_floats(column: pa.ChunkedArray) -> Floats:
    return pc.cast(column, pa.float64(), safe=False).to_numpy()


def natural_order(text: str) -> tuple[list[str | float], str]:
    """Puts size-9 before size-10."""
    parts = re.split(r"([0-9]+(?:\.[0-9]+)?)", text)
    return [float(part) if index % 2 else part for index, part in enumerate(parts)], text
