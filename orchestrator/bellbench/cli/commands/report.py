from pathlib import Path
from typing import Annotated, Literal

import typer

from bellbench.cli.options import PublishedValues, ResultsPaths
from bellbench.cli.terminal import notify, printable


def command(
    folders: ResultsPaths,
    out: Annotated[
        Path | None,
        typer.Option(metavar="REPORT.html", help="By default, DIR/report.html; of several, ./report.html."),
    ] = None,
    published: PublishedValues = None,
    figures: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Also write each chart there, with its data as CSV.")
    ] = None,
    format_: Annotated[
        Literal["pdf", "svg", "png"] | None, typer.Option("--format", help="Of the figures. By default, pdf.")
    ] = None,
) -> None:
    """Write the comparison of one or more campaigns as an HTML file, and its charts for a paper."""
    if format_ and not figures:
        raise typer.BadParameter(
            "it is for the figures: name their folder with --figures.", param_hint="--format"
        )
    from bellbench.analysis.loading import load_results
    from bellbench.analysis.problem_analysis import analyse
    from bellbench.cli.tables import print_warnings
    from bellbench.report.contents import report_page
    from bellbench.results.repair import make_room_for_report
    from bellbench_solvers.core.files import (
        refuse_to_overwrite,
        require_own_page,
        require_writable,
        write_into,
        write_whole,
    )
    from bellbench_solvers.core.words import counted

    results = load_results(folders)
    if out is None and len(results.folders) == 1:
        make_room_for_report(results.folders[0])
        out = results.folders[0].report_path
    elif out is None:
        require_own_page(out := Path("report.html"))
    refuse_to_overwrite(out, published)
    for folder in results.folders:
        folder.refuse_to_overwrite(out)
        if figures:
            folder.refuse_to_overwrite(figures)
    require_writable(out)
    if figures:
        require_writable(figures / "figures.tex")
    analyses = analyse(results, published)
    page = report_page(results, analyses)
    write_whole(out, page.html())
    print_warnings(results, analyses)
    print(printable(out))
    if figures:
        from bellbench.report.figures.files import figure_files

        files = figure_files(page, format_ or "pdf")
        write_into(figures, files)
        charts = sum(name.endswith(".csv") for name in files)
        notify(f"{counted(charts, 'figure')} in {figures}, each with its data.")
