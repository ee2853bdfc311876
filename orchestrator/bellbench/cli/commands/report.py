from pathlib import Path
from typing import Annotated

import typer

from bellbench.cli.options import PublishedValues, ResultsPaths
from bellbench.cli.terminal import printable


def command(
    folders: ResultsPaths,
    out: Annotated[
        Path | None,
        typer.Option(metavar="REPORT.html", help="By default, DIR/report.html; of several, ./report.html."),
    ] = None,
    published: PublishedValues = None,
) -> None:
    """Write the comparison of one or more campaigns as an HTML file."""
    from bellbench.analysis.loading import load_results
    from bellbench.analysis.problem_analysis import analyse
    from bellbench.cli.tables import print_warnings
    from bellbench.report.contents import report_page
    from bellbench.results.repair import make_room_for_report
    from bellbench_solvers.core.files import (
        refuse_to_overwrite,
        require_own_page,
        require_writable,
        write_whole,
    )

    results = load_results(folders)
    if out is None and len(results.folders) == 1:
        make_room_for_report(results.folders[0])
        out = results.folders[0].report_path
    elif out is None:
        require_own_page(out := Path("report.html"))
    refuse_to_overwrite(out, published)
    for folder in results.folders:
        folder.refuse_to_overwrite(out)
    require_writable(out)
    analyses = analyse(results, published)
    write_whole(out, report_page(results, analyses).html())
    print_warnings(results, analyses)
    print(printable(out))
