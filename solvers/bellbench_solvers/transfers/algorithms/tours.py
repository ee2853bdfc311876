"""Buses that take parties all the way to school, planned by OR-Tools routing."""

from collections.abc import Callable, Sequence
from random import Random
from typing import Any, NamedTuple

import numpy as np
from ortools.constraint_solver import pywrapcp, routing_enums_pb2

from bellbench_solvers.core.run import Run
from bellbench_solvers.transfers.algorithms.data import Layout
from bellbench_solvers.transfers.algorithms.plans import write_plan
from bellbench_solvers.transfers.algorithms.solution import Network, Party

UNITS = 60_000_000  # to the minute, so that rounding stays far inside the checker's tolerance
_MAX_PARTIES = 200  # in one model; more are planned in batches
_BRANCHES_A_SOLUTION = 2000


class Call(NamedTuple):
    """A node of the model: a party gets on, or off."""

    party: int
    stop: int
    pupils: int  # negative when they get off


class Tours:
    """Node 0 is a depot that costs nothing to leave. Node n + 1 is call n."""

    def __init__(
        self, layout: Layout, parties: Sequence[Party], calls: list[Call], last_stop: int | None
    ) -> None:
        """Every bus ends at `last_stop`, if there is one."""
        self.layout, self.parties, self.calls, self._last_stop = layout, parties, calls, last_stop
        stops = [call.stop for call in calls]
        drive = np.zeros((len(calls) + 1, len(calls) + 1))
        drive[1:, 1:] = layout.drive[np.ix_(stops, stops)]
        drive[1:, 0] = 0 if last_stop is None else layout.drive[stops, last_stop]
        horizon = max(layout.closes[party.school] for party in parties)
        self._manager = pywrapcp.RoutingIndexManager(len(drive), self._buses(), 0)
        self.model = pywrapcp.RoutingModel(self._manager)
        transit = self.model.RegisterTransitMatrix(
            np.rint(np.minimum(drive, horizon + 1) * UNITS).astype(np.int64).tolist()
        )
        self.model.SetArcCostEvaluatorOfAllVehicles(transit)
        self.model.AddDimension(transit, 0, round(horizon * UNITS), last_stop is not None, "time")
        self.time = self.model.GetDimensionOrDie("time")
        load = self.model.RegisterUnaryTransitVector([0, *(call.pupils for call in calls)])
        self.model.AddDimension(load, 0, layout.rules.capacity, True, "load")
        # A party that is left out gets a bus of its own, so there is always a solution.
        for call in range(len(calls)):
            self.model.AddDisjunction([self.index(call)], round(2 * (horizon + 1) * UNITS))

    def index(self, call: int) -> int:
        return int(self._manager.NodeToIndex(call + 1))

    def solve(self, seconds: float, solutions: int | None) -> list[list[Call]]:
        """Guided local search from a parallel cheapest insertion. Returns each bus's calls."""
        search = pywrapcp.DefaultRoutingSearchParameters()
        search.first_solution_strategy = routing_enums_pb2.FirstSolutionStrategy.PARALLEL_CHEAPEST_INSERTION
        search.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
        search.time_limit.FromMicroseconds(max(1, int(seconds * 1e6)))
        if solutions:
            search.solution_limit = solutions
            # Where a solution has no neighbours, the search would never get to that many.
            self.model.AddSearchMonitor(self.model.solver().BranchesLimit(_BRANCHES_A_SOLUTION * solutions))
        found = self.model.SolveWithParameters(search)
        return [self._calls_of(found, bus) for bus in range(self.model.vehicles())] if found else []

    def add_to(self, network: Network, buses: list[list[Call]]) -> None:
        left_out = dict(enumerate(self.parties))
        for calls in filter(None, buses):
            stops: list[int] = []
            positions: dict[int, list[int]] = {}
            for call in calls:
                stops += [call.stop] * (stops[-1:] != [call.stop])
                positions.setdefault(call.party, []).append(len(stops) - 1)
            hops = network.add_run(stops if self._last_stop is None else [*stops, self._last_stop])
            for party, (board, *alight) in positions.items():
                network.rides.append((left_out.pop(party), hops[board : alight[0] if alight else None]))
        for lone in left_out.values():
            network.add_direct_ride(self.layout, lone)

    def _buses(self) -> int:
        """Enough for a bus to each stop and school, and twice the seats needed. More only slow the search."""
        busloads = sum(len(party.pupils) for party in self.parties) // self.layout.rules.capacity
        return min(len(self.parties), 2 * busloads + len({call.stop for call in self.calls}))

    def _calls_of(self, found: Any, bus: int) -> list[Call]:
        calls, index = [], self.model.Start(bus)
        while not self.model.IsEnd(index := found.Value(self.model.NextVar(index))):
            calls.append(self.calls[self._manager.IndexToNode(index) - 1])
        return calls


def plan_tours(
    layout: Layout,
    groups: list[list[Party]],
    build: Callable[[Layout, list[Party]], Tours],
    run: Run,
    reserve: float,
) -> None:
    """Solves a model for each group, in a share of the time that goes by its size, and offers the plan."""
    batches = [
        [group[number] for number in numbers]
        for group in groups
        for numbers in np.array_split(range(len(group)), -(-len(group) // _MAX_PARTIES))
    ]
    network, left, random = Network(), sum(map(len, batches)), Random(run.seed)
    for batch in batches:
        random.shuffle(batch)  # the search itself takes no seed
        if run.remaining() > reserve:
            tours = build(layout, batch)
            seconds = (run.remaining() - reserve) * len(batch) / left
            tours.add_to(network, tours.solve(seconds, run.iterations))
        else:
            for party in batch:
                network.add_direct_ride(layout, party)
        left -= len(batch)
    run.offer(write_plan(layout, network))
