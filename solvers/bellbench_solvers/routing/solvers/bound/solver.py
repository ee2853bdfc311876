"""A lower bound on buses by cutting planes, on a flow of buses between schools.

The linear programme counts the buses that come to each school from each origin. No more leave a school than
came, and those from the depot are minimised. Every valid plan gives such a flow and meets all cuts, so
the optimum of each round, rounded up, is a bound.
"""

import math
from collections.abc import Iterable, Sequence
from typing import ClassVar

import numpy as np
from ortools.linear_solver import pywraplp

from bellbench_solvers.core.arrays import Floats
from bellbench_solvers.core.run import Run
from bellbench_solvers.routing.algorithms.base import RoutingSolver
from bellbench_solvers.routing.algorithms.data import ProblemData
from bellbench_solvers.routing.algorithms.shortest_paths import shortest_drives
from bellbench_solvers.routing.solvers.bound.cuts import DEPOT, Cut, Origins, SchoolCuts
from bellbench_solvers.routing.solvers.bound.packing import greedy_clique_weight

_SLACK = 1e-3  # buses, for the simplex method's rounding


class Bound(RoutingSolver):
    """Proves how many buses any plan needs, by a flow of buses between schools. It gives no plan."""

    name: ClassVar[str] = "bound"
    version: ClassVar[int] = 2
    gives_plans: ClassVar[bool] = False

    def solve_data(self, data: ProblemData, run: Run) -> None:
        run.prove_bound(min(1, data.stop_count))
        if data.stop_count:
            _prove_bound(data.exact, run)


def _prove_bound(data: ProblemData, run: Run) -> None:
    """Each round proves a bound, so the time limit may end it at any point."""
    drives, origins = shortest_drives(data, run), Origins.of(data)
    schools = []
    for school in data.stops_of:
        if run.remaining() < run.time_limit / 4:
            break
        schools.append(SchoolCuts(data, school, drives, origins))
    if not data.drift:  # or else a bus might be in time for a school only by way of a third
        run.prove_bound(_clique_bound(schools))
    if len(schools) == len(data.stops_of):
        _FlowRelaxation(schools, run).run_cutting_planes()


def _clique_bound(schools: Sequence[SchoolCuts]) -> int:
    """A quick first bound, from a clique of schools of which no two can share a bus."""
    sites = [school.school for school in schools]
    shares = np.array([np.isin(sites, school.origins) for school in schools], dtype=bool, ndmin=2)
    np.fill_diagonal(shares, True)
    return greedy_clique_weight(~(shares | shares.T), np.array([school.buses_alone() for school in schools]))


class _FlowRelaxation:
    """The linear programme. `_calls[school][origin]` counts the buses that come from that origin."""

    def __init__(self, schools: Sequence[SchoolCuts], run: Run) -> None:
        self._schools, self._run = schools, run
        self._model = pywraplp.Solver.CreateSolver("GLOP")
        self._calls: list[list[pywraplp.Variable]] = []
        self._pool: list[list[Cut]] = [[] for _ in schools]  # cuts found but not yet violated
        # No more buses leave a school than arrive, and those that leave the depot are the objective.
        self._leaving = {school.school: self._model.Constraint(-math.inf, 0) for school in schools}
        self._leaving[DEPOT] = self._model.Objective()

    def run_cutting_planes(self) -> None:
        """The cutting-plane loop: solves, proves the bound and adds violated cuts, until there are none."""
        for number, school in enumerate(self._schools):
            if self._run.remaining() < self._run.time_limit / 8:
                return
            self._add_calls(school)
            self._add_rows(number, school.initial())
        rounds = 0
        while rounds != self._run.iterations and (calls := self._solve()) is not None:
            rounds += 1
            self._run.prove_bound(math.ceil(self._model.Objective().Value() - _SLACK))
            self._run.note(
                iterations=rounds, variables=self._model.NumVariables(), rows=self._model.NumConstraints()
            )
            if not sum(self._add_violated(number, each) for number, each in enumerate(calls)):
                return

    def _add_calls(self, school: SchoolCuts) -> None:
        self._calls.append([self._model.NumVar(0, math.inf, "") for _ in school.origins])
        for origin, call in zip(school.origins.tolist(), self._calls[-1], strict=True):
            if origin != school.school:
                self._leaving[origin].SetCoefficient(call, 1)
                self._leaving[school.school].SetCoefficient(call, -1)

    def _add_violated(self, number: int, calls: Floats) -> int:
        """Adds the school's cuts that these calls violate. Returns how many."""
        if self._run.remaining() == 0:
            return 0
        known = [*self._pool[number], *self._schools[number].separate(calls)]
        violated = [float(cut.coefficients @ calls) < cut.rhs - _SLACK for cut in known]
        self._pool[number] = [cut for cut, broken in zip(known, violated, strict=True) if not broken]
        self._add_rows(number, (cut for cut, broken in zip(known, violated, strict=True) if broken))
        return sum(violated)

    def _add_rows(self, number: int, cuts: Iterable[Cut]) -> None:
        for cut in cuts:
            row = self._model.Constraint(float(cut.rhs), math.inf)
            for origin in np.flatnonzero(cut.coefficients):
                row.SetCoefficient(self._calls[number][origin], cut.coefficients.item(origin))

    def _solve(self) -> list[Floats] | None:
        """The calls at each school by origin, or None if time ran out."""
        self._model.SetTimeLimit(max(1, int(1000 * self._run.remaining())))
        if self._run.remaining() == 0 or self._model.Solve() != self._model.OPTIMAL:
            return None
        return [np.array([call.solution_value() for call in calls]) for calls in self._calls]
