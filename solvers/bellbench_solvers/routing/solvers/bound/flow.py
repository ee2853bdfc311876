"""The master problem: a flow of buses between schools, with cuts on each school's calls.

It counts the calls at each school from each origin. No more buses leave a school than came, and those from
the depot are the fleet. Every valid plan gives such a flow in whole numbers, and meets every cut.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python import cp_model
from scipy.optimize import linprog
from scipy.sparse import csr_array, vstack

from bellbench_solvers.core.arrays import Floats, Ints
from bellbench_solvers.core.run import Run
from bellbench_solvers.mip.lp import BASIC, LinearProgram, safe_bound
from bellbench_solvers.routing.solvers.bound.rounding import UNIT, Cut
from bellbench_solvers.routing.solvers.bound.school import School

_SPARE_REWARD = 1e-4
_MAX_AGE = 8  # rounds for which a cut may be slack
_LARGE = 5000  # columns
_COARSER = 2**10  # CP-SAT's cuts work best on small coefficients


class Flow(NamedTuple):
    bound: int  # proved, unless calls are fixed
    fleet: float
    calls: list[Floats]  # for each school, by origin. Empty if there is no solution
    spare: Floats  # for each school


class _Row(NamedTuple):
    """A cut in the master's columns."""

    columns: tuple[int, ...]
    coefficients: tuple[int, ...]
    rhs: int


