"""One thread's search, as Python sees it."""

import math

import numpy as np

from bellbench_solvers.routing.algorithms.data import District
from bellbench_solvers.routing.solvers.alns.layout import clear, new_search
from bellbench_solvers.routing.solvers.alns.parameters import Parameters
from bellbench_solvers.routing.solvers.alns.state import NONE
from bellbench_solvers.routing.solvers.alns.steps import advance
from bellbench_solvers.search.rng import Rng

Orders = list[list[int]]
NO_RANK = (math.inf, math.inf)
_NOTHING = np.zeros(0, np.int64)
_FIRST_WEIGHT = 5.0  # of an absent stop, in units of `scale`


class Walker:
    def __init__(self, settings: Parameters, district: District, rng: Rng, first: Orders | None) -> None:
        """Without a first solution, it begins with a bus for each stop and every stop absent."""
        self._district = district
        search = self._search = new_search(district, rng)
        work = self._work = search.work
        work.strings, work.string_length = settings.strings, settings.string_length
        stops = district.stop_count
        if first:
            self.load(first, reducing=True)
            work.scale = max(1.0, search.totals.seconds / stops)
        else:
            clear(search, fleet=stops)
            search.absent[:stops], search.visits["listed"], work.absent = np.arange(stops), True, stops
            work.scale = max(1.0, district.drive(np.arange(stops), district.school_of).mean())
            work.reducing = True
        search.visits["weight"] = _FIRST_WEIGHT * work.scale
        search.trips["weight"] *= _FIRST_WEIGHT * work.scale

    @property
    def rank(self) -> tuple[float, float]:
        """The buses and seconds of the best solution since the last one loaded."""
        return (self._work.best_buses, self._work.best_seconds) if self._work.best_length else NO_RANK

    def best(self) -> Orders:
        nodes = self._search.best[: self._work.best_length]
        return [bus[:-1].tolist() for bus in np.split(nodes, np.flatnonzero(nodes == NONE) + 1)[:-1]]

    def load(self, orders: Orders, reducing: bool) -> None:
        """While `reducing`, depot legs are left out of the seconds, as they have no bearing on the buses."""
        search, work = self._search, self._work
        search.rules.counts_depot = self._district.rules.depot is not None and not reducing
        clear(search, fleet=len(orders))
        advance(search, np.array([node for bus in orders for node in (*bus, NONE)], np.int64), 0)
        work.reducing, work.bus_cost = reducing, 0.0 if reducing else work.best_seconds + work.scale

    def walk(self, steps: int, heat: float) -> None:
        self._work.heat = heat * self._work.scale
        advance(self._search, _NOTHING, steps)
