"""The destroy operators. Each works around a seed stop, and lists what it removes in `unassigned`.

Most begin by removing strings, runs of consecutive stops, from trips near the seed stop, as in SISR
(Christiaens and Vanden Berghe, 2020). That frees seats and time in several neighbouring trips at once. Tail
swaps and ejections also change which bus drives which trips, and remove whatever is then late.
"""

import math

from bellbench_solvers.core.arrays import NONE, Ints
from bellbench_solvers.core.kernels import kernel
from bellbench_solvers.routing.algorithms.data import SLACK
from bellbench_solvers.routing.solvers.alns.repair.greedy import related_school
from bellbench_solvers.routing.solvers.alns.repair.insertion import (
    SAMPLED_BUSES,
    Insertion,
    direct_trip,
    insert,
    sample_gaps,
    sampled_head,
)
from bellbench_solvers.routing.solvers.alns.state import edits
from bellbench_solvers.routing.solvers.alns.state.arrays import END, State
from bellbench_solvers.routing.solvers.alns.state.evaluation import deadhead_seconds, drive
from bellbench_solvers.search.rng import randint, uniform

OPERATORS = {
    "split_string_removal": "strings of stops with gaps, from any of the school's trips, which repacks seats",
    "related_removal": "strings from the trips near the seed stop, and near a second, related stop",
    "tail_swap_removal": "strings, then a tail swap, and the stops that this makes late",
    "ejection": "strings, then a trip for the seed stop alone, and the stops in its way",
    "tail_swap": "no removal: two buses exchange the rest of their days (2-opt*), at a fixed rate",
}
SPLIT_STRING, RELATED, TAIL_SWAP_REMOVAL, EJECTION, TAIL_SWAP, _OWN = range(len(OPERATORS) + 1)
_PRESERVED_SHARE = 0.4  # the share of a split string's stops that stay
_RELATED_SCHOOL_SHARE = 0.3  # of moves also remove at a school whose pupils could share the ride
_CUT_BEFORE = 0.7  # the share of tail swaps that change a trip's predecessor, not its successor
_MAX_LATENESS = 4.0  # how late a swapped tail may be, in units of `scale`
_ANOTHER_STRING = 0.5  # the probability, after each string
_SWAP_NOISE = 6.0  # in units of `scale`
_EJECTION_NOISE = 2.0  # times the weight in the way


@kernel(inner=True, inline=True)
def destroy(state: State, seed_stop: int, operator: int, chosen: Ints) -> bool:
    """Applies an operator. False if it changed nothing. `chosen` has the stops of a user's operator."""
    if operator >= _OWN:
        for stop in chosen:
            if state.visits[stop].call != NONE:
                unassign(state, stop)
        return len(chosen) > 0
    school = state.visits[seed_stop].school
    if operator == TAIL_SWAP:
        return _swap_tails_at_school(state, school, 0.0) != NONE
    second = stop_nearby(state, seed_stop) if operator == RELATED else NONE
    remove_strings(state, seed_stop, school, _PRESERVED_SHARE if operator == SPLIT_STRING else 0.0)
    if second != NONE:
        remove_strings(state, second, state.visits[second].school, 0.0)
    related = related_school(state, school)
    if related != NONE and uniform(state.rng) < _RELATED_SCHOOL_SHARE:
        remove_strings(state, seed_stop, related, 0.0)
    cut_trip = NONE
    if operator == TAIL_SWAP_REMOVAL:
        lateness = max(0.0, 2 * uniform(state.rng) - 1) * _MAX_LATENESS * state.control.scale
        cut_trip = _swap_tails_at_school(state, school, lateness)
    elif operator == EJECTION:
        if state.visits[seed_stop].call != NONE:
            unassign(state, seed_stop)
        cut_trip = force_direct_trip(state, seed_stop)
    ejected = NONE if cut_trip == NONE else eject_late_stops(state, cut_trip)
    if ejected != NONE and state.visits[ejected].school != school:
        remove_strings(state, ejected, state.visits[ejected].school, 0.0)
    return True


@kernel(inner=True)
def stop_nearby(state: State, stop: int) -> int:
    """Any stop of a trip to the same school, or of the trip before or after that."""
    number = _random_trip(state, state.visits[stop].school)
    if number == NONE:
        return stop
    trip, side = state.trips[number], randint(state.rng, 4)
    neighbour = state.trips[trip.before if side == 0 else trip.after if side == 1 else number]
    count, at = 0, trip.first if neighbour.before == NONE else neighbour.first
    while at != NONE:
        state.candidates[count] = at
        count, at = count + (at < state.rules.stops), state.visits[at].after
    return state.candidates[randint(state.rng, count)]


