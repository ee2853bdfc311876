"""The whole problem in CP-SAT: the model of `constraints` over all possible links.

It minimises the minutes plus a weight for each bus, from the greedy's solution as a hint. Each solution's
times also get their best buses by matching, which CP-SAT may take long to find.
"""

from itertools import compress
from typing import Any, ClassVar

import numpy as np
from ortools.sat.python import cp_model

from bellbench_solvers.core.arrays import NONE
from bellbench_solvers.core.run import Run
from bellbench_solvers.mip import TooLarge, whole_bound
from bellbench_solvers.mip.cpsat_parameters import CpSatParameters, set_parameters
from bellbench_solvers.scheduling.algorithms.arcs import bus_weight, max_minutes, possible_links
from bellbench_solvers.scheduling.algorithms.base import TwoStageSolver
from bellbench_solvers.scheduling.algorithms.constraints import Constraints, new_solver
from bellbench_solvers.scheduling.algorithms.data import Solution
from bellbench_solvers.scheduling.algorithms.incumbent import Incumbent
from bellbench_solvers.scheduling.algorithms.matching import match

_MAX_LINKS = 300_000  # CP-SAT takes about 10 kB for each
_LINKS_AT_ONCE = 2000
_BUILDING_SHARE = 0.25  # of the time: loading and presolving take several times as long again


class CpSat(TwoStageSolver, CpSatParameters):
    """Proves small instances. Starts from the greedy plan."""

    name: ClassVar[str] = "cpsat"
    version: ClassVar[int] = 2
    takes_start: ClassVar[bool] = True

    def first_stage(self, incumbent: Incumbent) -> None:
        incumbent.greedy()
        _Model(incumbent).solve(self)


def _set_users_parameters(solver: Any, params: dict[str, Any], run: Run) -> None:
    """They may lower the run's limits, but not raise them."""
    most = {
        "max_time_in_seconds": solver.parameters.max_time_in_seconds,
        "max_number_of_conflicts": solver.parameters.max_number_of_conflicts,
    }
    if "num_search_workers" in params:  # the older name
        params.setdefault("num_workers", params.pop("num_search_workers"))
    if not 0 < params.get("num_workers", 1) <= run.threads:
        run.say(f"num_workers was set to the run's threads, {run.threads}.")
        params["num_workers"] = run.threads
    set_parameters(solver, params | {name: min(most[name], params[name]) for name in most.keys() & params})


class _Model(cp_model.CpSolverSolutionCallback):
    def __init__(self, incumbent: Incumbent) -> None:
        super().__init__()
        self._incumbent, data = incumbent, incumbent.data
        began = incumbent.run.elapsed()
        self._constraints = Constraints(data, incumbent.earliest, incumbent.latest)
        self._constraints.limit_moves()
        self._add_links(deadline=began + _BUILDING_SHARE * incumbent.seconds_left())
        self._firsts, self._lasts = self._constraints.add_circuit(range(data.trips))
        missing_legs = [*compress(self._firsts, data.no_pull_out), *compress(self._lasts, data.no_pull_in)]
        for leg in missing_legs:
            self._constraints.model.add(leg == 0)
        most_buses = data.objective(incumbent.best)[0] if incumbent.has_plan else data.trips
        self._buses = self._constraints.model.new_int_var(1, most_buses, "")
        self._constraints.model.add(self._buses == cp_model.LinearExpr.sum(self._firsts))
        self._max_minutes = max_minutes(data)
        self._bus_weight = bus_weight(data)
        self._minimise()
        self._count_trips_under_way()
        self._hint(incumbent.best)
        self._building_seconds = incumbent.run.elapsed() - began

    def solve(self, parameters: CpSatParameters) -> None:
        run, model = self._incumbent.run, self._constraints.model
        # CP-SAT looks at the clock late while it loads a model, the later the larger that is.
        solver = new_solver(run, max(0.0, 0.98 * self._incumbent.seconds_left() - 2 * self._building_seconds))
        solver.parameters.num_workers = run.threads
        if run.iterations:
            solver.parameters.max_number_of_conflicts = run.iterations
            solver.parameters.num_workers = 1  # several would race
        _set_users_parameters(solver, parameters.engine_params, run)
        status = solver.solve(model, self)
        run.note(variables=len(model.proto.variables), rows=len(model.proto.constraints))
        run.note(nodes=solver.num_branches, iterations=solver.num_conflicts)
        if not parameters.allows_proofs(run):
            return
        # CP-SAT says OPTIMAL as soon as it is within a gap limit.
        limits, objective = solver.parameters, solver.objective_value
        gap = max(limits.absolute_gap_limit, limits.relative_gap_limit * max(1.0, abs(objective)))
        is_optimal = status == cp_model.OPTIMAL and gap < 1
        if is_optimal or (status == cp_model.INFEASIBLE and not self._incumbent.has_plan):
            self._incumbent.prove_best()
        elif status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            bound = min(solver.best_objective_bound, max(0.0, objective - gap))
            run.prove_bound(whole_bound(bound, self._bus_weight, self._max_minutes))

    def on_solution_callback(self) -> None:
        solution = self._constraints.solution(self.value)
        self._incumbent.propose(solution)
        self._incumbent.propose(match(self._incumbent.data, solution.times))

    def _add_links(self, deadline: float) -> None:
        incumbent = self._incumbent
        tails, heads = np.nonzero(possible_links(incumbent.data, incumbent.earliest, incumbent.latest))
        if len(tails) > _MAX_LINKS:
            raise TooLarge(f"The model would have over {_MAX_LINKS:,} links.")
        for first in range(0, len(tails), _LINKS_AT_ONCE):
            if incumbent.run.elapsed() > deadline:
                raise TooLarge("The model is too large to build and solve in the time given.")
            part = slice(first, first + _LINKS_AT_ONCE)
            self._constraints.add_links(tails[part], heads[part])

    def _minimise(self) -> None:
        data, links = self._incumbent.data, self._constraints.links
        tails, heads = np.array(list(links), dtype=int).reshape(-1, 2).T
        terms = [self._buses, *self._firsts, *self._lasts, *links.values()]
        costs = np.concatenate([[self._bus_weight], data.pull_out, data.pull_in, data.drive(tails, heads)])
        self._constraints.model.minimize(cp_model.LinearExpr.weighted_sum(terms, costs.tolist()))

    def _count_trips_under_way(self) -> None:
        """Implied by the links, but it bounds the buses long before those are chosen."""
        data, model = self._incumbent.data, self._constraints.model
        spans = data.duration + data.min_idle + data.drives.min(axis=1)[data.destination]
        busy = [
            model.new_fixed_size_interval_var(start, span, "")
            for start, span in zip(self._constraints.times, spans.tolist(), strict=False)
        ]
        model.add_cumulative(busy, [1] * len(busy), self._buses)

    def _hint(self, solution: Solution) -> None:
        constraints, data = self._constraints, self._incumbent.data
        successors, times = solution.successors.tolist(), solution.times.tolist()
        followers = set(successors)
        hints: list[tuple[Any, int]] = [(self._buses, data.objective(solution)[0])]
        hints += zip(constraints.times, times, strict=True)
        hints += zip(constraints.unmoved, (solution.times == data.today)[data.trips :].tolist(), strict=False)
        hints += [(used, successors[tail] == head) for (tail, head), used in constraints.links.items()]
        hints += [(first, trip not in followers) for trip, first in enumerate(self._firsts)]
        hints += [(last, successors[trip] == NONE) for trip, last in enumerate(self._lasts)]
        for variable, value in hints:
            constraints.model.add_hint(variable, value)
