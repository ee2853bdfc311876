"""A routing instance as the solvers see it: flat arrays, in seconds, always towards school."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bellbench_solvers.core.arrays import Floats, Ints
from bellbench_solvers.routing.model.instance import RoutingInstance

SLACK = 1e-6  # seconds of float noise that a comparison forgives


class ProblemData:
    """Nodes are the stops, from 0, and then the schools, from `stop_count`. A school is named by its node.

    A day from school is mirrored: the clock is negated, and drives and buses run backwards. One trace
    remains: a school's window then binds the end of the visit, which `arrival_window` takes care of.
    """

    def __init__(self, instance: RoutingInstance) -> None:
        rules, stops, schools = instance.rules, instance.served_stops, instance.schools
        self.rules = rules
        self.roads = instance.roads
        self.mirrored = rules.direction == "from_school"
        self.stop_count = len(stops)
        self.ids = [stop.id for stop in stops] + [school.id for school in schools]
        places = [stop.place for stop in stops] + [school.place for school in schools]
        self.place: Ints = np.array([self.roads.index[place] for place in places], dtype=np.int64)

        node_of = {school.id: node for node, school in enumerate(schools, start=len(stops))}
        self.school_of: Ints = np.array([node_of[stop.school] for stop in stops], dtype=np.int64)
        self.pupils: Ints = np.array([stop.pupils for stop in stops], dtype=np.int64)
        self.stop_seconds: Floats = self._rounded(
            rules.stop_seconds + rules.stop_seconds_per_pupil * self.pupils.astype(float)
        )
        self.windows = {
            node_of[school.id]: (-school.window[1], -school.window[0]) if self.mirrored else school.window
            for school in schools
        }

        self.capacity = rules.capacity
        self.max_ride = math.inf if rules.max_ride is None else rules.max_ride * 60
        ends = rules.ride_includes_boarding, rules.ride_includes_alighting
        self.ride_includes_stop, self.ride_includes_school = ends[::-1] if self.mirrored else ends
        self.day_begins = -math.inf if self.mirrored else 0.0  # a plan cannot state a time before midnight
        self.pull_out, self.pull_in = self._depot_legs()

    def drive(self, origins: ArrayLike, destinations: ArrayLike) -> Floats:
        """Seconds between nodes, broadcast as NumPy does."""
        start = self.place[np.asarray(origins, dtype=np.intp)]
        return self._between_places(start, self.place[np.asarray(destinations, dtype=np.intp)])

    def school_seconds(self, pupils: int) -> float:
        seconds = self.rules.school_seconds + self.rules.school_seconds_per_pupil * pupils
        return math.floor(seconds + 1e-9) if self.rules.whole_seconds else seconds

    def arrival_window(self, school: int, pupils: int) -> tuple[float, float]:
        """When a bus may begin to unload so many pupils."""
        earliest, latest = self.windows[school]
        lead = self.school_seconds(pupils) if self.mirrored else 0.0
        return earliest - lead, latest - lead

    def max_ride_span(self, first: int, pupils: int) -> float:
        """The most seconds from reaching this stop to reaching its school, where so many pupils alight."""
        span = self.max_ride + (0.0 if self.ride_includes_stop else self.stop_seconds.item(first))
        return span - self.school_seconds(pupils) if self.ride_includes_school else span

    @cached_property
    def stops_of(self) -> dict[int, list[int]]:
        """The schools that have stops, each with its stops."""
        stops: dict[int, list[int]] = {}
        for stop, school in enumerate(self.school_of.tolist()):
            stops.setdefault(school, []).append(stop)
        return dict(sorted(stops.items()))

    @cached_property
    def detours_can_pay(self) -> bool:
        """Whether calling somewhere on the way might be quicker than the direct drive."""
        shortest_call = min(self.stop_seconds.min(initial=math.inf), self.school_seconds(1))
        return self.roads.metric == "matrix" or (self.rules.whole_seconds and shortest_call < 1)

    def _depot_legs(self) -> tuple[Floats, Floats]:
        """The drives from the depot to each node, and back."""
        if self.rules.depot is None:
            return np.zeros(len(self.ids)), np.zeros(len(self.ids))
        depot = self.roads.index[self.rules.depot]
        return self._between_places(depot, self.place), self._between_places(self.place, depot)

    def _between_places(self, start: ArrayLike, end: ArrayLike) -> Floats:
        minutes = self.roads.minutes(end, start) if self.mirrored else self.roads.minutes(start, end)
        return self._rounded(minutes * 60)

    def _rounded(self, seconds: Any) -> Floats:
        return np.floor(seconds + 1e-9) if self.rules.whole_seconds else seconds
