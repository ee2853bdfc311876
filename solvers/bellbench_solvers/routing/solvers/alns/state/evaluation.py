"""How long drives and calls take, and whether one trip keeps the rules.

Drives are computed when needed, unless the instance gave a matrix. A trip is reduced to a duration, a latest
start and an earliest end, which is all that the rest of its bus needs to know of it.
"""

import math
from typing import NamedTuple

import numpy as np

from bellbench_solvers.core.arrays import NONE, Floats
from bellbench_solvers.core.kernels import kernel
from bellbench_solvers.core.model.clock import TOLERANCE_SECONDS
from bellbench_solvers.routing.algorithms.data import MILLISECOND_NOISE
from bellbench_solvers.routing.solvers.alns.state.arrays import EUCLIDEAN, MANHATTAN, MATRIX, Record, State

TOLERANCE = 1e-5  # seconds, in the test after a move. It must be looser than SLACK, in the tests before


@kernel(inner=True, inline=True)
def drive(rules: Record, matrix: Floats, origin: Record, target: Record) -> float:
    east, north = origin.x - target.x, origin.y - target.y
    if rules.metric == MANHATTAN:
        length = abs(east) + abs(north)
    elif rules.metric == EUCLIDEAN:
        length = math.sqrt(east * east + north * north)
    elif rules.metric == MATRIX:
        length = matrix[origin.place, target.place]
    else:  # points on a sphere of diameter 1
        up = origin.z - target.z
        length = math.asin(min(1.0, math.sqrt(east * east + north * north + up * up)))
    return max(_rounded(rules, length * rules.seconds_per_unit) - TOLERANCE_SECONDS, 0.0)


@kernel(inner=True, inline=True)
def deadhead_seconds(state: State, origin: int, target: int) -> float:
    """Between visits by number, either of which may be the depot."""
    rules = state.rules
    if (origin == rules.depot or target == rules.depot) and (origin == target or not rules.counts_depot):
        return 0.0
    return drive(rules, state.matrix, state.visits[origin], state.visits[target])


@kernel(inner=True, inline=True)
def call_seconds(rules: Record, pupils: int) -> float:
    return _rounded(rules, rules.school_seconds + rules.pupil_seconds * pupils)


@kernel(inner=True, inline=True)
def _rounded(rules: Record, seconds: float) -> float:
    """As in `ProblemData`."""
    if rules.whole_seconds:
        return np.floor(seconds + 1e-9)
    return np.ceil(seconds * 1000 - MILLISECOND_NOISE) * 0.001


class TripSummary(NamedTuple):
    """A bus at the first stop at t ≤ `latest_start` is free at max(`earliest_end`, t + `seconds`)."""

    feasible: bool  # some timetable keeps the seats, the windows and the ride limit
    seconds: float
    latest_start: float
    earliest_end: float
    ride_slack: float  # of the first stop's pupils
    weight: float
    calls: int
    last: int  # the call that empties the bus


@kernel(inner=True)
def evaluate_trip(state: State, first: int) -> TripSummary:
    """Walks from a trip's first stop until the bus is empty.

    A visit's shift is its time less the driving and loading before it. Waiting only raises the shift, windows
    bound it at calls, and the ride limit bounds its rise between a stop and that stop's call.
    """
    rules = state.rules
    clock, weight, load, calls, feasible = 0.0, 0.0, 0, 0, True
    min_shift, latest_start, ride_slack = rules.day_begins, math.inf, math.inf
    at = first
    while True:
        visit = state.visits[at]
        school = state.schools[visit.school]
        clock += visit.leg
        if at < rules.stops:
            if school.boarded == math.inf:
                school.boarded, school.calls_before = (
                    clock + (0.0 if rules.ride_has_stop else visit.seconds),
                    calls,
                )
            load += visit.pupils
            weight += visit.weight
            feasible &= load <= rules.capacity
        else:
            slack = rules.max_ride - (
                clock + (visit.seconds if rules.ride_has_school else 0.0) - school.boarded
            )
            school.boarded = math.inf
            bound_at = clock + (visit.seconds if rules.mirrored else 0.0)
            min_shift, max_shift = max(min_shift, school.earliest - bound_at), school.latest - bound_at
            latest_start = min(latest_start, max_shift)
            for earlier_call in range(school.calls_before, calls):
                max_shift = min(max_shift, state.max_shifts[earlier_call] + slack)
            state.max_shifts[calls] = max_shift
            feasible &= slack >= -TOLERANCE and min_shift <= max_shift + TOLERANCE
            if at == state.visits[first].call:
                ride_slack = slack
            calls += 1
            load -= visit.pupils
        clock += visit.seconds
        if load == 0 or visit.after == NONE:
            return TripSummary(
                feasible, clock, latest_start, min_shift + clock, ride_slack, weight, calls, at
            )
        at = visit.after
