"""What the solvers that fix each pupil's stop first have in common."""

from abc import abstractmethod
from typing import ClassVar

from bellbench_solvers.core.run import Run
from bellbench_solvers.core.solver import Solver
from bellbench_solvers.transfers.algorithms.assign import Strategy, assign_stops
from bellbench_solvers.transfers.algorithms.data import Layout
from bellbench_solvers.transfers.algorithms.plans import write_plan
from bellbench_solvers.transfers.algorithms.solution import Party, direct_rides, parties_of
from bellbench_solvers.transfers.model.instance import TransfersInstance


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
