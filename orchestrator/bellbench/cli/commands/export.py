from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

from bellbench.cli.options import InstancePath, PlanPath, RuleOverrides, assignments
from bellbench.cli.terminal import notify

_OUT_HELP = (
    "An .xlsx or .geojson file, or a folder for CSV files; with --feed, a .zip file or a folder. "
    "By default, the plan's name with .xlsx, or with -gtfs.zip."
)


def command(
    instance: InstancePath,
    plan: PlanPath,
    out: Annotated[Path | None, typer.Option(metavar="PATH", help=_OUT_HELP)] = None,
    feed: Annotated[
        Path | None,
        typer.Option(metavar="GTFS", help="Write a copy of this feed with the plan's blocks and times."),
    ] = None,
    date: Annotated[
        str | None,
        typer.Option(metavar="YYYY-MM-DD", help="With --feed: the date. By default, that of the import."),
    ] = None,
    rule: RuleOverrides = None,
) -> None:
    """Write a plan as a workbook, CSV files, GeoJSON or a GTFS feed."""
    from bellbench_solvers.core import registry
    from bellbench_solvers.core.files import refuse_to_overwrite, replacing_only_own
    from bellbench_solvers.core.reading import parse_instance, read_document, read_plan
    from bellbench_solvers.core.words import counted
    from bellbench_solvers.core.writing.geojson import write_geojson
    from bellbench_solvers.core.writing.instance_file import with_other_columns
    from bellbench_solvers.core.writing.plan_sheets import summary, with_names
    from bellbench_solvers.core.writing.sheets import write_sheets

    if date and not feed:
        raise typer.BadParameter("it goes with --feed.", param_hint="--date")
    is_named = out is not None
    out = out or Path(f"{plan.stem}-gtfs.zip" if feed else f"{plan.stem}.xlsx")
    refuse_to_overwrite(out, instance, plan, feed)
    document, locate = read_document(instance, None, {})
    parsed = parse_instance(document, locate, assignments(rule, "--rule"))
    problem, export = registry.problem(parsed.problem), registry.io_module(parsed.problem, "export")
    if feed and not hasattr(export, "write_feed"):
        raise typer.BadParameter(f"a {parsed.problem} plan does not come from a feed.", param_hint="--feed")
    planned = read_plan(plan, problem)
    verdict = problem.check(parsed, planned)
    if not verdict.valid:
        notify(f"{plan} is not valid, so nothing is written: {verdict.violations[0]}. See `bellbench check`.")
        raise typer.Exit(1)
    with nullcontext() if is_named else replacing_only_own(out.parent, [out.name]):
        if feed:
            export.write_feed(out, parsed, planned, feed, date)
        elif out.suffix.lower() == ".geojson":
            write_geojson(out, parsed, export.shapes(parsed, planned))
        else:
            tables = with_other_columns(parsed, document)
            sheets = [with_names(sheet, tables) for sheet in export.sheets(parsed, planned)]
            write_sheets(out, [*sheets, summary(parsed, verdict, problem.figures)])
    notify(f"Wrote {out}: {counted(verdict.buses, 'bus')}")
