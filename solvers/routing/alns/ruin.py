"""Takes strings of related stops out into the pool, after Christiaens and Vanden Berghe (2020)."""

import math

from bellbench.solvers.core.kernels import inlined_inner_kernel, inner_kernel
from bellbench.solvers.routing.alns.buses import settle
from bellbench.solvers.routing.alns.durations import drive
from bellbench.solvers.routing.alns.state import NONE, Search
from bellbench.solvers.routing.alns.visits import remove_stop
from bellbench.solvers.search.chance import below, uniform

NEAR, SCATTERED, WHOLE_TRIP = range(3)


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
def remove_strings(search: Search, seed: int, school: int, manner: int) -> None:
    """One string each from some of the school's trips: those that pass nearest to the seed, or any."""
    count = _nearest_stops(search, seed, school, manner)
    for string in range(min(count, 1 + below(search.chance, search.dials.strings))):
        nearest = 0
        for rank in range(1, count):
            if search.keys[rank] < search.keys[nearest]:
                nearest = rank
        search.keys[nearest] = math.inf
        if search.visits[search.found[nearest]].call != NONE:
            whole = manner == WHOLE_TRIP and string == 0
            length = search.rules.stops if whole else 1 + below(search.chance, search.dials.length)
            _remove_string(search, search.found[nearest], length, 0.4 if manner == SCATTERED else 0.0)


@inlined_inner_kernel
def _nearest_stops(search: Search, seed: int, school: int, manner: int) -> int:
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
        blur = uniform(search.chance)
        search.keys[count] = (
            blur * blur * (least + 1)
            if manner == SCATTERED
            else (least + 1) * (1 + search.dials.near_noise * blur)
        )
        count += 1
        call = visits[call].sibling
    return count


@inlined_inner_kernel
def _remove_string(search: Search, stop: int, length: int, spared: float) -> None:
    """Up to `length` visits around the stop, of which the share `spared` stay."""
    visits, trip = search.visits, search.visits[search.visits[stop].call].trip
    at, begun = stop, search.work.pooled
    for _ in range(length if length == search.rules.stops else below(search.chance, length)):
        if visits[at].before == NONE:
            break
        at = visits[at].before
        length += at >= search.rules.stops
    while at != NONE and length > 0:
        if at < search.rules.stops and (at == stop or uniform(search.chance) >= spared):
            add_to_pool(search, at)
        length -= 1
        at = visits[at].after
    for rank in range(begun, search.work.pooled):
        remove_stop(search, search.pool[rank])
    settle(search, trip)
