"""Prints the tables of a comparison, or writes them to files."""

import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from bellbench.analysis.loading import Results, load_results
from bellbench.analysis.problem_analysis import ProblemAnalysis, analyse, remarks
from bellbench.cli.terminal import notify, printable
from bellbench.cli.wide_tables import print_paragraph, print_wide_table
from bellbench.report import operators, variant_tables
from bellbench.report.conclusion import conclusion
from bellbench.report.instance_tables import instance_tables
from bellbench.report.latex import as_latex
from bellbench.report.table import ByProblem, Table
from bellbench.report.table_formats import as_csv, as_markdown
from bellbench.results.folder import ResultsFolder
from bellbench_solvers.core.errors import InputError, way_out
from bellbench_solvers.core.files import write_into

MAX_VARIANT_COLUMNS = 12
_SHORT_ROWS = 10
_OF_INSTANCES = ("instances", "gap-to-best", "gap-to-bound", "runtime", "second-goal")
_OF_VARIANTS = {
    "ranking": variant_tables.ranking_table,
    "tests": variant_tables.tests_table,
    "effects": variant_tables.effects_table,
    "bounds": variant_tables.bounds_table,
    "figures": variant_tables.figures_table,
    "failures": variant_tables.failures_table,
    "ablation": operators.ablation_table,
    "operators": operators.operators_table,
}
NAMES = (*_OF_VARIANTS, *_OF_INSTANCES, "baseline")
_DEFAULT = ("ranking", "instances", "tests", "effects", "failures")
_FORMATS = {"csv": (as_csv, ".csv"), "markdown": (as_markdown, ".md"), "latex": (as_latex, ".tex")}


def chosen_names(given: list[str] | None, format_: str, to_files: bool, has_baseline: bool) -> list[str]:
    for name in given or []:
        if name not in (*NAMES, "all"):
            raise InputError(f'--table: there is no table "{name}".{way_out(name, (*NAMES, "all"))}')
        if name == "baseline" and not has_baseline:
            raise InputError("--table baseline: name the earlier results with --baseline.")
    one_only = format_ == "csv" and not to_files
    default = ["all"] if to_files else ["baseline"] if has_baseline else _DEFAULT[: 1 if one_only else None]
    names = list(NAMES if "all" in (given or default) else dict.fromkeys(given or default))
    if one_only and len(names) > 1:
        raise InputError("A CSV file holds one table. Name one with --table, or a folder for all with --out.")
    return names


def output_tables(
    analyses: Sequence[ProblemAnalysis], baseline: ByProblem, names: list[str], format_: str, out: Path | None
) -> None:
    files = {}
    for name in names:
        found = baseline if name == "baseline" else _tables(analyses, name, format_ == "text")
        if format_ == "text":
            for problem, table in found:
                print_wide_table(problem, table)
        elif filled := [(problem, cut) for problem, table in found if (cut := table.cut(None)).rows]:
            write, suffix = _FORMATS[format_]
            if out:
                files[f"{name}{suffix}"] = write(filled).encode(errors="replace")
            else:
                print(printable(write(filled)), end="" if format_ == "csv" else "\n")
    if out:
        write_into(out, files)
        for name in files:
            print(printable(out / name))
    if format_ == "text":
        _print_conclusions(analyses)


def _tables(analyses: Sequence[ProblemAnalysis], name: str, is_narrow: bool) -> ByProblem:
    if name in _OF_VARIANTS:
        return [(each.comparison.problem, _OF_VARIANTS[name](each)) for each in analyses]
    limit = MAX_VARIANT_COLUMNS if is_narrow else None
    tables = ((each.comparison.problem, table) for each in analyses for table in instance_tables(each, limit))
    return [(problem, table) for problem, table in tables if table.name == name]


def print_rankings(folder: ResultsFolder) -> list[ProblemAnalysis]:
    """What a campaign ends with: the head of each ranking, and the conclusions."""
    results = load_results([folder.path])
    analyses = analyse(results)
    for each in analyses:
        table = _short_ranking(each) if each.ranking.all else variant_tables.bounds_table(each)
        print_wide_table(each.comparison.problem, table)
    _print_conclusions(analyses)
    print_warnings(results, analyses)
    return analyses


def _short_ranking(analysis: ProblemAnalysis) -> Table:
    table, comparison = variant_tables.ranking_table(analysis).cut(_SHORT_ROWS), analysis.comparison
    wanted = ["rank", "variant", comparison.goal, "gap to best plan", "gap to bound", "runtime"]
    wanted += ["no plan"] * bool(comparison.lacks_plan.any())
    is_whole = (
        analysis.ranking.cases.all()
        and len(analysis.ranking.ranked) == len(analysis.ranking.all) <= _SHORT_ROWS
    )
    return replace(table.select(list(map(table.headers.index, wanted))), note="" if is_whole else table.note)


def _print_conclusions(analyses: Sequence[ProblemAnalysis]) -> None:
    for each in analyses:
        print_paragraph(conclusion(each))


def print_warnings(results: Results, analyses: Sequence[ProblemAnalysis]) -> None:
    sys.stdout.flush()
    for remark in remarks(results, analyses):
        notify(remark)
    for each in analyses:
        for contradiction in each.contradictions:
            notify(f"Fault: {contradiction}")
