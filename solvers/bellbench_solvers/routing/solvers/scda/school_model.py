"""Models 4, 5 and 6: one school's trips. They differ only in their weights and in the buses on offer."""

from pyscipopt import quicksum

from bellbench_solvers.mip import Mip, Values
from bellbench_solvers.routing.algorithms.formulation import favour_branching
from bellbench_solvers.routing.algorithms.formulation.links import Links, limit_successors
from bellbench_solvers.routing.algorithms.formulation.school_trips import SchoolTrips
from bellbench_solvers.routing.algorithms.trips import keeps_rules
from bellbench_solvers.routing.solvers.scda.goal import Goal, Routes


class SchoolModel:
    def __init__(self, mip: Mip, goal: Goal, trips: int) -> None:
        self.mip, self.goal, self.district = mip, goal, goal.school.district
        sources = {source.school: [source] for source in goal.sources}
        self.potential = SchoolTrips(mip, goal.school, trips)
        self.links = {trip: Links(trip, sources) for trip in self.potential.trips}
        limit_successors(list(self.links.values()))
        self._objective()
        favour_branching(mip.scip)

    def start_from(self, routes: Routes) -> bool:
        """Says whether the model has room for these trips."""
        values = []
        for trip, potential in (self.potential.place(routes.trips) or {}).items():
            values += [*potential.values_for(trip), *self.potential.values_for(trip)]
            if trip in routes.sources:
                values += self.links[potential].values_for(routes.sources[trip], trip.stops[0])
        return self.mip.start_from(values)

    def read(self, value: Values) -> Routes | None:
        """None if a trip keeps the rules only within SCIP's tolerances."""
        trips = [trip for potential in self.links if (trip := potential.read(value))]
        return self.goal.price(trips) if all(keeps_rules(self.district, trip) for trip in trips) else None

    def _objective(self) -> None:
        """(43), (47) to (50)."""
        weights = self.goal.weights
        self.mip.minimise(
            quicksum(
                weights.trip * links.trip.active
                - weights.link * links.linked
                + weights.travel * links.trip.seconds
                + weights.deadhead * links.deadhead
                for links in self.links.values()
            )
        )
