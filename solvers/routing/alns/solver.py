"""The solver."""

from typing import ClassVar

from bellbench.solvers.core.run import Run
from bellbench.solvers.core.solver import Solver, rehearse
from bellbench.solvers.routing.alns.parameters import Parameters
from bellbench.solvers.routing.alns.phases import Phases
from bellbench.solvers.routing.district import District
from bellbench.solvers.routing.generate import DistrictGenerator
from bellbench.solvers.routing.instance import RoutingInstance
from bellbench.solvers.routing.reach import require_reachable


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
