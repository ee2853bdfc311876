"""What the solvers that fix each pupil's stop first have in common."""

from abc import abstractmethod
from typing import ClassVar

from bellbench.solvers.core.run import Run
from bellbench.solvers.core.solver import Solver
from bellbench.solvers.transfers.assign import Strategy, assign_stops
from bellbench.solvers.transfers.instance import TransfersInstance
from bellbench.solvers.transfers.layout import Layout
from bellbench.solvers.transfers.network import Party, direct_rides, parties_of
from bellbench.solvers.transfers.writing import write_plan


class FixedStopsSolver(Solver):
    problem: ClassVar[str] = "transfers"

    assignment: Strategy = "pa1"
    """Pupils' stops: pa1 nearest to school, pa2 the fewest that schools share, pa3 the fewest in all."""

    def solve(self, instance: TransfersInstance, run: Run) -> None:
        layout = Layout(instance)
        parties = parties_of(layout, assign_stops(layout, self.assignment, run))
        before = run.elapsed()
        run.offer(write_plan(layout, direct_rides(layout, parties)))
        if parties:
            self.connect(layout, parties, run, reserve=0.05 + 2 * (run.elapsed() - before))

    @abstractmethod
    def connect(self, layout: Layout, parties: list[Party], run: Run, reserve: float) -> None:
        """Offers plans that take the parties to school. The last `reserve` seconds are for writing one."""
