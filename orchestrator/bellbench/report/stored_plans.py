"""Finds a run of a results folder by its names, and reads its plan."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from bellbench.analysis.comparison import natural_order
from bellbench.analysis.formatting import first_few
from bellbench.results.folder import ResultsFolder
from bellbench_solvers.core import registry
from bellbench_solvers.core.errors import InputError, InputWarning, did_you_mean
from bellbench_solvers.core.model.instance import Instance
from bellbench_solvers.core.model.plan import Plan
from bellbench_solvers.core.reading import read_instance, read_plan

Row = dict[str, Any]


def best_run(runs: pa.Table) -> Row:
    """By the checker's order of plans; runs without one come last."""
    order = [(name, "ascending") for name in ("objective", "buses", "minutes", "runtime")]
    return runs.take(pc.sort_indices(runs, order)[:1]).to_pylist()[0]


def find_runs(
    folder: ResultsFolder, case: str | None, variants: Sequence[str], seed: int | None
) -> list[Row]:
    """A run with a plan for each variant. What is not named is left to the best plan."""
    runs = folder.runs()
    if not len(runs):
        raise InputError(f"{folder.path}: no run has finished yet.")
    if case not in _names(runs, "case") and case in _names(runs, "instance"):
        runs, case = runs.filter(pc.field("instance") == case), None
    if case is not None:
        runs = _having(runs, "case", case, str(folder.path))
    elif len(cases := _names(runs, "case")) > 1:
        raise InputError(f"--case: name one of the instances.{_choices(cases)}")
    case = runs["case"][0].as_py()
    found = []
    for variant in [*variants, *[None] * (not variants)]:
        own = runs if variant is None else _having(runs, "variant", variant, case)
        place = case if variant is None else f"{variant} on {case}"
        row = best_run(own if seed is None else _having(own, "seed", seed, place))
        if row["objective"] is None:
            cause = f"its status is {row['status']}. {(row['message'] or '')[:300]}"
            cause = cause if row["gives_plans"] else "this solver gives only bounds."
            raise InputError(f"{row['variant']} has no plan for {case}, seed {row['seed']}: {cause}".strip())
        found.append(row)
    return found


def read_stored(folder: ResultsFolder, row: Row, rules: Mapping[str, Any]) -> tuple[Instance, Plan]:
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # the campaign has shown them
        instance = read_instance(folder.instance_path(row["instance_id"]), rules, None, {})
    return instance, read_plan(folder.plan_path(row["run_id"]), registry.problem(instance.problem))


def _having(runs: pa.Table, column: str, wanted: str | int, place: str) -> pa.Table:
    known = _names(runs, column)
    if str(wanted) not in known:
        way_out = did_you_mean(wanted, known) if column != "seed" else ""
        raise InputError(f'--{column}: {place} has no {column} "{wanted}".{way_out or _choices(known)}')
    return runs.filter(pc.field(column) == wanted)


def _names(runs: pa.Table, column: str) -> list[str]:
    return sorted(map(str, pc.unique(runs[column]).to_pylist()), key=natural_order)


def _choices(names: Sequence[str]) -> str:
    return " Choose from:" + "".join(f"\n  {name}" for name in first_few(names))
