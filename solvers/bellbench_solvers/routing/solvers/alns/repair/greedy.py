"""Greedy insertion with blinks, as in SISR (Christiaens and Vanden Berghe, 2020).

The unassigned stops are sorted by a rule drawn at random, and each in turn goes to its cheapest feasible
position: in a trip to its school, among other schools' pupils, or in a new trip. A stop with no position
stays absent. The acceptance threshold is known beforehand, so a repair that cannot meet it stops early.
"""

import math

from bellbench_solvers.core.arrays import NONE
from bellbench_solvers.core.kernels import kernel
from bellbench_solvers.routing.solvers.alns.repair.insertion import (
    Insertion,
    best_as_new_trip,
    best_in_single_school_trip,
    direct_trip,
    insert,
)
from bellbench_solvers.routing.solvers.alns.repair.mixed_loads import best_in_mixed_trip, may_fit
from bellbench_solvers.routing.solvers.alns.state.arrays import State
from bellbench_solvers.routing.solvers.alns.state.edits import update_trip
from bellbench_solvers.routing.solvers.alns.state.evaluation import drive
from bellbench_solvers.search.rng import randint, uniform

# The probabilities of the costlier searches, which seldom pay.
_TRY_ANYWHERE = 0.1  # for an absent stop, where nothing has changed
_TRY_MIXED = 0.05  # among other schools' pupils, for a stop that has a place already
_TRY_NEW_TRIP = 0.3  # for a trip of its own, likewise


@kernel(inner=True, inline=True)
def cost(state: State) -> float:
    """The objective, without the weights of absent stops."""
    return state.totals.seconds + state.control.bus_cost * state.totals.buses


@kernel(inner=True)
def repair(state: State, limit: float) -> float:
    """Returns the weight of the stops left out; infinity as soon as that and the cost exceed `limit`."""
    _sort_unassigned(state)
    left_out = 0.0
    for index in range(state.control.unassigned_count):
        stop = state.unassigned[index]
        if state.visits[stop].call != NONE:
            continue
        state.control.effort += 1
        insertion = _cheapest_insertion(state, stop)
        if insertion.trip != NONE:
            update_trip(state, insert(state, stop, insertion))
        else:
            left_out += state.visits[stop].weight if state.control.minimising_fleet else math.inf
        # Inserting can only add to the cost, unless a detour can pay.
        if cost(state) + left_out > limit and (left_out == math.inf or state.rules.min_detour == 0):
            return math.inf
    return left_out


@kernel(inner=True, inline=True)
def related_school(state: State, school: int) -> int:
    """A school whose pupils might share a ride, the nearer the likelier; NONE if there is none."""
    count = state.schools[school].related
    return state.related[school, randint(state.rng, 1 + randint(state.rng, count))] if count else NONE


@kernel(inner=True, inline=True)
def _cheapest_insertion(state: State, stop: int) -> Insertion:
    """A stop that was absent before is mostly tried only where this move has made room."""
    visits, school = state.visits, state.visits[stop].school
    anywhere = not visits[stop].is_absent or uniform(state.rng) < _TRY_ANYWHERE
    best = Insertion(math.inf, NONE, NONE, NONE, NONE)
    count = 0
    call = visits[state.schools[school].site].next_call
    while call != NONE:
        trip = state.trips[visits[call].trip]
        if trip.calls == 1:
            best = best_in_single_school_trip(state, stop, call, best)
        elif anywhere or trip.stamp == state.control.stamp:
            state.candidates[count] = visits[call].trip
            count += 1
        call = visits[call].next_call
    if state.rules.mixed and (best.trip == NONE or uniform(state.rng) < _TRY_MIXED):
        count = _add_trips_of_others(state, stop, count, anywhere)
    for index in range(count):
        best = best_in_mixed_trip(state, stop, state.candidates[index], best)
    if best.trip == NONE or uniform(state.rng) < _TRY_NEW_TRIP:
        best = best_as_new_trip(state, stop, best, best.trip == NONE and anywhere)
    return best


@kernel(inner=True, inline=True)
def _add_trips_of_others(state: State, stop: int, count: int, anywhere: bool) -> int:
    """Adds to `candidates` the trips that this move has touched, and perhaps those of one related school."""
    school, direct = state.visits[stop].school, direct_trip(state, stop)
    for edit in range(state.control.trip_edits):
        number = state.edited_trips[edit]
        trip = state.trips[number]
        if trip.first != NONE and trip.before != NONE and state.visits[trip.last].school != school:
            state.candidates[count] = number
            count += may_fit(state, stop, number, direct)
    related = related_school(state, school) if anywhere else NONE
    call = NONE if related == NONE else state.visits[state.schools[related].site].next_call
    while call != NONE:
        number = state.candidates[count] = state.visits[call].trip
        count += state.trips[number].stamp != state.control.stamp and may_fit(state, stop, number, direct)
        call = state.visits[call].next_call
    return count


@kernel(inner=True)
def _sort_unassigned(state: State) -> None:
    """At random, or the fullest, the heaviest, the farthest or the nearest stop first."""
    unassigned, sort_keys, order = state.unassigned, state.sort_keys, randint(state.rng, 12)
    for index in range(state.control.unassigned_count):
        stop = unassigned[index]
        visit, key = state.visits[stop], uniform(state.rng)
        if order < 3:
            key += visit.pupils
        elif order < 6:
            key += visit.weight
        elif order < 9:
            distance = drive(state.rules, state.matrix, visit, state.visits[state.schools[visit.school].site])
            key += distance if order < 8 else -distance
        while index > 0 and sort_keys[index - 1] < key:  # insertion sort: the list is short
            unassigned[index], sort_keys[index] = unassigned[index - 1], sort_keys[index - 1]
            index -= 1
        unassigned[index], sort_keys[index] = stop, key
