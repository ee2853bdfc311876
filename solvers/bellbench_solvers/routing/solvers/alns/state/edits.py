"""The primitive edits of a solution, and their undo log.

A move starts with `begin_move`, and writes to records through `edit_visit` and `edit_trip`, so `undo` costs
only as much as the move did. `add_stop`, `remove_stop` and `add_call` change a trip's visits. `update_trip`
must follow them: it restores the trip's summary, the totals, and `ready` and `due` along the bus.
"""

from bellbench_solvers.core.arrays import NONE
from bellbench_solvers.core.kernels import kernel
from bellbench_solvers.routing.solvers.alns.state.arrays import END, Record, State
from bellbench_solvers.routing.solvers.alns.state.evaluation import (
    TOLERANCE,
    call_seconds,
    deadhead_seconds,
    drive,
    evaluate_trip,
)


@kernel(inner=True, inline=True)
def begin_move(state: State) -> None:
    """Starts a move, with an empty undo log and no stop unassigned."""
    control = state.control
    control.stamp += 1
    control.visit_edits = control.trip_edits = control.unassigned_count = 0
    _copy_totals(state.totals, state.old_totals)


@kernel(inner=True, inline=True)
def edit_visit(state: State, number: int) -> Record:
    """The record, for writing. Its first edit in a move saves it to the undo log."""
    visit, control = state.visits[number], state.control
    if visit.stamp != control.stamp:
        state.old_visits[control.visit_edits] = visit
        state.edited_visits[control.visit_edits] = number
        control.visit_edits += 1
        visit.stamp = control.stamp
    return visit


@kernel(inner=True, inline=True)
def edit_trip(state: State, number: int) -> Record:
    trip, control = state.trips[number], state.control
    if trip.stamp != control.stamp:
        state.old_trips[control.trip_edits] = trip
        state.edited_trips[control.trip_edits] = number
        control.trip_edits += 1
        trip.stamp = control.stamp
    return trip


@kernel(inner=True)
def undo(state: State) -> None:
    """Restores the solution as it was at `begin_move`."""
    for edit in range(state.control.visit_edits):
        state.visits[state.edited_visits[edit]] = state.old_visits[edit]
    for edit in range(state.control.trip_edits):
        state.trips[state.edited_trips[edit]] = state.old_trips[edit]
    _copy_totals(state.old_totals, state.totals)


@kernel(inner=True, inline=True)
def _copy_totals(source: Record, target: Record) -> None:
    target.buses, target.seconds = source.buses, source.seconds
    target.free_trip, target.free_call = source.free_trip, source.free_call


@kernel(inner=True)
def add_stop(state: State, stop: int, ahead_of: int, call: int) -> None:
    """Its pupils alight at `call`."""
    trip = state.visits[call].trip
    _link_visits(state, trip, state.visits[ahead_of].before, stop)
    _link_visits(state, trip, stop, ahead_of)
    state.visits[stop].call = call
    alighting = edit_visit(state, call)
    alighting.pupils += state.visits[stop].pupils
    alighting.seconds = call_seconds(state.rules, alighting.pupils)


@kernel(inner=True)
def remove_stop(state: State, stop: int) -> None:
    """Its call goes too, if nobody else alights there."""
    visit = edit_visit(state, stop)
    call, alighting = visit.call, edit_visit(state, visit.call)
    _link_visits(state, alighting.trip, visit.before, visit.after)
    visit.call = NONE
    alighting.pupils -= visit.pupils
    alighting.seconds = call_seconds(state.rules, alighting.pupils)
    if alighting.pupils == 0:
        _link_visits(state, alighting.trip, alighting.before, alighting.after)
        previous = state.schools[alighting.school].site
        while state.visits[previous].next_call != call:
            previous = state.visits[previous].next_call
        edit_visit(state, previous).next_call = alighting.next_call
        alighting.next_call, state.totals.free_call = state.totals.free_call, call


@kernel(inner=True)
def add_call(state: State, school: int, trip: int, ahead_of: int) -> int:
    """A call at which nobody alights yet. Ahead of NONE is at the trip's end."""
    call = state.totals.free_call
    visit, site = edit_visit(state, call), edit_visit(state, state.schools[school].site)
    state.totals.free_call = visit.next_call
    visit.next_call, site.next_call = site.next_call, call
    visit.x, visit.y, visit.z, visit.place = site.x, site.y, site.z, site.place
    visit.school, visit.trip = school, trip
    behind = state.trips[trip].last if ahead_of == NONE else state.visits[ahead_of].before
    _link_visits(state, trip, behind, call)
    _link_visits(state, trip, call, ahead_of)
    return call


