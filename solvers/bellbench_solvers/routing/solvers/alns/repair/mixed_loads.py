"""Finds the cheapest position for a stop among the pupils of other schools.

This is insertion for pickup and delivery: the stop needs a position, and its pupils need a later call at
their school, which may be new. Quick necessary tests, which ignore most of the other pupils' rides, thin out
the pairs. `evaluate_trip` judges the rest exactly.
"""

import math
from typing import NamedTuple

from bellbench_solvers.core.arrays import NONE
from bellbench_solvers.core.kernels import kernel
from bellbench_solvers.routing.algorithms.data import SLACK
from bellbench_solvers.routing.solvers.alns.repair.insertion import (
    DirectTrip,
    Insertion,
    insert,
    survives_blink,
)
from bellbench_solvers.routing.solvers.alns.state.arrays import Record, State
from bellbench_solvers.routing.solvers.alns.state.edits import remove_stop
from bellbench_solvers.routing.solvers.alns.state.evaluation import (
    call_seconds,
    deadhead_seconds,
    drive,
    evaluate_trip,
)


class _Pickup(NamedTuple):
    """A position at which the new pupils board, for which a delivery is yet to be found."""

    trip: int
    ahead_of: int
    cost: float
    leaves: float  # at the earliest
    load: int  # with the new pupils
    has_call: bool  # at their school, later in the trip


@kernel(inner=True)
def best_in_mixed_trip(state: State, stop: int, number: int, best: Insertion) -> Insertion:
    """The cheaper of `best` and the insertions into trip `number`: each pickup with its best delivery."""
    rules, matrix, visits = state.rules, state.matrix, state.visits
    new, trip = visits[stop], state.trips[number]
    school, before = state.schools[new.school], state.trips[trip.before]
    slack = state.trips[trip.after].due - trip.deadhead - trip.seconds - before.ready - before.deadhead
    if slack + SLACK < new.seconds + rules.min_detour:
        return best
    last_own_call = _set_latest_times(state, trip, new.school)
    has_call, ride_slack, load = last_own_call != NONE, trip.ride_slack + SLACK, new.pupils
    at, clock = trip.first, max(rules.day_begins, before.ready + before.deadhead)
    while at != NONE and (at == trip.first or clock <= school.latest):
        visit = visits[at]
        if load <= rules.capacity:
            outward = drive(rules, matrix, new, visit)
            if at == trip.first:
                deadhead_in = deadhead_seconds(state, before.last, stop)
                cost = deadhead_in - before.deadhead + new.seconds + outward
                leaves = max(rules.day_begins, before.ready + deadhead_in) + new.seconds
            else:
                inward = drive(rules, matrix, visits[visit.before], new)
                cost, leaves = inward + new.seconds + outward - visit.leg, clock + inward + new.seconds
            in_time = leaves + outward <= visit.latest and (at == trip.first or cost <= ride_slack)
            if in_time and cost < best.cost:
                best = _best_delivery(state, stop, _Pickup(number, at, cost, leaves, load, has_call), best)
        clock = _departure(state, at, clock + visit.leg)
        load += visit.pupils if at < rules.stops else -visit.pupils
        has_call &= at != last_own_call
        if at == visits[trip.first].call:
            ride_slack = math.inf
        at = visit.after
    return best


@kernel(inner=True, inline=True)
def may_fit(state: State, stop: int, number: int, direct: DirectTrip) -> bool:
    """Whether the bus could serve the stop instead of this trip, and one ride could reach both schools."""
    rules, trip, last = state.rules, state.trips[number], state.visits[state.trips[number].last]
    before, following = state.trips[trip.before], state.trips[trip.after]
    own, other = state.schools[state.visits[stop].school], state.schools[last.school]
    if rules.min_detour < 0:
        return True
    apart = drive(rules, state.matrix, state.visits[own.site], last)
    return (
        apart <= max(own.latest - other.earliest, other.latest - own.earliest) + SLACK
        and max(apart, own.earliest - other.latest, other.earliest - own.latest)
        <= trip.calls * rules.max_ride
        and before.ready + deadhead_seconds(state, before.last, stop) <= direct.latest_start
        and direct.earliest_end + deadhead_seconds(state, own.site, following.first) <= following.due + SLACK
    )


