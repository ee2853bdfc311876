"""The solver and its parameters."""

from typing import Annotated, ClassVar

from pydantic import Field

from bellbench_solvers.core.run import Run
from bellbench_solvers.core.solver import Solver, rehearse
from bellbench_solvers.transfers.algorithms.data import Layout
from bellbench_solvers.transfers.io.generate import Town
from bellbench_solvers.transfers.model.instance import TransfersInstance
from bellbench_solvers.transfers.solvers.alns.contest import Contest


class Alns(Solver):
    """Ruin and repair on a network of hops, choosing stops, lines and transfers together."""

    name: ClassVar[str] = "alns"
    problem: ClassVar[str] = "transfers"
    takes_start: ClassVar[bool] = True

    time_loss_weight: Annotated[float, Field(ge=0, le=1000)] = 0
    """Minutes of driving that it is worth to spare one pupil one minute. At 0, only the objective counts."""

    def warm_up(self) -> None:
        rehearse(type(self), Town(pupils=4, schools=1, stops=6))

    def solve(self, instance: TransfersInstance, run: Run) -> None:
        Contest(Layout(instance), self.time_loss_weight, run).hold()
