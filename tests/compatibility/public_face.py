"""All that programs may rely on, a line for each. Run this module to add what is new to public_face.txt."""

import inspect
import json
from dataclasses import fields
from pathlib import Path

import typer.main

import bellbench
from bellbench.campaign.spec import Campaign
from bellbench.cli import build_app
from bellbench.results.schema import GAPS_SCHEMA, PROGRESS_SCHEMA, run_schema
from bellbench.service.server.web import app as service
from bellbench_solvers.core import registry
from bellbench_solvers.core.model.plan import Verdict, Violation
from bellbench_solvers.core.referee import Outcome
from bellbench_solvers.core.run import Budget

PROMISED = Path(__file__).with_suffix(".txt")
TOOLKIT = {bellbench.Routing: "district", bellbench.Scheduling: "county", bellbench.Transfers: "town"}


def commands(group=None, path=()):
    """Every command, by its words."""
    for name, command in (group or typer.main.get_command(build_app())).commands.items():
        if hasattr(command, "commands"):
            yield from commands(command, (*path, name))
        else:
            yield (*path, name), command


def flags(command):
    return [flag for parameter in command.params for flag in [*parameter.opts, *parameter.secondary_opts]]


def _arguments(name, function):
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        place = "keyword" if parameter.kind is parameter.KEYWORD_ONLY else f"position {position}"
        optional = ", optional" * (parameter.default is not parameter.empty)
        yield f"{name}({parameter.name}): {place}{optional}"


def _python():
    for name in bellbench.__all__:
        yield f"bellbench.{name}"
        if inspect.isfunction(function := getattr(bellbench, name)):
            yield from _arguments(f"bellbench.{name}", function)
    for kind, generator in TOOLKIT.items():
        made = kind(bellbench.generate(generator))
        yield from _arguments(kind.__name__, kind)
        for name in (name for name in dir(made) if not name.startswith("_")):
            yield f"{kind.__name__}.{name}"
            if inspect.ismethod(method := getattr(made, name)):
                yield from _arguments(f"{kind.__name__}.{name}", method)
    yield from (f"Run.{name}" for name in dir(bellbench.Run(Budget(), 1, print)) if not name.startswith("_"))
    for kind in (Outcome, Verdict, Violation):
        yield from (f"{kind.__name__}.{field.name}" for field in fields(kind))


def _command_line():
    for words, command in commands():
        yield (name := " ".join(["bellbench", *words]))
        yield from (f"{name} {flag}" for flag in flags(command) if flag.startswith("-"))


def _campaigns():
    schema = Campaign.model_json_schema()
    for model in (schema, *schema["$defs"].values()):
        yield from (f"campaign key {model['title']}.{key}" for key in model.get("properties", ()))
    for problem in registry.PROBLEM_NAMES:
        for part in [*registry.solvers(problem).values(), *registry.generators_of(problem)]:
            yield f"{problem} {part.name}"
            for name, about in part.model_json_schema().get("properties", {}).items():
                yield f"{problem} {part.name} {name}"
                yield from (
                    f"{problem} {part.name} {name}={json.dumps(each)}" for each in about.get("enum", ())
                )
    for table, schema in (("runs", run_schema()), ("progress", PROGRESS_SCHEMA), ("gaps", GAPS_SCHEMA)):
        yield from (f"column {table}.{column.name}: {column.type}" for column in schema)


def _routes():
    for path, methods in service.build_app(None, "token").openapi()["paths"].items():
        for method, about in methods.items():
            yield f"{method.upper()} {path}"
            queries = [each["name"] for each in about.get("parameters", ()) if each["in"] == "query"]
            yield from (f"{method.upper()} {path}?{name}" for name in queries)


def offered():
    return {*_python(), *_command_line(), *_campaigns(), *_routes()}


def promised():
    return set(PROMISED.read_text().splitlines()) if PROMISED.exists() else set()


if __name__ == "__main__":
    PROMISED.write_text("\n".join(sorted(promised() | offered())) + "\n")
