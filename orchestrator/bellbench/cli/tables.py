"""Prints the tables of a comparison, or writes them to files."""

import sys
from collections.abc import Sequence
from pathlib import Path

from bellbench.analysis.loading import Results, load_results
from bellbench.analysis.problem_analysis import Findings, findings_of, remarks
from bellbench.cli.terminal import printable, tell
from bellbench.cli.wide_tables import print_panels, print_paragraph
from bellbench.report import table_formats, variant_tables
from bellbench.report.conclusion import answer
from bellbench.report.instance_tables import instance_tables
from bellbench.results.folder import ResultsFolder
from bellbench_solvers.core.errors import InputError, way_out
from bellbench_solvers.core.files import write_whole

MAX_VARIANT_COLUMNS = 12
_OF_INSTANCES = ("instances", "gap-to-best", "gap-to-bound", "runtime", "second-goal")
_OF_VARIANTS = {
    "ranking": variant_tables.ranking_table,
    "tests": variant_tables.tests_table,
    "effects": variant_tables.effects_table,
    "bounds": variant_tables.bounds_table,
    "figures": variant_tables.figures_table,
    "failures": variant_tables.failures_table,
}
NAMES = (*_OF_VARIANTS, *_OF_INSTANCES, "baseline")
_USUAL = ("ranking", "instances", "tests", "effects", "failures")
_FORMATS = {
    "csv": (table_formats.as_csv, ".csv"),
    "markdown": (table_formats.as_markdown, ".md"),
    "latex": (table_formats.as_latex, ".tex"),
}


def chosen_names(given: list[str] | None, form: str, to_files: bool, has_baseline: bool) -> list[str]:
    for name in given or []:
        if name not in (*NAMES, "all"):
            raise InputError(f'--table: there is no table "{name}".{way_out(name, (*NAMES, "all"))}')
        if name == "baseline" and not has_baseline:
            raise InputError("--table baseline: name the earlier results with --baseline.")
    one_only = form == "csv" and not to_files
    usual = ["all"] if to_files else ["baseline"] if has_baseline else _USUAL[: 1 if one_only else None]
    names = list(NAMES if "all" in (given or usual) else dict.fromkeys(given or usual))
    if one_only and len(names) > 1:
        raise InputError("A CSV file holds one table. Name one with --table, or a folder for all with --out.")
    return names


def put_out(
    findings: Sequence[Findings],
    baseline: table_formats.ByProblem,
    names: list[str],
    form: str,
    out: Path | None,
) -> None:
    for name in names:
        found = baseline if name == "baseline" else _tables(findings, name, form == "text")
        if form == "text":
            for problem, table in found:
                print_panels(problem, table)
        elif filled := [(problem, cut) for problem, table in found if (cut := table.cut(None)).rows]:
            write, suffix = _FORMATS[form]
            if out:
                write_whole(path := out / f"{name}{suffix}", write(filled).encode(errors="replace"))
                print(printable(path))
            else:
                print(printable(write(filled)), end="" if form == "csv" else "\n")
    if form == "text":
        _print_answers(findings)


def _tables(findings: Sequence[Findings], name: str, is_narrow: bool) -> table_formats.ByProblem:
    if name in _OF_VARIANTS:
        return [(each.comparison.problem, _OF_VARIANTS[name](each)) for each in findings]
    most = MAX_VARIANT_COLUMNS if is_narrow else None
    tables = ((each.comparison.problem, table) for each in findings for table in instance_tables(each, most))
    return [(problem, table) for problem, table in tables if table.name == name]


def print_rankings(folder: ResultsFolder) -> None:
    """What a campaign ends with."""
    results = load_results([folder.path])
    findings = findings_of(results)
    has_provers = not all(each.comparison.gives_plans.all() for each in findings)
    put_out(findings, [], ["ranking", *["bounds"] * has_provers], "text", None)
    tell_doubts(results, findings)


def _print_answers(findings: Sequence[Findings]) -> None:
    for each in findings:
        print_paragraph(answer(each))


def tell_doubts(results: Results, findings: Sequence[Findings]) -> None:
    sys.stdout.flush()
    for remark in remarks(results, findings):
        tell(remark)
    for each in findings:
        for fault in each.faults:
            tell(f"Fault: {fault}")
