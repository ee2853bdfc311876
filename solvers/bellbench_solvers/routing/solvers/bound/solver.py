"""The solver."""

from typing import ClassVar

from bellbench_solvers.core.run import Run
from bellbench_solvers.core.solver import Solver
from bellbench_solvers.routing.algorithms.data import District
from bellbench_solvers.routing.algorithms.reach import require_reachable
from bellbench_solvers.routing.model.instance import RoutingInstance
from bellbench_solvers.routing.solvers.bound.flow import prove_bound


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
