"""What an operator of one's own sees. docs/alns.md describes the attributes."""

from functools import cached_property
from typing import Self

import numpy as np

from bellbench_solvers.core.arrays import NONE, Floats, Ints, ints
from bellbench_solvers.routing.algorithms.data import ProblemData
from bellbench_solvers.routing.solvers.alns.state.arrays import END, State
from bellbench_solvers.search.own_operators import View, read_only


class RoutingView(View):
    """Stops and schools are the nodes of `ProblemData`. Unlike there, time runs forwards from school too."""

    _ITEMS = "stops"

    def __init__(self, data: ProblemData, state: State) -> None:
        self._data, self._state, self._numbers = data, state, np.arange(data.stop_count)
        self.instance, self.ids = data.instance, tuple(data.ids)
        self.school, self.pupils = read_only(data.school_of), read_only(data.pupils)

    @cached_property
    def minutes(self) -> Floats:
        return read_only(self._data.roads.minutes(self._data.place[:, None], self._data.place))

    def update(self, seed_stop: int) -> Self:
        state, stops, step = self._state, self._data.stop_count, -1 if self._data.mirrored else 1
        next_visit, next_trip = state.visits["after"].tolist(), state.trips["after"].tolist()
        self.seed_stop = seed_stop
        self.trips: list[Ints] = []
        self.buses: list[Ints] = []
        self.trip, self.bus = np.full(stops, NONE), np.full(stops, NONE)
        for head in range(1, state.control.fleet + 1):
            firsts = state.trips["first"][_chain(next_trip, next_trip[head], END)[::step]]
            for first in firsts.tolist():
                trip = ints([visit for visit in _chain(next_visit, first, NONE)[::step] if visit < stops])
                self.trip[trip], self.bus[trip] = len(self.trips), len(self.buses)
                self.trips.append(trip)
            if len(firsts):
                self.buses.append(np.arange(len(self.trips) - len(firsts), len(self.trips)))
        return self


def _chain(successors: list[int], at: int, end: int) -> list[int]:
    chain = []
    while at != end:
        chain.append(at)
        at = successors[at]
    return chain
