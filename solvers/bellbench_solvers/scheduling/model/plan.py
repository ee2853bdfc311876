"""A scheduling plan: the bells, the trips' starts, and each bus's trips in order."""

from typing import Literal

from bellbench_solvers.core.model.fields import Id
from bellbench_solvers.core.model.plan import Plan
from bellbench_solvers.scheduling.model.minutes import Minute


class SchedulingPlan(Plan):
    problem: Literal["scheduling"] = "scheduling"
    bells: dict[Id, Minute] = {}  # noqa: RUF012 (pydantic copies defaults)
    starts: dict[Id, Minute]
    buses: list[list[Id]]
