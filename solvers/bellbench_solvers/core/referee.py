"""Hears what a solver hands over, has the checker judge it, and states the outcome."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

from bellbench_solvers.core import registry
from bellbench_solvers.core.errors import InputError
from bellbench_solvers.core.model.instance import Instance
from bellbench_solvers.core.model.plan import Verdict
from bellbench_solvers.core.model.plan_size import is_surely_larger, max_plan_bytes, too_large
from bellbench_solvers.core.run import Event

BOUND_TOLERANCE = 1e-6
SOLVER_INFINITY = 1e20  # SCIP's and CPLEX's. Those of other solvers are larger.
MIN_FREE_CHECK_SECONDS = 5.0
FREE_LATE_PLANS = 3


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


class CheckerTime:
    """Keeps the checker's time off the solver's clock, yet lets a loop of offers come to an end.

    Checks are free until they have together taken as long as the time limit. Further ones use up the solver's
    time, but never take it past the limit. After the limit, a few more are free, for its final plans.
    """

    def __init__(self, time_limit: float) -> None:
        self._time_limit = time_limit
        self._free_seconds = max(time_limit, MIN_FREE_CHECK_SECONDS)
        self._late_plans, self._late_seconds = 0, 0.0

    def refund(self, offered_at: float, seconds: float) -> float:
        """How much of a check's `seconds` to give back."""
        if offered_at < self._time_limit:
            free = min(seconds, self._free_seconds)
            self._free_seconds -= free
            return max(free, offered_at + seconds - self._time_limit)
        self._late_plans += 1
        self._late_seconds += seconds
        is_free = self._late_plans <= FREE_LATE_PLANS or self._late_seconds <= MIN_FREE_CHECK_SECONDS
        return seconds if is_free else 0.0


class Referee:
    def __init__(self, instance: Instance, time_limit: float = math.inf) -> None:
        self.max_plan_bytes = max_plan_bytes(instance)
        self._checker_time = CheckerTime(time_limit)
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

    def hear(self, event: Event) -> float:
        """Returns the seconds to give back to the solver's clock."""
        match event.kind:
            case "plan":
                began = perf_counter()
                self._judge(event.value, event.time)
                return self._checker_time.refund(event.time, perf_counter() - began)
            case "refusal":
                self.refuse(event.value)
            case "bound":
                if _is_finite(event.value) and (self._bound is None or event.value > self._bound):
                    self._bound = event.value
                    self._record_progress(event.time)
            case "note":
                self._notes.update(_without_infinities(event.value))
            case "optimal" | "infeasible":
                self._claims.add(event.kind)
        if event.kind in ("message", "infeasible"):
            self._messages[str(event.value)] = None
        return 0.0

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
        if is_surely_larger(document, self.max_plan_bytes):
            self.refuse(too_large(self.max_plan_bytes))
        if self._refusal:
            return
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


def _without_infinities(value: Any) -> Any:
    """A note in Python's own types, with None for NaN and for any solver's infinity, at any depth."""
    if isinstance(value, float | np.floating):
        return float(value) if _is_finite(float(value)) else None
    if isinstance(value, np.ndarray | np.integer | np.bool_):
        return _without_infinities(value.tolist())
    if isinstance(value, Mapping):
        return {name: _without_infinities(each) for name, each in value.items()}
    return [_without_infinities(each) for each in value] if isinstance(value, list | tuple) else value


def _is_finite(number: float) -> bool:
    return abs(number) < SOLVER_INFINITY  # false for NaN too


def lies_above(bound: Any, objective: Any) -> Any:
    """By more than a solver's rounding explains. Takes numbers or arrays."""
    return bound > objective + BOUND_TOLERANCE * np.maximum(1.0, objective)


def relative_gap(objective: float, bound: float) -> float:
    return (objective - bound) / objective if objective else 0.0


def _first_few(faults: Sequence[object]) -> str:
    more = f" (and {len(faults) - 3} more)" if len(faults) > 3 else ""
    return "; ".join(str(fault)[:300] for fault in faults[:3]) + more
