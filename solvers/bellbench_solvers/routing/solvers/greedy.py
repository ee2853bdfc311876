"""Trips for each school by savings, then buses by exact matching."""

from typing import ClassVar

from bellbench_solvers.core.run import Run
from bellbench_solvers.core.solver import Solver
from bellbench_solvers.routing.algorithms.data import District
from bellbench_solvers.routing.algorithms.detours import NO_DETOURS, shortest_trips
from bellbench_solvers.routing.algorithms.reach import require_reachable
from bellbench_solvers.routing.algorithms.savings import Savings
from bellbench_solvers.routing.algorithms.trips import Bus, assign_buses, plan_of
from bellbench_solvers.routing.model.instance import RoutingInstance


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
