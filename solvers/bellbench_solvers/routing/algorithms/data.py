"""A routing instance as the solvers see it: flat arrays, in seconds, always towards school."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bellbench_solvers.core.arrays import Floats, Ints, Mask
from bellbench_solvers.core.model.clock import SLACK_SECONDS, TOLERANCE_SECONDS
from bellbench_solvers.routing.model.instance import RoutingInstance

SLACK = 1e-6  # seconds of float noise that a comparison forgives
NO_ROAD = 1e7  # seconds that stand for a missing road: more than any timetable spans, yet safe in sums
MILLISECOND_NOISE = 1e-7  # of a millisecond: a time so near to a whole one is that one
_HOURS = 1000  # a plan's times lie between 00:00 and this


class ProblemData:
    """Nodes are the stops, from 0, and then the schools, from `stop_count`. A school is named by its node.

    A day from school is mirrored: the clock is negated, and drives and buses run backwards. One trace
    remains: a school's window then binds the end of the visit, which `arrival_window` takes care of.

    The checker forgives each drive, window and ride 0.002 s, and plans are written to the millisecond. So for
    making plans, durations are rounded up to milliseconds and limits down, and the tolerance is built in.
    Whatever fits then is a valid plan. Proofs and exact costs use `exact`, which has the times as stated, and
    must allow for its `tolerance` themselves.
    """

    def __init__(self, instance: RoutingInstance, exact: bool = False) -> None:
        self.instance, self._is_exact = instance, exact
        self.tolerance = SLACK_SECONDS if exact else 0.0  # what the checker forgives beyond these times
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
        self._school_seconds: dict[int, float] = {}
        self.windows = {node_of[school.id]: self._window(*school.window) for school in schools}

        self.capacity = rules.capacity
        self.max_ride = math.inf if rules.max_ride is None else self._ride_limit(rules.max_ride * 60)
        ends = rules.ride_includes_boarding, rules.ride_includes_alighting
        self.ride_includes_stop, self.ride_includes_school = ends[::-1] if self.mirrored else ends
        last_end = _HOURS * 3600 + (self.stop_seconds.max(initial=0).item() if exact else -3600)
        self.day_begins = -last_end if self.mirrored else 0.0
        legs = self._depot_legs()
        self.pull_out, self.pull_in = map(self._drive_seconds, legs)
        # Whether a road leads from the depot to each node, and back.
        self.can_begin: Mask = np.isfinite(legs[0])
        self.can_end: Mask = np.isfinite(legs[1])

    @cached_property
    def exact(self) -> "ProblemData":
        return self if self._is_exact else ProblemData(self.instance, exact=True)

    def drive(self, origins: ArrayLike, destinations: ArrayLike) -> Floats:
        """Seconds between nodes, broadcast as NumPy does."""
        start = self.place[np.asarray(origins, dtype=np.intp)]
        return self._drive_seconds(self._minutes(start, self.place[np.asarray(destinations, dtype=np.intp)]))

    def school_seconds(self, pupils: int) -> float:
        if pupils not in self._school_seconds:
            seconds = self.rules.school_seconds + self.rules.school_seconds_per_pupil * pupils
            self._school_seconds[pupils] = float(self._rounded(seconds))
        return self._school_seconds[pupils]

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
        least = self.tolerance + 1 if self.rules.whole_seconds else 0
        return self.roads.metric == "matrix" or self._shortest_call < least

    def margin(self, school: int, mixed: bool = False) -> float:
        """The most that the checker forgives from the call before a trip to this school until the trip's own.

        That is the tolerance of two windows, and of a drive to each visit.
        """
        fullest = np.sort(self.pupils[self.stops_of[school]]).cumsum()
        stops = 2 * self.stop_count if mixed else np.searchsorted(fullest, self.capacity, side="right").item()
        return self.tolerance * (stops + 3)

    @cached_property
    def drift(self) -> float:
        """The most that a bus can gain by making more visits, where a visit is shorter than the tolerance."""
        return 2 * self.stop_count * self.tolerance if self._shortest_call < self.tolerance else 0.0

    @cached_property
    def _shortest_call(self) -> float:
        return min(self.stop_seconds.min(initial=math.inf).item(), self.school_seconds(1))

    def _window(self, earliest: float, latest: float) -> tuple[float, float]:
        if not self._is_exact:
            earliest = max(0.0, float(_up_to_milliseconds(earliest)) - TOLERANCE_SECONDS)
            latest = TOLERANCE_SECONDS - float(_up_to_milliseconds(-latest))
        return (-latest, -earliest) if self.mirrored else (earliest, latest)

    def _ride_limit(self, seconds: float) -> float:
        if self._is_exact:
            return seconds
        # A ride that leaves out the boarding must not gain from the rounding of it.
        rules = self.rules
        boarding = np.array(
            [rules.school_seconds, rules.school_seconds_per_pupil]
            if self.mirrored
            else [rules.stop_seconds, rules.stop_seconds_per_pupil]
        )
        is_rounded = not rules.whole_seconds and (boarding != boarding.round(3)).any()
        gain = 0.001 if is_rounded and not rules.ride_includes_boarding else 0.0
        return TOLERANCE_SECONDS - float(_up_to_milliseconds(-seconds)) - gain

    def _depot_legs(self) -> tuple[Floats, Floats]:
        """The minutes from the depot to each node, and back."""
        if self.rules.depot is None:
            return np.zeros(len(self.ids)), np.zeros(len(self.ids))
        depot = self.roads.index[self.rules.depot]
        return self._minutes(depot, self.place), self._minutes(self.place, depot)

    def _minutes(self, start: ArrayLike, end: ArrayLike) -> Floats:
        return self.roads.minutes(end, start) if self.mirrored else self.roads.minutes(start, end)

    def _drive_seconds(self, minutes: Floats) -> Floats:
        seconds = self._rounded(minutes * 60)
        if not self._is_exact:
            seconds = np.maximum(seconds - TOLERANCE_SECONDS, 0.0)  # the search needs time to run forwards
        return seconds if self.roads.matrix is None else np.minimum(seconds, NO_ROAD)

    def _rounded(self, seconds: Any) -> Floats:
        if self.rules.whole_seconds:
            return np.floor(seconds + 1e-9)
        return seconds if self._is_exact else _up_to_milliseconds(seconds)


def _up_to_milliseconds(seconds: Any) -> Floats:
    return np.ceil(seconds * 1000 - MILLISECOND_NOISE) / 1000
