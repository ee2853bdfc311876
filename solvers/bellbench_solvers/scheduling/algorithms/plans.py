"""Writes a schedule as a plan, and reads it from one."""

from typing import Any

import numpy as np

from bellbench_solvers.scheduling.algorithms.data import NONE, Network, Schedule, ints
from bellbench_solvers.scheduling.model.minutes import clock
from bellbench_solvers.scheduling.model.plan import SchedulingPlan


def write_plan(network: Network, schedule: Schedule) -> dict[str, Any]:
    """The plan's JSON form."""
    trip_ids = [trip.id for trip in network.instance.trips]
    times = [clock(time) for time in schedule.times.tolist()]
    return {
        "bells": {school.id: times[network.trips + n] for n, school in enumerate(network.instance.schools)},
        "starts": dict(zip(trip_ids, times, strict=False)),
        "buses": [[trip_ids[trip] for trip in block] for block in schedule.blocks()],
    }


def read_schedule(network: Network, plan: SchedulingPlan) -> Schedule:
    """Of a valid plan."""
    instance = network.instance
    starts = [plan.starts[trip.id] for trip in instance.trips]
    successors = np.full(network.trips, NONE)
    for bus in plan.buses:
        block = ints([instance.trip_numbers[trip] for trip in bus])
        successors[block[:-1]] = block[1:]
    return Schedule(ints(starts + [plan.bells[school.id] for school in instance.schools]), successors)
