import json
from pathlib import Path
from typing import Annotated, Any

import typer

from bellbench.cli.options import AsJson, InstancePath, RuleOverrides, assignments
from bellbench.cli.terminal import interrupt_on_terminate, notify, printable


def command(
    instance: InstancePath,
    solver: Annotated[
        str,
        typer.Option(metavar="NAME", help="One of `bellbench solvers`, or your FILE.py, or FILE.py:NAME."),
    ],
    set_: Annotated[
        list[str] | None, typer.Option("--set", metavar="PARAM=VALUE", help="Set a parameter. Repeatable.")
    ] = None,
    rule: RuleOverrides = None,
    time: Annotated[
        str | None, typer.Option(metavar="SECONDS", help="By default 10; with --iterations, 1h.")
    ] = None,
    iterations: Annotated[
        int | None, typer.Option(min=1, help="Steps of the search. Makes it repeatable.")
    ] = None,
    seed: Annotated[int, typer.Option(min=0, max=2**31 - 1)] = 1,
    threads: Annotated[int, typer.Option(min=1)] = 1,
    start: Annotated[
        Path | None, typer.Option(metavar="PLAN.json", help="A valid plan to start from.")
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="PLAN.json", help="Where to write the plan.")] = None,
    as_json: AsJson = False,
    debug: Annotated[
        bool, typer.Option("--debug", help="Run in the foreground, for print, breakpoint() and profilers.")
    ] = False,
    model: Annotated[
        Path | None,
        typer.Option(
            "--write-model", metavar="FILE.lp", help="Write milp's model, as .lp or .mps, and stop."
        ),
    ] = None,
) -> None:
    """Run one solver on one instance, and have its plan checked."""
    interrupt_on_terminate()
    import bellbench_solvers
    from bellbench.supervision.single_run import solve_one, write_model
    from bellbench_solvers.core.files import json_bytes, refuse_to_overwrite, require_writable, write_whole

    rules = assignments(rule, "--rule")
    read = bellbench_solvers.read(instance, rules=rules)
    if model and (out or start or as_json):
        raise typer.BadParameter(
            "it solves nothing, so --out, --start and --json do not go with it.", param_hint="--write-model"
        )
    if written := out or model:
        refuse_to_overwrite(written, instance)
        require_writable(written)
    limits = {"time": time, "iterations": iterations, "threads": threads}
    params = assignments(set_, "--set")
    if model:
        notify(f"Wrote {model}. {write_model(read, solver, params, limits, seed, model)}")
        return
    row, plan = solve_one(read, rules, solver, params, limits, seed, start, notify, debug)
    if out and plan:
        write_whole(out, json_bytes(plan))
    print(json.dumps(row, default=str) if as_json else _in_words(row, read.problem))
    is_done = plan or (not row["gives_plans"] and row["bound"] is not None)
    raise typer.Exit(0 if is_done else 1)


def _in_words(row: dict[str, Any], problem: str) -> str:
    from bellbench_solvers.core import registry

    shown = ["status", "buses", "minutes", "objective", "bound", "gap", "model_bound", "model_gap", "runtime"]
    shown += [*registry.problem(problem).figures, "message"]
    values = {name: row[name] for name in shown if row.get(name) is not None}
    width = max(map(len, values))
    return "\n".join(f"{name:<{width}}  {_shown(name, value)}" for name, value in values.items())


def _shown(name: str, value: object) -> str:
    if not isinstance(value, float):
        return printable(value)
    return f"{value:.1%}" if name.endswith("gap") else f"{round(value, 2):.10g}{' s' * (name == 'runtime')}"
