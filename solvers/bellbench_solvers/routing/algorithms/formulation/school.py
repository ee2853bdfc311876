"""The constants of one school's model: its feasible arcs, and the bounds on times that serve as big Ms."""

import math
from functools import cached_property

import numpy as np

from bellbench_solvers.routing.algorithms.data import ProblemData
from bellbench_solvers.routing.algorithms.shortest_paths import shortest_times_to
from bellbench_solvers.routing.algorithms.trips import Trip, within_limits

Arc = tuple[int, int]
_INSTANT = 0.1  # seconds: SCIP's tolerances could hide a trip that is shorter


class School:
    """A trip's bell is the moment that its school's window binds. Its lead is the time from its first stop to
    the bell, and its tail the time from the bell until the bus is free. The unloading is part of the lead on
    a day from school, and of the tail otherwise.
    """

    def __init__(self, data: ProblemData, node: int) -> None:
        self.data, self.node = data, node
        self.stops = data.stops_of[node]
        self.pupils = dict(zip(self.stops, data.pupils[self.stops].tolist(), strict=True))
        self.loads = range(min(self.pupils.values()), min(sum(self.pupils.values()), data.capacity) + 1)
        self.earliest, self.latest = data.windows[node]
        self.margin = data.margin(node)

    @property
    def min_trips(self) -> int:
        """The trips that the seats alone require: MNT (1)."""
        return math.ceil(sum(self.pupils.values()) / self.data.capacity)

    def allowed_trips(self, aat: int | None, in_start: int) -> int:
        """MNT + AAT. Without `aat` it is twice MNT, or as many as the starting solution has."""
        wanted = max(2 * self.min_trips, in_start) if aat is None else self.min_trips + aat
        return min(wanted, len(self.stops))

    def arc_variables(self, trips: int) -> int:
        """An upper bound on the arc variables x of a model with so many trips."""
        return trips * len(self.stops) ** 2

    def tail(self, pupils: int) -> float:
        return 0.0 if self.data.mirrored else self.data.school_seconds(pupils)

    def lead(self, trip: Trip) -> float:
        return trip.span + self.data.school_seconds(trip.pupils) - self.tail(trip.pupils)

    @property
    def may_take_no_time(self) -> bool:
        """Whether some trip might be so short that SCIP cannot tell it from zero."""
        return self.shortest_trip < _INSTANT + self.margin

    @property
    def bus_may_return(self) -> bool:
        """Whether one bus might do two of the school's trips."""
        return self.shortest_trip < self.latest - self.earliest + _INSTANT + self.margin + self.data.drift

    @cached_property
    def shortest_trip(self) -> float:
        return min(self.min_span.values()) + self.data.school_seconds(self.loads[0])

    @cached_property
    def min_span(self) -> dict[int, float]:
        """Of any trip that begins at each stop."""
        spans = shortest_times_to(self.data, self.node)[self.stops] + self.data.stop_seconds[self.stops]
        return dict(zip(self.stops, spans.tolist(), strict=True))

    @cached_property
    def min_lead(self) -> list[float]:
        """Of any trip that begins at each stop, in the order of `stops`."""
        alone = (Trip(self.node, (stop,), self.pupils[stop], self.min_span[stop]) for stop in self.stops)
        return [self.lead(trip) for trip in alone]

    @cached_property
    def arcs(self) -> dict[Arc, float]:
        """The drives that seats and ride limit allow, each with the loading before it, in seconds."""
        data, ends = self.data, [*self.stops, self.node]
        seconds = data.drive(np.array(self.stops)[:, None], ends) + data.stop_seconds[self.stops, None]
        return {
            (start, end): taken
            for start, row in zip(self.stops, seconds.tolist(), strict=True)
            for end, taken in zip(ends, row, strict=True)
            if start != end
            and within_limits(
                data,
                start,
                self.pupils[start] + self.pupils.get(end, 0),
                taken + self.min_span.get(end, 0.0) - self.margin,
            )
        }

    @cached_property
    def out_of(self) -> dict[int, list[Arc]]:
        return {
            stop: [(stop, end) for end in (*self.stops, self.node) if (stop, end) in self.arcs]
            for stop in self.stops
        }

    @cached_property
    def into(self) -> dict[int, list[Arc]]:
        return {
            stop: [(start, stop) for start in self.stops if (start, stop) in self.arcs] for stop in self.stops
        }

    @cached_property
    def max_span(self) -> float:
        """Of all the school's trips together."""
        return sum(max((self.arcs[arc] for arc in arcs), default=0.0) for arcs in self.out_of.values())

    @cached_property
    def max_lead(self) -> float:
        by_ride = max(self.data.max_ride_span(stop, self.pupils[stop]) for stop in self.stops)
        return self.lead(Trip(self.node, (), self.loads[-1], min(by_ride + self.margin, self.max_span)))
