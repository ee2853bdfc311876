"""Builds the model, and says only what it proves of the instance."""

from collections import Counter
from typing import Annotated, ClassVar, Literal

from pydantic import Field

from bellbench_solvers.core.fields import Count
from bellbench_solvers.core.referee import relative_gap
from bellbench_solvers.core.run import Infeasible, Run
from bellbench_solvers.core.solver import Solver
from bellbench_solvers.mip import Mip, Result, TooLarge
from bellbench_solvers.routing.algorithms.data import District
from bellbench_solvers.routing.algorithms.formulation.school import School
from bellbench_solvers.routing.algorithms.reach import require_reachable
from bellbench_solvers.routing.model.instance import RoutingInstance
from bellbench_solvers.routing.solvers.milp.incumbent import Incumbent
from bellbench_solvers.routing.solvers.milp.integrated import IntegratedModel

_MAX_ARCS_UNCAPPED = 20_000
_MAX_ARCS = 300_000
_MAX_BUS_WEIGHT = 1e8  # beyond it, seconds drown in SCIP's tolerances
_SAME_SECONDS = 1e-3


class Milp(Solver):
    """Trips and buses in one model, after Wang, Shafahi and Haghani."""

    name: ClassVar[str] = "milp"
    problem: ClassVar[str] = "routing"
    takes_start: ClassVar[bool] = True

    formulation: Literal["model1", "model2"] = "model1"
    """Model 1 links each trip to a trip, Model 2 to a school."""
    aat: Count | None = None
    """Trips that a school may have beyond the fewest. By default, small instances have no cap."""
    deadhead_weight: Annotated[float, Field(ge=0, le=1)] = 1.0
    """What empty driving costs against time with pupils. The paper has 0.5; only 1 can prove `optimal`."""

    def solve(self, instance: RoutingInstance, run: Run) -> None:
        district = District(instance)
        require_reachable(district)
        best = Incumbent(district, run)
        if not district.stop_count:
            run.prove_optimal()
            return
        self._solve_model(district, best, run)

    def _solve_model(self, district: District, best: Incumbent, run: Run) -> None:
        schools = [School(district, node) for node in district.stops_of]
        enough = {school: _enough_trips(school, best.rank[0]) for school in schools}
        trips = self._capped(enough, best)
        if _arcs(trips) > _MAX_ARCS:
            raise TooLarge(f"The model would have over {_MAX_ARCS:,} arcs.")
        with Mip(run) as mip:
            model = IntegratedModel(mip, district, trips, self.formulation == "model2", self.deadhead_weight)
            model.start_from(best.buses)
            doubt = _why_no_proof(district, model, trips == enough)
            result = mip.solve(
                on_solution=lambda value: best.consider(*model.read(value)),
                on_bound=None if doubt else run.prove_bound,
                to_bound=model.least_buses,
            )
            best.offer()
            run.note(**result.notes())
            if doubt:
                _report_narrowed(run, model, result, doubt)
            else:
                self._report_proofs(run, model, result, best)

    def _capped(self, enough: dict[School, int], best: Incumbent) -> dict[School, int]:
        if self.aat is None and _arcs(enough) <= _MAX_ARCS_UNCAPPED:
            return enough
        used = Counter(trip.school for bus in best.buses for trip in bus)
        return {
            school: min(most, school.allowed_trips(self.aat, used[school.node]))
            for school, most in enough.items()
        }

    def _report_proofs(self, run: Run, model: IntegratedModel, result: Result, best: Incumbent) -> None:
        if result.status == "infeasible":
            raise Infeasible(
                "No trips within the seats and max_ride serve all stops, though each can be reached."
            )
        if result.status == "optimal" and result.values and self.deadhead_weight == 1:
            least = round(result.values(model.buses)), result.values(model.seconds) + _SAME_SECONDS
            if best.rank <= least:
                run.prove_optimal()


def _enough_trips(school: School, buses: int) -> int:
    """As many as the school can have in a plan with no more buses than this."""
    return len(school.stops) if school.bus_may_return else min(len(school.stops), buses)


def _arcs(trips: dict[School, int]) -> int:
    return sum(school.arc_variables(count) for school, count in trips.items())


def _why_no_proof(district: District, model: IntegratedModel, enough_trips: bool) -> str | None:
    if district.rules.mixed_loads and len(district.stops_of) > 1:
        return "has no mixed loads"
    if not enough_trips:
        return "caps each school's trips"
    return "has drives too long for exact arithmetic" if model.bus_weight > _MAX_BUS_WEIGHT else None


def _report_narrowed(run: Run, model: IntegratedModel, result: Result, doubt: str) -> None:
    outcome = "has no solution" if result.status == "infeasible" else "proves nothing of the instance"
    run.say(f"The model {doubt}, and so {outcome}.")
    run.note(model_bound=result.bound)
    if result.values and result.bound is not None:
        run.note(model_gap=relative_gap(round(result.values(model.buses)), result.bound))
