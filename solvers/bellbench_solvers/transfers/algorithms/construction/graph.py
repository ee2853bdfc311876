"""The paper's bus route graph, the groups' paths on it, and the cycles that they may form (4.1.4).

Nodes are stops, and an arc is a hop with a number that is never reused. An arc's `load` is always the pupils
whose paths use it. A connection makes one arc depart after another, so a cycle of them has no timetable.
"""

from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from random import Random
from typing import Self

from bellbench_solvers.transfers.algorithms.data import Hop, ProblemData
from bellbench_solvers.transfers.algorithms.solution import Group

Connection = tuple[int, int]  # two arcs in a row


class Graph:
    """An arc is driven once, by one bus. Two stops may be joined by several."""

    def __init__(self, data: ProblemData, groups: Sequence[Group], hops: Iterable[Hop]) -> None:
        self.data, self.groups = data, groups
        self.arcs: dict[int, Hop] = {}
        self.minutes: dict[int, float] = {}
        self.load: dict[int, int] = {}
        self.leaving: dict[int, tuple[int, ...]] = {}
        self.paths: dict[int, list[int]] = {}  # by the group's number
        self.forbidden: set[Connection] = set()
        self._next_arc = 0
        for hop in hops:
            self.add_arc(hop)

    def copy(self) -> Self:
        other = copy(self)
        vars(other).update(
            {name: part.copy() for name, part in vars(self).items() if isinstance(part, dict | set)}
        )
        return other

    def add_arc(self, hop: Hop, shared: bool = True) -> int:
        """Pupil routing does not see an arc that is not shared."""
        arc, self._next_arc = self._next_arc, self._next_arc + 1
        self.arcs[arc], self.minutes[arc], self.load[arc] = hop, self.data.minutes(hop), 0
        if shared:
            self.leaving[hop[0]] = (*self.leaving.get(hop[0], ()), arc)
        return arc

    def remove_arc(self, arc: int) -> None:
        if self.load[arc]:
            for group in [group for group, path in self.paths.items() if arc in path]:
                self.unroute(group)
        origin, _ = self.arcs.pop(arc)
        self.leaving[origin] = tuple(other for other in self.leaving.get(origin, ()) if other != arc)
        del self.minutes[arc], self.load[arc]

    def joins(self, hop: Hop) -> bool:
        return any(self.arcs[arc] == hop for arc in self.leaving.get(hop[0], ()))

    def route(self, group: int, path: list[int]) -> None:
        self.paths[group] = path
        for arc in path:
            self.load[arc] += len(self.groups[group].pupils)

    def unroute(self, group: int) -> None:
        for arc in self.paths.pop(group):
            self.load[arc] -= len(self.groups[group].pupils)

    def unrouted(self) -> Iterator[int]:
        return (group for group in range(len(self.groups)) if group not in self.paths)

    def riders(self) -> dict[Connection, list[int]]:
        """The pupil arc graph: for two arcs in a row, the groups that ride both."""
        riders: dict[Connection, list[int]] = {}
        for group, path in self.paths.items():
            for connection in pairwise(path):
                riders.setdefault(connection, []).append(group)
        return riders


def find_cycles(connections: Iterable[Connection]) -> list[list[Connection]]:
    """Cycles of the pupil arc graph that share no arc. None only if it can be sorted topologically."""
    before: dict[int, list[int]] = {}
    for first, second in connections:
        before.setdefault(second, []).append(first)
    cycles = []
    while True:
        try:
            TopologicalSorter(before).prepare()
        except CycleError as error:
            cycles.append(list(pairwise(error.args[1])))
            for arc in error.args[1][1:]:
                del before[arc]
        else:
            return cycles


def bypass(graph: Graph, cycle: list[Connection], rng: Random) -> None:
    """Adds the reverse of the cycle's arcs or, if they are all there, a shortcut between two of its stops."""
    hops = [graph.arcs[arc] for arc, _ in cycle]
    missing = [(end, origin) for origin, end in hops if not graph.joins((end, origin))]
    if not missing:
        origin, end = rng.sample(sorted({origin for origin, _ in hops}), 2)
        missing = [(origin, end)]
    for hop in missing:
        graph.add_arc(hop)
