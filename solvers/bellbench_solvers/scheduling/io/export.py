"""A valid scheduling plan as sheets, as shapes on a map and as a GTFS feed."""

from collections.abc import Iterator

from bellbench_solvers.core.writing.geojson import Shape
from bellbench_solvers.core.writing.plan_sheets import shapes_of
from bellbench_solvers.core.writing.sheets import Clock, Sheet, Value
from bellbench_solvers.scheduling.io.gtfs.rewrite import write_feed
from bellbench_solvers.scheduling.model.instance import SchedulingInstance
from bellbench_solvers.scheduling.model.plan import SchedulingPlan

__all__ = ["shapes", "sheets", "write_feed"]


def sheets(instance: SchedulingInstance, plan: SchedulingPlan) -> list[Sheet]:
    return [sheet(instance, plan) for sheet in (_bells, _duties, _school_trips, _transfers)]


def shapes(instance: SchedulingInstance, plan: SchedulingPlan) -> Iterator[Shape]:
    return shapes_of(_duties(instance, plan), "trip", "from", "to")


def _clock(minutes: float) -> Clock:
    return Clock(minutes * 60)


def _bells(instance: SchedulingInstance, plan: SchedulingPlan) -> Sheet:
    rows: list[list[Value]] = []
    for school in instance.schools:
        bell = plan.bells[school.id]
        rows.append([school.id, _clock(bell), _clock(school.bell), bell - school.bell])
    return Sheet("bells", ["school", "bell", "today", "shift"], rows, {"school": "schools"})


def _duties(instance: SchedulingInstance, plan: SchedulingPlan) -> Sheet:
    rows: list[list[Value]] = []
    for bus, trip_ids in enumerate(filter(None, plan.buses), start=1):
        numbers = [instance.trip_numbers[trip] for trip in trip_ids]
        drives = instance.drives(instance.destinations[numbers[:-1]], instance.origins[numbers[1:]]).tolist()
        free_from: float | None = None
        for number, drive in zip(numbers, [instance.depot_legs[numbers[0]][0], *drives], strict=True):
            trip = instance.trips[number]
            start = plan.starts[trip.id]
            idle: Value = None if free_from is None else start - free_from - drive
            free_from = start + trip.duration
            times = _clock(start), _clock(free_from), _clock(trip.start), start - trip.start
            rows.append([bus, trip.id, trip.origin, trip.destination, *times, drive, idle])
    columns = ["bus", "trip", "from", "to", "start", "end", "today", "shift", "empty_before", "idle_before"]
    return Sheet("duties", columns, rows, {"trip": "trips", "from": "places", "to": "places"})


def _school_trips(instance: SchedulingInstance, plan: SchedulingPlan) -> Sheet:
    rows: list[list[Value]] = []
    for row in instance.school_trips:
        arrives, bell = plan.starts[row.trip] + row.arrives_after, plan.bells[row.school]
        rows.append([row.school, row.trip, _clock(arrives), _clock(bell), bell - arrives, row.pupils])
    columns = ["school", "trip", "arrives", "bell", "wait", "pupils"]
    return Sheet("school_trips", columns, rows, {"school": "schools", "trip": "trips"})


def _transfers(instance: SchedulingInstance, plan: SchedulingPlan) -> Sheet:
    rows: list[list[Value]] = []
    for row in instance.transfers:
        arrives = plan.starts[row.feeder] + row.feeder_after
        leaves = plan.starts[row.collector] + row.collector_after
        rows.append(
            [row.feeder, row.collector, _clock(arrives), _clock(leaves), leaves - arrives, row.pupils]
        )
    return Sheet("transfers", ["feeder", "collector", "arrives", "leaves", "wait", "pupils"], rows)
