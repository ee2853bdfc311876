"""Times and links as a CP-SAT model, for `cpsat`, for the k-path cuts and for a first timetable.

Each node has an integer time, and each link a literal that enforces its time lag. A circuit constraint
through a dummy depot makes the chosen links form one path for each bus.
"""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from bellbench_solvers.core.arrays import NONE, Ints, ints
from bellbench_solvers.core.run import GaveUp, Infeasible, Run
from bellbench_solvers.scheduling.algorithms.data import ProblemData, Solution


class Constraints:
    """The windows and precedences, and the links that `add_links` adds."""

    def __init__(self, data: ProblemData, earliest: Ints, latest: Ints) -> None:
        self.data, self.model = data, cp_model.CpModel()
        windows = zip(earliest.tolist(), latest.tolist(), data.step.tolist(), strict=True)
        self.times = [self._time(*window) for window in windows]
        self.links: dict[tuple[int, int], Any] = {}
        for first, second, least, most in data.precedences.rows():
            self.model.add_linear_constraint(self.times[second] - self.times[first], least, most)
        self.unmoved = [self._unmoved(school) for school in data.schools if data.limits_moves]

    def limit_moves(self) -> None:
        if self.unmoved:
            self.model.add(sum(self.unmoved) >= len(self.unmoved) - self.data.max_moved)

    def add_links(self, tails: Ints, heads: Ints) -> None:
        lags = self.data.lag(tails, heads).tolist()
        for tail, head, lag in zip(tails.tolist(), heads.tolist(), lags, strict=True):
            used = self.links[tail, head] = self.model.new_bool_var("")
            gap = self.times[head] - self.times[tail]
            self.model.add_linear_constraint(gap, lag, lag + self.data.max_slack).only_enforce_if(used)

    def add_circuit(self, trips: Iterable[int]) -> tuple[list[Any], list[Any]]:
        """Makes the links form paths through these trips. Returns which are first on a bus, and last."""
        number = {trip: position for position, trip in enumerate(trips, start=1)}
        firsts, lasts = ([self.model.new_bool_var("") for _ in number] for _ in range(2))
        arcs = [(number[tail], number[head], used) for (tail, head), used in self.links.items()]
        arcs += [(0, position, first) for position, first in enumerate(firsts, start=1)]
        arcs += [(position, 0, last) for position, last in enumerate(lasts, start=1)]
        self.model.add_multiple_circuit(arcs)
        return firsts, lasts

    def solution(self, value: Callable[[Any], int]) -> Solution:
        successors = np.full(self.data.trips, NONE)
        for (tail, head), used in self.links.items():
            if value(used):
                successors[tail] = head
        return Solution(ints([value(time) for time in self.times]), successors)

    def _time(self, earliest: int, latest: int, step: int) -> Any:
        if step == 1:
            return self.model.new_int_var(earliest, latest, "")
        slots = cp_model.Domain.from_values(list(range(earliest, latest + 1, step)))
        return self.model.new_int_var_from_domain(slots, "")

    def _unmoved(self, school: int) -> Any:
        unmoved = self.model.new_bool_var("")
        self.model.add(self.times[school] == int(self.data.today[school])).only_enforce_if(unmoved)
        return unmoved


def new_solver(run: Run, seconds: float) -> Any:
    """Seeded, on one core."""
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.random_seed = run.seed % 2**31
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.catch_sigint_signal = False
    return solver


def times_with_few_moves(data: ProblemData, earliest: Ints, latest: Ints, run: Run) -> Ints:
    """A timetable within max_schools_moved. Raises Infeasible if there is none, or else GaveUp."""
    constraints = Constraints(data, earliest, latest)
    constraints.limit_moves()
    solver = new_solver(run, run.remaining())
    status = solver.solve(constraints.model)
    if status == cp_model.INFEASIBLE:
        must_move = [data.label(s) for s in data.schools if not _has_slot(data, earliest, latest, s)]
        named = f" These cannot stay in any case: {', '.join(must_move[:20])}." if must_move else ""
        raise Infeasible(f"More schools must move than max_schools_moved, {data.max_moved}.{named}")
    if status == cp_model.UNKNOWN:
        raise GaveUp("No timetable within max_schools_moved was found in time.")
    return constraints.solution(solver.value).times


def _has_slot(data: ProblemData, earliest: Ints, latest: Ints, school: int) -> bool:
    return int(data.today[school]) in range(earliest[school], latest[school] + 1, data.step[school])
