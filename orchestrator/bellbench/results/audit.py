"""The checks of `verify` and `reproduce`: do the plans match their rows, and does a rerun give the same?"""

import math
import warnings
from collections.abc import Iterator, Mapping
from itertools import groupby
from typing import Any

from bellbench.campaign.identity import digest
from bellbench.results.folder import ResultsFolder
from bellbench_solvers.core import registry
from bellbench_solvers.core.errors import InputError, InputWarning
from bellbench_solvers.core.model.instance import Instance
from bellbench_solvers.core.reading import read_instance, read_plan
from bellbench_solvers.core.referee import lies_above

Row = Mapping[str, Any]
_FIGURES = ("buses", "minutes", "objective")
FALSELY_INFEASIBLE = "called infeasible, but another run has a valid plan."


def false_bound(bound: float, objective: float) -> str:
    return f"its bound of {bound:g} lies above a valid plan's {objective:g}."


def run_name(row: Row) -> str:
    return f"{row['variant']} on {row['case']}, seed {row['seed']} ({row['run_id']})"


def verify_plans(folder: ResultsFolder, rows: list[Row]) -> Iterator[str]:
    """Checks every stored plan again, against its stored instance and its row."""
    for instance_id, group in groupby(
        sorted(rows, key=lambda row: row["instance_id"]), lambda row: row["instance_id"]
    ):
        runs = list(group)
        try:
            instance = _stored_instance(folder, instance_id)
        except InputError as error:
            yield f"{runs[0]['case']}: {error}"
            continue
        best = min((row["objective"] for row in runs if row["objective"] is not None), default=math.inf)
        for row in runs:
            yield from (f"{run_name(row)}: {line}" for line in _plan_errors(folder, instance, row))
            if row["bound"] is not None and lies_above(row["bound"], best):
                yield f"{run_name(row)}: {false_bound(row['bound'], best)}"
            if row["status"] == "infeasible" and best < math.inf:
                yield f"{run_name(row)}: {FALSELY_INFEASIBLE}"


def differences(old: ResultsFolder, before: Row, new: ResultsFolder, after: Row) -> list[str]:
    names = ("status", *_FIGURES, "bound")
    found = [
        f"{name} {before[name]} → {after[name]}" for name in names if not _same(before[name], after[name])
    ]
    if not found and old.plan(before["run_id"]) != new.plan(after["run_id"]):
        found.append("another plan with the same figures")
    return found


def likely_causes(before: Row, after: Row) -> list[str]:
    causes = [
        f"{name} differs" for name in ("solver_version", "versions", "cpu") if before[name] != after[name]
    ]
    by_clock = before["iteration_limit"] is None or before["runtime"] >= 0.9 * before["time_limit"]
    return causes + ["it was limited by time, not by iterations"] * by_clock


def _stored_instance(folder: ResultsFolder, instance_id: str) -> Instance:
    path = folder.instance_path(instance_id)
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        instance = read_instance(path, {}, None, {})
    if digest(path.read_bytes()) != instance_id:
        raise InputError(f"{path} has been changed since the runs.")
    return instance


def _plan_errors(folder: ResultsFolder, instance: Instance, row: Row) -> Iterator[str]:
    if row["objective"] is None:
        return
    problem = registry.problem(instance.problem)
    try:
        verdict = problem.check(instance, read_plan(folder.plan_path(row["run_id"]), problem))
    except InputError as error:
        yield error.faults[0]
        return
    if not verdict.valid:
        yield f"its plan is invalid: {verdict.violations[0]}."
        return
    for name in _FIGURES:
        if not _same(row[name], getattr(verdict, name)):
            yield f"its row has {name} {row[name]:g}, but its plan {getattr(verdict, name):g}."


def _same(one: Any, other: Any) -> bool:
    if isinstance(one, float) and isinstance(other, int | float):
        return math.isclose(one, other, rel_tol=1e-9, abs_tol=1e-6)
    return one == other
