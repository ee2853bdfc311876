"""A linear programme over how many buses go from each school to each other, tightened round by round."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from ortools.linear_solver import pywraplp

from bellbench_solvers.core.arrays import Floats
from bellbench_solvers.core.run import Run
from bellbench_solvers.routing.algorithms.data import District
from bellbench_solvers.routing.solvers.bound.demands import DEPOT, Demand, Origins, SchoolDemands
from bellbench_solvers.routing.solvers.bound.packing import heavy_clique
from bellbench_solvers.routing.solvers.bound.shortcuts import least_drives

_SLACK = 1e-3  # buses, for the simplex method's rounding


def prove_bound(district: District, run: Run) -> None:
    """Each round proves a bound, so the time limit may end it at any point."""
    drives, origins = least_drives(district, run), Origins.of(district)
    schools = []
    for school in district.stops_of:
        if run.remaining() < run.time_limit / 4:
            break
        schools.append(SchoolDemands(district, school, drives, origins))
    run.prove_bound(_buses_of_rivals(schools))
    if len(schools) == len(district.stops_of):
        _Flow(schools, run).tighten()


def _buses_of_rivals(schools: Sequence[SchoolDemands]) -> int:
    """A quick first bound, from schools of which no two can share a bus."""
    sites = [school.school for school in schools]
    shares = np.array([np.isin(sites, school.origins) for school in schools], dtype=bool, ndmin=2)
    np.fill_diagonal(shares, True)
    return heavy_clique(~(shares | shares.T), np.array([school.buses_alone() for school in schools]))


class _Flow:
    def __init__(self, schools: Sequence[SchoolDemands], run: Run) -> None:
        self._schools, self._run = schools, run
        self._model = pywraplp.Solver.CreateSolver("GLOP")
        self._calls: list[list[pywraplp.Variable]] = []
        self._waiting: list[list[Demand]] = [[] for _ in schools]
        # No more buses leave a school than arrive, and those that leave the depot are the objective.
        self._leaving = {school.school: self._model.Constraint(-math.inf, 0) for school in schools}
        self._leaving[DEPOT] = self._model.Objective()

    def tighten(self) -> None:
        for number, school in enumerate(self._schools):
            if self._run.remaining() < self._run.time_limit / 8:
                return
            self._add_calls(school)
            self._require(number, school.whole())
        rounds = 0
        while rounds != self._run.iterations and (calls := self._solve()) is not None:
            rounds += 1
            self._run.prove_bound(math.ceil(self._model.Objective().Value() - _SLACK))
            self._run.note(
                iterations=rounds, variables=self._model.NumVariables(), rows=self._model.NumConstraints()
            )
            if not sum(self._cut(number, each) for number, each in enumerate(calls)):
                return

    def _add_calls(self, school: SchoolDemands) -> None:
        self._calls.append([self._model.NumVar(0, math.inf, "") for _ in school.origins])
        for origin, call in zip(school.origins.tolist(), self._calls[-1], strict=True):
            if origin != school.school:
                self._leaving[origin].SetCoefficient(call, 1)
                self._leaving[school.school].SetCoefficient(call, -1)

    def _cut(self, number: int, calls: Floats) -> int:
        """Adds the school's demands that these calls fall short of. Returns how many."""
        if self._run.remaining() == 0:
            return 0
        known = [*self._waiting[number], *self._schools[number].beyond_reach(calls)]
        unmet = [float(demand.shares @ calls) < demand.least - _SLACK for demand in known]
        self._waiting[number] = [demand for demand, short in zip(known, unmet, strict=True) if not short]
        self._require(number, (demand for demand, short in zip(known, unmet, strict=True) if short))
        return sum(unmet)

    def _require(self, number: int, demands: Iterable[Demand]) -> None:
        for demand in demands:
            row = self._model.Constraint(float(demand.least), math.inf)
            for origin in np.flatnonzero(demand.shares):
                row.SetCoefficient(self._calls[number][origin], demand.shares.item(origin))

    def _solve(self) -> list[Floats] | None:
        """The calls at each school by origin, or None if time ran out."""
        self._model.SetTimeLimit(max(1, int(1000 * self._run.remaining())))
        if self._run.remaining() == 0 or self._model.Solve() != self._model.OPTIMAL:
            return None
        return [np.array([call.solution_value() for call in calls]) for calls in self._calls]
