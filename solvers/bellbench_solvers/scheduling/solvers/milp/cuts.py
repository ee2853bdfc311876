"""k-path cuts, section 3.7: at least as many buses enter a set of trips as it needs."""

from collections.abc import Iterator

import numpy as np
from pyscipopt import quicksum

from bellbench_solvers.core.arrays import Floats
from bellbench_solvers.mip import Mip
from bellbench_solvers.scheduling.algorithms.arcs import possible_links
from bellbench_solvers.scheduling.algorithms.constraints import Constraints, new_solver
from bellbench_solvers.scheduling.algorithms.data import ints
from bellbench_solvers.scheduling.algorithms.task import Task
from bellbench_solvers.scheduling.solvers.milp.switches import Switches

Flows = Floats  # the LP's value of each link, by tail and head
Trips = frozenset[int]

LARGEST_SET = 10
_GROWTH_ALLOWANCE = 0.5  # the paper's ε
_MIN_VIOLATION = 0.01
_MIN_FLOW = 1e-6


class Separator:
    def __init__(self, task: Task, switches: Switches) -> None:
        self._task, self._switches = task, switches
        self._possible = possible_links(task.network, task.earliest, task.latest)
        self._needs: dict[Trips, int] = {}

    def violated(self, flows: Flows, deadline: float) -> dict[Trips, int]:
        """Sets with too little inflow, and the buses that they need. A cheaper heuristic goes first."""
        heuristics = (
            (self._switches.cycle_cuts, cycles(flows)),
            (self._switches.growth_cuts, grown_sets(flows)),
            (self._switches.exact_cuts, self._least_entered_sets(flows, deadline)),
        )
        found: dict[Trips, int] = {}
        for wanted, sets in heuristics:
            for trips in sets if wanted and not found else ():
                if self._task.run.elapsed() > deadline:
                    return found
                if self.buses_needed(trips) > inflow(flows, trips) + _MIN_VIOLATION:
                    found[trips] = self.buses_needed(trips)
        return found

    def buses_needed(self, trips: Trips) -> int:
        """k(W), under the waits of the whole instance. If the time runs out, a lower bound on it."""
        if trips not in self._needs:
            task, members = self._task, ints(sorted(trips))
            constraints = Constraints(task.network, task.earliest, task.latest)
            tails, heads = np.nonzero(self._possible[np.ix_(members, members)])
            constraints.allow(members[tails], members[heads])
            constraints.model.minimize(sum(constraints.chain(members.tolist())[0]))
            solver = new_solver(task.run, task.seconds_left())
            solver.solve(constraints.model)
            self._needs[trips] = max(1, round(solver.best_objective_bound))
        return self._needs[trips]

    def _least_entered_sets(self, flows: Flows, deadline: float) -> Iterator[Trips]:
        """Heuristic 3, (58) to (65), for each least size. The inflow is the size less the flow within."""
        run, size = self._task.run, 2
        while size <= min(LARGEST_SET, len(flows)):
            with Mip(run, deadline - run.elapsed()) as mip:
                members = [mip.binary(cost=1) for _ in flows]
                for tail, head in np.argwhere(flows > _MIN_FLOW).tolist():
                    within = mip.continuous(0, 1, cost=-flows[tail, head])
                    mip.require(within <= members[tail])
                    mip.require(within <= members[head])
                mip.require(quicksum(members) >= size)
                mip.require(quicksum(members) <= LARGEST_SET)
                if (value := mip.solve().values) is None:
                    return
                trips = frozenset(trip for trip, member in enumerate(members) if value(member) > 0.5)
            yield trips
            size = len(trips) + 1


def inflow(flows: Flows, trips: Trips) -> float:
    """(56). One bus enters each trip, so all but the flow within the set comes from outside."""
    members = sorted(trips)
    return len(members) - flows[np.ix_(members, members)].sum()


def cycles(flows: Flows) -> Iterator[Trips]:
    """Heuristic 1, from every trip: follows the largest flow until it comes round or the path is long."""
    for seed in range(len(flows)):
        path = [seed]
        while len(path) < LARGEST_SET and flows[path[-1]].max() > _MIN_FLOW:
            following = int(flows[path[-1]].argmax())
            if following in path:
                path = path[path.index(following) :]
                break
            path.append(following)
        if len(path) > 1:
            yield frozenset(path)


def grown_sets(flows: Flows) -> Iterator[Trips]:
    """Heuristic 2, from every trip: adds the trip that raises the inflow least, while that is little."""
    shared = flows + flows.T
    for seed in range(len(flows)):
        members = [seed]
        while len(members) < min(LARGEST_SET, len(flows)):
            rises = 1 - shared[members].sum(axis=0)
            rises[members] = np.inf
            if rises.min() >= _GROWTH_ALLOWANCE:
                break
            members.append(int(rises.argmin()))
        if len(members) > 1:
            yield frozenset(members)
