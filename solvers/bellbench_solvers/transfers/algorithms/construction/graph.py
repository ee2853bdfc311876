"""The bus route graph, and the parties' paths on it."""

from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from itertools import pairwise
from typing import Self

from bellbench_solvers.transfers.algorithms.data import Hop, Layout
from bellbench_solvers.transfers.algorithms.solution import Party

Link = tuple[int, int]  # two arcs in a row


class Graph:
    """An arc is driven once, by one bus. Two stops may be joined by several."""

    def __init__(self, layout: Layout, parties: Sequence[Party], hops: Iterable[Hop]) -> None:
        self.layout, self.parties = layout, parties
        self.arcs: dict[int, Hop] = {}
        self.minutes: dict[int, float] = {}
        self.load: dict[int, int] = {}
        self.leaving: dict[int, tuple[int, ...]] = {}
        self.paths: dict[int, list[int]] = {}  # by the party's number
        self.forbidden: set[Link] = set()
        self._numbered = 0
        for hop in hops:
            self.add_arc(hop)

    def copy(self) -> Self:
        twin = copy(self)
        vars(twin).update(
            {name: part.copy() for name, part in vars(self).items() if isinstance(part, dict | set)}
        )
        return twin

    def add_arc(self, hop: Hop, shared: bool = True) -> int:
        """Pupil routing does not see an arc that is not shared."""
        arc, self._numbered = self._numbered, self._numbered + 1
        self.arcs[arc], self.minutes[arc], self.load[arc] = hop, self.layout.minutes(hop), 0
        if shared:
            self.leaving[hop[0]] = (*self.leaving.get(hop[0], ()), arc)
        return arc

    def remove_arc(self, arc: int) -> None:
        if self.load[arc]:
            for party in [party for party, path in self.paths.items() if arc in path]:
                self.unroute(party)
        origin, _ = self.arcs.pop(arc)
        self.leaving[origin] = tuple(other for other in self.leaving.get(origin, ()) if other != arc)
        del self.minutes[arc], self.load[arc]

    def joins(self, hop: Hop) -> bool:
        return any(self.arcs[arc] == hop for arc in self.leaving.get(hop[0], ()))

    def route(self, party: int, path: list[int]) -> None:
        self.paths[party] = path
        for arc in path:
            self.load[arc] += len(self.parties[party].pupils)

    def unroute(self, party: int) -> None:
        for arc in self.paths.pop(party):
            self.load[arc] -= len(self.parties[party].pupils)

    def unrouted(self) -> Iterator[int]:
        return (party for party in range(len(self.parties)) if party not in self.paths)

    def users(self) -> dict[Link, list[int]]:
        """The pupil arc graph: for two arcs in a row, the parties that ride both."""
        users: dict[Link, list[int]] = {}
        for party, path in self.paths.items():
            for link in pairwise(path):
                users.setdefault(link, []).append(party)
        return users
