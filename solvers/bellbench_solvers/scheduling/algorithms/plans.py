"""Writes a solution as a plan, and reads it from one."""

from typing import Any

import numpy as np

from bellbench_solvers.core.arrays import NONE, ints
from bellbench_solvers.core.run import Run
from bellbench_solvers.scheduling.algorithms.data import ProblemData, Solution
from bellbench_solvers.scheduling.model.minutes import clock
from bellbench_solvers.scheduling.model.plan import SchedulingPlan


def to_plan(data: ProblemData, solution: Solution) -> dict[str, Any]:
    """The plan's JSON form."""
    trip_ids = [trip.id for trip in data.instance.trips]
    times = [clock(time) for time in solution.times.tolist()]
    return {
        "bells": {school.id: times[data.trips + n] for n, school in enumerate(data.instance.schools)},
        "starts": dict(zip(trip_ids, times, strict=False)),
        "buses": [[trip_ids[trip] for trip in block] for block in solution.blocks()],
    }


def offer_or_explain(data: ProblemData, solution: Solution, run: Run) -> None:
    """Offers a solution, unless it strands a bus."""
    if missing := data.stranded(solution):
        run.say(f"The best buses found are no plan, since there is no road {missing[0]}.")
    else:
        run.offer(to_plan(data, solution))


def from_plan(data: ProblemData, plan: SchedulingPlan) -> Solution:
    """Of a valid plan."""
    instance = data.instance
    starts = [plan.starts[trip.id] for trip in instance.trips]
    successors = np.full(data.trips, NONE)
    for bus in plan.buses:
        block = ints([instance.trip_numbers[trip] for trip in bus])
        successors[block[:-1]] = block[1:]
    return Solution(ints(starts + [plan.bells[school.id] for school in instance.schools]), successors)
