"""The solver `bound`."""

from contextlib import suppress
from typing import ClassVar

from bellbench_solvers.core.run import Run
from bellbench_solvers.routing.algorithms.base import RoutingSolver
from bellbench_solvers.routing.algorithms.data import ProblemData
from bellbench_solvers.routing.solvers.bound.search import Finished, Search, compile_kernels


class Bound(RoutingSolver):
    """Proves how many buses any plan needs, by a flow of buses and column generation. It gives no plan."""

    name: ClassVar[str] = "bound"
    version: ClassVar[int] = 2
    gives_plans: ClassVar[bool] = False

    def warm_up(self) -> None:
        compile_kernels()

    def solve_data(self, data: ProblemData, run: Run) -> None:
        search = Search(data, run)
        with suppress(Finished):
            search.start()
            while True:
                search.cut()
                flow = search.dive(search.bound, lambda school, calls: calls) or search.branch()
                if flow and search.is_final(flow):
                    break
        search.report()
