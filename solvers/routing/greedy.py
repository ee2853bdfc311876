"""Trips for each school by savings, then buses by exact matching."""

from typing import ClassVar

from bellbench.solvers.core.run import Run
from bellbench.solvers.core.solver import Solver
from bellbench.solvers.routing.detours import NO_DETOURS, shortest_trips
from bellbench.solvers.routing.district import District
from bellbench.solvers.routing.instance import RoutingInstance
from bellbench.solvers.routing.reach import require_reachable
from bellbench.solvers.routing.savings import Savings
from bellbench.solvers.routing.trips import Bus, assign_buses, plan_of


class Greedy(Solver):
    """Savings for each school, then an exact matching of trips to buses."""

    name: ClassVar[str] = "greedy"
    problem: ClassVar[str] = "routing"

    def solve(self, instance: RoutingInstance, run: Run) -> None:
        district = District(instance)
        require_reachable(district)
        buses = greedy_buses(district)
        if buses is None:
            run.say(NO_DETOURS)
        else:
            run.offer(plan_of(district, buses))


def greedy_buses(district: District) -> list[Bus] | None:
    """None only where stops depend on detours, and no trips were found for them."""
    trips = []
    for school in district.stops_of:
        shortest = shortest_trips(district, school)
        if shortest is None:
            return None
        trips += Savings().join(district, shortest)
    return assign_buses(district, trips)
