"""The solver `greedy`: the construction alone."""

from typing import ClassVar

from bellbench_solvers.core.run import Run
from bellbench_solvers.routing.algorithms.base import RoutingSolver
from bellbench_solvers.routing.algorithms.construction import construct
from bellbench_solvers.routing.algorithms.data import ProblemData
from bellbench_solvers.routing.algorithms.detours import NO_DETOURS
from bellbench_solvers.routing.algorithms.trips import buses_to_plan


class Greedy(RoutingSolver):
    """Savings for each school, then an exact matching of trips to buses."""

    name: ClassVar[str] = "greedy"

    def solve_data(self, data: ProblemData, run: Run) -> None:
        buses = construct(data)
        if buses is None:
            run.say(NO_DETOURS)
        else:
            run.offer(buses_to_plan(data, buses))
