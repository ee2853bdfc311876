from pathlib import Path
from typing import Annotated, Any

import typer

from bellbench.orchestrator.cli.options import RuleOverrides, assignments
from bellbench.orchestrator.cli.terminal import tell

command = typer.Typer(help="Turn a foreign format into an instance.", no_args_is_help=True)
Out = Annotated[Path, typer.Option(metavar="INSTANCE.json", help="Where to write the instance.")]


@command.command()
def park(
    folder: Annotated[Path, typer.Argument(help="A folder with Schools.txt and Stops.txt.")],
    rules: Annotated[str, typer.Option(metavar="bird|park", help="Whose published conventions apply.")],
    out: Out,
    rule: RuleOverrides = None,
) -> None:
    """An instance of the benchmark of Park, Tae and Kim (2012)."""
    _import("park", folder, {"rules": rules}, rule, out)


def _import(reader: str, path: Path, options: dict[str, Any], rule: list[str] | None, out: Path) -> None:
    from bellbench import solvers
    from bellbench.solvers.core.files import json_bytes, write_whole

    instance = solvers.read(path, reader=reader, options=options, rules=assignments(rule, "--rule"))
    write_whole(out, json_bytes(instance.document()))
    tell(f"Wrote {out}: {instance}")
