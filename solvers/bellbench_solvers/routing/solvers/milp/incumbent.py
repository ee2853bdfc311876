"""The best buses that the MILP has so far."""

from collections.abc import Sequence

from bellbench_solvers.core.run import Run
from bellbench_solvers.routing.algorithms.data import District
from bellbench_solvers.routing.algorithms.plans import read_orders
from bellbench_solvers.routing.algorithms.timing import time_order
from bellbench_solvers.routing.algorithms.trips import (
    Bus,
    Trip,
    assign_buses,
    bus_of,
    keeps_rules,
    order_of,
    plan_of,
    rank,
)
from bellbench_solvers.routing.solvers.greedy import greedy_buses


class Incumbent:
    """It begins as the better of `greedy`'s plan and the run's start, if that has no mixed loads."""

    def __init__(self, district: District, run: Run) -> None:
        self.district, self.run = district, run
        self.buses: list[Bus] = []
        self.rank = (district.stop_count + 1, 0.0)  # worse than any plan
        self._offered = self.rank
        if (buses := greedy_buses(district)) is not None:
            self._keep_if_better(buses)
        if run.start is not None:
            run.offer(run.start)
            given = [bus_of(district, order) for order in read_orders(district, run.start)]
            if all(given):
                buses = [bus for bus in given if bus]
                self.consider([trip for bus in buses for trip in bus], buses)
        self.offer()

    def consider(self, trips: Sequence[Trip], buses: list[Bus]) -> None:
        """Checks again what SCIP holds only to its tolerances, and tries an exact matching of the trips."""
        if not all(keeps_rules(self.district, trip) for trip in trips):
            return
        if sum(map(len, buses)) == len(trips) and all(
            time_order(self.district, order_of(bus)) for bus in buses
        ):
            self._keep_if_better(buses)
        self._keep_if_better(assign_buses(self.district, trips))
        if self.run.offer_is_due():
            self.offer()

    def offer(self) -> None:
        if self.rank < self._offered:
            self.run.offer(plan_of(self.district, self.buses))
            self._offered = self.rank

    def _keep_if_better(self, buses: list[Bus]) -> None:
        if (found := rank(self.district, buses)) < self.rank:
            self.buses, self.rank = buses, found
