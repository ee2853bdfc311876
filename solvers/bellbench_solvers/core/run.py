"""What a solver is given besides the instance: its budget, and a way to hand over results."""

import re
from collections.abc import Callable, Mapping
from time import perf_counter
from typing import Annotated, Any, NamedTuple

from pydantic import BeforeValidator, Field

from bellbench_solvers.core.model.fields import Settings
from bellbench_solvers.core.model.plan import Plan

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
    kind: str  # plan, bound, optimal, infeasible, note, message or refusal
    time: float
    value: Any


# Returns the seconds to give back to the solver's clock, where it had to wait for the checker.
Listener = Callable[[Event], float | None]


class Run:
    """One solve, as the solver sees it: its limits, its clock, and the way to hand over results.

    bellbench makes one for each call of `Solver.solve`. In the examples, `run` is such a one with a limit of
    10 s, and `plan` is a valid plan.

    Attributes:
        time_limit: The seconds that the solver has.
        iterations: The most steps or nodes, or None.
        threads: How many cores it may use.
        seed: The seed for its random numbers.
        start: A valid plan to begin from, or None.

    Example:
        >>> run.time_limit, run.iterations, run.threads, run.seed, run.start
        (10.0, None, 1, 1, None)
    """

    def __init__(self, budget: Budget, seed: int, send: Listener, start: Any = None) -> None:
        self.time_limit = budget.seconds
        self.iterations = budget.iterations
        self.threads = budget.threads
        self.seed = seed
        self.start = start
        self._send = send
        self._began = perf_counter()
        self._next_offer = 0.0

    def elapsed(self) -> float:
        """Reads the run's clock.

        Returns:
            The seconds since the solve began, without those that `offer` waited for the checker.

        Example:
            >>> run.elapsed() < run.time_limit
            True
        """
        return perf_counter() - self._began

    def remaining(self) -> float:
        """Tells when to stop.

        Returns:
            The seconds until the time limit, and 0 once it has passed.

        Example:
            >>> 0 < run.remaining() <= run.time_limit
            True
        """
        return max(0.0, self.time_limit - self.elapsed())

    def offer(self, plan: Plan | Mapping[str, Any]) -> None:
        """Hands a plan to the checker. The best one counts, and of equals the last.

        Args:
            plan: The plan, or its JSON document. One invalid plan makes the whole run `invalid`.

        Example:
            >>> run.offer(plan)
        """
        before = perf_counter()
        self._emit("plan", plan.document() if isinstance(plan, Plan) else plan)
        now = self.elapsed()
        self._next_offer = now + max(0.1, 0.25 * now, 100 * (perf_counter() - before))

    def offer_is_due(self) -> bool:
        """Paces a search that improves often, so that writing and checking plans costs it little.

        Returns:
            Whether enough time has passed since the last offer. Offer the final plan whatever it says.

        Example:
            >>> if run.offer_is_due():
            ...     run.offer(plan)
        """
        return self.elapsed() >= self._next_offer

    def prove_bound(self, bound: float) -> None:
        """States that no valid plan of the instance as given has a lower objective.

        Args:
            bound: The lower bound. The highest one stated counts. NaN, an infinity and ±1e20 mean none.

        Example:
            >>> run.prove_bound(1)
        """
        self._emit("bound", float(bound))

    def prove_optimal(self) -> None:
        """States that no valid plan is better than the best one offered, in any of the problem's goals.

        Example:
            >>> run.offer(plan)
            >>> run.prove_optimal()
        """
        self._emit("optimal", None)

    def prove_infeasible(self, reason: str) -> None:
        """States that the instance as given has no valid plan.

        Args:
            reason: The cause, which becomes the row's `message`.

        Example:
            >>> run.prove_infeasible("Stop s3 has more pupils than a bus has seats.")
        """
        self._emit("infeasible", reason)

    def note(self, **figures: float | str | Mapping[str, Any] | None) -> None:
        """Records facts about the solve itself.

        Args:
            **figures: Some, such as `nodes` and `model_bound`, have a column; the rest go into `notes`.

        Example:
            >>> run.note(iterations=1200, restarts=3)
        """
        self._emit("note", figures)

    def say(self, message: str) -> None:
        """Tells the reader of the results something.

        Args:
            message: A sentence, which is added to the row's `message`.

        Example:
            >>> run.say("The search stalled after 3 restarts.")
        """
        self._emit("message", message)

    def _emit(self, kind: str, value: Any) -> None:
        refund = self._send(Event(kind, self.elapsed(), value))
        self._began += refund or 0.0
