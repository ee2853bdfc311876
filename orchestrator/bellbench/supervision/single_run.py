"""One run without Ray or a results folder, under the same limits and the same checker."""

import threading
from collections.abc import Callable, Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

from bellbench.campaign.axes import label
from bellbench.campaign.cases import Case
from bellbench.campaign.grid import Cell
from bellbench.campaign.programs import named_program, with_functions
from bellbench.campaign.spec import Limits
from bellbench.campaign.variants import Variant
from bellbench.results.rows import run_row
from bellbench.supervision.job import Job
from bellbench.supervision.provenance import bellbench_commit
from bellbench.supervision.supervisor import COMPILING_NOTICE_SECONDS, Supervisor, compiling_notice
from bellbench_solvers.core import registry
from bellbench_solvers.core.errors import InputError
from bellbench_solvers.core.model.instance import Instance
from bellbench_solvers.core.reading import read_plan
from bellbench_solvers.core.solver import Solver
from bellbench_solvers.core.validation import validate


def solve_one(
    instance: Instance,
    rules: Mapping[str, Any],
    name: str,
    params: Mapping[str, Any],
    limits: Mapping[str, Any],
    seed: int,
    start: Path | None,
    notify: Callable[[str], None],
) -> tuple[dict[str, Any], Mapping[str, Any] | None]:
    """The run's row, and its plan."""
    solver_type = registry.solver(instance.problem, name)
    solver = validate(solver_type, params, lambda at: " ".join(["--set", *map(str, at)]))
    solver.require_support(instance)
    budget = validate(Limits, limits, lambda at: f"--{at[0]}")
    program = with_functions(named_program(solver_type, name), params, Path())
    variant = Variant(
        label(name, params), instance.problem, program, solver.model_dump(mode="json"), budget, solver
    )
    cell = Cell.of(Case.of(instance, rules), variant, seed)
    start_plan = _starting_plan(instance, solver, start) if start else None
    job = Job(instance.problem, variant.params, seed, budget, start_plan)
    notice = threading.Timer(COMPILING_NOTICE_SECONDS, notify, [compiling_notice(program)])
    with closing(Supervisor()) as supervisor:
        notice.start()
        try:
            for warning in supervisor.warm_up(program, job):
                notify(warning)
        finally:
            notice.cancel()
        result = supervisor.run(program, job, cell.case.packed)
    return run_row(cell, result, bellbench_commit()), result.outcome.plan


def _starting_plan(instance: Instance, solver: Solver, path: Path) -> dict[str, Any]:
    if not solver.takes_start:
        raise InputError(f"--start: {solver.name} cannot start from a plan.")
    problem = registry.problem(instance.problem)
    plan = read_plan(path, problem)
    violations = problem.check(instance, plan).violations
    if violations:
        raise InputError(
            *(f"{path}: not a valid plan to start from: {violation}" for violation in violations)
        )
    return plan.document()
