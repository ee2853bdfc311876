"""The solver `milp`: builds the model, and reports only what it proves of the instance.

A model that caps a school's trips, or leaves out mixed loads that the rules allow, is a restriction. Its
bound then goes into the notes, and is no bound of the instance.
"""

from collections import Counter
from pathlib import Path
from typing import Annotated, ClassVar, Literal

from pydantic import Field

from bellbench_solvers.core.model.fields import Count
from bellbench_solvers.core.referee import relative_gap
from bellbench_solvers.core.run import GaveUp, Infeasible, Run
from bellbench_solvers.mip import Mip, Result, ScipParameters, TooLarge
from bellbench_solvers.routing.algorithms.base import RoutingSolver
from bellbench_solvers.routing.algorithms.data import ProblemData
from bellbench_solvers.routing.algorithms.formulation.school import School
from bellbench_solvers.routing.algorithms.incumbent import Incumbent
from bellbench_solvers.routing.algorithms.shortest_paths import require_reachable
from bellbench_solvers.routing.algorithms.trips import rank
from bellbench_solvers.routing.model.instance import RoutingInstance
from bellbench_solvers.routing.solvers.milp.integrated import IntegratedModel

_MAX_ARCS_UNCAPPED = 20_000
_MAX_ARCS = 300_000
_MAX_BUS_WEIGHT = 1e8  # beyond it, seconds drown in SCIP's tolerances
_SAME_SECONDS = 1e-6


class Milp(RoutingSolver, ScipParameters):
    """Trips and buses in one model, after Wang, Shafahi and Haghani."""

    name: ClassVar[str] = "milp"
    version: ClassVar[int] = 2
    takes_start: ClassVar[bool] = True

    formulation: Literal["model1", "model2"] = "model1"
    """Model 1 links each trip to a trip, Model 2 to a school."""
    aat: Count | None = None
    """Trips that a school may have beyond the fewest. By default, small instances have no cap."""
    deadhead_weight: Annotated[float, Field(ge=0, le=1)] = 1.0
    """What empty driving costs against time with pupils. The paper has 0.5; only 1 can prove `optimal`."""

    def solve_data(self, data: ProblemData, run: Run) -> None:
        incumbent = Incumbent(data, run)
        if not data.stop_count:
            run.prove_optimal()
            return
        with Mip(run, parameters=self) as mip:
            model, restriction = self._model(mip, incumbent)
            model.start_from(incumbent.buses)
            result = mip.solve(
                on_solution=lambda value: incumbent.consider(*model.read(value)),
                on_bound=None if restriction else run.prove_bound,
                to_bound=model.bound_on_buses,
            )
            incumbent.offer()
            run.note(**result.notes())
            if restriction:
                _report_restricted(run, model, result, restriction)
            else:
                self._report_proofs(run, model, result, incumbent)

    def write_model(self, instance: RoutingInstance, run: Run, path: Path) -> str:
        data = ProblemData(instance)
        require_reachable(data.exact)
        if not data.stop_count:
            raise GaveUp("There are no stops.")
        with Mip(run) as mip:
            model, restriction = self._model(mip, Incumbent(data, run))
            mip.write(path)
        narrowed = f" It {restriction}, and so proves nothing of the instance." if restriction else ""
        return f"It minimises {model.bus_weight:.15g} × buses + seconds.{narrowed}"

    def _model(self, mip: Mip, incumbent: Incumbent) -> tuple[IntegratedModel, str | None]:
        """And what makes it a restriction, if anything does."""
        data = incumbent.data
        schools = [School(data.exact, node) for node in data.stops_of]
        enough = {school: _enough_trips(school, incumbent.rank[0]) for school in schools}
        trips = self._capped(enough, incumbent)
        if _arcs(trips) > _MAX_ARCS:
            raise TooLarge(f"The model would have over {_MAX_ARCS:,} arcs.")
        model = IntegratedModel(mip, data.exact, trips, self.formulation == "model2", self.deadhead_weight)
        return model, _restriction(data, model, trips == enough)

    def _capped(self, enough: dict[School, int], incumbent: Incumbent) -> dict[School, int]:
        if self.aat is None and _arcs(enough) <= _MAX_ARCS_UNCAPPED:
            return enough
        used = Counter(trip.school for bus in incumbent.buses for trip in bus)
        return {
            school: min(most, school.allowed_trips(self.aat, used[school.node]))
            for school, most in enough.items()
        }

    def _report_proofs(self, run: Run, model: IntegratedModel, result: Result, incumbent: Incumbent) -> None:
        if result.status == "infeasible":
            raise Infeasible(
                "No routes within the seats, max_ride and roads serve all stops, though each can be reached."
            )
        if result.status == "optimal" and result.values and self.deadhead_weight == 1:
            trips, buses = model.read(result.values)
            count, seconds = rank(model.data, buses)
            if sum(map(len, buses)) == len(trips) and incumbent.rank <= (count, seconds + _SAME_SECONDS):
                run.prove_optimal()


def _enough_trips(school: School, buses: int) -> int:
    """As many as the school can have in a plan with no more buses than this."""
    return len(school.stops) if school.bus_may_return else min(len(school.stops), buses)


def _arcs(trips: dict[School, int]) -> int:
    return sum(school.arc_variables(count) for school, count in trips.items())


def _restriction(data: ProblemData, model: IntegratedModel, enough_trips: bool) -> str | None:
    if data.rules.mixed_loads and len(data.stops_of) > 1:
        return "has no mixed loads"
    if not enough_trips:
        return "caps each school's trips"
    return "has drives too long for exact arithmetic" if model.bus_weight > _MAX_BUS_WEIGHT else None


def _report_restricted(run: Run, model: IntegratedModel, result: Result, restriction: str) -> None:
    outcome = "has no solution" if result.status == "infeasible" else "proves nothing of the instance"
    run.say(f"The model {restriction}, and so {outcome}.")
    run.note(model_bound=result.bound)
    if result.values and result.bound is not None:
        run.note(model_gap=relative_gap(round(result.values(model.buses)), result.bound))
