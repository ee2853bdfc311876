"""The public face of routing."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from bellbench_solvers.core.arrays import Floats, Ints
from bellbench_solvers.core.model.clock import format_duration
from bellbench_solvers.core.model.instance import Instance
from bellbench_solvers.routing.algorithms.data import NO_ROAD, SLACK, ProblemData
from bellbench_solvers.routing.algorithms.matching import assign_buses
from bellbench_solvers.routing.algorithms.plans import to_plan
from bellbench_solvers.routing.algorithms.timing import time_route
from bellbench_solvers.routing.algorithms.trips import bus_of, is_feasible, make_trip, route_of
from bellbench_solvers.toolkit import NoPlan, checked, numbers, require_problem


class Routing:
    """A routing instance as arrays, and the way from orders of stops to a plan.

    Nodes are numbered from 0: first the stops that have pupils, then the schools. A trip is a list of one
    school's stops, in the order in which a bus collects them. A route is all the nodes that one bus visits.
    Write for the morning: a day `from_school` is mirrored, and `plan` turns it round again.

    Args:
        instance: An instance of routing.

    Attributes:
        ids: Each node's id.
        pupils: How many pupils each stop has. Its length is the number of stops.
        school_of: The node of each stop's school.
        capacity: The seats of a bus.
        minutes: The drive from each node to each other. It is infinite where there is no road.

    Example:
        >>> routing = bellbench.Routing(bellbench.generate("district", schools=2, stops=4))
        >>> routing.ids, routing.school_of.tolist(), routing.minutes.shape
        (['stop0', 'stop2', 'stop3', 'stop5', 'school0', 'school1'], [4, 4, 5, 4], (6, 6))
    """

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._data = data = ProblemData(require_problem(instance, "routing"))
        self.ids: list[str] = list(data.ids)
        self.pupils: Ints = data.pupils.copy()
        self.school_of: Ints = data.school_of.copy()
        self.capacity: int = data.capacity

    @cached_property
    def minutes(self) -> Floats:
        nodes = np.arange(len(self._data.ids))
        seconds = self._data.exact.drive(nodes[:, None], nodes[None, :])
        return np.where(seconds < NO_ROAD, seconds / 60, math.inf)

    def why_not(self, trip: Sequence[int]) -> str | None:
        """Tests one trip against the seats, the roads and the ride limit.

        Args:
            trip: Stops in the order of driving. Their school follows the last.

        Returns:
            Why no bus can drive it, or None if one can.

        Example:
            >>> routing.why_not([0]) is None
            True
            >>> routing.why_not([0, 2])
            'Stop stop0 and stop stop3 belong to different schools.'
        """
        data, stops = self._data, numbers(trip, self._data.stop_count, "stop")
        if not stops or len(set(stops)) < len(stops):
            return "A trip needs at least one stop, and none twice."
        for stop in stops:
            if data.school_of[stop] != data.school_of[stops[0]]:
                return f"Stop {data.ids[stops[0]]} and stop {data.ids[stop]} belong to different schools."
        made = make_trip(data, stops)
        if made.pupils > data.capacity:
            return f"{made.pupils} pupils need more than the {data.capacity} seats."
        if is_feasible(data, made):
            return None
        excess = made.span - data.max_ride_span(stops[0], made.pupils)
        return self._missing_road([*stops, made.school]) or (
            f"The ride of stop {data.ids[stops[0]]} passes max_ride by {format_duration(excess)}."
            if excess > SLACK
            else "The trip does not fit between midnight and its school's time."
        )

    def assign(self, trips: Iterable[Sequence[int]]) -> list[list[int]]:
        """Puts trips on the fewest buses, and among those with the least empty driving.

        That is exact where each school has one time. Where schools have windows, it picks a time for each
        trip first, and is exact for those times.

        Args:
            trips: Each as for `why_not`.

        Returns:
            A route for each bus: its trips in order, each followed by its school's node.

        Raises:
            NoPlan: If no bus can drive one of the trips.

        Example:
            >>> routes = routing.assign([[0], [1], [2], [3]])
            >>> sorted(node for route in routes for node in route)
            [0, 1, 2, 3, 4, 4, 4, 5]
        """
        made = []
        for trip in map(list, trips):
            if reason := self.why_not(trip):
                raise NoPlan(f"Trip {list(map(int, trip))}: {reason}")
            made.append(make_trip(self._data, list(map(int, trip))))
        return [route_of(bus) for bus in assign_buses(self._data, made)]

    def plan(self, routes: Iterable[Sequence[int]]) -> dict[str, Any]:
        """Finds the times of all visits.

        Args:
            routes: Each bus's nodes in order, its schools too. They may mix loads, if the rules do.

        Returns:
            A valid plan, for `run.offer`.

        Raises:
            NoPlan: With the rule that the routes break.

        Example:
            >>> len(routing.plan(routes)["buses"]) == len(routes)
            True
        """
        solution = [numbers(route, len(self._data.ids), "node") for route in routes]
        for number, route in enumerate(solution):
            if route and (reason := self._unpaired(route) or self._untimed(route)):
                raise NoPlan(f"Route {number}: {reason}")
        return checked(self._instance, to_plan(self._data, solution))

    def _unpaired(self, route: list[int]) -> str | None:
        data, aboard = self._data, dict[int, int]()
        for node in route:
            if node < data.stop_count:
                aboard[data.school_of.item(node)] = node
            elif aboard.pop(node, None) is None:
                return f"It visits school {data.ids[node]} with none of its pupils."
        for school, stop in aboard.items():
            return f"Stop {data.ids[stop]} is not followed by its school, node {school}."
        return None

    def _untimed(self, route: list[int]) -> str | None:
        data = self._data
        if time_route(data.exact, route) or time_route(data, route):
            return None
        own_faults = (self.why_not(trip.stops) for trip in bus_of(data, route) or ())
        if reason := self._missing_road(route) or next(filter(None, own_faults), None):
            return reason
        schools = (at for at, node in enumerate(route) if node >= data.stop_count)
        late = next(at for at in schools if not time_route(data, route[: at + 1]))
        visit = f"school {data.ids[route[late]]}, at position {late}"
        return f"No times keep the schools' windows and max_ride up to {visit}."

    def _missing_road(self, nodes: list[int]) -> str | None:
        data = self._data
        for pair, seconds in zip(pairwise(nodes), data.drive(nodes[:-1], nodes[1:]), strict=True):
            if seconds >= NO_ROAD:
                origin, end = pair[::-1] if data.mirrored else pair
                return f"There is no road from {data.ids[origin]} to {data.ids[end]}."
        return None
