"""Finds the cheapest position for a stop: in a trip to its school alone, or in a new trip between two others.

A position is feasible if its detour fits both the ride slack of the trip's first stop and the time between
`ready` of the trip before and `due` of the trip after. Each `best_…` kernel takes the best insertion so far,
and returns it or a cheaper one.
"""

import math
from typing import NamedTuple

from bellbench_solvers.core.arrays import NONE
from bellbench_solvers.core.kernels import kernel
from bellbench_solvers.routing.algorithms.data import SLACK
from bellbench_solvers.routing.solvers.alns.state.arrays import END, MATRIX, State
from bellbench_solvers.routing.solvers.alns.state.edits import add_call, add_stop, new_trip
from bellbench_solvers.routing.solvers.alns.state.evaluation import call_seconds, deadhead_seconds, drive
from bellbench_solvers.search.rng import randint, uniform

SAMPLED_BUSES = 16  # that a move looks at, so that its time does not grow with the fleet
_BLINK_RATE = 0.01  # the share of positions that are skipped


@kernel(inner=True, inline=True)
def sampled_head(state: State, offset: int, index: int) -> int:
    """The heads from a random `offset` on, in a circle."""
    head = offset + index
    return 1 + (head if head < state.control.fleet else head - state.control.fleet)


@kernel(inner=True)
def sample_gaps(state: State, ready_by: float, due_from: float, other_than: int) -> int:
    """Fills `candidates` with gaps on a sample of buses, and returns how many.

    A gap is named by the trip before it, which can end by `ready_by`. The next may start at `due_from` or
    later.
    """
    trips, count = state.trips, 0
    offset = randint(state.rng, state.control.fleet)
    for index in range(min(state.control.fleet, SAMPLED_BUSES)):
        at = sampled_head(state, offset, index)
        if at == other_than:
            continue
        while at != END and trips[at].ready <= ready_by:
            state.candidates[count] = at
            at = trips[at].after
            count += trips[at].due >= due_from
    state.control.effort += 2
    return count


class Insertion(NamedTuple):
    """A position for a stop, and the seconds that it adds."""

    cost: float
    trip: int  # for a trip of its own, the one before that
    ahead_of: int  # a visit, or NONE for a trip of its own
    call: int  # where the pupils alight, or NONE for a new call
    call_ahead_of: int


class DirectTrip(NamedTuple):
    """The times of a trip with one stop, as in `TripSummary`."""

    seconds: float
    latest_start: float
    earliest_end: float


@kernel(inner=True)
def insert(state: State, stop: int, insertion: Insertion) -> int:
    """Makes the insertion. Returns the trip, for which `update_trip` must follow."""
    trip = new_trip(state, insertion.trip) if insertion.ahead_of == NONE else insertion.trip
    call = insertion.call
    if call == NONE:
        call = add_call(state, state.visits[stop].school, trip, insertion.call_ahead_of)
    right_before_call = insertion.call == NONE and insertion.ahead_of == insertion.call_ahead_of
    add_stop(state, stop, call if right_before_call else insertion.ahead_of, call)
    return trip


@kernel(inner=True, inline=True)
def survives_blink(state: State) -> bool:
    """Skipping a position now and then (a blink) keeps the repair from always giving the same answer."""
    return uniform(state.rng) >= _BLINK_RATE


