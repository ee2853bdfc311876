"""Takes strings of related stops out into the pool, after Christiaens and Vanden Berghe (2020)."""

import math

from bellbench.solvers.core.kernels import inlined_inner_kernel, inner_kernel
from bellbench.solvers.routing.alns.buses import settle
from bellbench.solvers.routing.alns.durations import drive
from bellbench.solvers.routing.alns.state import NONE, Search
from bellbench.solvers.routing.alns.visits import remove_stop
from bellbench.solvers.search.chance import below, uniform

_ANOTHER_STRING = 0.5  # the chance, after each


@inlined_inner_kernel
def add_to_pool(search: Search, stop: int) -> None:
    search.pool[search.work.pooled] = stop
    search.work.pooled += 1
    search.schools[search.visits[stop].school].ruined = search.work.stamp


@inner_kernel
def take_out(search: Search, stop: int) -> None:
    trip = search.visits[search.visits[stop].call].trip
    add_to_pool(search, stop)
    remove_stop(search, stop)
    settle(search, trip)


@inner_kernel
def remove_strings(search: Search, seed: int, school: int, spared: float) -> None:
    """One string each from the school's trips that pass nearest to the seed.

    Where a share of the strings' stops is `spared`, nearness counts for little: that helps to pack the seats.
    """
    count = _nearest_stops(search, seed, school, spared > 0)
    for _ in range(min(count, search.work.strings)):
        nearest = 0
        for rank in range(1, count):
            if search.keys[rank] < search.keys[nearest]:
                nearest = rank
        search.keys[nearest] = math.inf
        if search.visits[search.found[nearest]].call != NONE:
            _remove_string(search, search.found[nearest], spared)
        if uniform(search.chance) >= _ANOTHER_STRING:
            return


@inlined_inner_kernel
def _nearest_stops(search: Search, seed: int, school: int, blurred: bool) -> int:
    """Fills `found` with each trip's nearest stop, and `keys` with how far that seems."""
    rules, visits, count = search.rules, search.visits, 0
    call = visits[search.schools[school].site].sibling
    while call != NONE:
        least, at = math.inf, search.trips[visits[call].trip].first
        while at != call:
            if at < rules.stops:
                way = drive(rules, search.matrix, visits[seed], visits[at])
                if way < least:
                    least, search.found[count] = way, at
            at = visits[at].after
        noise = uniform(search.chance)
        search.keys[count] = (least + 1) * (noise * noise if blurred else 1 + noise)
        count += 1
        call = visits[call].sibling
    return count


@inlined_inner_kernel
def _remove_string(search: Search, stop: int, spared: float) -> None:
    visits, trip = search.visits, search.visits[search.visits[stop].call].trip
    at, begun, length = stop, search.work.pooled, 1 + below(search.chance, search.work.string_length)
    for _ in range(below(search.chance, length)):
        if visits[at].before != NONE:
            at = visits[at].before
    while at != NONE and length > 0:
        if at < search.rules.stops and (at == stop or uniform(search.chance) >= spared):
            add_to_pool(search, at)
        at, length = visits[at].after, length - 1
    for rank in range(begun, search.work.pooled):
        remove_stop(search, search.pool[rank])
    settle(search, trip)
