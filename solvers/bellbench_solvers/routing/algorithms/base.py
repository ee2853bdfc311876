"""The base class of routing's solvers."""

from abc import abstractmethod
from typing import ClassVar

from bellbench_solvers.core.run import Run
from bellbench_solvers.core.solver import Solver
from bellbench_solvers.routing.algorithms.data import ProblemData
from bellbench_solvers.routing.algorithms.shortest_paths import require_reachable
from bellbench_solvers.routing.model.instance import RoutingInstance


class RoutingSolver(Solver):
    problem: ClassVar[str] = "routing"

    def solve(self, instance: RoutingInstance, run: Run) -> None:
        data = ProblemData(instance)
        require_reachable(data.exact)
        self.solve_data(data, run)

    @abstractmethod
    def solve_data(self, data: ProblemData, run: Run) -> None:
        """Solves an instance in which no stop is provably too far from its school."""
