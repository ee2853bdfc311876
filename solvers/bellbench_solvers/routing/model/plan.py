"""A routing plan: each bus's visits, in order."""

from typing import Literal, Self

from pydantic import BaseModel, model_validator

from bellbench_solvers.core.model.fields import Id, TimeOfDay
from bellbench_solvers.core.model.plan import Plan


class Visit(BaseModel, frozen=True):
    stop: Id | None = None
    school: Id | None = None
    at: TimeOfDay

    @model_validator(mode="after")
    def _stop_or_school(self) -> Self:
        if (self.stop is None) == (self.school is None):
            raise ValueError('a visit has either "stop" or "school"')
        return self


class RoutingPlan(Plan):
    problem: Literal["routing"] = "routing"
    buses: list[list[Visit]]