@kernel(inner=True)
def _swap_tails_at_school(state: State, school: int, lateness: float) -> int:
    """Swaps tails at one of the school's trips. Returns the trip ahead of the new tail, or NONE."""
    cut_trip = _random_trip(state, school)
    if cut_trip == NONE:
        return NONE
    if uniform(state.rng) < _CUT_BEFORE:
        cut_trip = state.trips[cut_trip].before
    return cut_trip if swap_tails(state, cut_trip, lateness) else NONE


@kernel(inner=True)
def _random_trip(state: State, school: int) -> int:
    """A random trip that calls at the school, or NONE."""
    count, call = 0, state.visits[state.schools[school].site].next_call
    while call != NONE:
        state.candidates[count] = state.visits[call].trip
        count, call = count + 1, state.visits[call].next_call
    return state.candidates[randint(state.rng, count)] if count else NONE


@kernel(inner=True, inline=True)
def mark_unassigned(state: State, stop: int) -> None:
    """Lists the stop for repair, without touching its trip."""
    state.unassigned[state.control.unassigned_count] = stop
    state.control.unassigned_count += 1
    state.schools[state.visits[stop].school].destroyed_at = state.control.stamp


@kernel(inner=True)
def unassign(state: State, stop: int) -> None:
    """Removes a stop from its trip, and lists it for repair."""
    trip = state.visits[state.visits[stop].call].trip
    mark_unassigned(state, stop)
    edits.remove_stop(state, stop)
    edits.update_trip(state, trip)


@kernel(inner=True)
def remove_strings(state: State, seed_stop: int, school: int, preserved: float) -> None:
    """One string each from the school's trips that pass nearest to the seed stop.

    Where a share of the strings' stops is `preserved`, nearness counts for little: that helps to pack the
    seats.
    """
    count = _nearest_stops(state, seed_stop, school, preserved > 0)
    for _ in range(min(count, state.control.strings)):
        nearest = 0
        for index in range(1, count):
            if state.sort_keys[index] < state.sort_keys[nearest]:
                nearest = index
        state.sort_keys[nearest] = math.inf
        if state.visits[state.candidates[nearest]].call != NONE:
            _remove_string(state, state.candidates[nearest], preserved)
        if uniform(state.rng) >= _ANOTHER_STRING:
            return


@kernel(inner=True, inline=True)
def _nearest_stops(state: State, seed_stop: int, school: int, randomised: bool) -> int:
    """Fills `candidates` with each trip's nearest stop, and `sort_keys` with its distance, with noise."""
    rules, visits, count = state.rules, state.visits, 0
    call = visits[state.schools[school].site].next_call
    while call != NONE:
        least, at = math.inf, state.trips[visits[call].trip].first
        while at != call:
            if at < rules.stops:
                distance = drive(rules, state.matrix, visits[seed_stop], visits[at])
                if distance < least:
                    least, state.candidates[count] = distance, at
            at = visits[at].after
        noise = uniform(state.rng)
        state.sort_keys[count] = (least + 1) * (noise * noise if randomised else 1 + noise)
        count += 1
        call = visits[call].next_call
    return count


@kernel(inner=True, inline=True)
def _remove_string(state: State, stop: int, preserved: float) -> None:
    """Unassigns a run of consecutive stops, of random length, that includes this one."""
    visits, trip = state.visits, state.visits[state.visits[stop].call].trip
    at, begun, length = (
        stop,
        state.control.unassigned_count,
        1 + randint(state.rng, state.control.string_length),
    )
    for _ in range(randint(state.rng, length)):
        if visits[at].before != NONE:
            at = visits[at].before
    while at != NONE and length > 0:
        if at < state.rules.stops and (at == stop or uniform(state.rng) >= preserved):
            mark_unassigned(state, at)
        at, length = visits[at].after, length - 1
    for index in range(begun, state.control.unassigned_count):
        edits.remove_stop(state, state.unassigned[index])
    edits.update_trip(state, trip)


