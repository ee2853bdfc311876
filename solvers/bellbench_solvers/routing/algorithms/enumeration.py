"""The last resort for a first solution, where some stops can only be served together.

A stop is stranded if no bus can serve it alone, because its direct drive is too long or a road is missing. It
may need pupils of another school on board, or a trip before or after its own. So whole routes among its
nearest stops are enumerated, the shortest first, and set partitioning looks for routes that serve each stop
once. The enumeration is limited, so its failure proves nothing.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

import numpy as np
from pyscipopt import quicksum

from bellbench_solvers.core.run import Run
from bellbench_solvers.mip import Mip, TooLarge
from bellbench_solvers.routing.algorithms.data import SLACK, ProblemData
from bellbench_solvers.routing.algorithms.plans import Solution
from bellbench_solvers.routing.algorithms.timing import can_be_driven

_NEAR_STOPS, _NEAR_SCHOOLS = 9, 3
_MAX_STOPS = 8  # in an enumerated route
_MAX_STEPS = 300_000
_MAX_NODES = 1000


def cover_by_enumeration(data: ProblemData, known: Iterable[list[int]], run: Run) -> Solution | None:
    """A solution of enumerated routes, and of those among the `known` that can be driven."""
    alone = [[stop, school] for stop, school in enumerate(data.school_of.tolist())]
    routes = _Routes(data, run)
    for route in (*known, *alone):
        routes.keep(route)
    stranded = [stop for stop in range(data.stop_count) if frozenset([stop]) not in routes.by_stops]
    neighbourhoods = dict.fromkeys(_neighbourhood(data, stop) for stop in stranded)
    for length in range(2, _MAX_STOPS + 1):
        count = len(routes.by_stops)
        for stops in neighbourhoods:
            routes.enumerate(stops, length)
        if (length == 2 or len(routes.by_stops) > count) and (
            found := _partition(data, routes.by_stops, run)
        ):
            return found
    return None


def _neighbourhood(data: ProblemData, stop: int) -> tuple[int, ...]:
    """The nearest stops in either direction, and the nearest of each of the nearest schools."""
    stops, schools = np.arange(data.stop_count), np.array(list(data.stops_of))
    apart = np.minimum(data.drive(stop, stops), data.drive(stops, stop))
    near = np.argsort(apart, kind="stable")[:_NEAR_STOPS].tolist()
    to_schools = np.minimum(data.drive(stop, schools), data.drive(schools, stop))
    for school in schools[np.argsort(to_schools, kind="stable")[:_NEAR_SCHOOLS]].tolist():
        near.append(min(data.stops_of[school], key=apart.item))
    return tuple(sorted({stop, *near}))


class _Routes:
    """A route for each set of stops that has been found to have one."""

    def __init__(self, data: ProblemData, run: Run) -> None:
        self.by_stops: dict[frozenset[int], list[int]] = {}
        self._data, self._run, self._steps = data, run, 0

    def keep(self, route: list[int]) -> None:
        stops = frozenset(node for node in route if node < self._data.stop_count)
        if stops not in self.by_stops and can_be_driven(self._data, route):
            self.by_stops[stops] = route

    def enumerate(self, stops: Sequence[int], length: int) -> None:
        """Keeps the routes through so many of these stops, by a depth-first search."""
        data = self._data
        school_of = {stop: data.school_of.item(stop) for stop in stops}
        nodes = [*stops, *dict.fromkeys(school_of.values())]
        table = data.drive(np.array(nodes)[:, None], nodes).tolist()
        drives = {node: dict(zip(nodes, row, strict=True)) for node, row in zip(nodes, table, strict=True)}

        def extend(route: list[int], clock: float, rides: dict[int, float], left: int) -> Iterator[list[int]]:
            """`clock` is the earliest departure, and `rides` has the seconds driven by each stop's pupils."""
            self._steps += 1
            if self._steps > _MAX_STEPS or self._run.remaining() == 0:
                return
            if not rides and not left:
                yield route
            schools, load = {school_of[stop] for stop in rides}, sum(map(data.pupils.item, rides))
            for node, drive in drives[route[-1]].items():
                longer = {stop: ride + drive for stop, ride in rides.items()}
                if max(longer.values(), default=0.0) > data.max_ride + SLACK:
                    continue
                if node in schools:
                    earliest, latest = data.arrival_window(node, data.capacity)[0], data.windows[node][1]
                    if clock + drive <= latest + SLACK:
                        staying = {stop: ride for stop, ride in longer.items() if school_of[stop] != node}
                        yield from extend([*route, node], max(earliest, clock + drive), staying, left)
                elif (
                    left
                    and node in school_of
                    and node not in route
                    and load + data.pupils.item(node) <= data.capacity
                    and (data.rules.mixed_loads or schools <= {school_of[node]})
                    and clock + drive <= data.windows[school_of[node]][1] + SLACK
                ):
                    yield from extend([*route, node], clock + drive, longer | {node: 0.0}, left - 1)

        for first in filter(data.can_begin.item, stops):
            for route in extend([first], data.day_begins, {first: 0.0}, length - 1):
                self.keep(route)


def _partition(data: ProblemData, routes: dict[frozenset[int], list[int]], run: Run) -> Solution | None:
    if len(frozenset().union(*routes)) < data.stop_count:
        return None
    with suppress(TooLarge), Mip(run) as mip:
        chosen = {stops: mip.binary(cost=1) for stops in routes}
        serving: list[list[object]] = [[] for _ in range(data.stop_count)]
        for stops, variable in chosen.items():
            for stop in stops:
                serving[stop].append(variable)
        for variables in serving:
            mip.require(quicksum(variables) == 1)
        mip.scip.setParams({"limits/totalnodes": _MAX_NODES, "limits/gap": 0.2})
        if value := mip.solve().values:
            return [routes[stops] for stops, variable in chosen.items() if value(variable) > 0.5]
    return None
