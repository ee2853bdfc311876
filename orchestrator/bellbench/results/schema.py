"""The columns of a results folder's data sets.

A new column gets its type here and its value in `rows.run_row`; older folders read it as null. A figure of
a problem's checker becomes a column by itself, as does a solver's note that `rows.NOTE_COLUMNS` names.
"""

from functools import cache

import pyarrow as pa

from bellbench.results.rows import NOTE_COLUMNS
from bellbench_solvers.core import registry

FAILED_STATUSES = ("invalid", "timeout", "out_of_memory", "crashed")

_TEXT, _WHOLE, _REAL = pa.string(), pa.int64(), pa.float64()
_RUN_COLUMNS = {
    "run_id": _TEXT,
    "instance": _TEXT,
    "problem": _TEXT,
    "solver": _TEXT,
    "variant": _TEXT,  # the solver with the parameters that the campaign gave it; unique in a campaign
    "params": _TEXT,  # JSON: all parameters, defaults too
    "seed": _WHOLE,
    "status": _TEXT,
    "buses": _WHOLE,
    "minutes": _REAL,
    "objective": _REAL,
    "bound": _REAL,
    "gap": _REAL,
    "runtime": _REAL,
    "cpu_time": _REAL,
    "peak_memory_mb": _REAL,
    "message": _TEXT,
    "current": pa.bool_(),  # false once the campaign has been edited so that the run is no part of it
    "case": _TEXT,  # the instance's name with the rules that the campaign set; unique in a campaign
    "instance_id": _TEXT,  # a hash of the instance's content
    "rules": _TEXT,  # JSON: the rules that the campaign set
    "size": _WHOLE,
    "gives_plans": pa.bool_(),  # false for a solver that only proves bounds
    "solver_version": _TEXT,
    "started_from": _TEXT,  # the run whose plan this one began with
    "time_limit": _REAL,
    "iteration_limit": _WHOLE,
    "memory_limit_gb": _REAL,
    "threads": _WHOLE,
    "finished_at": pa.timestamp("ms", tz="UTC"),
    "bellbench_version": _TEXT,
    "versions": _TEXT,  # JSON: Python and the solving libraries
    "git_commit": _TEXT,
    "host": _TEXT,
    "cpu": _TEXT,
    "notes": _TEXT,  # JSON: the solver's notes that have no column of their own
    "plan_bytes": _WHOLE,  # the sizes of its files as they were written; 0 for none
    "log_bytes": _WHOLE,
}

PROGRESS_SCHEMA = pa.schema(
    {"run_id": _TEXT, "time": _REAL, "buses": _WHOLE, "minutes": _REAL, "objective": _REAL, "bound": _REAL}
)
GAPS_SCHEMA = pa.schema(
    {"run_id": _TEXT} | dict.fromkeys(("best_objective", "best_bound", "gap_to_best", "gap_to_bound"), _REAL)
)


def figure_columns() -> list[str]:
    """What the problems' checkers measure beyond buses and minutes."""
    figures = (figure for name in registry.PROBLEM_NAMES for figure in registry.problem(name).figures)
    return list(dict.fromkeys(figures))


@cache
def run_schema() -> pa.Schema:
    return pa.schema(_RUN_COLUMNS | dict.fromkeys([*NOTE_COLUMNS, *figure_columns()], _REAL))
