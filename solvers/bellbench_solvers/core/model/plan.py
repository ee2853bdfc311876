"""What every plan has, and what a checker says of one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict


class Plan(BaseModel):
    model_config = ConfigDict(frozen=True)

    format: Literal[1] = 1
    problem: str

    def document(self) -> dict[str, Any]:
        """The JSON form."""
        return self.model_dump(mode="json", exclude_none=True)


@dataclass(frozen=True)
class Violation:
    """Such as Violation(rule="max_ride", subject="stop 17", excess="3 min 20 s too long")."""

    rule: str
    subject: str
    excess: str

    def __str__(self) -> str:
        return f"{self.rule}: {self.subject}: {self.excess}"


class Checker:
    """Collects what a problem's checker finds wrong."""

    def __init__(self) -> None:
        self.violations: list[Violation] = []

    def refuse(self, rule: str, subject: str, excess: str) -> None:
        self.violations.append(Violation(rule, subject, excess))


@dataclass(frozen=True)
class Verdict:
    violations: Sequence[Violation]
    buses: int
    minutes: float
    objective: float
    figures: Mapping[str, float] = field(default_factory=dict)

    @property
    def valid(self) -> bool:
        return not self.violations

    @property
    def rank(self) -> tuple[float, int, float]:
        """Lower is better, in all three problems. Rounded, so that the order of a sum decides nothing."""
        return round(self.objective, 6), self.buses, round(self.minutes, 6)
