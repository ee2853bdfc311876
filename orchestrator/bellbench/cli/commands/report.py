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
    from bellbench_solvers.core.files import require_writable, write_whole

    results = load_results(folders)
    out = out or (results.folders[0].report_path if len(results.folders) == 1 else Path("report.html"))
    require_writable(out)
    analyses = analyse(results, published)
    write_whole(out, report_page(results, analyses).html())
    print_warnings(results, analyses)
    print(printable(out))
