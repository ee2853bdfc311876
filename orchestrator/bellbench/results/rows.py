"""From a finished run to its rows."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from bellbench.campaign.grid import Cell
from bellbench.campaign.identity import canonical
from bellbench_solvers.core.referee import Outcome

NOTE_COLUMNS = ("model_bound", "model_gap", "root_bound", "variables", "rows", "cuts", "nodes", "iterations")
_OUTCOME_COLUMNS = ("status", "buses", "minutes", "objective", "bound", "gap", "runtime")
MAX_MESSAGE_CHARS = 4000


@dataclass(frozen=True)
class Result:
    """What a worker returns for one run: the checker's outcome, and what the run used."""

    outcome: Outcome
    machine: Mapping[str, str]
    cpu_time: float | None = None
    peak_memory_mb: float | None = None
    log: bytes = b""


def labels(cell: Cell) -> dict[str, Any]:
    """The columns that follow the campaign's wording, and are no part of a run's id."""
    return {"case": cell.case.label, "variant": cell.variant.label, "rules": canonical(cell.case.rules)}


def run_row(cell: Cell, result: Result, git_commit: str | None) -> dict[str, Any]:
    case, variant, limits, outcome = cell.case, cell.variant, cell.variant.limits, result.outcome
    numbers = {
        name: float(value)
        for name, value in outcome.notes.items()
        if name in NOTE_COLUMNS and isinstance(value, int | float)
    }
    empty_columns = {name for name in NOTE_COLUMNS if outcome.notes.get(name) is None}
    other_notes = {
        name: value for name, value in outcome.notes.items() if name not in {*numbers, *empty_columns}
    }
    return {
        "run_id": cell.id,
        "instance": case.name,
        "problem": case.problem,
        "solver": variant.program.name,
        "params": canonical(variant.params),
        "seed": cell.seed,
        **{name: getattr(outcome, name) for name in _OUTCOME_COLUMNS},
        "cpu_time": result.cpu_time,
        "peak_memory_mb": result.peak_memory_mb,
        "message": outcome.message and outcome.message[:MAX_MESSAGE_CHARS].encode(errors="replace").decode(),
        **outcome.figures,
        **numbers,
        "notes": json.dumps(other_notes) if other_notes else None,
        **labels(cell),
        "current": True,
        "instance_id": case.id,
        "size": case.size,
        "gives_plans": variant.gives_plans,
        "solver_version": variant.program.version,
        "started_from": cell.start_id,
        "time_limit": limits.seconds,
        "iteration_limit": limits.iterations,
        "memory_limit_gb": limits.memory_gb,
        "threads": limits.threads,
        "finished_at": datetime.now(UTC),
        "git_commit": git_commit,
        **result.machine,
    }


def progress_rows(run_id: str, outcome: Outcome) -> list[dict[str, Any]]:
    return [{"run_id": run_id, **step._asdict()} for step in outcome.progress]
