import logging
from pathlib import Path
from typing import Annotated, Any

import typer

from bellbench.cli.commands.convert import convert
from bellbench.cli.options import RuleOverrides
from bellbench.cli.terminal import notify

command = typer.Typer(help="Turn a foreign format into an instance.", no_args_is_help=True)
Out = Annotated[
    Path, typer.Option(metavar="INSTANCE.json", help="Where to write it: a .json or .xlsx file, or a folder.")
]


@command.command()
def park(
    folder: Annotated[Path, typer.Argument(help="A folder with Schools.txt and Stops.txt.")],
    rules: Annotated[str, typer.Option(metavar="bird|park", help="Whose published conventions apply.")],
    out: Out,
    rule: RuleOverrides = None,
) -> None:
    """An instance of the benchmark of Park, Tae and Kim (2012)."""
    _import("park", folder, {"rules": rules}, rule, out)


@command.command()
def gtfs(
    feed: Annotated[Path, typer.Argument(help="A GTFS feed: a zip archive or a folder.")],
    date: Annotated[str, typer.Option(metavar="YYYY-MM-DD", help="The service day.")],
    out: Out,
    shift: Annotated[int, typer.Option(metavar="MINUTES", help="How far a trip may move either way.")] = 0,
    routes: Annotated[
        list[str] | None,
        typer.Option("--route", metavar="NAME", help="Only this route_id or short name. Repeatable."),
    ] = None,
    modes: Annotated[
        list[str] | None,
        typer.Option("--mode", metavar="MODE", help="Only this mode, such as bus. Repeatable."),
    ] = None,
    since: Annotated[
        str | None, typer.Option(metavar="HH:MM", help="Only trips that start then or later.")
    ] = None,
    until: Annotated[
        str | None, typer.Option(metavar="HH:MM", help="Only trips that start before then.")
    ] = None,
    schools: Annotated[
        Path | None,
        typer.Option(metavar="TABLE", help="A CSV file or workbook: id, stop, bell, earliest, latest."),
    ] = None,
    rule: RuleOverrides = None,
) -> None:
    """The trips of one date as a scheduling instance."""
    filters = {"routes": routes or [], "modes": modes or [], "since": since, "until": until}
    _import("gtfs", feed, {"date": date, "shift": shift, "schools": schools, **filters}, rule, out)


class _Notes(logging.Handler):
    """Shows what a reader has to tell of its file."""

    def emit(self, record: logging.LogRecord) -> None:
        notify(record.getMessage())


def _import(reader: str, path: Path, options: dict[str, Any], rule: list[str] | None, out: Path) -> None:
    log = logging.getLogger("bellbench_solvers")
    log.setLevel(logging.INFO)
    log.addHandler(_Notes())
    convert(path, reader, options, rule, out)
