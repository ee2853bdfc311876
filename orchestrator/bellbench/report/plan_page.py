"""A plan as a page of pictures, which its problem draws."""

from bellbench.analysis.formatting import amount, first_few
from bellbench.report.page import Block, Page, Section
from bellbench_solvers.core import registry
from bellbench_solvers.core.model.instance import Instance
from bellbench_solvers.core.model.plan import Plan, Verdict
from bellbench_solvers.core.words import counted


def plan_page(instance: Instance, plan: Plan, verdict: Verdict) -> Page:
    pictures = registry.io_module(instance.problem, "draw").draw(instance, plan)
    totals = f"{counted(verdict.buses, 'bus')} and {amount(verdict.minutes)} minutes"
    objective = f", for an objective of {amount(verdict.objective)}" * (verdict.objective != verdict.buses)
    conclusion = f"The plan is valid: {totals}{objective}." if verdict.valid else "The plan is not valid."
    return Page(
        title=instance.name,
        subtitle=f"A plan for {instance.problem}",
        conclusions=[conclusion],
        errors=first_few(list(map(str, verdict.violations))),
        remarks=[],
        sections=[Section("", [Block([picture]) for picture in pictures])],
    )
