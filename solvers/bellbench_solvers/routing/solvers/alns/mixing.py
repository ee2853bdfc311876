"""Finds the cheapest place for a stop among the pupils of other schools.

Quick tests that ignore most of the other pupils' rides thin out the places, and `measure` judges the rest.
"""

import math
from typing import NamedTuple

from bellbench_solvers.core.kernels import kernel
from bellbench_solvers.routing.solvers.alns.durations import call_seconds, drive, empty_drive
from bellbench_solvers.routing.solvers.alns.insertion import LoneTrip, Spot, is_seen, put
from bellbench_solvers.routing.solvers.alns.measure import NOISE, measure
from bellbench_solvers.routing.solvers.alns.state import NONE, Record, Search
from bellbench_solvers.routing.solvers.alns.visits import remove_stop


class _Pickup(NamedTuple):
    trip: int
    ahead_of: int
    cost: float
    leaves: float  # at the earliest
    load: int  # with the new pupils
    has_call: bool  # at their school, later in the trip


@kernel(inner=True)
def spot_in_mixed_trip(search: Search, stop: int, number: int, best: Spot) -> Spot:
    rules, matrix, visits = search.rules, search.matrix, search.visits
    new, trip = visits[stop], search.trips[number]
    school, before = search.schools[new.school], search.trips[trip.before]
    spare = search.trips[trip.after].due - trip.onward - trip.seconds - before.ready - before.onward
    if spare + NOISE < new.seconds + rules.least_detour:
        return best
    last_own_call = _note_latest_times(search, trip, new.school)
    has_call, ride_room, load = last_own_call != NONE, trip.ride_room + NOISE, new.pupils
    at, clock = trip.first, max(rules.day_begins, before.ready + before.onward)
    while at != NONE and (at == trip.first or clock <= school.latest):
        visit = visits[at]
        if load <= rules.capacity:
            outward = drive(rules, matrix, new, visit)
            if at == trip.first:
                lead = empty_drive(search, before.last, stop)
                cost = lead - before.onward + new.seconds + outward
                leaves = max(rules.day_begins, before.ready + lead) + new.seconds
            else:
                inward = drive(rules, matrix, visits[visit.before], new)
                cost, leaves = inward + new.seconds + outward - visit.leg, clock + inward + new.seconds
            in_time = leaves + outward <= visit.latest and (at == trip.first or cost <= ride_room)
            if in_time and cost < best.cost:
                best = _best_delivery(search, stop, _Pickup(number, at, cost, leaves, load, has_call), best)
        clock = _leaves(search, at, clock + visit.leg)
        load += visit.pupils if at < rules.stops else -visit.pupils
        has_call &= at != last_own_call
        if at == visits[trip.first].call:
            ride_room = math.inf
        at = visit.after
    return best


@kernel(inner=True, inline=True)
def might_take(search: Search, stop: int, number: int, lone: LoneTrip) -> bool:
    """Whether the bus could serve the stop instead of this trip, and one ride could reach both schools."""
    rules, trip, last = search.rules, search.trips[number], search.visits[search.trips[number].last]
    before, following = search.trips[trip.before], search.trips[trip.after]
    own, other = search.schools[search.visits[stop].school], search.schools[last.school]
    if rules.least_detour < 0:
        return True
    apart = drive(rules, search.matrix, search.visits[own.site], last)
    return (
        apart <= max(own.latest - other.earliest, other.latest - own.earliest) + NOISE
        and max(apart, own.earliest - other.latest, other.earliest - own.latest)
        <= trip.calls * rules.max_ride
        and before.ready + empty_drive(search, before.last, stop) <= lone.latest_start
        and lone.soonest_end + empty_drive(search, own.site, following.first) <= following.due + NOISE
    )


@kernel(inner=True, inline=True)
def _note_latest_times(search: Search, trip: Record, school: int) -> int:
    """Sets `latest` of each visit. Returns the trip's last call at the school, or NONE."""
    own_call, at, latest = NONE, trip.last, search.trips[trip.after].due - trip.onward + NOISE
    while at != NONE:
        visit = search.visits[at]
        latest -= visit.seconds
        if at >= search.rules.stops:
            lead = visit.seconds if search.rules.mirrored else 0.0
            latest = min(latest, search.schools[visit.school].latest - lead + NOISE)
            if visit.school == school and own_call == NONE:
                own_call = at
        visit.latest = latest
        latest, at = latest - visit.leg, visit.before
    return own_call


