"""What every solver works out: hops, which of them one bus drives in a row, and who rides them."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from bellbench_solvers.core.chains import chains_of
from bellbench_solvers.transfers.algorithms.data import Hop, Layout


class Party(NamedTuple):
    """Pupils of one school and stop who travel together: at most a busload."""

    school: int
    stop: int
    pupils: Sequence[int]
    direct: bool = False  # part of a crowd, whose buses pass the same stops by passing none


@dataclass
class Network:
    """A pupil in no party walks to the school's stop."""

    hops: list[Hop] = field(default_factory=list)
    onward: dict[int, int] = field(default_factory=dict)  # the hop that a hop's bus drives next, from there
    rides: list[tuple[Party, list[int]]] = field(default_factory=list)

    def add_run(self, stops: Iterable[int]) -> list[int]:
        """Adds the hops of one bus along some stops, and returns their numbers."""
        first = len(self.hops)
        self.hops += pairwise(stops)
        numbers = list(range(first, len(self.hops)))
        self.onward.update(pairwise(numbers))
        return numbers

    def add_direct_ride(self, layout: Layout, party: Party) -> None:
        self.rides.append((party, self.add_run([party.stop, layout.goal[party.school]])))

    def runs(self) -> list[list[int]]:
        """The hops in the rows that `onward` makes of them."""
        return chains_of(range(len(self.hops)), self.onward)

    def links(self) -> Counter[tuple[int, int]]:
        """How many pupils go on from one hop to another."""
        links: Counter[tuple[int, int]] = Counter()
        for party, path in self.rides:
            for link in pairwise(path):
                links[link] += len(party.pupils)
        return links


def parties_of(layout: Layout, stops: Sequence[int]) -> list[Party]:
    """The parties that result when each pupil walks to the given stop."""
    crowds: dict[tuple[int, int], list[int]] = {}
    for pupil, (school, stop) in enumerate(zip(layout.school_of, stops, strict=True)):
        if stop != layout.goal[school]:
            crowds.setdefault((school, stop), []).append(pupil)
    seats = layout.rules.capacity
    return [
        Party(school, stop, pupils[first : first + seats], direct=len(pupils) > seats)
        for (school, stop), pupils in sorted(crowds.items())
        for first in range(0, len(pupils), seats)
    ]


def direct_rides(layout: Layout, parties: Iterable[Party]) -> Network:
    """A bus for each party, which is always a valid plan."""
    network = Network()
    for party in parties:
        network.add_direct_ride(layout, party)
    return network
