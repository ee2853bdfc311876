"""Judges one trip by itself, and sums up what it asks of its bus."""

import math
from typing import NamedTuple

from bellbench_solvers.core.kernels import kernel
from bellbench_solvers.routing.solvers.alns.state import NONE, Search

NOISE = 1e-6  # seconds that a test before a change forgives
FORGIVEN = 1e-5  # and a test after it, which must never be the stricter of the two


class Summary(NamedTuple):
    """A bus at the first stop at t ≤ `latest_start` is free at max(`soonest_end`, t + `seconds`)."""

    sound: bool  # some timetable keeps the seats, the windows and the ride limit
    seconds: float
    latest_start: float
    soonest_end: float
    ride_room: float  # of the first stop's pupils
    weight: float
    calls: int
    last: int  # the call that empties the bus


@kernel(inner=True)
def measure(search: Search, first: int) -> Summary:
    """Walks from a trip's first stop until the bus is empty.

    A visit's shift is its time less the driving and loading before it. Waiting only raises the shift, windows
    bound it at calls, and the ride limit bounds its rise between a stop and that stop's call.
    """
    rules = search.rules
    clock, weight, load, calls, sound = 0.0, 0.0, 0, 0, True
    least_shift, latest_start, ride_room = rules.day_begins, math.inf, math.inf
    at = first
    while True:
        visit = search.visits[at]
        school = search.schools[visit.school]
        clock += visit.leg
        if at < rules.stops:
            if school.boarded == math.inf:
                school.boarded, school.calls_before = (
                    clock + (0.0 if rules.ride_has_stop else visit.seconds),
                    calls,
                )
            load += visit.pupils
            weight += visit.weight
            sound &= load <= rules.capacity
        else:
            room = rules.max_ride - (
                clock + (visit.seconds if rules.ride_has_school else 0.0) - school.boarded
            )
            school.boarded = math.inf
            bound_at = clock + (visit.seconds if rules.mirrored else 0.0)
            least_shift, most_shift = max(least_shift, school.earliest - bound_at), school.latest - bound_at
            latest_start = min(latest_start, most_shift)
            for sat_through in range(school.calls_before, calls):
                most_shift = min(most_shift, search.limits[sat_through] + room)
            search.limits[calls] = most_shift
            sound &= room >= -FORGIVEN and least_shift <= most_shift + FORGIVEN
            if at == search.visits[first].call:
                ride_room = room
            calls += 1
            load -= visit.pupils
        clock += visit.seconds
        if load == 0 or visit.after == NONE:
            return Summary(sound, clock, latest_start, least_shift + clock, ride_room, weight, calls, at)
        at = visit.after
