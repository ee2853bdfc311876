"""The best buses that `milp` or `bcp` has so far."""

from collections.abc import Sequence

from bellbench_solvers.core.run import Run
from bellbench_solvers.routing.algorithms.construction import construct
from bellbench_solvers.routing.algorithms.data import ProblemData
from bellbench_solvers.routing.algorithms.matching import assign_buses
from bellbench_solvers.routing.algorithms.plans import Solution, from_plan, to_plan
from bellbench_solvers.routing.algorithms.timing import can_be_driven
from bellbench_solvers.routing.algorithms.trips import (
    Bus,
    Trip,
    bus_of,
    buses_to_plan,
    is_feasible,
    make_trip,
    rank,
    route_of,
)


class Incumbent:
    """It begins as the better of `greedy`'s plan and the run's start, of those without mixed loads."""

    def __init__(self, data: ProblemData, run: Run) -> None:
        self.data, self.run = data, run
        self.buses: list[Bus] = []
        self.rank = (data.stop_count + 1, 0.0)  # worse than any plan
        self._offered = self.rank
        first = construct(data, run)
        if first is not None and not self._take(first):
            run.offer(to_plan(data, first))
        if run.start is not None:
            run.offer(run.start)
            self._take(from_plan(data, run.start))
        self.offer()

    def consider(self, trips: Sequence[Trip], buses: list[Bus]) -> None:
        """Checks again what a model holds only to tolerances, and tries an exact matching of the trips."""
        trips = [make_trip(self.data, trip.stops) for trip in trips]
        if not all(is_feasible(self.data, trip) for trip in trips):
            return
        if sum(map(len, buses)) == len(trips):
            self._keep_if_better(buses)
        self._keep_if_better(assign_buses(self.data, trips))
        if self.run.offer_is_due():
            self.offer()

    def offer(self) -> None:
        if self.rank < self._offered:
            self.run.offer(buses_to_plan(self.data, self.buses))
            self._offered = self.rank

    def _take(self, solution: Solution) -> bool:
        """False if the solution mixes loads."""
        buses = [bus for route in solution if (bus := bus_of(self.data, route))]
        if len(buses) == len(solution):
            self.consider([trip for bus in buses for trip in bus], buses)
        return len(buses) == len(solution)

    def _keep_if_better(self, buses: list[Bus]) -> None:
        exact = self.data.exact
        found = rank(exact, [[make_trip(exact, trip.stops) for trip in bus] for bus in buses])
        if found < self.rank and all(can_be_driven(self.data, route_of(bus)) for bus in buses):
            self.buses, self.rank = buses, found
