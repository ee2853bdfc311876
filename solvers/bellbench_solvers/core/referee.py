"""Hears what a solver hands over, has the checker judge it, and states the outcome."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from bellbench_solvers.core import registry
from bellbench_solvers.core.errors import InputError
from bellbench_solvers.core.model.instance import Instance
from bellbench_solvers.core.model.plan import Verdict
from bellbench_solvers.core.run import Event

BOUND_TOLERANCE = 1e-6


class Improvement(NamedTuple):
    """The best plan and the best bound at a moment of the solve."""

    time: float
    buses: int | None
    minutes: float | None
    objective: float | None
    bound: float | None


@dataclass(frozen=True, repr=False)
class Outcome:
    status: str
    runtime: float
    message: str | None = None
    plan: Mapping[str, Any] | None = None
    buses: int | None = None
    minutes: float | None = None
    objective: float | None = None
    bound: float | None = None
    gap: float | None = None
    figures: Mapping[str, float] = field(default_factory=dict)  # from the checker
    notes: Mapping[str, Any] = field(default_factory=dict)  # from the solver, about itself
    progress: Sequence[Improvement] = ()

    def __repr__(self) -> str:
        shown = ("status", "buses", "minutes", "objective", "bound", "runtime", "message")
        return f"Outcome({', '.join(f'{name}={getattr(self, name)!r}' for name in shown)})"


class Referee:
    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._problem = registry.problem(instance.problem)
        self._plan: Mapping[str, Any] | None = None
        self._best: Verdict | None = None
        self._bound: float | None = None
        self._claims: set[str] = set()
        self._refusal: str | None = None
        self._messages: dict[str, None] = {}
        self._notes: dict[str, Any] = {}
        self._progress: list[Improvement] = []

    def hear(self, event: Event) -> None:
        match event.kind:
            case "plan":
                self._judge(event.value, event.time)
            case "bound":
                if math.isfinite(event.value) and (self._bound is None or event.value > self._bound):
                    self._bound = event.value
                    self._record_progress(event.time)
            case "note":
                self._notes.update(event.value)
            case "optimal" | "infeasible":
                self._claims.add(event.kind)
        if event.kind in ("message", "infeasible"):
            self._messages[str(event.value)] = None

    def refuse(self, reason: str) -> None:
        self._refusal = self._refusal or reason

    def outcome(self, runtime: float) -> Outcome:
        if self._refusal:
            # A solver that misreads the rules earns no credit for its other plans or its bound.
            return Outcome("invalid", runtime, self._refusal, notes=self._notes)
        status, bound, doubt = self._status()
        best = self._best
        return Outcome(
            status=status,
            plan=self._plan,
            buses=best.buses if best else None,
            minutes=best.minutes if best else None,
            objective=best.objective if best else None,
            bound=bound,
            gap=relative_gap(best.objective, bound) if best and bound is not None else None,
            runtime=runtime,
            message=" ".join([*self._messages, *doubt])
            or ("No plan was found." if status == "no_plan" else None),
            figures=best.figures if best else {},
            notes=self._notes,
            progress=self._progress,
        )

    def _status(self) -> tuple[str, float | None, list[str]]:
        """The status, the bound, and any claim of the solver that its own plan disproves."""
        best, bound = self._best, self._bound
        if best is None:
            if "infeasible" in self._claims:
                return "infeasible", None, []
            return "no_plan", bound, [] if bound is None or self._messages else ["A bound, but no plan."]
        if "infeasible" in self._claims:
            return "feasible", None, ["The solver called the instance infeasible, yet its plan is valid."]
        if bound is not None and lies_above(bound, best.objective):
            return "feasible", bound, [f"The solver's bound of {bound:g} lies above its own valid plan."]
        if "optimal" in self._claims:
            return "optimal", best.objective, []
        return "feasible", None if bound is None else min(bound, best.objective), []

    def _judge(self, document: Any, time: float) -> None:
        try:
            plan = self._problem.parse_plan(document, "the plan")
        except InputError as error:
            self.refuse(_first_few(error.faults))
            return
        verdict = self._problem.check(self._instance, plan)
        if not verdict.valid:
            self.refuse(f"The checker refused the plan. {_first_few(verdict.violations)}")
        elif self._best is None or verdict.rank <= self._best.rank:
            improved = self._best is None or verdict.rank < self._best.rank
            self._best, self._plan = verdict, plan.document()
            if improved:
                self._record_progress(time)

    def _record_progress(self, time: float) -> None:
        best = self._best
        buses, minutes, objective = (best.buses, best.minutes, best.objective) if best else (None, None, None)
        self._progress.append(Improvement(time, buses, minutes, objective, self._bound))


def lies_above(bound: Any, objective: Any) -> Any:
    """By more than a solver's rounding explains. Takes numbers or arrays."""
    return bound > objective + BOUND_TOLERANCE * np.maximum(1.0, objective)


def relative_gap(objective: float, bound: float) -> float:
    return (objective - bound) / objective if objective else 0.0


def _first_few(faults: Sequence[object]) -> str:
    more = f" (and {len(faults) - 3} more)" if len(faults) > 3 else ""
    return "; ".join(str(fault)[:300] for fault in faults[:3]) + more
