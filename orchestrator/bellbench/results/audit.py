"""The checks of `verify` and `reproduce`: is the folder whole and true, and does a rerun give the same?"""

import math
import warnings
from collections.abc import Container, Iterator
from itertools import groupby
from pathlib import Path
from typing import Any

import pyarrow as pa

from bellbench.results import damage
from bellbench.results.damage import Damage, Row
from bellbench.results.folder import REPAIR, Manifest, ResultsFolder
from bellbench.results.schema import run_schema
from bellbench_solvers.core import registry
from bellbench_solvers.core.errors import InputError, InputWarning
from bellbench_solvers.core.model.instance import Instance
from bellbench_solvers.core.reading import read_instance, read_plan
from bellbench_solvers.core.referee import lies_above
from bellbench_solvers.core.words import counted

_FIGURES = ("buses", "minutes", "objective")
FALSELY_INFEASIBLE = "called infeasible, but another run has a valid plan."
_BEYOND_REPAIR = "Its run is no part of the campaign now: restore the file, or run the campaign that had it."


def false_bound(bound: float, objective: float) -> str:
    return f"its bound of {bound:g} lies above a valid plan's {objective:g}."


def run_name(row: Row) -> str:
    return f"{row['variant']} on {row['case']}, seed {row['seed']} ({row['run_id']})"


class Verification:
    """Looks at every file, and goes on past those that are damaged."""

    def __init__(self, folder: ResultsFolder) -> None:
        self._folder = folder
        self._manifest = folder.sound_manifest() if folder.has_rows() else folder.manifest()
        tables, self._damaged_parts = damage.read_sound_parts(folder.runs_path, None)
        every = pa.concat_tables([run_schema().empty_table(), *tables], promote_options="permissive")
        self.rows: list[Row] = every.to_pylist()

    def faults(self) -> Iterator[str]:
        folder, manifest = self._folder, self._manifest
        if manifest is None:
            try:
                folder.manifest()
            except InputError as error:
                yield str(error)
        current = [row for row in self.rows if row["current"]]
        steps, damaged_steps = damage.read_sound_parts(folder.progress_path, None)
        missing = [Damage(path, "missing") for path in folder.missing_parts(manifest)]
        yield from map(str, [*self._damaged_parts, *damaged_steps, *missing])
        if manifest and (undone := manifest.planned - len(current)) > 0:
            yield f"{undone:,} of {manifest.planned:,} planned runs have no row. `bellbench run` does them."
        if lost := damage.without_progress(current, steps):
            yield f"{folder.progress_path}: the progress of {counted(len(lost), 'run')} is lost. {REPAIR}"
        files = {each.path: each for each in damage.damaged_campaign_files(folder, manifest)}
        for path, expected in self._files_of_rows().items():
            for each in damage.changed(path, expected):
                files.setdefault(path, each._replace(way_out=_BEYOND_REPAIR))
        yield from map(str, files.values())
        for find in (damage.damaged_report, damage.damaged_gaps, damage.damaged_store):
            yield from map(str, find(folder))
        yield from (str(each) for each, was_there in self._absent_views(manifest) if was_there)
        plans, counts = damage.damaged_plans(folder, self.rows), {row["run_id"] for row in current}
        for id, each in [*plans.items(), *damage.damaged_logs(folder, self.rows).items()]:
            yield str(each if id in counts else each._replace(way_out=_BEYOND_REPAIR))
        checkable = [row for row in self.rows if folder.instance_path(row["instance_id"]) not in files]
        yield from _verify_plans(folder, checkable, plans.keys())

    def remarks(self) -> list[str]:
        return [str(each) for each, was_there in self._absent_views(self._manifest) if not was_there]

    def _files_of_rows(self) -> dict[Path, str]:
        """With their hashes. Those of superseded rows are not named in resolved.yaml."""
        folder, recorded = self._folder, self._manifest.files if self._manifest else {}
        programs = {f"{folder.programs_path.name}/{row['solver_version']}" for row in self.rows}
        used = {name: each for name, each in recorded.items() if "/".join(name.split("/")[:2]) in programs}
        instances = {folder.instance_path(id): id for id in {row["instance_id"] for row in self.rows}}
        return {folder.path / name: each for name, each in used.items()} | dict(sorted(instances.items()))

    def _absent_views(self, manifest: Manifest | None) -> Iterator[tuple[Damage, bool]]:
        """The files derived from the rows. Lacking one is a fault where it is known to have been there."""
        folder = self._folder
        if not folder.report_path.exists():
            absent = Damage(folder.report_path, "missing", "`bellbench report` writes it.")
            yield absent, bool(manifest and manifest.files and len(self.rows) >= manifest.planned)
        if not folder.gaps_path.exists():
            yield Damage(folder.gaps_path, "missing", damage.WRITE_GAPS), bool(manifest and manifest.files)
        if manifest and manifest.mlflow is True and not folder.store_path.exists():
            absent = Damage(folder.store_path, "missing", "`bellbench sync` builds it.")
            yield absent, folder.artifacts_path.exists()


def _verify_plans(folder: ResultsFolder, rows: list[Row], named: Container[str]) -> Iterator[str]:
    """Checks every stored plan again, against its instance and its row. `named` are known to be damaged."""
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
            errors = _plan_errors(folder, instance, row, row["run_id"] in named)
            yield from (f"{run_name(row)}: {line}" for line in errors)
            if row["bound"] is not None and lies_above(row["bound"], best):
                yield f"{run_name(row)}: {false_bound(row['bound'], best)}"
            if row["status"] == "infeasible" and best < math.inf:
                yield f"{run_name(row)}: {FALSELY_INFEASIBLE}"


def differences(old: ResultsFolder, before: Row, new: ResultsFolder, after: Row) -> list[str]:
    names = ("status", *_FIGURES, "bound")
    found = [
        f"{name} {before[name]} → {after[name]}" for name in names if not _same(before[name], after[name])
    ]
    try:
        stored = old.plan(before["run_id"])
    except InputError:
        stored = None
    if stored is None and before["objective"] is not None:
        found.append(f"{old.plan_path(before['run_id'])} is missing or damaged")
    elif not found and stored != new.plan(after["run_id"]):
        found.append("another plan with the same figures")
    return found


def likely_causes(before: Row, after: Row) -> list[str]:
    causes = [
        f"{name} differs" for name in ("solver_version", "versions", "cpu") if before[name] != after[name]
    ]
    by_clock = before["iteration_limit"] is None or before["runtime"] >= 0.9 * before["time_limit"]
    return causes + ["it was limited by time, not by iterations"] * by_clock


def _stored_instance(folder: ResultsFolder, instance_id: str) -> Instance:
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        return read_instance(folder.instance_path(instance_id), {}, None, {})


def _plan_errors(folder: ResultsFolder, instance: Instance, row: Row, is_named: bool) -> Iterator[str]:
    if row["objective"] is None:
        return
    problem = registry.problem(instance.problem)
    try:
        verdict = problem.check(instance, read_plan(folder.plan_path(row["run_id"]), problem))
    except InputError as error:
        if not is_named:
            yield f"{error.faults[0]} Move it away, and `bellbench run` does its run anew."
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
