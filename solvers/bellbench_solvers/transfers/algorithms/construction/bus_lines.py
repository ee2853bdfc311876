"""Makes lines of the arcs in use, schedules them, and finds the conflicts if that fails (4.1.4, 4.2.3).

The arcs that carry pupils become the hops of a `Solution`, under new numbers. A bus does not wait within a
line. Conflicts and penalties are reported by the graph's numbers of arcs, so that they can be forbidden.
"""

from collections import Counter
from dataclasses import replace
from graphlib import TopologicalSorter
from itertools import pairwise
from typing import NamedTuple

from bellbench_solvers.transfers.algorithms.construction.graph import Connection, Graph
from bellbench_solvers.transfers.algorithms.matching import next_hops
from bellbench_solvers.transfers.algorithms.solution import Solution
from bellbench_solvers.transfers.algorithms.timing import Timing

_EPSILON = 1e-9


class Conflicts(NamedTuple):
    connections: set[Connection]  # subpaths to forbid
    groups: set[int]  # to route again, besides those on the connections


class BusLines:
    """A line goes on for as long as nobody joins it from another arc or leaves it for one."""

    def __init__(self, graph: Graph) -> None:
        self.graph, self.data = graph, graph.data
        self._arcs = [arc for arc, load in graph.load.items() if load]
        hop_of = {arc: hop for hop, arc in enumerate(self._arcs)}
        rides = [
            (group, [hop_of[arc] for arc in graph.paths[number]]) for number, group in enumerate(graph.groups)
        ]
        self.solution = Solution([graph.arcs[arc] for arc in self._arcs], {}, rides)
        self._connections = self.solution.connections()
        leaving, joining = (Counter(connection[side] for connection in self._connections) for side in (0, 1))
        self.solution.onward = {
            first: second for first, second in self._connections if leaving[first] == joining[second] == 1
        }
        self.departures: list[float] = []

    def schedule(self) -> bool:
        """Solves the simple temporal problem, and takes its upper bounds."""
        for exact in (True, False):
            timing = Timing(self.data, self.solution, exact)
            for connection in self.solution.onward.items():
                timing.limit_wait(*connection, 0.0, 0.0)
            if timing.propagate():
                self.departures = timing.late
                return True
        return False

    def minutes(self) -> float:
        return sum(self.graph.minutes[arc] for arc in self._arcs)

    def penalties(self) -> dict[int, tuple[float, list[Connection]]]:
        """For each group over the limit once lines have buses: its penalty, and where it changes."""
        rules, penalties = self.data.rules, {}
        if rules.max_transfers is None or not rules.transfer_penalty:
            return {}
        onward = self._seated(next_hops(self.data, self.solution, self.departures))
        self.solution = replace(self.solution, onward=onward)
        for number, (group, path) in enumerate(self.solution.rides):
            changes = [(first, second) for first, second in pairwise(path) if onward.get(first) != second]
            if len(changes) > rules.max_transfers:
                penalty = rules.transfer_penalty * len(group.pupils) * (len(changes) - rules.max_transfers)
                penalties[number] = penalty, [self._as_arcs(connection) for connection in changes]
        return penalties

    def conflicts(self) -> Conflicts:
        """Schedules backwards from the bells, and names the least ridden connection behind each violation."""
        late, binding = self._backward_pass()
        minutes, conflicts = [self.graph.minutes[arc] for arc in self._arcs], Conflicts(set(), set())
        for first, second in self._connections:
            most = 0.0 if self.solution.onward.get(first) == second else self.data.max_change
            if late[second] - late[first] - minutes[first] > most + _EPSILON:
                conflicts.connections.add(self._as_arcs((first, second)))
        for number, (group, path) in enumerate(self.solution.rides):
            too_soon = late[path[-1]] + minutes[path[-1]] < self.data.opens[group.school] - _EPSILON
            if too_soon or late[path[0]] < -_EPSILON:
                chain = self._chain(path[-1] if too_soon else path[0], binding)
                if chain:
                    conflicts.connections.add(self._as_arcs(min(chain, key=self._connections.__getitem__)))
                else:
                    conflicts.groups.add(number)
        return conflicts

    def _backward_pass(self) -> tuple[list[float], dict[int, int]]:
        """Each hop's latest departure, and the later hop that decides it where no bell does."""
        timing, binding = Timing(self.data, self.solution), {}
        after: dict[int, list[int]] = {}
        for first, second in self._connections:
            after.setdefault(first, []).append(second)
        late = timing.late
        for first in TopologicalSorter(after).static_order():
            for second in after.get(first, ()):
                least = 0.0 if self.solution.onward.get(first) == second else self.data.min_change
                if late[second] - least - timing.minutes[first] < late[first]:
                    late[first], binding[first] = late[second] - least - timing.minutes[first], second
        return late, binding

    def _chain(self, hop: int, binding: dict[int, int]) -> list[Connection]:
        chain = []
        while hop in binding:
            chain.append((hop, binding[hop]))
            hop = binding[hop]
        return chain

    def _seated(self, successors: dict[int, int]) -> dict[int, int]:
        return {first: second for first, second in successors.items() if (first, second) in self._connections}

    def _as_arcs(self, connection: Connection) -> Connection:
        return self._arcs[connection[0]], self._arcs[connection[1]]
