"""The ways to ruin a solution. Each begins at a stop, the seed, and puts what it removes in the pool."""

from bellbench_solvers.core.kernels import kernel
from bellbench_solvers.routing.solvers.alns.relink import force_trip, swap_tails, trim_after
from bellbench_solvers.routing.solvers.alns.repair import partner_of
from bellbench_solvers.routing.solvers.alns.state import NONE, Search
from bellbench_solvers.routing.solvers.alns.strings import remove_strings, take_out
from bellbench_solvers.search.rng import randint, uniform

NEAR, SCATTERED, ALONG_BUS, RELINK, EVICT, SWAP_TAILS = range(6)
ADAPTIVE_OPERATORS = SWAP_TAILS  # a tail swap only clears the way for the others, so it earns no reward
_SPARED = 0.4  # the share of a scattered string's stops that stay
_WITH_PARTNER = 0.3  # the share of steps that also ruin a school whose pupils could share the ride
_CUT_BEFORE = 0.7  # the share of tail swaps that change a trip's predecessor, not its successor
_MAX_OVERRUN = 4.0  # in units of `scale`


@kernel(inner=True, inline=True)
def ruin(search: Search, seed: int, operator: int) -> bool:
    """False if nothing came of it."""
    school = search.visits[seed].school
    if operator == SWAP_TAILS:
        return _relink(search, school, 0.0) != NONE
    second = stop_nearby(search, seed) if operator == ALONG_BUS else NONE
    remove_strings(search, seed, school, _SPARED if operator == SCATTERED else 0.0)
    if second != NONE:
        remove_strings(search, second, search.visits[second].school, 0.0)
    partner = partner_of(search, school)
    if partner != NONE and uniform(search.rng) < _WITH_PARTNER:
        remove_strings(search, seed, partner, 0.0)
    cut = NONE
    if operator == RELINK:
        overrun = max(0.0, 2 * uniform(search.rng) - 1) * _MAX_OVERRUN * search.work.scale
        cut = _relink(search, school, overrun)
    elif operator == EVICT:
        if search.visits[seed].call != NONE:
            take_out(search, seed)
        cut = force_trip(search, seed)
    trimmed = NONE if cut == NONE else trim_after(search, cut)
    if trimmed != NONE and search.visits[trimmed].school != school:
        remove_strings(search, trimmed, search.visits[trimmed].school, 0.0)
    return True


@kernel(inner=True)
def stop_nearby(search: Search, stop: int) -> int:
    """Any stop of a trip to the same school, or of the trip before or after that."""
    number = _any_trip(search, search.visits[stop].school)
    if number == NONE:
        return stop
    trip, side = search.trips[number], randint(search.rng, 4)
    neighbour = search.trips[trip.before if side == 0 else trip.after if side == 1 else number]
    count, at = 0, trip.first if neighbour.before == NONE else neighbour.first
    while at != NONE:
        search.found[count] = at
        count, at = count + (at < search.rules.stops), search.visits[at].after
    return search.found[randint(search.rng, count)]


@kernel(inner=True)
def _relink(search: Search, school: int, overrun: float) -> int:
    """Swaps tails at one of the school's trips. Returns the trip ahead of the new tail, or NONE."""
    cut = _any_trip(search, school)
    if cut == NONE:
        return NONE
    if uniform(search.rng) < _CUT_BEFORE:
        cut = search.trips[cut].before
    return cut if swap_tails(search, cut, overrun) else NONE


@kernel(inner=True)
def _any_trip(search: Search, school: int) -> int:
    count, call = 0, search.visits[search.schools[school].site].sibling
    while call != NONE:
        search.found[count] = search.visits[call].trip
        count, call = count + 1, search.visits[call].sibling
    return search.found[randint(search.rng, count)] if count else NONE
