"""What an operator of one's own sees. docs/alns.md describes the attributes."""

from typing import Self

import numpy as np

from bellbench_solvers.search.own_operators import View, read_only
from bellbench_solvers.transfers.algorithms.data import ProblemData
from bellbench_solvers.transfers.solvers.alns.state.arrays import Arrays
from bellbench_solvers.transfers.solvers.alns.state.storage import State


class TransfersView(View):
    """A group is an OD pair that has pupils at present. Stops and schools have their tables' numbers."""

    _ITEMS = "groups"

    def __init__(self, data: ProblemData, arrays: Arrays, state: State) -> None:
        self._od_pairs, self._state = arrays.od_pairs, state
        self.instance, self.minutes = data.instance, read_only(data.drive)
        self.school_stop = read_only(data.school_stop)

    def update(self, _: int) -> Self:
        self._numbers = groups = np.flatnonzero(self._state.rides["length"])
        rides, hops = self._state.rides[groups], self._state.hops[: self._state.totals[0]["top"]]
        self.stop, self.school = self._od_pairs["stop"][groups], self._od_pairs["school"][groups]
        self.pupils = rides["size"]
        ridden = hops["load"] > 0
        self.origin, self.end, self.load = hops["origin"][ridden], hops["end"][ridden], hops["load"][ridden]
        hop_numbers = ridden.cumsum() - 1
        paths = zip(rides["path"], rides["length"].tolist(), strict=True)
        self.paths = [hop_numbers[path[:length]] for path, length in paths]
        return self
