"""Plans as pictures, which their problem draws: on a page of their own, and the best one in a report."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bellbench.analysis.comparison import Comparison
from bellbench.analysis.formatting import amount, first_few
from bellbench.report.page import Block, Page, Section
from bellbench.report.stored_plans import Row, best_run, read_stored
from bellbench.report.table import EMPTY, Table, mark_lowest, number_cell, text_cell
from bellbench.results.folder import ResultsFolder
from bellbench_solvers.core import registry
from bellbench_solvers.core.errors import InputError
from bellbench_solvers.core.model.instance import Instance
from bellbench_solvers.core.model.plan import Plan, Verdict
from bellbench_solvers.core.pictures import HOMES, Picture, on_same_axes
from bellbench_solvers.core.words import counted

_LEGIBLE_SIZE = 300
_MAX_INSTANCE_BYTES = 5 * 2**20  # reading more would hold up every report


class Shown(NamedTuple):
    plan: Plan
    verdict: Verdict
    author: str = ""


def plan_page(instance: Instance, *plans: Shown) -> Page:
    """Several plans stand side by side."""
    blocks = [Block([_figures_table(instance, plans)])] if plans[1:] else []
    for alike in zip(*(_pictures(instance, each.plan) for each in plans), strict=True):
        for shown, picture in zip(plans, on_same_axes(alike), strict=True):
            title = f"{picture.title}: {shown.author}" if plans[1:] else picture.title
            blocks.append(Block([picture._replace(title=title)], wide=not plans[1:]))
    faults = [
        f"{each.author}: " * bool(plans[1:]) + str(fault)
        for each in plans
        for fault in each.verdict.violations
    ]
    return Page(
        title=instance.name,
        subtitle=f"{'Plans' if plans[1:] else 'A plan'} for {instance.problem}",
        conclusions=list(map(_conclusion, plans)),
        errors=first_few(faults),
        remarks=[],
        sections=[Section("", blocks)],
    )


def example_run(comparison: Comparison) -> Row | None:
    """The best run on the largest instance whose picture is still legible, or else on the smallest."""
    if not comparison.solved.any():
        return None
    sizes = np.array([case.size for case in comparison.cases])
    case = np.lexsort((np.where(sizes <= _LEGIBLE_SIZE, -sizes, sizes), ~comparison.solved))[0]
    return best_run(comparison.runs.filter(comparison.case_of == case))


def best_plan_blocks(comparison: Comparison, folders: Sequence[ResultsFolder]) -> list[Block]:
    """Without pupils' homes, since reports get passed on."""
    if (row := example_run(comparison)) is None:
        return []
    folder = folders[row["folder"]]
    try:
        if folder.instance_path(row["instance_id"]).stat().st_size > _MAX_INSTANCE_BYTES:
            return []
        pictures = _pictures(*read_stored(folder, row, {}))
    except (InputError, OSError):  # the report rests on the rows, and `verify` tells of damaged files
        return []
    totals = _totals(row["buses"], row["minutes"])
    whose = f"{row['variant']} on {row['case']}, seed {row['seed']}, with {totals}."
    return [
        Block(
            [
                each._replace(
                    title=f"Best plan: {each.title.lower()}", note=f"{whose} {each.note}", traces=traces
                )
            ],
            wide=False,
        )
        for each in pictures
        if (traces := [trace for trace in each.traces if trace["name"] != HOMES])
    ]


def _pictures(instance: Instance, plan: Plan) -> list[Picture]:
    return registry.io_module(instance.problem, "draw").draw(instance, plan)


def _totals(buses: int, minutes: float) -> str:
    return f"{counted(buses, 'bus')} and {amount(minutes)} minutes"


def _conclusion(shown: Shown) -> str:
    verdict, subject = shown.verdict, f"The plan of {shown.author}" if shown.author else "The plan"
    if not verdict.valid:
        return f"{subject} is not valid."
    objective = f", for an objective of {amount(verdict.objective)}" * (verdict.objective != verdict.buses)
    return f"{subject} is valid: {_totals(verdict.buses, verdict.minutes)}{objective}."


def _figures_table(instance: Instance, plans: Sequence[Shown]) -> Table:
    verdicts = [each.verdict for each in plans]
    goals = ["objective"] * any(each.objective != each.buses for each in verdicts) + ["buses", "minutes"]
    rows = [
        [text_cell(goal), EMPTY, *mark_lowest([getattr(each, goal) for each in verdicts], amount)]
        for goal in goals
    ]
    for name, meaning in registry.problem(instance.problem).figures.items():
        if any(name in each.figures for each in verdicts):
            figures = (number_cell(each.figures.get(name, np.nan), amount) for each in verdicts)
            rows.append([text_cell(name), text_cell(meaning), *figures])
    headers = ["figure", "meaning", *(each.author for each in plans)]
    return Table("plans", "Figures", "As the checker measures them.", headers, rows, text_columns=2)
