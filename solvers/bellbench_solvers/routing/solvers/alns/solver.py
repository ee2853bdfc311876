"""The solver."""

from typing import ClassVar

from bellbench_solvers.core.run import Run
from bellbench_solvers.core.solver import Solver, rehearse
from bellbench_solvers.routing.algorithms.data import District
from bellbench_solvers.routing.algorithms.reach import require_reachable
from bellbench_solvers.routing.io.generate import DistrictGenerator
from bellbench_solvers.routing.model.instance import RoutingInstance
from bellbench_solvers.routing.solvers.alns.parameters import Parameters
from bellbench_solvers.routing.solvers.alns.phases import Phases


class Alns(Solver, Parameters):
    """Ruins and repairs whole buses: first to take buses away, then to save minutes."""

    name: ClassVar[str] = "alns"
    problem: ClassVar[str] = "routing"
    takes_start: ClassVar[bool] = True

    def warm_up(self) -> None:
        rehearse(type(self), DistrictGenerator(schools=1, stops=3))

    def solve(self, instance: RoutingInstance, run: Run) -> None:
        district = District(instance)
        require_reachable(district)
        Phases(self, district, run).solve()