@kernel(inner=True, inline=True)
def _leaves(search: Search, at: int, arrives: float) -> float:
    visit = search.visits[at]
    if at < search.rules.stops:
        return arrives + visit.seconds
    earliest = search.schools[visit.school].earliest
    return max(arrives + visit.seconds, earliest + (0.0 if search.rules.mirrored else visit.seconds))


@kernel(inner=True)
def _best_delivery(search: Search, stop: int, pickup: _Pickup, best: Spot) -> Spot:
    """Follows the pupils from their stop to the next call at their school, or to each place for a new one."""
    rules, visits, new = search.rules, search.visits, search.visits[stop]
    school = search.schools[new.school]
    here, at, clock, load = stop, pickup.ahead_of, pickup.leaves, pickup.load
    if (
        school.earliest - call_seconds(rules, rules.capacity) - visits[at].latest
        > rules.max_ride + new.seconds
    ):
        return best
    ride_room = rules.max_ride + NOISE - (new.seconds if rules.ride_has_stop else 0.0)
    leg = drive(rules, search.matrix, new, visits[at])
    while load <= rules.capacity and ride_room >= 0 and clock <= school.latest + NOISE:
        if not pickup.has_call and at != search.trips[pickup.trip].first:
            cost = (
                pickup.cost + _new_call_seconds(search, stop, pickup.trip, here, at, clock, ride_room) - leg
            )
            if cost < best.cost:
                best = _if_it_fits(search, stop, Spot(cost, pickup.trip, pickup.ahead_of, NONE, at), best)
        if at == NONE or clock + leg > visits[at].latest or leg > ride_room:
            break
        visit = visits[at]
        if at >= rules.stops and visit.school == new.school:
            cost = pickup.cost + call_seconds(rules, visit.pupils + new.pupils) - visit.seconds
            return _if_it_fits(search, stop, Spot(cost, pickup.trip, pickup.ahead_of, at, NONE), best)
        clock, ride_room = _leaves(search, at, clock + leg), ride_room - leg - visit.seconds
        load += visit.pupils if at < rules.stops else -visit.pupils
        here, at = at, visit.after
        leg = search.trips[pickup.trip].onward if at == NONE else visits[at].leg
    return best


@kernel(inner=True, inline=True)
def _new_call_seconds(
    search: Search, stop: int, trip: int, behind: int, ahead_of: int, leaves: float, ride_room: float
) -> float:
    """From one visit to the next by way of the stop's school; infinity if that is plainly too late."""
    rules, visits = search.rules, search.visits
    school = search.schools[visits[stop].school]
    inward = drive(rules, search.matrix, visits[behind], visits[school.site])
    if inward > ride_room or leaves + inward > school.latest + NOISE:
        return math.inf
    if ahead_of == NONE:
        following = search.trips[search.trips[trip].after]
        outward, due = empty_drive(search, school.site, following.first), following.due + NOISE
    else:
        outward, due = (
            drive(rules, search.matrix, visits[school.site], visits[ahead_of]),
            visits[ahead_of].latest,
        )
    unloading = call_seconds(rules, visits[stop].pupils)
    ends = max(leaves + inward + unloading, school.earliest + (0.0 if rules.mirrored else unloading))
    return inward + unloading + outward if ends + outward <= due else math.inf


@kernel(inner=True)
def _if_it_fits(search: Search, stop: int, spot: Spot, best: Spot) -> Spot:
    if spot.cost >= best.cost or not is_seen(search):
        return best
    trip = search.trips[put(search, stop, spot)]
    before, following = search.trips[trip.before], search.trips[trip.after]
    summary = measure(search, trip.first)
    start = before.ready + empty_drive(search, before.last, trip.first)
    end = max(summary.soonest_end, start + summary.seconds) + empty_drive(search, trip.last, following.first)
    remove_stop(search, stop)
    fits = summary.sound and start <= summary.latest_start + NOISE and end <= following.due + NOISE
    return spot if fits else best
