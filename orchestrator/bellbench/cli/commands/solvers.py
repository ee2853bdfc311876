import inspect
from typing import TYPE_CHECKING, Annotated, Literal, get_args, get_origin

import typer

if TYPE_CHECKING:
    from pydantic import BaseModel


def command(problem: Annotated[str | None, typer.Argument(help="Only this problem's.")] = None) -> None:
    """List the solvers with their parameters, and the generators with their options."""
    from bellbench_solvers.core import registry

    for name in [registry.problem(problem).name] if problem else registry.PROBLEM_NAMES:
        print(f"{name}\n")
        for solver, settings in registry.solvers(name).items():
            _describe(solver, settings)
        for generator in registry.generators_of(name):
            _describe(f"generator {generator.name}", generator)


def _describe(title: str, settings: "type[BaseModel]") -> None:
    from bellbench.campaign.axes import as_text

    about = inspect.cleandoc(settings.__doc__ or "").partition("\n\n")[0]
    print(f"  {title}  {' '.join(about.split())}".rstrip())
    for name, field in settings.model_fields.items():
        default = "" if field.is_required() else f"={as_text(field.get_default(call_default_factory=True))}"
        choices = get_args(field.annotation) if get_origin(field.annotation) is Literal else ()
        among = f" ({', '.join(map(as_text, choices))})" * bool(choices)
        print(f"      {name}{default}{among}  {' '.join((field.description or '').split())}".rstrip())
    if engine := getattr(settings, "engine", None):
        print(f"      and any parameter of {engine}, such as {getattr(settings, 'example', '')}")
    for name, does in getattr(settings, "built_in_operators", {}).items():
        print(f"      operator {name}  {does}")
    print()
