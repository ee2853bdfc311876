"""What an operator of one's own sees. docs/alns.md describes the attributes."""

from functools import cached_property
from typing import Self

import numpy as np

from bellbench_solvers.core.arrays import Floats, ints
from bellbench_solvers.scheduling.algorithms.data import UNBOUNDED, ProblemData
from bellbench_solvers.scheduling.algorithms.links import Links, solution_of
from bellbench_solvers.search.own_operators import View, read_only


class SchedulingView(View):
    """Trips have their table's numbers."""

    _ITEMS = "trips"

    def __init__(self, data: ProblemData) -> None:
        self._data, self._numbers = data, np.arange(data.trips)
        self.instance, self.duration = data.instance, read_only(data.duration)

    @cached_property
    def minutes(self) -> Floats:
        drives = self._data.drive(self._numbers[:, None], self._numbers)
        return read_only(np.where(drives < UNBOUNDED, drives, np.inf))

    def update(self, links: Links) -> Self:
        values, trips = links.windows.bounds["value"], self._data.trips
        self.earliest, self.latest = values[0::2][:trips].copy(), -values[1::2][:trips]
        self.buses = [ints(block) for block in solution_of(values, links.ends["mate"]).blocks()]
        self.bus = np.empty(trips, np.int64)
        for number, block in enumerate(self.buses):
            self.bus[block] = number
        return self
