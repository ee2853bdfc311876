"""Times and links as a CP-SAT model."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from bellbench_solvers.core.arrays import Ints
from bellbench_solvers.core.run import GaveUp, Infeasible, Run
from bellbench_solvers.scheduling.algorithms.data import NONE, Network, Schedule, ints


class Constraints:
    """Every rule on times, and the links that `allow` adds."""

    def __init__(self, network: Network, earliest: Ints, latest: Ints) -> None:
        self.network, self.model = network, cp_model.CpModel()
        windows = zip(earliest.tolist(), latest.tolist(), network.step.tolist(), strict=True)
        self.times = [self._time(*window) for window in windows]
        self.links: dict[tuple[int, int], Any] = {}
        for first, second, least, most in network.ties.rows():
            self.model.add_linear_constraint(self.times[second] - self.times[first], least, most)
        self.stays = [self._stays(school) for school in network.schools if network.limits_moves]

    def limit_moves(self) -> None:
        if self.stays:
            self.model.add(sum(self.stays) >= len(self.stays) - self.network.most_moved)

    def allow(self, tails: Ints, heads: Ints) -> None:
        lags = self.network.lag(tails, heads).tolist()
        for tail, head, lag in zip(tails.tolist(), heads.tolist(), lags, strict=True):
            used = self.links[tail, head] = self.model.new_bool_var("")
            gap = self.times[head] - self.times[tail]
            self.model.add_linear_constraint(gap, lag, lag + self.network.patience).only_enforce_if(used)

    def chain(self, trips: Iterable[int]) -> tuple[list[Any], list[Any]]:
        """Makes the links form paths through these trips. Returns which are first on a bus, and last."""
        number = {trip: position for position, trip in enumerate(trips, start=1)}
        firsts, lasts = ([self.model.new_bool_var("") for _ in number] for _ in range(2))
        arcs = [(number[tail], number[head], used) for (tail, head), used in self.links.items()]
        arcs += [(0, position, first) for position, first in enumerate(firsts, start=1)]
        arcs += [(position, 0, last) for position, last in enumerate(lasts, start=1)]
        self.model.add_multiple_circuit(arcs)
        return firsts, lasts

    def schedule(self, value: Callable[[Any], int]) -> Schedule:
        successors = np.full(self.network.trips, NONE)
        for (tail, head), used in self.links.items():
            if value(used):
                successors[tail] = head
        return Schedule(ints([value(time) for time in self.times]), successors)

    def _time(self, earliest: int, latest: int, step: int) -> Any:
        if step == 1:
            return self.model.new_int_var(earliest, latest, "")
        slots = cp_model.Domain.from_values(list(range(earliest, latest + 1, step)))
        return self.model.new_int_var_from_domain(slots, "")

    def _stays(self, school: int) -> Any:
        stays = self.model.new_bool_var("")
        self.model.add(self.times[school] == int(self.network.today[school])).only_enforce_if(stays)
        return stays


def new_solver(run: Run, seconds: float) -> Any:
    """Seeded, on one core."""
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.random_seed = run.seed % 2**31
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.catch_sigint_signal = False
    return solver


def times_with_few_moves(network: Network, earliest: Ints, latest: Ints, run: Run) -> Ints:
    """A timetable within max_schools_moved. Raises Infeasible if there is none, or else GaveUp."""
    constraints = Constraints(network, earliest, latest)
    constraints.limit_moves()
    solver = new_solver(run, run.remaining())
    status = solver.solve(constraints.model)
    if status == cp_model.INFEASIBLE:
        cannot_stay = [
            network.label(s) for s in network.schools if not _has_slot(network, earliest, latest, s)
        ]
        named = f" These cannot stay in any case: {', '.join(cannot_stay[:20])}." if cannot_stay else ""
        raise Infeasible(f"More schools must move than max_schools_moved, {network.most_moved}.{named}")
    if status == cp_model.UNKNOWN:
        raise GaveUp("No timetable within max_schools_moved was found in time.")
    return constraints.schedule(solver.value).times


def _has_slot(network: Network, earliest: Ints, latest: Ints, school: int) -> bool:
    return int(network.today[school]) in range(earliest[school], latest[school] + 1, network.step[school])
