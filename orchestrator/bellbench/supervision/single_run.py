"""One run without Ray or a results folder: under the same limits and checker, or in the foreground."""

import threading
import time
from bdb import BdbQuit
from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

from bellbench.campaign.axes import label
from bellbench.campaign.cases import Case
from bellbench.campaign.grid import Cell
from bellbench.campaign.programs import Program, named_program, python_programs, with_functions
from bellbench.campaign.spec import Limits
from bellbench.campaign.variants import Variant
from bellbench.results.rows import Result, run_row
from bellbench.supervision.failures import describe_failure
from bellbench.supervision.job import Job
from bellbench.supervision.provenance import bellbench_commit, describe_machine
from bellbench.supervision.supervisor import COMPILING_NOTICE_SECONDS, Supervisor, compiling_notice
from bellbench_solvers.core import registry
from bellbench_solvers.core.errors import InputError, way_out
from bellbench_solvers.core.model.instance import Instance
from bellbench_solvers.core.reading import read_plan
from bellbench_solvers.core.referee import Referee
from bellbench_solvers.core.run import GaveUp, Infeasible, Run
from bellbench_solvers.core.solver import Solver, params_of
from bellbench_solvers.core.validation import validate

MODEL_SECONDS = 300.0  # to find its cuts and build it


def solve_one(
    instance: Instance,
    rules: Mapping[str, Any],
    name: str,
    params: Mapping[str, Any],
    limits: Mapping[str, Any],
    seed: int,
    start: Path | None,
    notify: Callable[[str], None],
    debug: bool = False,
) -> tuple[dict[str, Any], Mapping[str, Any] | None]:
    """The run's row, and its plan."""
    program, solver = _configured(instance, name, params)
    budget = validate(Limits, limits, lambda at: f"--{at[0]}")
    program = with_functions(program, params, Path())
    variant = Variant(
        label(program.name, params), instance.problem, program, params_of(solver), budget, solver
    )
    cell = Cell.of(Case.of(instance, rules), variant, seed)
    start_plan = _starting_plan(instance, solver, start) if start else None
    job = Job(instance.problem, variant.params, seed, budget, start_plan)
    result = _in_foreground(solver, job, instance) if debug else _supervised(program, job, cell, notify)
    return run_row(cell, result, bellbench_commit()), result.outcome.plan


def write_model(
    instance: Instance, name: str, params: Mapping[str, Any], limits: Mapping[str, Any], seed: int, path: Path
) -> str:
    """Writes the model that a solver would hand to SCIP, and returns what to know of it."""
    program, solver = _configured(instance, name, params)
    if not hasattr(solver, "write_model"):
        raise InputError(f"--write-model: {program.name} has no single model to write. Use --solver milp.")
    if path.suffix.lower() not in (".lp", ".mps"):
        raise InputError(f"--write-model: {path} must end in .lp or .mps.")
    budget = validate(Limits, {**limits, "time": limits["time"] or MODEL_SECONDS}, lambda at: f"--{at[0]}")
    try:
        return solver.write_model(instance, Run(budget, seed, lambda event: None), path)
    except (Infeasible, GaveUp) as reason:
        raise InputError(f"--write-model: there is no model of {instance.name}. {reason}") from None


def _configured(instance: Instance, name: str, params: Mapping[str, Any]) -> tuple[Program, Solver]:
    program, solver_type = _chosen(instance.problem, name)
    solver = validate(solver_type, params, lambda at: " ".join(["--set", *map(str, at)]))
    solver.require_support(instance)
    return program, solver


def _chosen(problem: str, text: str) -> tuple[Program, type[Solver]]:
    """By its name, by its file, or as FILE.py:NAME."""
    file, _, name = (text, "", "") if text.endswith(".py") else text.rpartition(":")
    if not file.endswith(".py"):
        kind = registry.solver(problem, text)
        return named_program(kind, text), kind
    found = {each[0].name: each for each in python_programs(Path(file)) if each[0].problem == problem}
    if not found:
        raise InputError(f"{file} has no solver for {problem}, which is the instance's problem.")
    name = name or (next(iter(found)) if len(found) == 1 else "")
    if name not in found:
        raise InputError(f"--solver: name one of the file's solvers, as {file}:NAME.{way_out(name, found)}")
    return found[name]


def _supervised(program: Program, job: Job, cell: Cell, notify: Callable[[str], None]) -> Result:
    notice = threading.Timer(COMPILING_NOTICE_SECONDS, notify, [compiling_notice(program)])
    with closing(Supervisor()) as supervisor:
        notice.start()
        try:
            for warning in supervisor.warm_up(program, job):
                notify(warning)
        finally:
            notice.cancel()
        return supervisor.run(program, job, cell.case.packed)


def _in_foreground(solver: Solver, job: Job, instance: Instance) -> Result:
    """In this process and on its terminal, so nothing enforces the limits."""
    referee = Referee(instance, job.limits.seconds)
    start = job.start and registry.problem(job.problem).parse_plan(job.start, "the starting plan")
    run, failure, cpu_before = None, None, 0.0
    try:
        solver.warm_up()
        run, cpu_before = Run(job.limits, job.seed, referee.hear, start), time.process_time()
        solver.execute(instance, run)
    except BdbQuit:
        raise KeyboardInterrupt from None
    except (Exception, SystemExit) as error:
        failure = describe_failure(error, Path())
    outcome = referee.outcome(run.elapsed() if run else 0.0)
    if failure and outcome.status != "invalid":
        outcome = replace(outcome, status=failure["status"], message=failure["cause"])
    return Result(outcome, describe_machine(), time.process_time() - cpu_before if run else None)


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
