"""The base class of the solvers that fix each pupil's stop first."""

from abc import abstractmethod
from typing import ClassVar

from bellbench_solvers.core.run import Run
from bellbench_solvers.core.solver import Solver
from bellbench_solvers.transfers.algorithms.data import ProblemData
from bellbench_solvers.transfers.algorithms.plans import to_plan
from bellbench_solvers.transfers.algorithms.solution import Group, direct_rides, groups_of
from bellbench_solvers.transfers.algorithms.stop_assignment import Strategy, assign_stops
from bellbench_solvers.transfers.model.instance import TransfersInstance


class FixedStopsSolver(Solver):
    problem: ClassVar[str] = "transfers"
    version: ClassVar[int] = 2

    assignment: Strategy = "pa1"
    """Pupils' stops: pa1 nearest to school, pa2 the fewest that schools share, pa3 the fewest in all."""

    def solve(self, instance: TransfersInstance, run: Run) -> None:
        """Assigns stops, offers a bus for each group as a first plan, and leaves the rest to `connect`."""
        data = ProblemData(instance)
        groups = groups_of(data, assign_stops(data, self.assignment, run))
        before = run.elapsed()
        run.offer(to_plan(data, direct_rides(data, groups)))
        if groups:
            self.connect(data, groups, run, reserve=0.05 + 2 * (run.elapsed() - before))

    @abstractmethod
    def connect(self, data: ProblemData, groups: list[Group], run: Run, reserve: float) -> None:
        """Offers plans that take the groups to school. The last `reserve` seconds are for writing one."""
