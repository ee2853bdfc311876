"""What every solver works out: hops, which of them one bus drives in a row, and who rides them.

A hop is one drive of one bus from a stop to another. A run is a row of hops that one bus drives without
driving empty. A connection is two hops that some pupil rides one after the other, and it is a transfer unless
the same bus drives both. An OD (origin-destination) pair is a stop and a school, with the pupils who travel
between them. A solution has no times and no buses yet: `timing` and `matching` add them.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from bellbench_solvers.core.chains import chains_of
from bellbench_solvers.transfers.algorithms.data import Hop, ProblemData


class Group(NamedTuple):
    """Pupils of one school and stop who travel together: at most a busload."""

    school: int
    stop: int
    pupils: Sequence[int]
    direct: bool = False  # one of several busloads, which keep to same_stops by driving straight to school


@dataclass
class Solution:
    """`rides` gives each group's path, as numbers of hops. A pupil in no group walks to the school's stop."""

    hops: list[Hop] = field(default_factory=list)
    onward: dict[int, int] = field(default_factory=dict)  # the hop that a hop's bus drives next, from there
    rides: list[tuple[Group, list[int]]] = field(default_factory=list)

    def add_run(self, stops: Iterable[int]) -> list[int]:
        """Adds the hops of one bus along some stops, and returns their numbers."""
        first = len(self.hops)
        self.hops += pairwise(stops)
        numbers = list(range(first, len(self.hops)))
        self.onward.update(pairwise(numbers))
        return numbers

    def add_direct_ride(self, data: ProblemData, group: Group) -> None:
        self.rides.append((group, self.add_run([group.stop, data.school_stop[group.school]])))

    def runs(self) -> list[list[int]]:
        """The hops in the rows that `onward` makes of them."""
        return chains_of(range(len(self.hops)), self.onward)

    def connections(self) -> Counter[tuple[int, int]]:
        """How many pupils go on from one hop to another."""
        connections: Counter[tuple[int, int]] = Counter()
        for group, path in self.rides:
            for connection in pairwise(path):
                connections[connection] += len(group.pupils)
        return connections


def groups_of(data: ProblemData, stops: Sequence[int]) -> list[Group]:
    """The groups that result when each pupil walks to the given stop."""
    od_pairs: dict[tuple[int, int], list[int]] = {}
    for pupil, (school, stop) in enumerate(zip(data.school_of, stops, strict=True)):
        if stop != data.school_stop[school]:
            od_pairs.setdefault((school, stop), []).append(pupil)
    seats = data.rules.capacity
    return [
        Group(school, stop, pupils[first : first + seats], direct=len(pupils) > seats)
        for (school, stop), pupils in sorted(od_pairs.items())
        for first in range(0, len(pupils), seats)
    ]


def direct_rides(data: ProblemData, groups: Iterable[Group]) -> Solution:
    """A bus for each group, which is always a valid plan."""
    solution = Solution()
    for group in groups:
        solution.add_direct_ride(data, group)
    return solution
