"""Read, generate, solve and check instances, in this process. Users reach these through `bellbench`."""

import inspect
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from bellbench_solvers.core import registry
from bellbench_solvers.core.errors import InputError
from bellbench_solvers.core.model.instance import Instance
from bellbench_solvers.core.model.plan import Plan, Verdict
from bellbench_solvers.core.reading import read_instance, read_plan
from bellbench_solvers.core.referee import Outcome, Referee
from bellbench_solvers.core.run import Budget, Run
from bellbench_solvers.core.solver import Solver
from bellbench_solvers.core.validation import validate

__all__ = ["InputError", "Run", "Solver", "check", "generate", "read", "solve"]


def read(
    path: str | PathLike[str],
    *,
    rules: Mapping[str, Any] | None = None,
    reader: str | None = None,
    options: Mapping[str, Any] | None = None,
) -> Instance:
    """Reads an instance from a file.

    Args:
        path: A JSON file, a workbook, or a folder or zip archive of CSV tables.
        rules: Rules that replace the file's own, such as `{"max_ride": 45}`.
        reader: The name of a foreign format, such as `park` or `gtfs`.
        options: That reader's options.

    Returns:
        The instance, with its tables and `rules` as attributes.

    Raises:
        InputError: With the place and the cause of every fault in the file.

    Example:
        >>> document = bellbench.generate("district", stops=12).document()
        >>> _ = Path("north.json").write_text(json.dumps(document))
        >>> instance = bellbench.read("north.json", rules={"max_ride": 45})
        >>> len(instance.stops), instance.rules.max_ride
        (12, 45.0)
    """
    return read_instance(Path(path), rules or {}, reader, options or {})


def generate(generator: str, /, **options: Any) -> Instance:
    """Makes up an instance. The same options give the same instance.

    Args:
        generator: `district` for routing, `county` for scheduling or `town` for transfers.
        **options: The generator's options, which `bellbench solvers` lists.

    Returns:
        The instance.

    Example:
        >>> print(bellbench.generate("district", schools=2, stops=12))
        district-2-12-1 (routing): 15 places, 2 schools, 12 stops
    """
    return validate(registry.generator(generator), options, f"generator {generator}").generate()


def solve(
    instance: Instance,
    solver: str | Solver | type[Solver],
    *,
    params: Mapping[str, Any] | None = None,
    time: float | None = None,
    iterations: int | None = None,
    seed: int = 1,
    threads: int = 1,
) -> Outcome:
    """Runs a solver in this process, and has its plans checked.

    Args:
        instance: What `read` or `generate` returned.
        solver: The name of a built-in or installed solver, or your own `Solver`, or its class.
        params: The solver's parameters. They replace those that a `Solver` was made with.
        time: The time limit in seconds. Without it, 10; with `iterations`, an hour.
        iterations: A limit on the steps of a search or the nodes of a tree, which makes a run repeatable.
        seed: The seed of the solver's random numbers.
        threads: How many cores the solver may use.

    Returns:
        The outcome: `status`, the best `plan` as a JSON document, its `buses`, `minutes` and `objective`,
        the `bound` and `gap`, `runtime`, `message`, `figures`, `notes` and `progress`.

    Example:
        >>> instance = bellbench.generate("district", schools=2, stops=12)
        >>> outcome = bellbench.solve(instance, "greedy", time=5)
        >>> outcome.status, outcome.buses == len(outcome.plan["buses"])
        ('feasible', True)
    """
    chosen = _configured(instance.problem, solver, params or {})
    limits = {"time": time, "iterations": iterations, "threads": threads}
    budget = validate(Budget, {name: value for name, value in limits.items() if value is not None}, "limits")
    chosen.require_support(instance)
    chosen.warm_up()
    referee = Referee(instance, budget.seconds)
    run = Run(budget, seed, referee.hear)
    chosen.execute(instance, run)
    return referee.outcome(run.elapsed())


def _configured(problem: str, solver: object, params: Mapping[str, Any]) -> Solver:
    if isinstance(solver, str):
        return validate(registry.solver(problem, solver), params, f"solver {solver}")
    kind = solver if isinstance(solver, type) else type(solver)
    if not issubclass(kind, Solver) or not hasattr(kind, "name") or inspect.isabstract(kind):
        raise InputError(f"{kind.__name__} must be a subclass of bellbench.Solver with a `name` and `solve`.")
    if (own := getattr(kind, "problem", None)) != problem:
        raise InputError(f"the `problem` of {kind.name} is {own!r}, but the instance is of {problem}.")
    if isinstance(solver, Solver):
        if not params:
            return solver
        aliases = {field.alias: name for name, field in kind.model_fields.items()}
        params = dict(solver) | {aliases.get(name, name): value for name, value in params.items()}
    return validate(kind, params, f"solver {kind.name}")


def check(instance: Instance, plan: Plan | Mapping[str, Any] | str | PathLike[str]) -> Verdict:
    """Judges a plan by the instance's rules, with the checker that judges every run.

    Args:
        instance: What `read` or `generate` returned.
        plan: The plan as an object, as its JSON document or as the path of its file.

    Returns:
        The verdict: `valid`, the `violations`, and the plan's `buses`, `minutes`, `objective` and `figures`.

    Example:
        >>> instance = bellbench.generate("district", schools=2, stops=12)
        >>> bellbench.check(instance, bellbench.solve(instance, "greedy").plan).valid
        True
        >>> len(bellbench.check(instance, {"buses": []}).violations)  # no stop is served
        12
    """
    problem = registry.problem(instance.problem)
    if isinstance(plan, str | PathLike):
        plan = read_plan(Path(plan), problem)
    elif not isinstance(plan, Plan):
        plan = problem.parse_plan(plan, "the plan")
    return problem.check(instance, plan)
