"""The solver `scda`: takes the schools in the order of their bells, and matches their trips to buses.

Routing each school for itself gives long trips that few buses can chain. So a school's objective rewards each
trip that a bus from an earlier school can reach in time, which the paper calls compatibility.
"""

from collections.abc import Callable, Sequence
from typing import Any, ClassVar, Literal

from bellbench_solvers.core.model.fields import Amount, Count
from bellbench_solvers.core.run import GaveUp, Run, Seconds
from bellbench_solvers.mip import ScipParameters
from bellbench_solvers.routing.algorithms.base import RoutingSolver
from bellbench_solvers.routing.algorithms.construction import offer_construction
from bellbench_solvers.routing.algorithms.data import ProblemData
from bellbench_solvers.routing.algorithms.detours import shortest_trips
from bellbench_solvers.routing.algorithms.formulation.links import Source
from bellbench_solvers.routing.algorithms.formulation.school import School
from bellbench_solvers.routing.algorithms.matching import assign_buses
from bellbench_solvers.routing.algorithms.trips import buses_to_plan, has_depot_roads
from bellbench_solvers.routing.solvers.scda.objective import Objective, SchoolSolution, Weights
from bellbench_solvers.routing.solvers.scda.school_search import SchoolSearch

_LINK_SHARE = {"alg2w": 0.9, "alg2": 1.0, "alg1": 0.5}  # of the weight of a trip, as in section 5.1.2


class Scda(RoutingSolver, ScipParameters):
    """Trips school by school in SCIP, with an eye to the next school; then an exact matching."""

    name: ClassVar[str] = "scda"
    version: ClassVar[int] = 2

    variant: Literal["alg2w", "alg2", "alg1", "minn", "mintt", "minnt"] = "alg2w"
    """The paper's three algorithms, or a baseline that minimises trips, travel time or both."""
    aat: Count | None = None
    """Trips that a school may have beyond the fewest. By default, as many again."""
    trip_weight: Amount = 100_000
    """The cost of a trip."""
    compatibility_weight: Amount | None = None
    """The gain if a trip's bus can serve another school too. By default 0.9, 1 or 0.5 times trip_weight."""
    travel_weight: Amount = 1
    """The cost of a second of a trip."""
    deadhead_weight: Amount = 0.5
    """The cost of a second of empty driving between two schools' trips."""
    school_time: Seconds | None = None
    """The most seconds for one school. By default only its share of the run's time limits it."""
    fallback: bool = True
    """Whether a plan from savings counts where the variant's own is worse. False gives the paper's method."""

    def solve_data(self, data: ProblemData, run: Run) -> None:
        searches = []
        for node in sorted(data.stops_of, key=data.windows.__getitem__):
            shortest = shortest_trips(data, node)
            if shortest is None:
                offer_construction(data, run)
                return
            searches.append(SchoolSearch(School(data, node), shortest, self.aat, run, self))
        began = run.elapsed()
        first_plan = _plan(data, self._decompose(searches, SchoolSearch.construct))
        if first_plan is None:
            offer_construction(data, run)
        elif self.fallback:
            run.offer(first_plan)
        reserve = 2 * (run.elapsed() - began) + min(0.03 * run.time_limit, 1.0)
        if run.remaining() > reserve:
            self._improve(data, searches, run, reserve)
        elif not self.fallback:
            raise GaveUp("The time ran out before the first school.")

    def _improve(self, data: ProblemData, searches: Sequence[SchoolSearch], run: Run, reserve: float) -> None:
        stops_left = data.stop_count

        def solve_in_its_share(search: SchoolSearch, objective: Objective) -> SchoolSolution:
            nonlocal stops_left
            share = 1.0 if run.iterations else len(search.school.stops) / stops_left
            stops_left -= len(search.school.stops)
            return search.solve(
                objective, min(share * (run.remaining() - reserve), self.school_time or run.time_limit)
            )

        solutions = self._decompose(searches, solve_in_its_share)
        if plan := _plan(data, solutions):
            run.offer(plan)
        run.note(schools_solved=sum(search.proved_optimal for search in searches))
        over = sum(search.excess_trips(found) > 0 for search, found in zip(searches, solutions, strict=True))
        if over:
            run.say(f"For {over} of {len(searches)} schools, no solution was found within aat={self.aat}.")

    def _decompose(
        self, searches: Sequence[SchoolSearch], solve: Callable[[SchoolSearch, Objective], SchoolSolution]
    ) -> list[SchoolSolution]:
        """Algorithms 1 and 2. A school is solved after all those that could give it buses."""
        sources: list[Source] = []
        solved = []
        for search in searches:
            school = search.school
            solution = solve(search, Objective(school, self._weights(), sources))
            solved.append(solution)
            if self.variant not in _LINK_SHARE:
                continue
            free_at = school.earliest + school.tail(max(trip.pupils for trip in solution.trips))
            if self.variant == "alg1":
                sources.append(Source(school.node, free_at, buses=school.data.stop_count))
            else:
                sources.append(Source(school.node, free_at, buses=len(solution.trips)))  # UTC, (45)
                for source in solution.sources.values():
                    source.buses -= 1  # (46)
        return solved

    def _weights(self) -> Weights:
        link = self.compatibility_weight
        return Weights(
            trip=0.0 if self.variant == "mintt" else self.trip_weight,
            link=_LINK_SHARE.get(self.variant, 0.0) * self.trip_weight if link is None else link,
            travel=0.0 if self.variant == "minn" else self.travel_weight,
            deadhead=self.deadhead_weight,
        )


def _plan(data: ProblemData, solutions: Sequence[SchoolSolution]) -> dict[str, Any] | None:
    """Matches all schools' trips to buses: Model 3. None if a bus then lacks a road to or from the depot."""
    buses = assign_buses(data, [trip for each in solutions for trip in each.trips])
    return buses_to_plan(data, buses) if has_depot_roads(data, buses) else None
