"""What a solver is given besides the instance: its budget, and a way to hand over results."""

import re
from collections.abc import Callable, Mapping
from time import perf_counter
from typing import Annotated, Any, NamedTuple

from pydantic import BeforeValidator, Field

from bellbench_solvers.core.fields import Settings
from bellbench_solvers.core.plan import Plan

DEFAULT_SECONDS = 10.0
DEFAULT_SECONDS_WITH_ITERATIONS = 3600.0
_UNIT_SECONDS = {"ms": 0.001, "s": 1, "m": 60, "min": 60, "h": 3600}


def _in_seconds(value: Any) -> Any:
    match = (
        re.fullmatch(r"(\d+\.?\d*|\.\d+) *(ms|s|m|min|h)?", value.strip()) if isinstance(value, str) else None
    )
    if match:
        return float(match[1]) * _UNIT_SECONDS[match[2] or "s"]
    if isinstance(value, str | bool):
        raise ValueError(f'"{value}" is not a time limit. Write seconds, or such as 10s, 5m or 1h')
    return value


Seconds = Annotated[float, Field(gt=0, le=1e7), BeforeValidator(_in_seconds)]


class Budget(Settings):
    time: Seconds | None = None
    """Seconds a run may take, or such as 10s, 5m, 1h. Without it, 10 s; with `iterations`, an hour."""
    iterations: Annotated[int, Field(ge=1, le=2**62)] | None = None
    """Steps of a search or nodes of a tree. A run that ends by these, not by the clock, is repeatable."""
    threads: Annotated[int, Field(ge=1, le=1024)] = 1
    """Cores reserved for a run."""

    @property
    def seconds(self) -> float:
        return self.time or (DEFAULT_SECONDS_WITH_ITERATIONS if self.iterations else DEFAULT_SECONDS)


class Infeasible(Exception):
    """Raised by a solver that has proved that no plan exists. The message names the cause."""


class GaveUp(Exception):
    """Raised by a solver that can go no further. Its plans so far count, and the message says why."""


class Event(NamedTuple):
    kind: str  # plan, bound, optimal, infeasible, note or message
    time: float
    value: Any


class Run:
    """One solve. Its clock starts when it is made."""

    def __init__(self, budget: Budget, seed: int, send: Callable[[Event], None], start: Any = None) -> None:
        self.time_limit = budget.seconds
        self.iterations = budget.iterations
        self.threads = budget.threads
        self.seed = seed
        self.start = start  # a valid plan to begin from, or None
        self._send = send
        self._began = perf_counter()
        self._next_offer = 0.0

    def elapsed(self) -> float:
        return perf_counter() - self._began

    def remaining(self) -> float:
        return max(0.0, self.time_limit - self.elapsed())

    def offer(self, plan: Plan | Mapping[str, Any]) -> None:
        """Hands a plan to the checker. The best one counts, and of equals the last."""
        before = self.elapsed()
        self._emit("plan", plan.document() if isinstance(plan, Plan) else plan)
        now = self.elapsed()
        self._next_offer = now + max(0.1, 0.25 * now, 100 * (now - before))

    def offer_is_due(self) -> bool:
        """Paces a search that improves often, so that writing and checking plans costs it little."""
        return self.elapsed() >= self._next_offer

    def prove_bound(self, bound: float) -> None:
        """No valid plan of the instance as given has a lower objective."""
        self._emit("bound", float(bound))

    def prove_optimal(self) -> None:
        """No valid plan is better than the best one offered, in any of the problem's goals."""
        self._emit("optimal", None)

    def prove_infeasible(self, reason: str) -> None:
        self._emit("infeasible", reason)

    def note(self, **figures: float | str | None) -> None:
        """Records facts about the solve itself, such as `nodes` or `model_bound`."""
        self._emit("note", figures)

    def say(self, message: str) -> None:
        """Adds a sentence to the row's `message`."""
        self._emit("message", message)

    def _emit(self, kind: str, value: Any) -> None:
        self._send(Event(kind, self.elapsed(), value))
