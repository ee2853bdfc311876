"""The solver."""

from typing import ClassVar

from bellbench.solvers.core.run import Run
from bellbench.solvers.core.solver import Solver
from bellbench.solvers.routing.bound.flow import prove_bound
from bellbench.solvers.routing.district import District
from bellbench.solvers.routing.instance import RoutingInstance
from bellbench.solvers.routing.reach import require_reachable


class Bound(Solver):
    """Proves how many buses any plan needs, by a flow of buses between schools. It gives no plan."""

    name: ClassVar[str] = "bound"
    problem: ClassVar[str] = "routing"
    gives_plans: ClassVar[bool] = False

    def solve(self, instance: RoutingInstance, run: Run) -> None:
        district = District(instance)
        require_reachable(district)
        run.prove_bound(min(1, district.stop_count))
        if district.stop_count:
            prove_bound(district, run)
