"""Finds one school's trips in the time that it is given."""

from collections.abc import Sequence
from contextlib import suppress

from bellbench_solvers.core.run import Run
from bellbench_solvers.mip import Mip, TooLarge
from bellbench_solvers.routing.algorithms.formulation.school import School
from bellbench_solvers.routing.algorithms.savings import Savings, neighbourhoods
from bellbench_solvers.routing.algorithms.trips import Trip
from bellbench_solvers.routing.solvers.scda.goal import Goal, Routes
from bellbench_solvers.routing.solvers.scda.recombination import recombine
from bellbench_solvers.routing.solvers.scda.school_model import SchoolModel
from bellbench_solvers.routing.solvers.scda.variations import variations

_MIN_SECONDS = 0.02  # worth starting SCIP for
_SAME_COST = 1e-4
_MAX_ARCS = 20_000
_TRIPS_VARIED = 8  # at once
# Other shapes, and shorter trips, which are more often in time for a bus from another school:
# the return weight, and the longest span as a share of the longest among full trips.
_DRAFTS = ((0.0, 0.75), (0.5, 0.5), (1.0, 1.25), (0.5, 0.85), (0.0, 1.25), (0.5, 0.65), (0.0, 0.35))


class SchoolSearch:
    """A start from savings, improved by recombining trips; then the school's whole model, if it is small."""

    def __init__(self, school: School, shortest: list[Trip], aat: int | None, run: Run) -> None:
        self.school, self.district, self.shortest, self.run = school, school.district, shortest, run
        self.full_trips = Savings().join(self.district, shortest)
        self.most_trips = school.allowed_trips(aat, len(self.full_trips))
        self.proved_optimal = False
        self._deadline = 0.0

    def draft(self, goal: Goal) -> Routes:
        """Full trips; or, where trips cost nothing, trips joined only as far as that saves time."""
        if goal.weights.trip > 0:
            return goal.price(self.full_trips)
        thrifty = Savings(return_weight=0.0, most_extra=self.district.rules.school_seconds)
        return goal.price(thrifty.join(self.district, self.shortest))

    def solve(self, goal: Goal, seconds: float) -> Routes:
        self._deadline = self.run.elapsed() + seconds
        best = self._better(goal.price(self.full_trips), self.draft(goal))
        candidates = dict.fromkeys(self.full_trips)
        longest = max(trip.span for trip in self.full_trips)
        for return_weight, share in _DRAFTS:
            if self._seconds_left() > 0:
                trips = Savings(return_weight, share * longest).join(self.district, self.shortest)
                best = self._better(best, goal.price(trips))
                candidates |= dict.fromkeys(trips)
        best = self._recombined(goal, best, list(candidates))
        return self._whole_model(goal, self._descend(goal, best))

    def excess_trips(self, routes: Routes) -> int:
        return max(0, len(routes.trips) - self.most_trips)

    def _descend(self, goal: Goal, best: Routes) -> Routes:
        before = None
        while best is not before:
            before = best
            for group in neighbourhoods(self.district, before.trips, _TRIPS_VARIED):
                if self._seconds_left() > _MIN_SECONDS:
                    best = self._recombined(goal, best, variations(self.district, group))
        return best

    def _recombined(self, goal: Goal, best: Routes, candidates: Sequence[Trip]) -> Routes:
        if self._seconds_left() > _MIN_SECONDS:
            with suppress(TooLarge), Mip(self.run, self._seconds_left()) as mip:
                most_trips = max(len(best.trips), self.most_trips)
                return self._better(best, recombine(mip, goal, best, candidates, most_trips))
        return best

    def _whole_model(self, goal: Goal, best: Routes) -> Routes:
        if self._seconds_left() > _MIN_SECONDS and self.school.arc_variables(self.most_trips) <= _MAX_ARCS:
            with suppress(TooLarge), Mip(self.run, self._seconds_left()) as mip:
                model = SchoolModel(mip, goal, self.most_trips)
                model.start_from(best)
                result = mip.solve()
                if result.values and (found := model.read(result.values)):
                    self.proved_optimal = result.status == "optimal"
                    return self._better(best, found)
        return best

    def _better(self, routes: Routes, other: Routes) -> Routes:
        """Keeping to the cap on trips comes before cost. Of equals, the first stays."""
        is_better = (self.excess_trips(other), other.cost + _SAME_COST) < (
            self.excess_trips(routes),
            routes.cost,
        )
        return other if is_better else routes

    def _seconds_left(self) -> float:
        return self._deadline - self.run.elapsed()
