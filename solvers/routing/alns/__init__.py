"""An adaptive large neighbourhood search over trips and buses together."""

from typing import Annotated, ClassVar

from pydantic import Field

from bellbench.solvers.core.run import Run
from bellbench.solvers.core.solver import Solver
from bellbench.solvers.routing.district import District
from bellbench.solvers.routing.instance import RoutingInstance
from bellbench.solvers.routing.reach import require_reachable


class Alns(Solver):
    """Ruins and repairs whole buses: first to take buses away, then to save minutes."""

    name: ClassVar[str] = "alns"
    problem: ClassVar[str] = "routing"
    takes_start: ClassVar[bool] = True

    fleet_share: Annotated[float, Field(ge=0, le=1)] = 0.85
    """The share of the budget spent on taking buses away. The rest goes to minutes."""
    heat: Annotated[float, Field(ge=0, le=100)] = 1.0
    """Multiplies the annealing temperature. At 0, no change for the worse is accepted."""
    strings: Annotated[int, Field(ge=1, le=50)] = 4
    """The most trips of a school from which one step removes stops."""
    string_length: Annotated[int, Field(ge=1, le=200)] = 8
    """The most stops that one string holds."""

    def warm_up(self) -> None:
        from bellbench.solvers.routing.alns.walker import compile_kernels

        compile_kernels()

    def solve(self, instance: RoutingInstance, run: Run) -> None:
        from bellbench.solvers.routing.alns.phases import Phases

        district = District(instance)
        require_reachable(district)
        Phases(self, district, run).solve()
