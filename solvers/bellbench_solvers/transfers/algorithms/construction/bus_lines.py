"""Makes lines of the arcs in use, schedules them, and finds what is to blame if that fails (4.1.4, 4.2.3)."""

from collections import Counter
from dataclasses import replace
from graphlib import TopologicalSorter
from itertools import pairwise
from typing import NamedTuple

from bellbench_solvers.transfers.algorithms.construction.graph import Graph, Link
from bellbench_solvers.transfers.algorithms.matching import next_hops
from bellbench_solvers.transfers.algorithms.solution import Network
from bellbench_solvers.transfers.algorithms.timing import Timing

_EPSILON = 1e-9


class Faults(NamedTuple):
    links: set[Link]  # subpaths to forbid
    parties: set[int]  # to route again, besides those on the links


class BusLines:
    """A line goes on for as long as nobody joins it from another arc or leaves it for one."""

    def __init__(self, graph: Graph) -> None:
        self.graph, self.layout = graph, graph.layout
        self._arcs = [arc for arc, load in graph.load.items() if load]
        hop_of = {arc: hop for hop, arc in enumerate(self._arcs)}
        rides = [
            (party, [hop_of[arc] for arc in graph.paths[number]])
            for number, party in enumerate(graph.parties)
        ]
        self.network = Network([graph.arcs[arc] for arc in self._arcs], {}, rides)
        self._links = self.network.links()
        leaving, joining = (Counter(link[side] for link in self._links) for side in (0, 1))
        self.network.onward = {
            first: second for first, second in self._links if leaving[first] == joining[second] == 1
        }
        self.departures: list[float] = []

    def schedule(self) -> bool:
        """Solves the simple temporal problem, and takes its upper bounds."""
        timing = Timing(self.layout, self.network)
        for link in self.network.onward.items():
            timing.limit_wait(*link, 0.0, 0.0)
        fits = timing.settle()
        self.departures = timing.late
        return fits

    def minutes(self) -> float:
        return sum(self.graph.minutes[arc] for arc in self._arcs)

    def penalties(self) -> dict[int, tuple[float, list[Link]]]:
        """For each party over the limit once lines have buses: its penalty, and where it changes."""
        rules, penalties = self.layout.rules, {}
        if rules.max_transfers is None or not rules.transfer_penalty:
            return {}
        self.network = replace(
            self.network, onward=self._seated(next_hops(self.layout, self.network, self.departures))
        )
        for number, (party, path) in enumerate(self.network.rides):
            changes = [link for link in pairwise(path) if self.network.onward.get(link[0]) != link[1]]
            if len(changes) > rules.max_transfers:
                penalty = rules.transfer_penalty * len(party.pupils) * (len(changes) - rules.max_transfers)
                penalties[number] = penalty, [self._as_arcs(link) for link in changes]
        return penalties

    def faults(self) -> Faults:
        """Schedules backwards from the bells, and blames the least ridden link behind each violation."""
        late, binding = self._backwards()
        minutes, faults = [self.graph.minutes[arc] for arc in self._arcs], Faults(set(), set())
        for (first, second), _ in self._links.items():
            most = 0.0 if self.network.onward.get(first) == second else self.layout.rules.max_change
            if late[second] - late[first] - minutes[first] > most + _EPSILON:
                faults.links.add(self._as_arcs((first, second)))
        for number, (party, path) in enumerate(self.network.rides):
            too_soon = late[path[-1]] + minutes[path[-1]] < self.layout.opens[party.school] - _EPSILON
            if too_soon or late[path[0]] < -_EPSILON:
                chain = self._chain(path[-1] if too_soon else path[0], binding)
                if chain:
                    faults.links.add(self._as_arcs(min(chain, key=self._links.__getitem__)))
                else:
                    faults.parties.add(number)
        return faults

    def _backwards(self) -> tuple[list[float], dict[int, int]]:
        """Each hop's latest departure, and the later hop that decides it where no bell does."""
        timing, binding = Timing(self.layout, self.network), {}
        after: dict[int, list[int]] = {}
        for first, second in self._links:
            after.setdefault(first, []).append(second)
        late = timing.late
        for first in TopologicalSorter(after).static_order():
            for second in after.get(first, ()):
                least = 0.0 if self.network.onward.get(first) == second else self.layout.rules.min_change
                if late[second] - least - timing.minutes[first] < late[first]:
                    late[first], binding[first] = late[second] - least - timing.minutes[first], second
        return late, binding

    def _chain(self, hop: int, binding: dict[int, int]) -> list[Link]:
        chain = []
        while hop in binding:
            chain.append((hop, binding[hop]))
            hop = binding[hop]
        return chain

    def _seated(self, successors: dict[int, int]) -> dict[int, int]:
        return {first: second for first, second in successors.items() if (first, second) in self._links}

    def _as_arcs(self, link: Link) -> Link:
        return self._arcs[link[0]], self._arcs[link[1]]
