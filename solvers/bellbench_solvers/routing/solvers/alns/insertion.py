"""Finds the cheapest place for a stop: in a trip to its school, or alone between two trips."""

import math
from typing import NamedTuple

from bellbench_solvers.core.kernels import kernel
from bellbench_solvers.routing.solvers.alns.buses import new_trip, sample_gaps
from bellbench_solvers.routing.solvers.alns.durations import call_seconds, drive, empty_drive
from bellbench_solvers.routing.solvers.alns.measure import NOISE
from bellbench_solvers.routing.solvers.alns.state import END, MATRIX, NONE, Search
from bellbench_solvers.routing.solvers.alns.visits import add_call, add_stop
from bellbench_solvers.search.rng import uniform

_BLINK = 0.01


class Spot(NamedTuple):
    cost: float
    trip: int  # for a trip of its own, the one before that
    ahead_of: int  # a visit, or NONE for a trip of its own
    call: int  # where the pupils alight, or NONE for a new call
    call_ahead_of: int


class LoneTrip(NamedTuple):
    seconds: float
    latest_start: float
    soonest_end: float


@kernel(inner=True)
def put(search: Search, stop: int, spot: Spot) -> int:
    """Returns the trip, which is yet to be settled."""
    trip = new_trip(search, spot.trip) if spot.ahead_of == NONE else spot.trip
    call = spot.call
    if call == NONE:
        call = add_call(search, search.visits[stop].school, trip, spot.call_ahead_of)
    right_before_call = spot.call == NONE and spot.ahead_of == spot.call_ahead_of
    add_stop(search, stop, call if right_before_call else spot.ahead_of, call)
    return trip


@kernel(inner=True, inline=True)
def is_seen(search: Search) -> bool:
    """Overlooking a place now and then keeps the repair from always giving the same answer."""
    return uniform(search.rng) >= _BLINK


@kernel(inner=True, inline=True)
def spot_in_plain_trip(search: Search, stop: int, call: int, best: Spot) -> Spot:
    """In a trip whose only call is this one, at the stop's school. Each place takes constant time."""
    rules, matrix, visits = search.rules, search.matrix, search.visits
    new, alighting = visits[stop], visits[call]
    if alighting.pupils + new.pupils > rules.capacity:
        return best
    trip = search.trips[alighting.trip]
    before = search.trips[trip.before]
    longer_call = call_seconds(rules, alighting.pupils + new.pupils) - alighting.seconds
    end_by = search.trips[trip.after].due - trip.onward
    if trip.soonest_end + (0.0 if rules.mirrored else longer_call) > end_by + NOISE:
        return best
    start_by = NOISE + min(
        trip.latest_start - (longer_call if rules.mirrored else 0.0), end_by - trip.seconds - longer_call
    )
    ride_room = NOISE + trip.ride_room - (longer_call if rules.ride_has_school else 0.0)

    visit = visits[trip.first]
    outward = drive(rules, matrix, new, visit)
    if outward + (new.seconds if rules.ride_has_stop else visit.seconds) <= ride_room:
        lead = empty_drive(search, before.last, stop)
        cost = lead - before.onward + new.seconds + outward + longer_call
        in_time = max(rules.day_begins, before.ready + lead) + new.seconds + outward <= start_by
        if in_time and cost < best.cost and is_seen(search):
            best = Spot(cost, alighting.trip, trip.first, call, NONE)

    room = min(ride_room, start_by - max(rules.day_begins, before.ready + before.onward)) - new.seconds
    if room < rules.least_detour:
        return best
    while visit.after != NONE:
        inward = drive(rules, matrix, visit, new) if rules.metric == MATRIX else outward
        at, visit = visit.after, visits[visit.after]
        outward = drive(rules, matrix, new, visit)
        detour = inward + outward - visit.leg
        if detour <= room and detour + new.seconds + longer_call < best.cost and is_seen(search):
            best = Spot(detour + new.seconds + longer_call, alighting.trip, at, call, NONE)
    return best


@kernel(inner=True)
def lone_trip(search: Search, stop: int) -> LoneTrip:
    """The trip that serves only this stop. If that breaks a rule, no start is early enough."""
    rules, new = search.rules, search.visits[stop]
    school = search.schools[new.school]
    ride = drive(rules, search.matrix, new, search.visits[school.site])
    unloading = call_seconds(rules, new.pupils)
    seconds, after_window = new.seconds + ride + unloading, 0.0 if rules.mirrored else unloading
    latest_start = school.latest + after_window - seconds + NOISE
    ride += (new.seconds if rules.ride_has_stop else 0.0) + (unloading if rules.ride_has_school else 0.0)
    if ride > rules.max_ride + NOISE or latest_start < rules.day_begins:
        latest_start = -math.inf
    return LoneTrip(seconds, latest_start, max(school.earliest + after_window, rules.day_begins + seconds))


@kernel(inner=True)
def spot_between_trips(search: Search, stop: int, best: Spot, anywhere: bool) -> Spot:
    """In the gaps that this change has touched, and with `anywhere` in a sample of the rest."""
    trips, lone = search.trips, lone_trip(search, stop)
    if lone.latest_start == -math.inf:
        return best
    count = sample_gaps(search, lone.latest_start, lone.soonest_end - NOISE, END) if anywhere else 0
    for edit in range(search.work.trips):
        gap = trips[search.edited_trips[edit]]
        if (
            gap.first != NONE
            and gap.ready <= lone.latest_start
            and trips[gap.after].due >= lone.soonest_end - NOISE
        ):
            search.found[count] = search.edited_trips[edit]
            count += 1
    site = search.schools[search.visits[stop].school].site
    for rank in range(count):
        gap = trips[search.found[rank]]
        lead = empty_drive(search, gap.last, stop)
        if gap.ready + lead > lone.latest_start:
            continue
        onward = empty_drive(search, site, trips[gap.after].first)
        if max(lone.soonest_end, gap.ready + lead + lone.seconds) + onward > trips[gap.after].due + NOISE:
            continue
        cost = lead + onward - gap.onward + lone.seconds
        if gap.before == NONE and gap.after == END:
            cost += search.work.bus_cost
        if cost < best.cost and is_seen(search):
            best = Spot(cost, search.found[rank], NONE, NONE, NONE)
    return best
