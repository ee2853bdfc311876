"""How a SCIP solve ended, and which bound that allows us to state."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

Values = Callable[[Any], float]  # a solution: the value of a variable or expression
_SCIP_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Result:
    """All of it concerns the model, which may be narrower than the instance."""

    status: Literal["optimal", "infeasible", "stopped"]
    values: Values | None  # the best solution, readable until the model is closed
    objective: float | None
    bound: float | None  # this and root_bound have passed through `to_bound`
    root_bound: float | None
    variables: int
    rows: int
    cuts: int
    nodes: int

    def notes(self) -> dict[str, float | None]:
        """For `run.note(**result.notes())`."""
        return {name: getattr(self, name) for name in ("root_bound", "variables", "rows", "cuts", "nodes")}


def whole_bound(dual: float, weight: float = 1.0, rest: float = 0.0) -> float:
    """The least count that a dual bound on `weight × count + r` allows, where r is at most `rest`.

    A bound that passes a whole number only by SCIP's tolerance is not rounded up.
    """
    count = (dual - rest) / weight
    return max(0, math.ceil(count - 10 * _SCIP_TOLERANCE * max(1.0, abs(count))))