@kernel(inner=True, inline=True)
def best_in_single_school_trip(state: State, stop: int, call: int, best: Insertion) -> Insertion:
    """In a trip whose only call is this one, at the stop's school. Each place takes constant time."""
    rules, matrix, visits = state.rules, state.matrix, state.visits
    new, alighting = visits[stop], visits[call]
    if alighting.pupils + new.pupils > rules.capacity:
        return best
    trip = state.trips[alighting.trip]
    before = state.trips[trip.before]
    longer_call = call_seconds(rules, alighting.pupils + new.pupils) - alighting.seconds
    end_by = state.trips[trip.after].due - trip.deadhead
    if trip.earliest_end + (0.0 if rules.mirrored else longer_call) > end_by + SLACK:
        return best
    start_by = SLACK + min(
        trip.latest_start - (longer_call if rules.mirrored else 0.0), end_by - trip.seconds - longer_call
    )
    ride_slack = SLACK + trip.ride_slack - (longer_call if rules.ride_has_school else 0.0)

    visit = visits[trip.first]
    outward = drive(rules, matrix, new, visit)
    if outward + (new.seconds if rules.ride_has_stop else visit.seconds) <= ride_slack:
        deadhead_in = deadhead_seconds(state, before.last, stop)
        cost = deadhead_in - before.deadhead + new.seconds + outward + longer_call
        in_time = max(rules.day_begins, before.ready + deadhead_in) + new.seconds + outward <= start_by
        if in_time and cost < best.cost and survives_blink(state):
            best = Insertion(cost, alighting.trip, trip.first, call, NONE)

    slack = min(ride_slack, start_by - max(rules.day_begins, before.ready + before.deadhead)) - new.seconds
    if slack < rules.min_detour:
        return best
    while visit.after != NONE:
        inward = drive(rules, matrix, visit, new) if rules.metric == MATRIX else outward
        at, visit = visit.after, visits[visit.after]
        outward = drive(rules, matrix, new, visit)
        detour = inward + outward - visit.leg
        if detour <= slack and detour + new.seconds + longer_call < best.cost and survives_blink(state):
            best = Insertion(detour + new.seconds + longer_call, alighting.trip, at, call, NONE)
    return best


@kernel(inner=True)
def direct_trip(state: State, stop: int) -> DirectTrip:
    """The trip that serves only this stop. If that breaks a rule, no start is early enough."""
    rules, new = state.rules, state.visits[stop]
    school = state.schools[new.school]
    ride = drive(rules, state.matrix, new, state.visits[school.site])
    unloading = call_seconds(rules, new.pupils)
    seconds, after_window = new.seconds + ride + unloading, 0.0 if rules.mirrored else unloading
    latest_start = school.latest + after_window - seconds + SLACK
    ride += (new.seconds if rules.ride_has_stop else 0.0) + (unloading if rules.ride_has_school else 0.0)
    if ride > rules.max_ride + SLACK or latest_start < rules.day_begins:
        latest_start = -math.inf
    return DirectTrip(seconds, latest_start, max(school.earliest + after_window, rules.day_begins + seconds))


@kernel(inner=True)
def best_as_new_trip(state: State, stop: int, best: Insertion, anywhere: bool) -> Insertion:
    """In the gaps that this move has touched, and with `anywhere` in a sample of the rest."""
    trips, direct = state.trips, direct_trip(state, stop)
    if direct.latest_start == -math.inf:
        return best
    count = sample_gaps(state, direct.latest_start, direct.earliest_end - SLACK, END) if anywhere else 0
    for edit in range(state.control.trip_edits):
        gap = trips[state.edited_trips[edit]]
        if (
            gap.first != NONE
            and gap.ready <= direct.latest_start
            and trips[gap.after].due >= direct.earliest_end - SLACK
        ):
            state.candidates[count] = state.edited_trips[edit]
            count += 1
    site = state.schools[state.visits[stop].school].site
    for index in range(count):
        gap = trips[state.candidates[index]]
        deadhead_in = deadhead_seconds(state, gap.last, stop)
        if gap.ready + deadhead_in > direct.latest_start:
            continue
        deadhead = deadhead_seconds(state, site, trips[gap.after].first)
        if (
            max(direct.earliest_end, gap.ready + deadhead_in + direct.seconds) + deadhead
            > trips[gap.after].due + SLACK
        ):
            continue
        cost = deadhead_in + deadhead - gap.deadhead + direct.seconds
        if gap.before == NONE and gap.after == END:
            cost += state.control.bus_cost
        if cost < best.cost and survives_blink(state):
            best = Insertion(cost, state.candidates[index], NONE, NONE, NONE)
    return best
