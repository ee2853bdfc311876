"""Judges a transfers plan by the rules alone. It shares no logic with any solver."""

import math
from collections import Counter
from itertools import pairwise
from statistics import fmean

import numpy as np

from bellbench_solvers.core.model.clock import SLACK_SECONDS, format_duration, format_time
from bellbench_solvers.core.model.plan import Checker, Verdict
from bellbench_solvers.transfers.model.instance import Pupil, TransfersInstance
from bellbench_solvers.transfers.model.plan import Journey, TransfersPlan
from bellbench_solvers.transfers.model.timetable import Timetable

FIGURES = {
    "lines": "lines in the plan",
    "mean_time_loss": "minutes from home to school beyond a direct ride from the nearest stop, per pupil",
    "longest_time_loss": "the most minutes that a pupil loses in that way",
    "mean_transfers": "changes of bus, per pupil",
    "most_transfers": "the most changes of bus that a pupil makes",
    "mean_walk": "minutes from home to the stop, per pupil",
    "longest_walk": "minutes of the longest walk",
    "stops_used": "stops to which some pupil walks",
}


class _Checker(Checker):
    def __init__(self, instance: TransfersInstance, plan: TransfersPlan) -> None:
        super().__init__()
        self.instance, self.plan, self.rules = instance, plan, instance.rules
        self.schools = {school.id: school for school in instance.schools}
        self.table = Timetable(instance, plan)
        self._ways_to: dict[str, dict[str, float]] = {}

    def wait(self, kind: str, subject: str, seconds: float, least: float, most: float) -> None:
        """Holds a wait to the rules min_KIND and max_KIND, which are in minutes."""
        if least * 60 - seconds > SLACK_SECONDS:
            self.refuse(f"min_{kind}", subject, f"{format_duration(least * 60 - seconds)} too short")
        if seconds - most * 60 > SLACK_SECONDS:
            self.refuse(f"max_{kind}", subject, f"{format_duration(seconds - most * 60)} too long")

    def lines(self) -> None:
        for name, count in Counter(line.id for line in self.plan.lines).items():
            if count > 1:
                self.refuse("repeated_id", f"line {name}", f"defined {count} times")
        for line in self.plan.lines:
            if not line.stops:
                self.refuse("empty_line", f"line {line.id}", "it has no stops")
            for stop in line.stops:
                if stop not in self.instance.stop_places:
                    self.refuse("unknown_id", f"line {line.id}, stop {stop}", "not among the stops")
            if line.id not in self.table.lines:
                for origin, end in pairwise(line.stops):
                    if self.instance.stop_places.keys() >= {origin, end}:
                        self._drive(f"line {line.id}", origin, end)
            if (early := self.rules.earliest_pickup - line.start) > SLACK_SECONDS:
                excess = f"{format_duration(early)} before {format_time(self.rules.earliest_pickup)}"
                self.refuse("earliest_pickup", f"line {line.id}", excess)

    def buses(self) -> None:
        driven = Counter(line for bus in self.plan.buses for line in bus)
        defined = dict.fromkeys(line.id for line in self.plan.lines)
        for line in defined:
            if driven[line] != 1:
                self.refuse("one_bus", f"line {line}", f"driven {driven[line]} times")
        for number, bus in enumerate(self.plan.buses, start=1):
            for line in bus:
                if line not in defined:
                    self.refuse("unknown_id", f"bus {number}, line {line}", "not among the lines")
            for first, second in pairwise(line for line in bus if line in self.table.lines):
                self._idle(f"bus {number}, between lines {first} and {second}", first, second)

    def _drive(self, subject: str, origin: str, end: str) -> float:
        """The seconds between two stops. Refuses the drive if there is no road."""
        seconds = self.table.drives([origin], [end])[0]
        if seconds == math.inf:
            start, goal = (self.instance.places[self.instance.stop_places[stop]].id for stop in (origin, end))
            self.refuse("no_road", subject, f"there is no road from {start} to {goal}")
        return seconds

    def _idle(self, subject: str, first: str, second: str) -> None:
        drive = self._drive(subject, self.table.lines[first].stops[-1], self.table.lines[second].stops[0])
        if drive < math.inf:
            idle = self.table.times[second][0] - self.table.times[first][-1] - drive
            limits = (self.rules.min_idle, self.rules.max_idle) if drive else (0.0, math.inf)
            self.wait("idle", subject, idle, *limits)

    def journeys(self) -> list[tuple[Pupil, Journey]]:
        """Judges each journey, and returns those that lead from a stop in reach to the school."""
        for name in self.plan.journeys:
            if name not in self.instance.walks:
                self.refuse("unknown_id", f"pupil {name}", "not among the pupils")
        whole = []
        for pupil in self.instance.pupils:
            journey = self.plan.journeys.get(pupil.id)
            if journey is None:
                self.refuse("journey", f"pupil {pupil.id}", "has none")
            elif fault := self._break_in(pupil, journey):
                self.refuse(fault[0], f"pupil {pupil.id}", fault[1])
            else:
                self._waits(pupil, journey)
                whole.append((pupil, journey))
        return whole

    def _break_in(self, pupil: Pupil, journey: Journey) -> tuple[str, str] | None:
        at, goal = journey.stop, self.schools[pupil.school].stop
        if at not in self.instance.walks[pupil.id]:
            return "max_walk", f"stop {at} is not among those that the pupil may use"
        if at == goal and journey.legs:
            return "journey", "starts at the school's stop, yet has legs"
        for leg in journey.legs:
            line = self.table.lines.get(leg.line)
            if line is None:
                return "unknown_id", f"line {leg.line} is not among the lines that can be driven"
            if not 0 <= leg.board < leg.alight < len(line.stops):
                return "journey", f"line {line.id} has no ride from position {leg.board} to {leg.alight}"
            if line.stops[leg.board] != at:
                return "journey", f"boards line {line.id} at stop {line.stops[leg.board]}, but is at {at}"
            at = line.stops[leg.alight]
        return None if at == goal else ("journey", f"ends at stop {at}, but the school is at {goal}")

    def _waits(self, pupil: Pupil, journey: Journey) -> None:
        table, school, reached = self.table, self.schools[pupil.school], -math.inf
        for before, after in pairwise(journey.legs):
            subject = f"pupil {pupil.id}, between lines {before.line} and {after.line}"
            least = 0.0 if table.stays_seated(before, after) else self.rules.min_change
            waited = table.boards(after) - table.alights(before)
            self.wait("change", subject, waited, least, self.rules.max_change)
            # Otherwise legs of no duration could add up the tolerance to take a pupil back in time.
            if table.alights(before) < reached and waited >= least * 60 - SLACK_SECONDS:
                self.wait("change", subject, table.boards(after) - reached, 0.0, math.inf)
            reached = max(reached, table.alights(before))
        if journey.legs:
            subject = f"pupil {pupil.id}, before the bell of school {school.id}"
            waited = school.bell - table.alights(journey.legs[-1])
            self.wait("wait", subject, waited, school.min_wait, school.max_wait)

    def same_stops(self, journeys: list[tuple[Pupil, Journey]]) -> None:
        firsts: dict[tuple[str, str], tuple[str, list[str]]] = {}
        for pupil, journey in journeys:
            passed = self.table.passed(journey)
            first, expected = firsts.setdefault((pupil.school, journey.stop), (pupil.id, passed))
            if passed != expected:
                excess = f"passes other stops than pupil {first}, of the same school and stop"
                self.refuse("same_stops", f"pupil {pupil.id}", excess)

    def loads(self, journeys: list[tuple[Pupil, Journey]]) -> None:
        legs = (leg for _, journey in journeys for leg in journey.legs)
        loads = Counter((leg.line, position) for leg in legs for position in range(leg.board, leg.alight))
        for (line, position), load in sorted(loads.items()):
            if load > self.rules.capacity:
                subject = f"line {line}, after stop {self.table.lines[line].stops[position]}"
                self.refuse("capacity", subject, f"{load} pupils for {self.rules.capacity} seats")

    def walk_and_loss(self, pupil: Pupil, journey: Journey) -> tuple[float, float]:
        """Minutes walked, and minutes lost against a direct ride from the nearest stop."""
        metres, pace = self.instance.walks[pupil.id], 60 / (self.rules.walk_kmh * 1000)
        nearest, goal = min(metres, key=metres.__getitem__), self.schools[pupil.school].stop
        legs = journey.legs
        ride = self.table.alights(legs[-1]) - self.table.boards(legs[0]) if legs else 0.0
        direct = 0.0 if nearest == goal else self.table.drives([nearest], [goal])[0]
        if direct == math.inf:
            direct = self._quickest_ways(goal).get(nearest, ride)
        walk = metres[journey.stop] * pace
        return walk, walk - metres[nearest] * pace + (ride - direct) / 60

    def _quickest_ways(self, goal: str) -> dict[str, float]:
        """The seconds to a stop from each stop that has a way there, by Bellman and Ford."""
        if goal not in self._ways_to:
            stops, places = self.instance.stop_places, np.array(list(self.instance.stop_places.values()))
            drives = self.instance.roads.minutes(places[:, None], places[None, :]) * 60
            ways = np.array([0.0 if stop == goal else math.inf for stop in stops])
            while ((shorter := (drives + ways).min(axis=1)) < ways).any():
                ways = np.minimum(ways, shorter)
            found = zip(stops, ways.tolist(), strict=True)
            self._ways_to[goal] = {stop: seconds for stop, seconds in found if seconds < math.inf}
        return self._ways_to[goal]


def check(instance: TransfersInstance, plan: TransfersPlan) -> Verdict:
    checker, rules = _Checker(instance, plan), instance.rules
    checker.lines()
    checker.buses()
    journeys = checker.journeys()
    checker.same_stops(journeys)
    checker.loads(journeys)
    transfers = [checker.table.transfers(journey) for _, journey in journeys] or [0]
    walks, losses = zip(*[checker.walk_and_loss(*each) for each in journeys] or [(0.0, 0.0)], strict=True)
    figures = {
        "lines": len(plan.lines),
        "mean_time_loss": fmean(losses),
        "longest_time_loss": max(losses),
        "mean_transfers": fmean(transfers),
        "most_transfers": max(transfers),
        "mean_walk": fmean(walks),
        "longest_walk": max(walks),
        "stops_used": len({journey.stop for _, journey in journeys}),
    }
    minutes = sum(times[-1] - times[0] for times in checker.table.times.values()) / 60
    limit = rules.max_transfers
    excess = 0 if limit is None else sum(max(0, count - limit) for count in transfers)
    buses = sum(1 for bus in plan.buses if bus)
    return Verdict(checker.violations, buses, minutes, minutes + rules.transfer_penalty * excess, figures)
