"""Puts the stops of the pool back one by one, each at its cheapest place."""

import math

from bellbench_solvers.core.kernels import kernel
from bellbench_solvers.routing.solvers.alns.buses import settle
from bellbench_solvers.routing.solvers.alns.durations import drive
from bellbench_solvers.routing.solvers.alns.insertion import (
    Spot,
    lone_trip,
    put,
    spot_between_trips,
    spot_in_plain_trip,
)
from bellbench_solvers.routing.solvers.alns.mixing import might_take, spot_in_mixed_trip
from bellbench_solvers.routing.solvers.alns.state import NONE, Search
from bellbench_solvers.search.rng import randint, uniform

# How often a dearer search is made that seldom pays.
_ABSENT_ANYWHERE = 0.1  # for an absent stop, where nothing has changed
_MIXING = 0.05  # among other schools' pupils, for a stop that has a place already
_OPENING = 0.3  # for a trip of its own, likewise


@kernel(inner=True, inline=True)
def cost(search: Search) -> float:
    return search.totals.seconds + search.work.bus_cost * search.totals.buses


@kernel(inner=True)
def repair(search: Search, limit: float) -> float:
    """Returns the weight of the stops left out; infinity as soon as that and the cost exceed `limit`."""
    _sort_pool(search)
    left_out = 0.0
    for rank in range(search.work.pooled):
        stop = search.pool[rank]
        if search.visits[stop].call != NONE:
            continue
        search.work.effort += 1
        spot = _cheapest_spot(search, stop)
        if spot.trip != NONE:
            settle(search, put(search, stop, spot))
        else:
            left_out += search.visits[stop].weight if search.work.reducing else math.inf
        if cost(search) + left_out > limit and (left_out == math.inf or search.rules.least_detour == 0):
            return math.inf
    return left_out


@kernel(inner=True, inline=True)
def partner_of(search: Search, school: int) -> int:
    """A school whose pupils might share a ride, the nearer the likelier; NONE if there is none."""
    count = search.schools[school].partners
    return search.partners[school, randint(search.rng, 1 + randint(search.rng, count))] if count else NONE


@kernel(inner=True, inline=True)
def _cheapest_spot(search: Search, stop: int) -> Spot:
    """A stop that was absent before is mostly tried only where this change has made room."""
    visits, school = search.visits, search.visits[stop].school
    anywhere = not visits[stop].listed or uniform(search.rng) < _ABSENT_ANYWHERE
    best = Spot(math.inf, NONE, NONE, NONE, NONE)
    count = 0
    call = visits[search.schools[school].site].sibling
    while call != NONE:
        trip = search.trips[visits[call].trip]
        if trip.calls == 1:
            best = spot_in_plain_trip(search, stop, call, best)
        elif anywhere or trip.stamp == search.work.stamp:
            search.found[count] = visits[call].trip
            count += 1
        call = visits[call].sibling
    if search.rules.mixed and (best.trip == NONE or uniform(search.rng) < _MIXING):
        count = _add_trips_of_others(search, stop, count, anywhere)
    for rank in range(count):
        best = spot_in_mixed_trip(search, stop, search.found[rank], best)
    if best.trip == NONE or uniform(search.rng) < _OPENING:
        best = spot_between_trips(search, stop, best, best.trip == NONE and anywhere)
    return best


@kernel(inner=True, inline=True)
def _add_trips_of_others(search: Search, stop: int, count: int, anywhere: bool) -> int:
    """Adds to `found` the trips that this change has touched, and perhaps those of one partner."""
    school, lone = search.visits[stop].school, lone_trip(search, stop)
    for edit in range(search.work.trips):
        number = search.edited_trips[edit]
        trip = search.trips[number]
        if trip.first != NONE and trip.before != NONE and search.visits[trip.last].school != school:
            search.found[count] = number
            count += might_take(search, stop, number, lone)
    partner = partner_of(search, school) if anywhere else NONE
    call = NONE if partner == NONE else search.visits[search.schools[partner].site].sibling
    while call != NONE:
        number = search.found[count] = search.visits[call].trip
        count += search.trips[number].stamp != search.work.stamp and might_take(search, stop, number, lone)
        call = search.visits[call].sibling
    return count


@kernel(inner=True)
def _sort_pool(search: Search) -> None:
    """At random, or the fullest, the heaviest, the farthest or the nearest stop first."""
    pool, keys, order = search.pool, search.keys, randint(search.rng, 12)
    for rank in range(search.work.pooled):
        stop = pool[rank]
        visit, key = search.visits[stop], uniform(search.rng)
        if order < 3:
            key += visit.pupils
        elif order < 6:
            key += visit.weight
        elif order < 9:
            way = drive(search.rules, search.matrix, visit, search.visits[search.schools[visit.school].site])
            key += way if order < 8 else -way
        while rank > 0 and keys[rank - 1] < key:
            pool[rank], keys[rank] = pool[rank - 1], keys[rank - 1]
            rank -= 1
        pool[rank], keys[rank] = stop, key
