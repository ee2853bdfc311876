"""The solver `greedy`: the construction alone."""

from typing import ClassVar

from bellbench_solvers.core.run import Run
from bellbench_solvers.routing.algorithms.base import RoutingSolver
from bellbench_solvers.routing.algorithms.construction import offer_construction
from bellbench_solvers.routing.algorithms.data import ProblemData


class Greedy(RoutingSolver):
    """Savings for each school, then an exact matching of trips to buses."""

    name: ClassVar[str] = "greedy"
    version: ClassVar[int] = 2

    def solve_data(self, data: ProblemData, run: Run) -> None:
        offer_construction(data, run)