@kernel(inner=True)
def swap_tails(state: State, cut_trip: int, lateness: float) -> bool:
    """Exchanges all that follows `cut_trip` for another bus's tail, which may be late by `lateness`."""
    trips, own = state.trips, state.trips[cut_trip]
    tail, head = own.after, cut_trip
    while trips[head].before != NONE:
        head = trips[head].before
    chosen, least = NONE, math.inf
    for index in range(sample_gaps(state, trips[tail].due + SLACK, own.ready - lateness - SLACK, head)):
        other = trips[state.candidates[index]]
        # Buses that are free at the same place and time would gain nothing by a swap.
        alike = other.ready == own.ready and state.visits[other.last].place == state.visits[own.last].place
        if alike or other.after == tail:
            continue
        to_own_tail = deadhead_seconds(state, other.last, trips[tail].first)
        if other.ready + to_own_tail > trips[tail].due + SLACK:
            continue
        to_other_tail = deadhead_seconds(state, own.last, trips[other.after].first)
        if own.ready + to_other_tail > trips[other.after].due + lateness + SLACK:
            continue
        cost = to_own_tail + to_other_tail - other.deadhead
        cost += _SWAP_NOISE * state.control.scale * uniform(state.rng)
        if cost < least:
            chosen, least = state.candidates[index], cost
    if chosen == NONE:
        return False
    edits.link_trips(state, cut_trip, trips[chosen].after)
    edits.link_trips(state, chosen, tail)
    edits.propagate_times(state, cut_trip)
    edits.propagate_times(state, chosen)
    return True


@kernel(inner=True)
def force_direct_trip(state: State, stop: int) -> int:
    """Gives the stop a trip of its own on a bus that has little in the way. Returns that trip, or NONE."""
    trips, direct = state.trips, direct_trip(state, stop)
    if direct.latest_start == -math.inf:
        return NONE
    site = state.schools[state.visits[stop].school].site
    chosen, least = NONE, math.inf
    offset = randint(state.rng, state.control.fleet)
    for index in range(min(state.control.fleet, SAMPLED_BUSES)):
        gap = at = sampled_head(state, offset, index)
        end = direct.earliest_end
        while trips[at].after != END:
            at = trips[at].after
            start = trips[at].ready + deadhead_seconds(state, trips[at].last, stop)
            if start > direct.latest_start:
                break
            gap, end = at, max(direct.earliest_end, start + direct.seconds)
        weight = state.control.scale + _ejected_weight(state, trips[gap].after, site, end)
        weight *= 1 + _EJECTION_NOISE * uniform(state.rng)
        if weight < least:
            chosen, least = gap, weight
    state.control.effort += 4
    trip = insert(state, stop, Insertion(0.0, chosen, NONE, NONE, NONE))
    edits.update_trip(state, trip)
    return trip


@kernel(inner=True)
def _ejected_weight(state: State, at: int, site: int, free_at: float) -> float:
    """About how much of the trips from `at` on is lost to a bus that is free at this school and time."""
    weight = 0.0
    while at != END:
        trip = state.trips[at]
        late = free_at + deadhead_seconds(state, site, trip.first) - trip.due
        if late < trip.seconds:
            return weight + (trip.weight * late / trip.seconds if late > 0 else 0.0)
        weight += trip.weight
        at = trip.after
    return weight


@kernel(inner=True)
def eject_late_stops(state: State, number: int) -> int:
    """Takes out the stops after this trip until its bus is on time again. Returns the last, or NONE."""
    trip, stop = state.trips[number], NONE
    while trip.after != END and trip.ready + trip.deadhead > state.trips[trip.after].due + SLACK:
        stop = state.trips[trip.after].first
        unassign(state, stop)
    return stop


@kernel(inner=True)
def remove_lightest_bus(state: State) -> None:
    """Removes the bus whose stops weigh least, and unassigns them. The last bus takes over its head."""
    trips, lightest, least = state.trips, NONE, math.inf
    for head in range(1, state.control.fleet + 1):
        weight, at = 0.0, trips[head].after
        while at != END:
            weight, at = weight + trips[at].weight, trips[at].after
        if weight < least:
            lightest, least = head, weight
    edits.begin_move(state)
    while trips[lightest].after != END:
        unassign(state, trips[trips[lightest].after].first)
    last = state.control.fleet
    moved = trips[last].after
    edits.link_trips(state, last, END)
    edits.link_trips(state, lightest, moved)
    state.control.fleet -= 1
