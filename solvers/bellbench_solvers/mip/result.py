"""How a SCIP solve ended."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

Values = Callable[[Any], float]  # a solution: the value of a variable or expression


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
