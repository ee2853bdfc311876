"""Read, generate, solve and check instances, in this process."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from bellbench_solvers.core import registry
from bellbench_solvers.core.errors import InputError
from bellbench_solvers.core.instance import Instance
from bellbench_solvers.core.plan import Plan
from bellbench_solvers.core.reading import read_instance, read_plan
from bellbench_solvers.core.referee import Outcome, Referee
from bellbench_solvers.core.run import Budget, Run
from bellbench_solvers.core.solver import Solver
from bellbench_solvers.core.validation import validate
from bellbench_solvers.core.verdict import Verdict

__all__ = ["InputError", "Run", "Solver", "check", "generate", "read", "solve"]


def read(
    path: str | PathLike[str],
    *,
    rules: Mapping[str, Any] | None = None,
    reader: str | None = None,
    options: Mapping[str, Any] | None = None,
) -> Instance:
    """Reads an instance, or with `reader` a foreign format. `rules` replace the file's own."""
    return read_instance(Path(path), rules or {}, reader, options or {})


def generate(generator: str, /, **options: Any) -> Instance:
    """Makes up an instance. The same options give the same instance."""
    return validate(registry.generator(generator), options, f"generator {generator}").generate()


def solve(
    instance: Instance,
    solver: str,
    *,
    params: Mapping[str, Any] | None = None,
    time: float | None = None,
    iterations: int | None = None,
    seed: int = 1,
    threads: int = 1,
) -> Outcome:
    """Runs a solver and returns what the checker makes of its plans."""
    chosen = validate(registry.solver(instance.problem, solver), params or {}, f"solver {solver}")
    limits = {"time": time, "iterations": iterations, "threads": threads}
    budget = validate(Budget, {name: value for name, value in limits.items() if value is not None}, "limits")
    chosen.require_support(instance)
    chosen.warm_up()
    referee = Referee(instance)
    run = Run(budget, seed, referee.hear)
    chosen.execute(instance, run)
    return referee.outcome(run.elapsed())


def check(instance: Instance, plan: Plan | Mapping[str, Any] | str | PathLike[str]) -> Verdict:
    """Judges a plan, given as an object, as its JSON document or as the path of its file."""
    problem = registry.problem(instance.problem)
    if isinstance(plan, str | PathLike):
        plan = read_plan(Path(plan), problem)
    elif not isinstance(plan, Plan):
        plan = problem.parse_plan(plan, "the plan")
    return problem.check(instance, plan)
