"""Model (13). Numbers in brackets are those of the paper's formulas."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from pyscipopt import quicksum

from bellbench_solvers.mip import Mip, TooLarge, Values
from bellbench_solvers.mip.model import MAX_VARIABLES_AND_ROWS
from bellbench_solvers.scheduling.algorithms.arcs import bus_weight, most_minutes, possible_links
from bellbench_solvers.scheduling.algorithms.data import FOREVER, NONE, Schedule, ints
from bellbench_solvers.scheduling.algorithms.task import Task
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

    def __init__(self, mip: Mip, task: Task, switches: Switches, relaxed: bool) -> None:
        self.mip, self.network, self._relaxed = mip, task.network, relaxed
        network = task.network
        windows = (task.earliest, task.latest) if switches.propagation else (network.earliest, network.latest)
        self.earliest, self.latest = (times.tolist() for times in windows)
        self.patience = None if network.patience == FOREVER else network.patience
        self.most_minutes = most_minutes(network)
        self.bus_weight = bus_weight(network)
        self.first = [self._whole(0, 1, self.bus_weight + leg) for leg in network.pull_out.tolist()]
        self.last = [self._whole(0, 1, leg) for leg in network.pull_in.tolist()]
        self.starts = [
            mip.continuous(self.earliest[trip], self.latest[trip]) for trip in range(network.trips)
        ]
        self.slots = {school: self._slot(school) for school in network.schools.tolist()}
        self.arcs = self._arcs(switches)
        self.leaving: list[list[Arc]] = [[] for _ in self.starts]
        self.entering: list[list[Arc]] = [[] for _ in self.starts]
        for arc in self.arcs:
            self.leaving[arc.tail].append(arc)
            self.entering[arc.head].append(arc)
        # For each group of further variables, their values in a schedule.
        self.completions: list[Callable[[Schedule], Assignment]] = []
        self._one_bus_each()
        self._waits()
        self._few_moves()
        self._no_rings()

    def time(self, node: int) -> Any:
        if node in self.slots:
            return self.earliest[node] + int(self.network.step[node]) * self.slots[node]
        return self.starts[node]

    def slot_at(self, school: int, time: int) -> int:
        """The last slot at or before a time."""
        return (time - self.earliest[school]) // int(self.network.step[school])

    def inflow(self, trips: frozenset[int]) -> Any:
        """(56)"""
        from_outside = (arc.used for trip in trips for arc in self.entering[trip] if arc.tail not in trips)
        return quicksum(self.first[trip] for trip in trips) + quicksum(from_outside)

    def assignment(self, schedule: Schedule) -> Iterator[tuple[Any, float]]:
        times, successors = schedule.times.tolist(), schedule.successors.tolist()
        yield from zip(self.starts, times, strict=False)
        yield from ((slot, self.slot_at(school, times[school])) for school, slot in self.slots.items())
        yield from ((arc.used, 1) for arc in self.arcs if successors[arc.tail] == arc.head)
        for block in schedule.blocks():
            yield from ((self.first[block[0]], 1), (self.last[block[-1]], 1))
        for completion in self.completions:
            yield from completion(schedule)

    def schedule(self, value: Values) -> Schedule:
        """All rows on starts are differences with whole limits, so rounding all alike keeps them."""
        successors = np.full(self.network.trips, NONE)
        for arc in self.arcs:
            if value(arc.used) > 0.5:
                successors[arc.tail] = arc.head
        times = [value(self.time(node)) for node in range(self.network.nodes)]
        return Schedule(ints(np.floor(np.array(times) + _ROUNDING)), successors)

    def _whole(self, low: int, high: int, cost: float = 0.0) -> Any:
        if self._relaxed:
            return self.mip.continuous(low, high, cost)
        return self.mip.binary(cost) if (low, high) == (0, 1) else self.mip.integer(low, high, cost)

    def _slot(self, school: int) -> Any:
        """(2), counted from the beginning of the window."""
        return self._whole(0, self.slot_at(school, self.latest[school]))

    def _arcs(self, switches: Switches) -> list[Arc]:
        network = self.network
        windows = ints(self.earliest), ints(self.latest)
        tails, heads = np.nonzero(possible_links(network, *windows, switches.fixing, switches.higher_order))
        if len(tails) > MAX_VARIABLES_AND_ROWS:
            raise TooLarge(f"The model would have over {MAX_VARIABLES_AND_ROWS:,} links.")
        columns = np.column_stack([tails, heads, network.lag(tails, heads), network.drive(tails, heads)])
        return [Arc(tail, head, lag, self._whole(0, 1, drive)) for tail, head, lag, drive in columns.tolist()]

    def _one_bus_each(self) -> None:
        """(3) and (4)"""
        for trip in range(self.network.trips):
            self.mip.require(quicksum(arc.used for arc in self.entering[trip]) + self.first[trip] == 1)
            self.mip.require(quicksum(arc.used for arc in self.leaving[trip]) + self.last[trip] == 1)

    def _waits(self) -> None:
        """(7) and (8)"""
        for first, second, least, most in self.network.ties.rows():
            self.mip.require(self.time(second) - self.time(first) >= least)
            self.mip.require(self.time(second) - self.time(first) <= most)

    def _few_moves(self) -> None:
        """The rule max_schools_moved, which the paper does not have."""
        network = self.network
        if not network.limits_moves:
            return
        moves = {school: self._whole(0, 1) for school in self.slots}
        for school, moved in moves.items():
            today = int(network.today[school])
            self.mip.require(self.time(school) <= today + (self.latest[school] - today) * moved)
            self.mip.require(self.time(school) >= today + (self.earliest[school] - today) * moved)
        self.mip.require(quicksum(moves.values()) <= network.most_moved)
        self.completions.append(lambda schedule: ((moves[s], 1) for s in network.moved(schedule.times)))

    def _no_rings(self) -> None:
        """Times keep links from closing a ring, unless its trips take no time. Those get a place in line."""
        instant, trips = [arc for arc in self.arcs if arc.lag == 0], self.network.trips
        places = {
            trip: self.mip.continuous(0, trips) for trip in sorted({t for arc in instant for t in arc[:2]})
        }
        for arc in instant:
            self.mip.require(places[arc.head] >= places[arc.tail] + 1 - (trips + 1) * (1 - arc.used))

        def in_line(schedule: Schedule) -> Assignment:
            in_order = (trip for block in schedule.blocks() for trip in block)
            return ((places[trip], place) for place, trip in enumerate(in_order) if trip in places)

        self.completions.append(in_line)