class Master:
    """The columns are the fleet, each school's spare bus, and then each school's calls and their sources.

    In the linear programme, a fleet up to the bound so far costs nothing, and a school earns a little for up
    to one spare bus beyond what its cuts ask. So a school that has no bearing on the bound gets calls that
    are plainly enough, and needs few cuts.
    """

    def __init__(self, schools: Sequence[School], run: Run) -> None:
        self._run, self._schools = run, schools
        count, number = len(schools), {school.node: at for at, school in enumerate(schools)}
        # The rows count the fleet, then each school's buses that stay, then its calls as from the depot.
        stay, like_depot = 1, 1 + count
        columns: list[list[tuple[int, int]]] = [[(0, 1)], *[[]] * count]
        self._first_call = []
        for at, school in enumerate(schools):
            self._first_call.append(len(columns))
            columns.append([(stay + at, 1), (like_depot + at, -1)])
            for origin in map(number.__getitem__, school.origins[1:].tolist()):
                columns.append([] if origin == at else [(stay + at, 1), (stay + origin, -1)])
            columns.append([(0, -1), (like_depot + at, 1)])
            columns += [
                [(like_depot + at, 1), (stay + number[node], -1)] for node in school.like_depot.tolist()
            ]
        entries = [(row, column, value) for column, each in enumerate(columns) for row, value in each]
        rows, places, values = np.array(entries).T
        self._network = csr_array((values, (rows, places)), shape=(1 + 2 * count, len(columns)))
        self._lp = LinearProgram()
        self._lp.add_rows([[]] * (1 + 2 * count), [0.0] * (1 + 2 * count))
        self._lp.add_columns(columns, [1.0] + [-_SPARE_REWARD] * count + [0.0] * (len(columns) - 1 - count))
        for school_number in range(count):
            self._lp.set_limits(1 + school_number, 0, 1)
        self._rows: list[_Row] = []  # the cuts in the linear programme
        self._ages = np.zeros(0)
        self._ever: dict[_Row, None] = {}

    @property
    def notes(self) -> dict[str, int]:
        rows, variables = self._network.shape
        return {"variables": variables, "rows": rows + len(self._rows), "cuts": len(self._ever)}

    def add_cuts(self, cuts: Sequence[tuple[int, Cut]]) -> None:
        """Each comes with the number of its school."""
        rows, entries = [], []
        for school, cut in cuts:
            origins = np.flatnonzero(cut.coefficients)
            columns, values = (self._first_call[school] + origins).tolist(), cut.coefficients[origins]
            rows.append(_Row(tuple(columns), tuple(values.tolist()), cut.rhs))
            entries.append([(1 + school, -1.0), *zip(columns, (values / UNIT).tolist(), strict=True)])
        self._lp.add_rows(entries, [row.rhs / UNIT for row in rows])
        self._rows += rows
        self._ages = np.append(self._ages, np.zeros(len(rows)))
        self._ever |= dict.fromkeys(rows)

    def drop_slack_cuts(self) -> None:
        """Those that have long been slack. Call it after `solve`."""
        first = self._network.shape[0]
        self._ages = np.where(np.array(self._lp.basis[1][first:]) == BASIC, self._ages + 1, 0)
        old = np.flatnonzero(self._ages > _MAX_AGE)
        if len(old) > len(self._rows) // 4:
            self._lp.drop_rows((first + old).tolist())
            self._rows = [row for row, age in zip(self._rows, self._ages, strict=True) if age <= _MAX_AGE]
            self._ages = np.delete(self._ages, old)

    def require(self, school: int, calls: Floats) -> None:
        """At least so many calls from each origin, for a dive."""
        for column, least in enumerate(calls.tolist(), start=self._first_call[school]):
            self._lp.set_limits(column, least)

    def solve(self, fleet: int) -> Flow | None:
        """So many buses cost nothing. None if the time has run out or the simplex method has failed."""
        self._lp.set_limits(0, fleet)
        solution = self._lp.solve(self._run.remaining())
        if solution.status != "optimal":
            return None
        bound = self._checked_bound(solution.duals) if solution.values[0] > fleet + 1e-6 else 0
        return self._flow(bound, solution.values)

    def quick_bound(self) -> int:
        """By HiGHS, whose presolving makes the first solve of a large programme several times quicker."""
        if self._network.shape[1] < _LARGE:
            return 0
        costs, matrix, needs = self._in_whole_numbers(self._rows)
        found = linprog(costs, matrix / -UNIT, needs / -UNIT, options={"time_limit": self._run.remaining()})
        return self._checked_bound(-found.ineqlin.marginals) if found.success else 0

    def solve_in_whole_numbers(self, fleet: int, effort: float, seed: int) -> Flow:
        """By CP-SAT, whose proofs are in whole numbers. It looks for a fleet of so many, or proves more."""
        model = cp_model.CpModel()
        limits = np.zeros(self._network.shape[1], dtype=np.int64)
        for school, (first, end) in zip(
            self._schools, pairwise([*self._first_call, len(limits)]), strict=True
        ):
            limits[first:end] = len(school.stops)  # each call has a stop of its own
        limits[0] = fleet
        x = [model.new_int_var(0, top, "") for top in limits.tolist()]
        network = self._network
        for start, end in pairwise(network.indptr.tolist()):
            terms = [x[column] for column in network.indices[start:end]]
            model.add(cp_model.LinearExpr.weighted_sum(terms, network.data[start:end].tolist()) >= 0)
        for row in self._ever:
            terms, weights = (
                [x[column] for column in row.columns],
                [-(-each // _COARSER) for each in row.coefficients],
            )
            model.add(cp_model.LinearExpr.weighted_sum(terms, weights) >= -(-row.rhs // _COARSER))
        model.minimize(x[0])  # this steers its cuts
        solver: Any = cp_model.CpSolver()
        settings = solver.parameters
        settings.num_workers, settings.random_seed, settings.catch_sigint_signal = 1, seed, False
        settings.linearization_level, settings.symmetry_level = 2, 0
        settings.max_deterministic_time, settings.max_time_in_seconds = effort, 0.9 * self._run.remaining()
        settings.stop_after_first_solution = True
        status = solver.solve(model)
        if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            return self._flow(0, np.array(list(solver.response_proto.solution), dtype=float))
        return Flow(fleet + 1 if status == cp_model.INFEASIBLE else 0, math.inf, [], np.zeros(0))

    def _flow(self, bound: int, values: Floats) -> Flow:
        values = np.where(np.abs(values - values.round()) < 1e-6, values.round(), values).clip(0)
        sizes = (len(school.origins) for school in self._schools)
        calls = [values[first : first + size] for first, size in zip(self._first_call, sizes, strict=True)]
        return Flow(bound, values.item(0), calls, values[1 : 1 + len(calls)])

    def _checked_bound(self, duals: Floats) -> int:
        """From the network and the cuts alone: without spare buses, fixed calls or the bound so far."""
        first = self._network.shape[0]
        active = np.flatnonzero(duals[first:] > 0)
        costs, matrix, needs = self._in_whole_numbers([self._rows[at] for at in active.tolist()])
        weights = np.append(duals[:first], duals[first + active]) / UNIT
        return math.ceil(safe_bound(costs, matrix, needs, weights, self._schools[0].data.stop_count)[0])

    def _in_whole_numbers(self, cuts: Sequence[_Row]) -> tuple[Floats, Any, Ints]:
        """The costs, the rows and their right-hand sides, with the network's in units of UNIT too."""
        first, width = self._network.shape
        entries = [(at, *each) for at, row in enumerate(cuts) for each in zip(*row[:2], strict=True)]
        places, columns, values = np.array(entries, dtype=np.int64).reshape(-1, 3).T
        below = csr_array((values, (places, columns)), shape=(len(cuts), width))
        needs = np.array([0] * first + [row.rhs for row in cuts])
        return np.append(1.0, np.zeros(width - 1)), vstack([UNIT * self._network, below], "csr"), needs
