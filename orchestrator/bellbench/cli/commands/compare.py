from pathlib import Path
from typing import Annotated, Literal

import typer

from bellbench.cli.options import PublishedValues, ResultsPaths
from bellbench.cli.terminal import notify


def command(
    folders: ResultsPaths,
    format_: Annotated[Literal["text", "csv", "markdown", "latex"], typer.Option("--format")] = "text",
    table: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Such as ranking, instances, tests or all. Repeatable."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Write a file for each table instead of printing.")
    ] = None,
    published: PublishedValues = None,
    baseline: Annotated[
        Path | None, typer.Option(metavar="OLD_DIR", help="Hold each variant against its namesake there.")
    ] = None,
    fail_if_worse: Annotated[
        bool, typer.Option("--fail-if-worse", help="Exit with 1 if a variant is worse than in the baseline.")
    ] = False,
    tolerance: Annotated[
        float, typer.Option(min=0, max=100, metavar="PERCENT", help="How much worse a mean may be.")
    ] = 0.0,
) -> None:
    """Rank the variants of one or more campaigns, or hold them against a baseline."""
    if not baseline and (fail_if_worse or tolerance):
        raise typer.BadParameter("there is nothing to be worse than without it.", param_hint="--baseline")
    if out and format_ == "text":
        raise typer.BadParameter("choose csv, markdown or latex with --format.", param_hint="--out")
    from bellbench.analysis.baseline import compare_to_baseline
    from bellbench.analysis.loading import load_results
    from bellbench.analysis.problem_analysis import analyse
    from bellbench.cli import tables
    from bellbench.report.variant_tables import baseline_table

    results = load_results(folders)
    analyses = analyse(results, published)
    check = None
    if baseline:
        earlier = load_results([baseline])
        for loss in earlier.losses:
            notify(loss)
        check = compare_to_baseline(analyses, analyse(earlier), tolerance / 100)
    names = tables.chosen_names(table, format_, bool(out), bool(check))
    against = [(problem, baseline_table(pairs)) for problem, pairs in check.pairs.items()] if check else []
    tables.output_tables(analyses, against, names, format_, out)
    tables.print_warnings(results, analyses)
    if check:
        worse = "\n".join(f"Worse: {each}" for each in check.regressions)
        notify(worse or "No variant is worse than the baseline.")
        raise typer.Exit(1 if check.regressions and fail_if_worse else 0)