@kernel(inner=True)
def _link_visits(state: State, trip: int, one: int, other: int) -> None:
    """Makes `other` follow `one`. NONE stands for either end of the trip."""
    if one == NONE:
        edit_trip(state, trip).first = other
    else:
        edit_visit(state, one).after = other
    if other == NONE:
        edit_trip(state, trip).last = one
    else:
        visit = edit_visit(state, other)
        visit.before = one
        visit.leg = 0.0 if one == NONE else drive(state.rules, state.matrix, state.visits[one], visit)


@kernel(inner=True)
def link_trips(state: State, one: int, other: int) -> None:
    """Makes trip `other` follow `one`. `propagate_times` must follow."""
    trip = edit_trip(state, one)
    if trip.before == NONE:
        state.totals.buses += int(other != END) - int(trip.after != END)
    deadhead = deadhead_seconds(state, trip.last, state.trips[other].first)
    state.totals.seconds += deadhead - trip.deadhead
    trip.after, trip.deadhead = other, deadhead
    if other != END:
        edit_trip(state, other).before = one


@kernel(inner=True)
def propagate_times(state: State, changed: int) -> None:
    """Passes a change in a trip, or in the drives next to it, both ways along its bus."""
    trips = state.trips
    at = trips[changed].after if trips[changed].before == NONE else changed
    while at != END:
        trip = edit_trip(state, at)
        ready = max(trip.earliest_end, trips[trip.before].ready + trips[trip.before].deadhead + trip.seconds)
        if ready == trip.ready and at != changed:
            break
        trip.ready, at = ready, trip.after
    at = changed
    while trips[at].before != NONE:
        trip = trips[at]
        due = min(trip.latest_start, trips[trip.after].due - trip.deadhead - trip.seconds)
        if due == trip.due and at != changed:
            break
        edit_trip(state, at).due, at = due, trip.before


@kernel(inner=True)
def new_trip(state: State, behind: int) -> int:
    """An empty trip that knows its neighbours, though they do not know it until `update_trip`."""
    number = state.totals.free_trip
    trip = edit_trip(state, number)
    state.totals.free_trip = trip.after
    trip.before, trip.after = behind, state.trips[behind].after
    return number


@kernel(inner=True)
def update_trip(state: State, number: int) -> None:
    """After its visits have changed: drops a trip that is empty, and splits one where the bus runs empty."""
    trip = edit_trip(state, number)
    if trip.first == NONE:
        link_trips(state, trip.before, trip.after)
        propagate_times(state, trip.before)
        state.totals.seconds -= trip.seconds + trip.deadhead
        trip.seconds = trip.deadhead = 0.0
        trip.after, state.totals.free_trip = state.totals.free_trip, number
        return
    while number != NONE:
        trip = state.trips[number]
        summary = evaluate_trip(state, trip.first)
        state.totals.seconds += summary.seconds - trip.seconds
        trip.feasible, trip.seconds, trip.calls = summary.feasible, summary.seconds, summary.calls
        trip.latest_start, trip.earliest_end = summary.latest_start, summary.earliest_end
        trip.ride_slack, trip.weight = summary.ride_slack, summary.weight
        rest = NONE if summary.last == trip.last else _split_trip(state, number, summary.last)
        link_trips(state, trip.before, number)
        link_trips(state, number, trip.after)
        propagate_times(state, number)
        number = rest


@kernel(inner=True)
def _split_trip(state: State, number: int, last: int) -> int:
    """Moves what follows the call `last` to a trip of its own."""
    rest = new_trip(state, number)
    front, back = state.trips[number], state.trips[rest]
    back.first, back.last = state.visits[last].after, front.last
    front.last, front.after = last, rest
    link_trips(state, rest, back.after)
    edit_visit(state, last).after = NONE
    opening = edit_visit(state, back.first)
    opening.before, opening.leg = NONE, 0.0
    at = back.first
    while at != NONE:
        edit_visit(state, at).trip, at = rest, state.visits[at].after
    return rest


@kernel(inner=True)
def edits_are_feasible(state: State) -> bool:
    """Whether all edited trips keep the rules. Where detours can pay, even a removal may break one."""
    for edit in range(state.control.trip_edits):
        trip = state.trips[state.edited_trips[edit]]
        if trip.first != NONE and trip.before != NONE:
            before = state.trips[trip.before]
            if not trip.feasible or before.ready + before.deadhead > trip.latest_start + TOLERANCE:
                return False
            if trip.ready + trip.deadhead > state.rules.horizon:
                return False
    return True
