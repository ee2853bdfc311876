"""Changes which bus drives which trips."""

import math

from bellbench_solvers.core.kernels import kernel
from bellbench_solvers.routing.solvers.alns.buses import (
    SAMPLED_BUSES,
    join,
    retime,
    sample_gaps,
    sampled_head,
    settle,
)
from bellbench_solvers.routing.solvers.alns.durations import empty_drive
from bellbench_solvers.routing.solvers.alns.insertion import Spot, lone_trip, put
from bellbench_solvers.routing.solvers.alns.measure import NOISE
from bellbench_solvers.routing.solvers.alns.state import END, NONE, Search
from bellbench_solvers.routing.solvers.alns.strings import take_out
from bellbench_solvers.search.rng import randint, uniform

_SWAP_NOISE = 6.0  # in units of `scale`
_EVICTION_NOISE = 2.0  # times the weight in the way


@kernel(inner=True)
def swap_tails(search: Search, cut: int, overrun: float) -> bool:
    """Exchanges all that follows trip `cut` for the tail of another bus, which may be late by `overrun`."""
    trips, own = search.trips, search.trips[cut]
    tail, head = own.after, cut
    while trips[head].before != NONE:
        head = trips[head].before
    chosen, least = NONE, math.inf
    for rank in range(sample_gaps(search, trips[tail].due + NOISE, own.ready - overrun - NOISE, head)):
        other = trips[search.found[rank]]
        alike = other.ready == own.ready and search.visits[other.last].place == search.visits[own.last].place
        if alike or other.after == tail:
            continue
        to_own_tail = empty_drive(search, other.last, trips[tail].first)
        if other.ready + to_own_tail > trips[tail].due + NOISE:
            continue
        to_other_tail = empty_drive(search, own.last, trips[other.after].first)
        if own.ready + to_other_tail > trips[other.after].due + overrun + NOISE:
            continue
        cost = to_own_tail + to_other_tail - other.onward
        cost += _SWAP_NOISE * search.work.scale * uniform(search.rng)
        if cost < least:
            chosen, least = search.found[rank], cost
    if chosen == NONE:
        return False
    join(search, cut, trips[chosen].after)
    join(search, chosen, tail)
    retime(search, cut)
    retime(search, chosen)
    return True


@kernel(inner=True)
def force_trip(search: Search, stop: int) -> int:
    """Gives the stop a trip of its own on a bus that has little in the way. Returns that trip, or NONE."""
    trips, lone = search.trips, lone_trip(search, stop)
    if lone.latest_start == -math.inf:
        return NONE
    site = search.schools[search.visits[stop].school].site
    chosen, least = NONE, math.inf
    offset = randint(search.rng, search.work.fleet)
    for rank in range(min(search.work.fleet, SAMPLED_BUSES)):
        gap = at = sampled_head(search, offset, rank)
        end = lone.soonest_end
        while trips[at].after != END:
            at = trips[at].after
            start = trips[at].ready + empty_drive(search, trips[at].last, stop)
            if start > lone.latest_start:
                break
            gap, end = at, max(lone.soonest_end, start + lone.seconds)
        weight = search.work.scale + _weight_in_the_way(search, trips[gap].after, site, end)
        weight *= 1 + _EVICTION_NOISE * uniform(search.rng)
        if weight < least:
            chosen, least = gap, weight
    search.work.effort += 4
    trip = put(search, stop, Spot(0.0, chosen, NONE, NONE, NONE))
    settle(search, trip)
    return trip


@kernel(inner=True)
def _weight_in_the_way(search: Search, at: int, site: int, free_at: float) -> float:
    """About how much of the trips from `at` on is lost to a bus that is free at this school and time."""
    weight = 0.0
    while at != END:
        trip = search.trips[at]
        late = free_at + empty_drive(search, site, trip.first) - trip.due
        if late < trip.seconds:
            return weight + (trip.weight * late / trip.seconds if late > 0 else 0.0)
        weight += trip.weight
        at = trip.after
    return weight


@kernel(inner=True)
def trim_after(search: Search, number: int) -> int:
    """Takes out the stops after this trip until its bus is on time again. Returns the last, or NONE."""
    trip, stop = search.trips[number], NONE
    while trip.ready + trip.onward > search.trips[trip.after].due + NOISE:
        stop = search.trips[trip.after].first
        take_out(search, stop)
    return stop
