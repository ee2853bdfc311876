"""Takes strings of related stops out into the pool, after Christiaens and Vanden Berghe (2020)."""

import math

from bellbench_solvers.core.kernels import kernel
from bellbench_solvers.routing.solvers.alns.buses import settle
from bellbench_solvers.routing.solvers.alns.durations import drive
from bellbench_solvers.routing.solvers.alns.state import NONE, Search
from bellbench_solvers.routing.solvers.alns.visits import remove_stop
from bellbench_solvers.search.rng import randint, uniform

_ANOTHER_STRING = 0.5  # the chance, after each


@kernel(inner=True, inline=True)
def add_to_pool(search: Search, stop: int) -> None:
    search.pool[search.work.pooled] = stop
    search.work.pooled += 1
    search.schools[search.visits[stop].school].ruined = search.work.stamp


@kernel(inner=True)
def take_out(search: Search, stop: int) -> None:
    trip = search.visits[search.visits[stop].call].trip
    add_to_pool(search, stop)
    remove_stop(search, stop)
    settle(search, trip)


@kernel(inner=True)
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
        if uniform(search.rng) >= _ANOTHER_STRING:
            return


@kernel(inner=True, inline=True)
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
        noise = uniform(search.rng)
        search.keys[count] = (least + 1) * (noise * noise if blurred else 1 + noise)
        count += 1
        call = visits[call].sibling
    return count


@kernel(inner=True, inline=True)
def _remove_string(search: Search, stop: int, spared: float) -> None:
    visits, trip = search.visits, search.visits[search.visits[stop].call].trip
    at, begun, length = stop, search.work.pooled, 1 + randint(search.rng, search.work.string_length)
    for _ in range(randint(search.rng, length)):
        if visits[at].before != NONE:
            at = visits[at].before
    while at != NONE and length > 0:
        if at < search.rules.stops and (at == stop or uniform(search.rng) >= spared):
            add_to_pool(search, at)
        at, length = visits[at].after, length - 1
    for rank in range(begun, search.work.pooled):
        remove_stop(search, search.pool[rank])
    settle(search, trip)
