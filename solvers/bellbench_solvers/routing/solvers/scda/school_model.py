"""Models 4, 5 and 6: one school's trips. They differ only in their weights and in the buses on offer."""

from pyscipopt import quicksum

from bellbench_solvers.mip import Mip, Values
from bellbench_solvers.routing.algorithms.formulation import tune_for_branching
from bellbench_solvers.routing.algorithms.formulation.links import Links, limit_successors
from bellbench_solvers.routing.algorithms.formulation.trips import SchoolTrips
from bellbench_solvers.routing.algorithms.trips import is_feasible
from bellbench_solvers.routing.solvers.scda.objective import Objective, SchoolSolution


class SchoolModel:
    def __init__(self, mip: Mip, objective: Objective, trips: int) -> None:
        self.mip, self.objective, self.data = mip, objective, objective.school.data
        sources = {source.school: [source] for source in objective.sources}
        self.potential = SchoolTrips(mip, objective.school, trips)
        self.links = {trip: Links(trip, sources) for trip in self.potential.trips}
        limit_successors(list(self.links.values()))
        self._set_objective()
        tune_for_branching(mip.scip)

    def start_from(self, solution: SchoolSolution) -> bool:
        """Says whether the model has room for these trips."""
        values = []
        for trip, potential in (self.potential.place(solution.trips) or {}).items():
            values += [*potential.values_for(trip), *self.potential.values_for(trip)]
            if trip in solution.sources:
                values += self.links[potential].values_for(solution.sources[trip], trip.stops[0])
        return self.mip.start_from(values)

    def read(self, value: Values) -> SchoolSolution | None:
        """None if a trip keeps the rules only within SCIP's tolerances."""
        trips = [trip for potential in self.links if (trip := potential.read(value))]
        return self.objective.evaluate(trips) if all(is_feasible(self.data, trip) for trip in trips) else None

    def _set_objective(self) -> None:
        """The weighted trips, travel and deadheads, less the gain for links (43), (47) to (50)."""
        weights = self.objective.weights
        self.mip.minimise(
            quicksum(
                weights.trip * links.trip.active
                - weights.link * links.linked
                + weights.travel * links.trip.seconds
                + weights.deadhead * links.deadhead
                for links in self.links.values()
            )
        )
