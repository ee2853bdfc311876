"""One thread's search, as Python sees it."""

import math
from functools import cache

import numpy as np

from bellbench.solvers.routing.alns import Alns
from bellbench.solvers.routing.alns.layout import clear, new_search
from bellbench.solvers.routing.alns.state import NONE
from bellbench.solvers.routing.alns.steps import advance
from bellbench.solvers.routing.district import District
from bellbench.solvers.routing.instance import RoutingInstance
from bellbench.solvers.search.chance import Chance, new_chance

Orders = list[list[int]]
_NOTHING = np.zeros(0, np.int64)
_FIRST_WEIGHT = 5.0  # of an absent stop of average size, in units of `scale`


class Walker:
    def __init__(self, settings: Alns, district: District, chance: Chance) -> None:
        self._district = district
        self._search = new_search(district, chance)
        self._work = self._search.work
        dials = dict(
            sample=24,
            strings=settings.strings,
            length=settings.string_length,
            recalled=10,
            focus=0.6,
            growth=0.05,
            blink=0.02,
            opening=0.1,
            mixing=0.2,
            swap_heat=1,
            swap_noise=2,
            overrun=2,
            near_noise=1,
            evict_noise=2,
            deadhead=1,
            p0=0.3,
            p1=0.7,
        )
        for name, value in dials.items():
            self._search.dials[name] = value

    @property
    def rank(self) -> tuple[float, float]:
        """The buses and seconds of the best solution so far."""
        found = self._work.best_length > 0
        return (self._work.best_buses, self._work.best_seconds) if found else (math.inf, math.inf)

    def best(self) -> Orders:
        nodes = self._search.best[: self._work.best_length]
        return [bus[:-1].tolist() for bus in np.split(nodes, np.flatnonzero(nodes == NONE) + 1)[:-1]]

    def start(self, orders: Orders) -> None:
        """Takes the units of heat and weight from a first solution. Without one, every stop is absent."""
        district, search = self._district, self._search
        stops = district.stop_count
        if orders:
            self.load(orders)
        else:
            clear(search, fleet=stops)
            search.absent[:stops], search.visits["listed"], self._work.absent = np.arange(stops), True, stops
        direct = district.drive(np.arange(stops), district.school_of)
        self._work.scale = max(1.0, search.totals.seconds / stops if orders else direct.mean())
        size = (1 + district.pupils / district.pupils.mean()) / 2
        search.visits["weight"][:stops] = _FIRST_WEIGHT * self._work.scale * size
        if orders:
            self.load(orders)

    def load(self, orders: Orders) -> None:
        clear(self._search, fleet=len(orders))
        advance(self._search, np.array([node for bus in orders for node in (*bus, NONE)], np.int64), 0)

    def walk(self, steps: int, heat: float, reducing: bool) -> None:
        work = self._work
        work.heat, work.reducing = heat * work.scale, reducing
        work.bus_cost = 0.0 if reducing else work.best_seconds + work.scale
        advance(self._search, _NOTHING, steps)


@cache
def compile_kernels() -> None:
    document = {
        "name": "one stop",
        "travel": {"metric": "matrix", "minutes": [[0]]},
        "rules": {"capacity": 1},
        "places": [{"id": "here"}],
        "schools": [{"id": "school", "place": "here", "earliest": "08:00"}],
        "stops": [{"id": "stop", "place": "here", "school": "school", "pupils": 1}],
    }
    Walker(Alns(), District(RoutingInstance.model_validate(document)), new_chance(0)).start([[0, 1]])
