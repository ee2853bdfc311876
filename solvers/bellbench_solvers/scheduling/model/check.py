"""Judges a scheduling plan by the rules alone. It shares no logic with any solver."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import pairwise

from bellbench_solvers.core.model.clock import format_duration
from bellbench_solvers.core.model.plan import Checker, Verdict
from bellbench_solvers.scheduling.model.baseline import buses_today
from bellbench_solvers.scheduling.model.instance import (
    NO_ROAD,
    SchedulingInstance,
    School,
    SchoolTrip,
    Transfer,
    Trip,
)
from bellbench_solvers.scheduling.model.minutes import clock
from bellbench_solvers.scheduling.model.plan import SchedulingPlan

FIGURES = {
    "current_buses": "the fewest buses that today's times need",
    "saving": "the share of those buses that the plan saves",
    "schools_moved": "schools whose bell is not today's",
    "largest_bell_shift": "minutes that a bell moves at most",
    "f1": "buses",
    "f2": "minutes of empty driving between trips, without the depot legs",
    "f3": "minutes that buses stand between trips",
    "f4": "minutes that pupils wait at school, summed over pupils",
    "f5": "minutes that pupils wait at transfers, summed over pupils",
    "f6": "minutes that bells move, summed over schools",
    "f7": "minutes that starts move, summed over trips",
}


class _Checker(Checker):
    def __init__(self, instance: SchedulingInstance, plan: SchedulingPlan) -> None:
        super().__init__()
        self.instance, self.plan = instance, plan
        self.figures: dict[str, float] = {f"f{goal}": 0 for goal in range(2, 8)}
        self.depot_minutes = 0

    def times(self, kind: str, rows: Sequence[School | Trip], times: Mapping[str, float]) -> None:
        """Each school or trip has a time, in whole minutes and in its window."""
        known = {row.id for row in rows}
        for name in times:
            if name not in known:
                self.refuse("unknown_id", f"{kind} {name}", "not in the instance")
        for row in rows:
            subject, time, (earliest, latest) = f"{kind} {row.id}", times.get(row.id), row.window
            if time is None:
                self.refuse("missing_time", subject, "the plan gives it no time")
            elif time % 1:
                self.refuse("whole_minutes", subject, f"{clock(time)} has seconds")
            elif time < earliest:
                self.refuse(f"{kind}_window", subject, f"{_words(earliest - time)} before {clock(earliest)}")
            elif time > latest:
                self.refuse(f"{kind}_window", subject, f"{_words(time - latest)} after {clock(latest)}")

    def bells(self) -> None:
        rules = self.instance.rules
        shifts = []
        for school in self.instance.schools:
            if (bell := self.plan.bells.get(school.id)) is None:
                continue
            subject, shift = f"school {school.id}", abs(bell - school.bell)
            if off := (bell - school.window[0]) % rules.bell_slot:
                self.refuse("bell_slot", subject, f"{_words(off)} after the slot at {clock(bell - off)}")
            if rules.max_bell_shift is not None and shift > rules.max_bell_shift:
                self.refuse("max_bell_shift", subject, f"{_words(shift - rules.max_bell_shift)} too far")
            shifts.append(shift)
        moved = sum(shift > 0 for shift in shifts)
        if rules.max_schools_moved is not None and moved > rules.max_schools_moved:
            self.refuse(
                "max_schools_moved", "the bells", f"{moved} move, but only {rules.max_schools_moved} may"
            )
        self.figures.update(f6=sum(shifts), schools_moved=moved, largest_bell_shift=max(shifts, default=0))

    def waits(self) -> None:
        starts, bells = self.plan.starts, self.plan.bells
        for row in self.instance.school_trips:
            if row.school in bells and row.trip in starts:
                wait = bells[row.school] - (starts[row.trip] + row.arrives_after)
                self._wait("school_wait", f"trip {row.trip} at school {row.school}", wait, row)
                self.figures["f4"] += row.pupils * wait
        for change in self.instance.transfers:
            if change.feeder in starts and change.collector in starts:
                leaves = starts[change.collector] + change.collector_after
                wait = leaves - (starts[change.feeder] + change.feeder_after)
                self._wait("transfer_wait", f"trip {change.feeder} to trip {change.collector}", wait, change)
                self.figures["f5"] += change.pupils * wait

    def _wait(self, rule: str, subject: str, wait: float, limits: SchoolTrip | Transfer) -> None:
        if wait < limits.min_wait:
            self.refuse(rule, subject, f"{_words(limits.min_wait - wait)} too short")
        elif wait > limits.max_wait:
            self.refuse(rule, subject, f"{_words(wait - limits.max_wait)} too long")

    def coverage(self) -> None:
        served = Counter(trip for bus in self.plan.buses for trip in bus)
        for name in served:
            if name not in self.instance.trip_numbers and name not in self.plan.starts:
                self.refuse("unknown_id", f"trip {name}", "not in the instance")
        for trip in self.instance.trips:
            if served[trip.id] != 1:
                self.refuse("serve_once", f"trip {trip.id}", f"served {served[trip.id]} times")
            self.figures["f7"] += abs(self.plan.starts.get(trip.id, trip.start) - trip.start)

    def bus(self, name: str, trip_ids: list[str]) -> None:
        instance = self.instance
        numbers = [instance.trip_numbers[trip] for trip in trip_ids if trip in instance.trip_numbers]
        if not numbers:
            return
        first, last, depot = instance.trips[numbers[0]], instance.trips[numbers[-1]], instance.rules.depot
        pull_out, pull_in = instance.depot_legs[numbers[0]][0], instance.depot_legs[numbers[-1]][1]
        if self._has_road(f"{name}, pull-out to trip {first.id}", pull_out, depot, first.origin):
            self.depot_minutes += pull_out
        if self._has_road(f"{name}, pull-in from trip {last.id}", pull_in, last.destination, depot):
            self.depot_minutes += pull_in
        drives = instance.drives(instance.destinations[numbers[:-1]], instance.origins[numbers[1:]]).tolist()
        for (before, after), drive in zip(pairwise(instance.trips[n] for n in numbers), drives, strict=True):
            subject = f"{name}, trip {before.id} to trip {after.id}"
            if self._has_road(subject, drive, before.destination, after.origin):
                self.figures["f2"] += drive
                self._idle(subject, before, after, drive)

    def _has_road(self, subject: str, drive: int, origin: str | None, destination: str | None) -> bool:
        if drive == NO_ROAD:
            self.refuse("no_road", subject, f"there is no road from {origin} to {destination}")
        return drive != NO_ROAD

    def _idle(self, subject: str, before: Trip, after: Trip, drive: int) -> None:
        starts, rules = self.plan.starts, self.instance.rules
        if before.id not in starts or after.id not in starts:
            return
        idle = starts[after.id] - (starts[before.id] + before.duration + drive)
        self.figures["f3"] += idle
        if idle < rules.min_idle:
            self.refuse("min_idle", subject, f"{_words(rules.min_idle - idle)} too soon")
        elif rules.max_idle is not None and idle > rules.max_idle:
            self.refuse("max_idle", subject, f"{_words(idle - rules.max_idle)} too long")


def _words(minutes: float) -> str:
    return format_duration(minutes * 60)


def check(instance: SchedulingInstance, plan: SchedulingPlan) -> Verdict:
    checker = _Checker(instance, plan)
    checker.times("school", instance.schools, plan.bells)
    checker.times("trip", instance.trips, plan.starts)
    checker.bells()
    checker.waits()
    checker.coverage()
    for number, trips in enumerate(plan.buses, start=1):
        checker.bus(f"bus {number}", trips)
    buses = sum(1 for trips in plan.buses if trips)
    found = {**checker.figures, "f1": buses}
    if (today := buses_today(instance)) is not None:
        found.update(current_buses=today, saving=(today - buses) / max(today, 1))
    figures = {name: found[name] for name in FIGURES if name in found}
    return Verdict(checker.violations, buses, found["f2"] + checker.depot_minutes, buses, figures)
