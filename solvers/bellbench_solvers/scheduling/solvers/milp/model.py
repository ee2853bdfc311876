"""The integer program (13) of Fügenschuh (2009). Numbers in brackets are those of the paper's formulas.

A binary says that a link is used, and two more for each trip that it is `first` or `last` on its bus. Starts
are continuous, and a bell is an integer number of slots. The objective is the minutes plus a weight for each
first trip. The rows that tie links to times are in `timing`.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from pyscipopt import quicksum

from bellbench_solvers.core.arrays import NONE, Ints, Mask, ints
from bellbench_solvers.mip import Mip, TooLarge, Values
from bellbench_solvers.mip.model import MAX_VARIABLES_AND_ROWS
from bellbench_solvers.scheduling.algorithms.arcs import bus_weight, max_minutes, possible_links
from bellbench_solvers.scheduling.algorithms.data import UNBOUNDED, Solution
from bellbench_solvers.scheduling.algorithms.incumbent import Incumbent
from bellbench_solvers.scheduling.solvers.milp.switches import Switches

_ROUNDING = 0.377  # not a half: two starts at a half could be rounded apart by SCIP's tolerance
Assignment = Iterable[tuple[Any, float]]


class Arc(NamedTuple):
    tail: int
    head: int
    lag: int  # duration, empty drive and min_idle
    used: Any


class Model:
    """The variables and the rows that every form has. With `relaxed`, no variable is an integer."""

    def __init__(self, mip: Mip, incumbent: Incumbent, switches: Switches, relaxed: bool) -> None:
        self.mip, self.data, self._relaxed = mip, incumbent.data, relaxed
        data = incumbent.data
        source = incumbent if switches.propagation else data
        self.earliest, self.latest = source.earliest.tolist(), source.latest.tolist()
        self.max_slack = None if data.max_slack == UNBOUNDED else data.max_slack
        self.max_minutes = max_minutes(data)
        self.bus_weight = bus_weight(data)
        self.first = self._depot_legs(self.bus_weight + data.pull_out, data.no_pull_out)
        self.last = self._depot_legs(data.pull_in, data.no_pull_in)
        self.starts = [mip.continuous(self.earliest[trip], self.latest[trip]) for trip in range(data.trips)]
        self.slots = {school: self._slot(school) for school in data.schools.tolist()}
        self.arcs = self._arcs(switches)
        self.leaving: list[list[Arc]] = [[] for _ in self.starts]
        self.entering: list[list[Arc]] = [[] for _ in self.starts]
        for arc in self.arcs:
            self.leaving[arc.tail].append(arc)
            self.entering[arc.head].append(arc)
        # For each group of further variables, their values in a solution.
        self.start_values: list[Callable[[Solution], Assignment]] = []
        self._degree_rows()
        self._precedence_rows()
        self._max_moved_rows()
        self._subtour_rows()

    def time(self, node: int) -> Any:
        if node in self.slots:
            return self.earliest[node] + int(self.data.step[node]) * self.slots[node]
        return self.starts[node]

    def slot_at(self, school: int, time: int) -> int:
        """The last slot at or before a time."""
        return (time - self.earliest[school]) // int(self.data.step[school])

    def inflow(self, trips: frozenset[int]) -> Any:
        """The buses that enter a set of trips, from the depot or from another trip (56)."""
        from_outside = (arc.used for trip in trips for arc in self.entering[trip] if arc.tail not in trips)
        return quicksum(self.first[trip] for trip in trips) + quicksum(from_outside)

    def assignment(self, solution: Solution) -> Iterator[tuple[Any, float]]:
        """The variables' values in a solution, for a warm start. Those left out are 0."""
        times, successors = solution.times.tolist(), solution.successors.tolist()
        yield from zip(self.starts, times, strict=False)
        yield from ((slot, self.slot_at(school, times[school])) for school, slot in self.slots.items())
        yield from ((arc.used, 1) for arc in self.arcs if successors[arc.tail] == arc.head)
        for block in solution.blocks():
            yield from ((self.first[block[0]], 1), (self.last[block[-1]], 1))
        for values_of in self.start_values:
            yield from values_of(solution)

    def solution(self, value: Values) -> Solution:
        """All rows on starts are differences with whole limits, so rounding all alike keeps them."""
        successors = np.full(self.data.trips, NONE)
        for arc in self.arcs:
            if value(arc.used) > 0.5:
                successors[arc.tail] = arc.head
        times = [value(self.time(node)) for node in range(self.data.nodes)]
        return Solution(ints(np.floor(np.array(times) + _ROUNDING)), successors)

    def _integer(self, low: int, high: int, cost: float = 0.0) -> Any:
        if self._relaxed:
            return self.mip.continuous(low, high, cost)
        return self.mip.binary(cost) if (low, high) == (0, 1) else self.mip.integer(low, high, cost)

    def _depot_legs(self, costs: Ints, missing: Mask) -> list[Any]:
        return [
            self._integer(0, int(not no_road), int(cost))
            for cost, no_road in zip(costs, missing, strict=True)
        ]

    def _slot(self, school: int) -> Any:
        """A bell is on a slot (2), counted from the beginning of its window."""
        return self._integer(0, self.slot_at(school, self.latest[school]))

    def _arcs(self, switches: Switches) -> list[Arc]:
        data = self.data
        windows = ints(self.earliest), ints(self.latest)
        tails, heads = np.nonzero(possible_links(data, *windows, switches.fixing, switches.higher_order))
        if len(tails) > MAX_VARIABLES_AND_ROWS:
            raise TooLarge(f"The model would have over {MAX_VARIABLES_AND_ROWS:,} links.")
        columns = np.column_stack([tails, heads, data.lag(tails, heads), data.drive(tails, heads)])
        return [
            Arc(tail, head, lag, self._integer(0, 1, drive)) for tail, head, lag, drive in columns.tolist()
        ]

    def _degree_rows(self) -> None:
        """Each trip has one predecessor and one successor, either of which may be the depot, (3) and (4)."""
        for trip in range(self.data.trips):
            self.mip.require(quicksum(arc.used for arc in self.entering[trip]) + self.first[trip] == 1)
            self.mip.require(quicksum(arc.used for arc in self.leaving[trip]) + self.last[trip] == 1)

    def _precedence_rows(self) -> None:
        """Pupils wait neither too short nor too long, at schools and at transfers, (7) and (8)."""
        for first, second, least, most in self.data.precedences.rows():
            self.mip.require(self.time(second) - self.time(first) >= least)
            self.mip.require(self.time(second) - self.time(first) <= most)

    def _max_moved_rows(self) -> None:
        """The rule max_schools_moved, which the paper does not have."""
        data = self.data
        if not data.limits_moves:
            return
        moves = {school: self._integer(0, 1) for school in self.slots}
        for school, moved in moves.items():
            today = int(data.today[school])
            self.mip.require(self.time(school) <= today + (self.latest[school] - today) * moved)
            self.mip.require(self.time(school) >= today + (self.earliest[school] - today) * moved)
        self.mip.require(quicksum(moves.values()) <= data.max_moved)
        self.start_values.append(lambda solution: ((moves[s], 1) for s in data.moved(solution.times)))

    def _subtour_rows(self) -> None:
        """Times rule out cycles, except of trips that take no time. Those get Miller-Tucker-Zemlin rows."""
        instant, trips = [arc for arc in self.arcs if arc.lag == 0], self.data.trips
        positions = {
            trip: self.mip.continuous(0, trips) for trip in sorted({t for arc in instant for t in arc[:2]})
        }
        for arc in instant:
            self.mip.require(positions[arc.head] >= positions[arc.tail] + 1 - (trips + 1) * (1 - arc.used))

        def positions_in(solution: Solution) -> Assignment:
            in_order = (trip for block in solution.blocks() for trip in block)
            return ((positions[trip], at) for at, trip in enumerate(in_order) if trip in positions)

        self.start_values.append(positions_in)
