"""Finds one school's trips in the time that it is given.

A large school's whole model is too slow to solve. So the savings method gives several sets of trips, set
partitioning picks the best mix, and a local search improves it. The result is SCIP's start.
"""

from collections.abc import Sequence
from contextlib import suppress

from bellbench_solvers.core.run import Run
from bellbench_solvers.mip import Mip, ScipParameters, TooLarge
from bellbench_solvers.routing.algorithms.construction import Savings, clusters
from bellbench_solvers.routing.algorithms.formulation.school import School
from bellbench_solvers.routing.algorithms.trips import Trip
from bellbench_solvers.routing.solvers.scda.neighbourhood import neighbours
from bellbench_solvers.routing.solvers.scda.objective import Objective, SchoolSolution
from bellbench_solvers.routing.solvers.scda.school_model import SchoolModel
from bellbench_solvers.routing.solvers.scda.set_partitioning import solve_set_partitioning

_MIN_SECONDS = 0.02  # worth starting SCIP for
_SAME_COST = 1e-4
_MAX_ARCS = 20_000  # in a school's whole model
_CLUSTER_SIZE = 8  # trips whose neighbours are listed together
# Other shapes, and shorter trips, which are more often in time for a bus from another school:
# the return weight, and the longest span as a share of the longest among full trips.
_SAVINGS_SETTINGS = ((0.0, 0.75), (0.5, 0.5), (1.0, 1.25), (0.5, 0.85), (0.0, 1.25), (0.5, 0.65), (0.0, 0.35))


class SchoolSearch:
    """A start from savings, improved by recombining trips; then the school's whole model, if it is small."""

    def __init__(
        self,
        school: School,
        shortest: list[Trip],
        aat: int | None,
        run: Run,
        parameters: ScipParameters | None = None,
    ) -> None:
        self._parameters = parameters
        self.school, self.data, self.shortest, self.run = school, school.data, shortest, run
        self.full_trips = Savings().join(self.data, shortest)
        self.max_trips = school.allowed_trips(aat, len(self.full_trips))
        self.proved_optimal = False
        self._deadline = 0.0

    def construct(self, objective: Objective) -> SchoolSolution:
        """Full trips; or, where trips cost nothing, trips joined only as far as that saves time."""
        if objective.weights.trip > 0:
            return objective.evaluate(self.full_trips)
        savings = Savings(return_weight=0.0, max_extra=self.data.rules.school_seconds)
        return objective.evaluate(savings.join(self.data, self.shortest))

    def solve(self, objective: Objective, seconds: float) -> SchoolSolution:
        """The best trips found in so many seconds."""
        self._deadline = self.run.elapsed() + seconds
        best = self._better(objective.evaluate(self.full_trips), self.construct(objective))
        candidates = dict.fromkeys(self.full_trips)
        longest = max(trip.span for trip in self.full_trips)
        for return_weight, share in _SAVINGS_SETTINGS:
            if self._seconds_left() > 0:
                trips = Savings(return_weight, share * longest).join(self.data, self.shortest)
                best = self._better(best, objective.evaluate(trips))
                candidates |= dict.fromkeys(trips)
        best = self._set_partitioning(objective, best, list(candidates))
        return self._whole_model(objective, self._local_search(objective, best))

    def excess_trips(self, solution: SchoolSolution) -> int:
        return max(0, len(solution.trips) - self.max_trips)

    def _local_search(self, objective: Objective, best: SchoolSolution) -> SchoolSolution:
        """Set partitioning over the neighbours of a few nearby trips at a time, until nothing improves."""
        before = None
        while best is not before:
            before = best
            for group in clusters(self.data, before.trips, _CLUSTER_SIZE):
                if self._seconds_left() > _MIN_SECONDS:
                    best = self._set_partitioning(objective, best, neighbours(self.data, group))
        return best

    def _set_partitioning(
        self, objective: Objective, best: SchoolSolution, candidates: Sequence[Trip]
    ) -> SchoolSolution:
        if self._seconds_left() > _MIN_SECONDS:
            with suppress(TooLarge), Mip(self.run, self._seconds_left(), self._parameters) as mip:
                max_trips = max(len(best.trips), self.max_trips)
                return self._better(best, solve_set_partitioning(mip, objective, best, candidates, max_trips))
        return best

    def _whole_model(self, objective: Objective, best: SchoolSolution) -> SchoolSolution:
        if self._seconds_left() > _MIN_SECONDS and self.school.arc_variables(self.max_trips) <= _MAX_ARCS:
            with suppress(TooLarge), Mip(self.run, self._seconds_left(), self._parameters) as mip:
                model = SchoolModel(mip, objective, self.max_trips)
                model.start_from(best)
                result = mip.solve()
                if result.values and (found := model.read(result.values)):
                    self.proved_optimal = result.status == "optimal"
                    return self._better(best, found)
        return best

    def _better(self, solution: SchoolSolution, other: SchoolSolution) -> SchoolSolution:
        """Keeping to the cap on trips comes before cost. Of equals, the first stays."""
        rank = self.excess_trips(solution), solution.cost
        return other if (self.excess_trips(other), other.cost + _SAME_COST) < rank else solution

    def _seconds_left(self) -> float:
        return self._deadline - self.run.elapsed()