@kernel(inner=True, inline=True)
def _set_latest_times(state: State, trip: Record, school: int) -> int:
    """Sets `latest` of each visit. Returns the trip's last call at the school, or NONE."""
    own_call, at, latest = NONE, trip.last, state.trips[trip.after].due - trip.deadhead + SLACK
    while at != NONE:
        visit = state.visits[at]
        latest -= visit.seconds
        if at >= state.rules.stops:
            unloading = visit.seconds if state.rules.mirrored else 0.0
            latest = min(latest, state.schools[visit.school].latest - unloading + SLACK)
            if visit.school == school and own_call == NONE:
                own_call = at
        visit.latest = latest
        latest, at = latest - visit.leg, visit.before
    return own_call


@kernel(inner=True, inline=True)
def _departure(state: State, at: int, arrives: float) -> float:
    """The earliest end of a visit, after any wait for the school's window."""
    visit = state.visits[at]
    if at < state.rules.stops:
        return arrives + visit.seconds
    earliest = state.schools[visit.school].earliest
    return max(arrives + visit.seconds, earliest + (0.0 if state.rules.mirrored else visit.seconds))


@kernel(inner=True)
def _best_delivery(state: State, stop: int, pickup: _Pickup, best: Insertion) -> Insertion:
    """Follows the pupils from their stop to the next call at their school, or to each place for a new one."""
    rules, visits, new = state.rules, state.visits, state.visits[stop]
    school = state.schools[new.school]
    here, at, clock, load = stop, pickup.ahead_of, pickup.leaves, pickup.load
    if (
        school.earliest - call_seconds(rules, rules.capacity) - visits[at].latest
        > rules.max_ride + new.seconds
    ):
        return best
    ride_slack = rules.max_ride + SLACK - (new.seconds if rules.ride_has_stop else 0.0)
    leg = drive(rules, state.matrix, new, visits[at])
    while load <= rules.capacity and ride_slack >= 0 and clock <= school.latest + SLACK:
        if not pickup.has_call and at != state.trips[pickup.trip].first:
            cost = (
                pickup.cost + _new_call_seconds(state, stop, pickup.trip, here, at, clock, ride_slack) - leg
            )
            if cost < best.cost:
                best = _keep_if_feasible(
                    state, stop, Insertion(cost, pickup.trip, pickup.ahead_of, NONE, at), best
                )
        if at == NONE or clock + leg > visits[at].latest or leg > ride_slack:
            break
        visit = visits[at]
        if at >= rules.stops and visit.school == new.school:
            cost = pickup.cost + call_seconds(rules, visit.pupils + new.pupils) - visit.seconds
            return _keep_if_feasible(
                state, stop, Insertion(cost, pickup.trip, pickup.ahead_of, at, NONE), best
            )
        clock, ride_slack = _departure(state, at, clock + leg), ride_slack - leg - visit.seconds
        load += visit.pupils if at < rules.stops else -visit.pupils
        here, at = at, visit.after
        leg = state.trips[pickup.trip].deadhead if at == NONE else visits[at].leg
    return best


@kernel(inner=True, inline=True)
def _new_call_seconds(
    state: State, stop: int, trip: int, behind: int, ahead_of: int, leaves: float, ride_slack: float
) -> float:
    """From one visit to the next by way of the stop's school; infinity if that is plainly too late."""
    rules, visits = state.rules, state.visits
    school = state.schools[visits[stop].school]
    inward = drive(rules, state.matrix, visits[behind], visits[school.site])
    if inward > ride_slack or leaves + inward > school.latest + SLACK:
        return math.inf
    if ahead_of == NONE:
        following = state.trips[state.trips[trip].after]
        outward, due = deadhead_seconds(state, school.site, following.first), following.due + SLACK
    else:
        outward, due = (
            drive(rules, state.matrix, visits[school.site], visits[ahead_of]),
            visits[ahead_of].latest,
        )
    unloading = call_seconds(rules, visits[stop].pupils)
    ends = max(leaves + inward + unloading, school.earliest + (0.0 if rules.mirrored else unloading))
    return inward + unloading + outward if ends + outward <= due else math.inf


@kernel(inner=True)
def _keep_if_feasible(state: State, stop: int, insertion: Insertion, best: Insertion) -> Insertion:
    """The exact test: inserts the stop, evaluates the trip and removes it again. Returns the better one."""
    if insertion.cost >= best.cost or not survives_blink(state):
        return best
    trip = state.trips[insert(state, stop, insertion)]
    before, following = state.trips[trip.before], state.trips[trip.after]
    summary = evaluate_trip(state, trip.first)
    start = before.ready + deadhead_seconds(state, before.last, trip.first)
    end = max(summary.earliest_end, start + summary.seconds) + deadhead_seconds(
        state, trip.last, following.first
    )
    remove_stop(state, stop)
    fits = summary.feasible and start <= summary.latest_start + SLACK and end <= following.due + SLACK
    return insertion if fits else best
