"""The report: which tables and charts it has, and in which order."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from bellbench.analysis.loading import Results, load_results
from bellbench.analysis.problem_analysis import ProblemAnalysis, analyse, remarks
from bellbench.report import charts, operators, time_charts, variant_tables
from bellbench.report.conclusion import conclusion
from bellbench.report.instance_tables import instance_tables
from bellbench.report.page import Block, Page, Section
from bellbench.report.plan_page import best_plan_blocks
from bellbench.report.table import Table
from bellbench.results.folder import ResultsFolder
from bellbench_solvers.core import registry
from bellbench_solvers.core.files import write_whole
from bellbench_solvers.core.pictures import Picture
from bellbench_solvers.core.words import counted

MAX_ROWS = 300
MAX_VARIANT_COLUMNS = 16


def write_report(folder: ResultsFolder) -> Path:
    """Into the folder itself, whole or not at all. Its campaign may be running."""
    results = load_results([folder.path])
    write_whole(folder.report_path, report_page(results, analyse(results)).html())
    return folder.report_path


def report_page(results: Results, analyses: Sequence[ProblemAnalysis]) -> Page:
    instances = sum(len(each.comparison.cases) for each in analyses)
    variants = sum(len(each.comparison.variants) for each in analyses)
    counts = counted(len(results.runs), "run"), counted(instances, "instance"), counted(variants, "variant")
    return Page(
        title=results.title,
        subtitle=" · ".join(counts),
        conclusions=[conclusion(each) for each in analyses] or ["No run has finished yet."],
        errors=[line for each in analyses for line in each.contradictions],
        remarks=remarks(results, analyses),
        sections=[_section(results, each) for each in analyses],
    )


def main_charts(analysis: ProblemAnalysis) -> dict[str, Picture]:
    """Those that follow the ranking, and stand for the report in MLflow."""
    comparison, ranked = analysis.comparison, analysis.ranking.ranked
    found = {}
    if len(ranked) > 1:
        found["profile"] = charts.profile(analysis, comparison.goal, comparison.objective)
    if ranked:
        found["gap-over-time"] = time_charts.gap_over_time(analysis)
        found["runtime"] = charts.runtime_by_size(analysis)
    return found


def _section(results: Results, analysis: ProblemAnalysis) -> Section:
    overview = charts.overview(analysis) if analysis.ranking.ranked else None
    return Section(analysis.comparison.problem.capitalize(), _blocks(results, analysis), overview)


def _blocks(results: Results, analysis: ProblemAnalysis) -> list[Block]:
    def filled(*tables: Table) -> list[Table]:
        return [cut.without_empty_columns() for table in tables if (cut := table.cut(MAX_ROWS)).rows]

    main = [Block([picture], wide=False) for picture in main_charts(analysis).values()]
    return [
        Block(filled(variant_tables.ranking_table(analysis))),
        *main[:2],
        *best_plan_blocks(analysis.comparison, results.folders),
        Block(filled(*instance_tables(analysis, MAX_VARIANT_COLUMNS)), "Instance by instance"),
        Block(filled(variant_tables.tests_table(analysis))),
        Block(filled(variant_tables.failures_table(analysis))),
        Block(filled(operators.ablation_table(analysis))),
        Block(operators.ablation_charts(analysis), "What each absence costs", wide=False),
        Block(operators.share_charts(analysis), "Operators' shares", wide=False),
        *main[2:],
        *_further_charts(analysis),
        Block(filled(variant_tables.effects_table(analysis)), wide=False),
        Block(filled(variant_tables.bounds_table(analysis))),
        Block(filled(variant_tables.figures_table(analysis))),
    ]


def _further_charts(analysis: ProblemAnalysis) -> Iterator[Block]:
    comparison, ranked = analysis.comparison, analysis.ranking.ranked
    if len(ranked) > 1:
        yield Block([charts.runtime_profile(analysis)], wide=False)
    yield Block(time_charts.objective_over_time(analysis), "Objective and bound over time", wide=False)
    if ranked:
        second_goals = [comparison.second_goal, *registry.problem(comparison.problem).figures]
        yield Block(charts.trade_offs(analysis, second_goals), "Trade-off", wide=False)
        yield Block(charts.effect_charts(analysis), "Effect of each axis", wide=False)
