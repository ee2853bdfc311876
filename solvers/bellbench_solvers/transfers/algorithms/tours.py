"""The vehicle routing model that `darp` and `ovrp` share, in OR-Tools routing.

A group stays on one bus all the way to school. Each node is a visit, and two dimensions count time and load.
Buses start anywhere, at no cost, and never wait. Each solver adds the constraints that make its own problem.
"""

from collections.abc import Callable, Sequence
from random import Random
from typing import Any, NamedTuple

import numpy as np
from ortools.constraint_solver import pywrapcp, routing_enums_pb2

from bellbench_solvers.core.run import Run
from bellbench_solvers.transfers.algorithms.data import ProblemData
from bellbench_solvers.transfers.algorithms.plans import to_plan
from bellbench_solvers.transfers.algorithms.solution import Group, Solution

UNITS = 60_000_000  # to the minute, so that rounding stays far inside the checker's tolerance
_MAX_GROUPS = 200  # in one model; more are planned in batches
_BRANCHES_PER_SOLUTION = 2000


class Visit(NamedTuple):
    """A node of the model: a group gets on, or off."""

    group: int
    stop: int
    pupils: int  # negative when they get off


class Tours:
    """Node 0 is a depot that costs nothing to leave. Node n + 1 is visit n."""

    def __init__(
        self, data: ProblemData, groups: Sequence[Group], visits: list[Visit], last_stop: int | None
    ) -> None:
        """Every bus ends at `last_stop`, if there is one."""
        self.data, self.groups, self.visits, self._last_stop = data, groups, visits, last_stop
        stops = [visit.stop for visit in visits]
        drive = np.zeros((len(visits) + 1, len(visits) + 1))
        drive[1:, 1:] = data.drive[np.ix_(stops, stops)]
        drive[1:, 0] = 0 if last_stop is None else data.drive[stops, last_stop]
        horizon = max(data.closes[group.school] for group in groups)
        self._manager = pywrapcp.RoutingIndexManager(len(drive), self._buses(), 0)
        self.model = pywrapcp.RoutingModel(self._manager)
        transit = self.model.RegisterTransitMatrix(
            np.rint(np.minimum(drive, horizon + 1) * UNITS).astype(np.int64).tolist()
        )
        self.model.SetArcCostEvaluatorOfAllVehicles(transit)
        self.model.AddDimension(transit, 0, round(horizon * UNITS), last_stop is not None, "time")
        self.time = self.model.GetDimensionOrDie("time")
        load = self.model.RegisterUnaryTransitVector([0, *(visit.pupils for visit in visits)])
        self.model.AddDimension(load, 0, data.rules.capacity, True, "load")
        # A group that is left out gets a bus of its own, so there is always a solution.
        for visit in range(len(visits)):
            self.model.AddDisjunction([self.index(visit)], round(2 * (horizon + 1) * UNITS))

    def index(self, visit: int) -> int:
        return int(self._manager.NodeToIndex(visit + 1))

    def solve(self, seconds: float, solutions: int | None) -> list[list[Visit]]:
        """Guided local search from a parallel cheapest insertion. Returns each bus's visits."""
        search = pywrapcp.DefaultRoutingSearchParameters()
        search.first_solution_strategy = routing_enums_pb2.FirstSolutionStrategy.PARALLEL_CHEAPEST_INSERTION
        search.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
        search.time_limit.FromMicroseconds(max(1, int(seconds * 1e6)))
        if solutions:
            search.solution_limit = solutions
            # Where a solution has no neighbours, the search would never get to that many.
            self.model.AddSearchMonitor(self.model.solver().BranchesLimit(_BRANCHES_PER_SOLUTION * solutions))
        found = self.model.SolveWithParameters(search)
        return [self._visits_of(found, bus) for bus in range(self.model.vehicles())] if found else []

    def add_to(self, solution: Solution, buses: list[list[Visit]]) -> None:
        left_out = dict(enumerate(self.groups))
        for visits in filter(None, buses):
            stops: list[int] = []
            positions: dict[int, list[int]] = {}
            for visit in visits:
                stops += [visit.stop] * (stops[-1:] != [visit.stop])
                positions.setdefault(visit.group, []).append(len(stops) - 1)
            hops = solution.add_run(stops if self._last_stop is None else [*stops, self._last_stop])
            for group, (board, *alight) in positions.items():
                solution.rides.append((left_out.pop(group), hops[board : alight[0] if alight else None]))
        for unserved in left_out.values():
            solution.add_direct_ride(self.data, unserved)

    def _buses(self) -> int:
        """Enough for a bus to each stop and school, and twice the seats needed. More only slow the search."""
        busloads = sum(len(group.pupils) for group in self.groups) // self.data.rules.capacity
        return min(len(self.groups), 2 * busloads + len({visit.stop for visit in self.visits}))

    def _visits_of(self, found: Any, bus: int) -> list[Visit]:
        visits, index = [], self.model.Start(bus)
        while not self.model.IsEnd(index := found.Value(self.model.NextVar(index))):
            visits.append(self.visits[self._manager.IndexToNode(index) - 1])
        return visits


def plan_tours(
    data: ProblemData,
    subproblems: list[list[Group]],
    build: Callable[[ProblemData, list[Group]], Tours],
    run: Run,
    reserve: float,
) -> None:
    """Solves a model for each subproblem, in a share of the time by its size, and offers the plan."""
    batches = [
        [subproblem[number] for number in numbers]
        for subproblem in subproblems
        for numbers in np.array_split(range(len(subproblem)), -(-len(subproblem) // _MAX_GROUPS))
    ]
    solution, left, rng = Solution(), sum(map(len, batches)), Random(run.seed)
    for batch in batches:
        rng.shuffle(batch)  # the search itself takes no seed
        if run.remaining() > reserve:
            tours = build(data, batch)
            seconds = (run.remaining() - reserve) * len(batch) / left
            tours.add_to(solution, tours.solve(seconds, run.iterations))
        else:
            for group in batch:
                solution.add_direct_ride(data, group)
        left -= len(batch)
    run.offer(to_plan(data, solution))
