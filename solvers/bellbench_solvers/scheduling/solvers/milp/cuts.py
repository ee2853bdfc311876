"""k-path cuts (Fügenschuh 2009, section 3.7): at least as many buses enter a set of trips as it needs.

Three heuristics look for small sets into which the LP sends little flow. CP-SAT then finds the fewest buses
that each set needs on its own, and a set with less inflow than that gives a cut.
"""

from collections.abc import Iterator

import numpy as np
from pyscipopt import quicksum

from bellbench_solvers.core.arrays import Floats, ints
from bellbench_solvers.mip import Mip
from bellbench_solvers.scheduling.algorithms.arcs import possible_links
from bellbench_solvers.scheduling.algorithms.constraints import Constraints, new_solver
from bellbench_solvers.scheduling.algorithms.incumbent import Incumbent
from bellbench_solvers.scheduling.solvers.milp.switches import Switches

Flows = Floats  # the LP's value of each link, by tail and head
Trips = frozenset[int]

MAX_SET_SIZE = 10
_GROWTH_ALLOWANCE = 0.5  # the paper's ε
_MIN_VIOLATION = 0.01
_MIN_FLOW = 1e-6


class Separator:
    def __init__(self, incumbent: Incumbent, switches: Switches) -> None:
        self._incumbent, self._switches = incumbent, switches
        self._possible = possible_links(incumbent.data, incumbent.earliest, incumbent.latest)
        self._buses_needed: dict[Trips, int] = {}

    def violated(self, flows: Flows, deadline: float) -> dict[Trips, int]:
        """Sets with too little inflow, and the buses that they need. A cheaper heuristic goes first."""
        heuristics = (
            (self._switches.cycle_cuts, cycles(flows)),
            (self._switches.growth_cuts, grown_sets(flows)),
            (self._switches.exact_cuts, self._min_inflow_sets(flows, deadline)),
        )
        found: dict[Trips, int] = {}
        for wanted, sets in heuristics:
            for trips in sets if wanted and not found else ():
                if self._incumbent.run.elapsed() > deadline:
                    return found
                if self.buses_needed(trips) > inflow(flows, trips) + _MIN_VIOLATION:
                    found[trips] = self.buses_needed(trips)
        return found

    def buses_needed(self, trips: Trips) -> int:
        """k(W), under the waits of the whole instance. If the time runs out, a lower bound on it."""
        if trips not in self._buses_needed:
            incumbent, members = self._incumbent, ints(sorted(trips))
            constraints = Constraints(incumbent.data, incumbent.earliest, incumbent.latest)
            tails, heads = np.nonzero(self._possible[np.ix_(members, members)])
            constraints.add_links(members[tails], members[heads])
            constraints.model.minimize(sum(constraints.add_circuit(members.tolist())[0]))
            solver = new_solver(incumbent.run, incumbent.seconds_left())
            solver.solve(constraints.model)
            self._buses_needed[trips] = max(1, round(solver.best_objective_bound))
        return self._buses_needed[trips]

    def _min_inflow_sets(self, flows: Flows, deadline: float) -> Iterator[Trips]:
        """Heuristic 3, (58) to (65), for each least size. The inflow is the size less the flow within."""
        run, size = self._incumbent.run, 2
        while size <= min(MAX_SET_SIZE, len(flows)):
            with Mip(run, deadline - run.elapsed()) as mip:
                members = [mip.binary(cost=1) for _ in flows]
                for tail, head in np.argwhere(flows > _MIN_FLOW).tolist():
                    within = mip.continuous(0, 1, cost=-flows[tail, head])
                    mip.require(within <= members[tail])
                    mip.require(within <= members[head])
                mip.require(quicksum(members) >= size)
                mip.require(quicksum(members) <= MAX_SET_SIZE)
                if (value := mip.solve().values) is None:
                    return
                trips = frozenset(trip for trip, member in enumerate(members) if value(member) > 0.5)
            yield trips
            size = len(trips) + 1


def inflow(flows: Flows, trips: Trips) -> float:
    """The buses that enter a set (56). One enters each trip, so it is the size less the flow within."""
    members = sorted(trips)
    return len(members) - flows[np.ix_(members, members)].sum()


def cycles(flows: Flows) -> Iterator[Trips]:
    """Heuristic 1, from every trip: follows the largest flow until it comes round or the path is long."""
    for seed_trip in range(len(flows)):
        path = [seed_trip]
        while len(path) < MAX_SET_SIZE and flows[path[-1]].max() > _MIN_FLOW:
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
    for seed_trip in range(len(flows)):
        members = [seed_trip]
        while len(members) < min(MAX_SET_SIZE, len(flows)):
            increases = 1 - shared[members].sum(axis=0)
            increases[members] = np.inf
            if increases.min() >= _GROWTH_ALLOWANCE:
                break
            members.append(int(increases.argmin()))
        if len(members) > 1:
            yield frozenset(members)
