"""The best buses that the MILP has so far."""

from collections.abc import Sequence

from bellbench_solvers.core.run import Run
from bellbench_solvers.routing.algorithms.construction import construct
from bellbench_solvers.routing.algorithms.data import ProblemData
from bellbench_solvers.routing.algorithms.matching import assign_buses
from bellbench_solvers.routing.algorithms.plans import from_plan
from bellbench_solvers.routing.algorithms.timing import time_route
from bellbench_solvers.routing.algorithms.trips import (
    Bus,
    Trip,
    bus_of,
    buses_to_plan,
    is_feasible,
    rank,
    route_of,
)


class Incumbent:
    """It begins as the better of `greedy`'s plan and the run's start, if that has no mixed loads."""

    def __init__(self, data: ProblemData, run: Run) -> None:
        self.data, self.run = data, run
        self.buses: list[Bus] = []
        self.rank = (data.stop_count + 1, 0.0)  # worse than any plan
        self._offered = self.rank
        if (buses := construct(data)) is not None:
            self._keep_if_better(buses)
        if run.start is not None:
            run.offer(run.start)
            given = [bus_of(data, route) for route in from_plan(data, run.start)]
            if all(given):
                buses = [bus for bus in given if bus]
                self.consider([trip for bus in buses for trip in bus], buses)
        self.offer()

    def consider(self, trips: Sequence[Trip], buses: list[Bus]) -> None:
        """Checks again what SCIP holds only to its tolerances, and tries an exact matching of the trips."""
        if not all(is_feasible(self.data, trip) for trip in trips):
            return
        if sum(map(len, buses)) == len(trips) and all(time_route(self.data, route_of(bus)) for bus in buses):
            self._keep_if_better(buses)
        self._keep_if_better(assign_buses(self.data, trips))
        if self.run.offer_is_due():
            self.offer()

    def offer(self) -> None:
        if self.rank < self._offered:
            self.run.offer(buses_to_plan(self.data, self.buses))
            self._offered = self.rank

    def _keep_if_better(self, buses: list[Bus]) -> None:
        if (found := rank(self.data, buses)) < self.rank:
            self.buses, self.rank = buses, found
