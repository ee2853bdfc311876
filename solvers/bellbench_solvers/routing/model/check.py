"""Judges a routing plan by the rules alone. It shares no logic with any solver.

For each bus it pairs stops with their school visits, which gives every visit's duration. It then tests the
stated times against drives and windows, and follows the pupils on board for seats and rides.
"""

import math
from collections import Counter
from typing import NamedTuple

from bellbench_solvers.core.model.clock import SLACK_SECONDS, format_duration, format_time
from bellbench_solvers.core.model.plan import Checker, Verdict
from bellbench_solvers.routing.model.instance import RoutingInstance, School, Stop
from bellbench_solvers.routing.model.plan import RoutingPlan, Visit

FIGURES = {
    "trips": "stretches of a bus's day with pupils on board",
    "vehicle_time": "minutes of driving and loading without the depot legs",
    "mean_ride": "minutes of a ride, averaged over pupils",
    "longest_ride": "minutes of the longest ride",
}


class _Call(NamedTuple):
    """A visit, with who gets on or off."""

    site: Stop | School
    begins: float
    ends: float
    moved: list[Stop]

    @property
    def label(self) -> str:
        return f"{'stop' if isinstance(self.site, Stop) else 'school'} {self.site.id}"


class _Checker(Checker):
    def __init__(self, instance: RoutingInstance) -> None:
        super().__init__()
        self.instance, self.rules = instance, instance.rules
        self.trips, self.seconds, self.depot_seconds = 0, 0.0, 0.0
        self.rides: list[tuple[float, int]] = []
        self.to_school = self.rules.direction == "to_school"
        self.stops = {stop.id: stop for stop in self.instance.served_stops}
        self.schools = {school.id: school for school in self.instance.schools}

    def coverage(self, plan: RoutingPlan) -> None:
        visits = Counter(visit.stop for bus in plan.buses for visit in bus)
        for stop in self.stops:
            if visits[stop] != 1:
                self.refuse("visit_once", f"stop {stop}", f"visited {visits[stop]} times")

    def bus(self, name: str, visits: list[Visit]) -> None:
        calls = self._calls(name, self._known(name, visits))
        if calls:
            self._timing(name, calls)
            self._windows(name, calls)
            self._loads_and_rides(name, calls)

    def _known(self, name: str, visits: list[Visit]) -> list[tuple[Stop | School, float]]:
        known: list[tuple[Stop | School, float]] = []
        for visit in visits:
            site = self.stops.get(visit.stop) if visit.stop else self.schools.get(visit.school or "")
            if site:
                known.append((site, visit.at))
            else:
                subject = f"stop {visit.stop}" if visit.stop else f"school {visit.school}"
                self.refuse("unknown_id", f"{name}, {subject}", "not among those to be visited")
        return known

    def _calls(self, name: str, visits: list[tuple[Stop | School, float]]) -> list[_Call]:
        """Pairs each stop with its school visit. From school, that is the same walk backwards."""
        unpaired: dict[str, list[Stop]] = {}
        calls = []
        for site, at in visits if self.to_school else reversed(visits):
            if isinstance(site, Stop):
                unpaired.setdefault(site.school, []).append(site)
                moved = [site]
                seconds = self.rules.stop_seconds + self.rules.stop_seconds_per_pupil * site.pupils
            else:
                moved = unpaired.pop(site.id, [])
                pupils = sum(stop.pupils for stop in moved)
                seconds = self.rules.school_seconds + self.rules.school_seconds_per_pupil * pupils
            calls.append(_Call(site, at, at + self._rounded(seconds), moved))
        for school, stops in unpaired.items():
            for stop in stops:
                when = "after" if self.to_school else "before"
                self.refuse(
                    "reach_school", f"{name}, stop {stop.id}", f"no visit to school {school} {when} it"
                )
        return calls if self.to_school else calls[::-1]

    def _timing(self, name: str, calls: list[_Call]) -> None:
        places = [call.site.place for call in calls]
        drives = self._drives(name, places[:-1], places[1:])
        for before, call, drive in zip(calls, calls[1:], drives, strict=False):
            early = before.ends + drive - call.begins
            if early > SLACK_SECONDS:
                self.refuse("travel_time", f"{name}, {call.label}", f"{format_duration(early)} too soon")
        self.seconds += sum(drives) + sum(call.ends - call.begins for call in calls)
        if self.rules.depot is not None:
            self.depot_seconds += sum(
                self._drives(name, [self.rules.depot, places[-1]], [places[0], self.rules.depot])
            )

    def _windows(self, name: str, calls: list[_Call]) -> None:
        for call in calls:
            if isinstance(call.site, School):
                earliest, latest = call.site.window
                subject = f"{name}, {call.label}"
                if earliest - call.begins > SLACK_SECONDS:
                    early = format_duration(earliest - call.begins)
                    self.refuse("school_window", subject, f"{early} before {format_time(earliest)}")
                if call.begins - latest > SLACK_SECONDS:
                    late = format_duration(call.begins - latest)
                    self.refuse("school_window", subject, f"{late} after {format_time(latest)}")
                if not call.moved:
                    self.refuse("empty_school_visit", subject, "no pupil gets on or off")

    def _loads_and_rides(self, name: str, calls: list[_Call]) -> None:
        aboard: dict[str, _Call] = {}
        load: Counter[str] = Counter()
        for call in calls:
            if isinstance(call.site, Stop) == self.to_school:
                self.trips += bool(call.moved) and not aboard
                for stop in call.moved:
                    aboard[stop.id] = call
                    load[stop.school] += stop.pupils
                self._load(f"{name}, {call.label}", load)
                continue
            for stop in call.moved:
                if stop.id in aboard:
                    self._ride(stop, aboard.pop(stop.id), call)
                    load -= Counter({stop.school: stop.pupils})

    def _load(self, subject: str, load: Counter[str]) -> None:
        if load.total() > self.rules.capacity:
            self.refuse("capacity", subject, f"{load.total()} pupils for {self.rules.capacity} seats")
        if len(load) > 1 and not self.rules.mixed_loads:
            self.refuse("mixed_loads", subject, f"pupils of {' and '.join(load)} ride together")

    def _ride(self, stop: Stop, boarding: _Call, alighting: _Call) -> None:
        begins = boarding.begins if self.rules.ride_includes_boarding else boarding.ends
        ends = alighting.ends if self.rules.ride_includes_alighting else alighting.begins
        self.rides.append((ends - begins, stop.pupils))
        if (
            self.rules.max_ride is not None
            and (excess := ends - begins - self.rules.max_ride * 60) > SLACK_SECONDS
        ):
            self.refuse("max_ride", f"stop {stop.id}", f"{format_duration(excess)} too long")

    def _drives(self, name: str, origins: list[str], destinations: list[str]) -> list[float]:
        """A drive without a road is refused, and counts as 0 so that the figures stay finite."""
        roads = self.instance.roads
        minutes = roads.minutes([roads.index[id] for id in origins], [roads.index[id] for id in destinations])
        seconds = []
        for origin, destination, drive in zip(origins, destinations, minutes.tolist(), strict=True):
            if math.isinf(drive):
                self.refuse("no_road", name, f'there is no road from "{origin}" to "{destination}"')
            seconds.append(0.0 if math.isinf(drive) else self._rounded(drive * 60))
        return seconds

    def _rounded(self, seconds: float) -> float:
        # 19 + 2.6 × 5 is a whole second, whatever floats make of it.
        return math.floor(seconds + 1e-9) if self.rules.whole_seconds else seconds


def check(instance: RoutingInstance, plan: RoutingPlan) -> Verdict:
    checker = _Checker(instance)
    checker.coverage(plan)
    for number, visits in enumerate(plan.buses, start=1):
        checker.bus(f"bus {number}", visits)
    buses = sum(1 for visits in plan.buses if visits)
    pupils = sum(count for _, count in checker.rides)
    figures = {
        "trips": checker.trips,
        "vehicle_time": checker.seconds / 60,
        "mean_ride": sum(ride * count for ride, count in checker.rides) / max(pupils, 1) / 60,
        "longest_ride": max((ride for ride, _ in checker.rides), default=0.0) / 60,
    }
    return Verdict(checker.violations, buses, (checker.seconds + checker.depot_seconds) / 60, buses, figures)
