"""The moves that shift a whole school, and with it the trips that are tied to it."""

from bellbench_solvers.core.kernels import kernel
from bellbench_solvers.scheduling.algorithms.data import NONE
from bellbench_solvers.scheduling.algorithms.links import Links
from bellbench_solvers.scheduling.algorithms.windows import release
from bellbench_solvers.scheduling.solvers.alns.forcing import force_time
from bellbench_solvers.scheduling.solvers.alns.moves import tied, unlink_tied
from bellbench_solvers.scheduling.solvers.alns.state import Search
from bellbench_solvers.search.rng import randint, uniform

_FARTHEST_MOVE = 20  # minutes beyond the present window
_MAX_TRADES = 6
_TRIES = 12
_WEIGHT_IF_MOVED = 0.2  # holding a school that the links keep from today's bell costs links


@kernel(inner=True)
def move_bell(links: Links, search: Search) -> int:
    """Confines a school to a slot outside its present window. Returns it, to be released after the repair."""
    bounds, ends = links.windows.bounds, len(links.ends)
    for _ in range(_TRIES):
        number = ends + randint(search.rng, len(bounds) - ends)
        bound = bounds[number]
        if bound.value > bound.floor:
            slots = 1 + randint(search.rng, max(1, _FARTHEST_MOVE // bound.step))
            value = max(bound.floor, bound.value - slots * bound.step)
            moved = force_time(links, search.rng, number // 2, -value if number & 1 else value)
            return number // 2 if moved else NONE
    return NONE


@kernel(inner=True)
def trade_schools(links: Links, search: Search) -> bool:
    """Under max_schools_moved, frees a few tied schools and holds as many others. False if that fails."""
    first = _random_school(links, search, True)
    if first == NONE:
        return False
    number = 2 * first
    unlink_tied(links, search, number)
    for _ in range(1 + randint(search.rng, _MAX_TRADES)):
        if number >= len(links.ends) and _is(links, number // 2, True):
            release(links.windows, number // 2)
            school = _random_school(links, search, False)
            if not force_time(links, search.rng, school, search.today[school]):
                return False
        number = tied(links, search, tied(links, search, number))
    return True


@kernel(inner=True)
def _is(links: Links, school: int, held: bool) -> bool:
    """Whether a school is held, or else free. One with a single slot is neither."""
    early, late = links.windows.bounds[2 * school], links.windows.bounds[2 * school + 1]
    return early.loosest + late.loosest < 0 and (early.floor + late.floor == 0) == held


@kernel(inner=True)
def _random_school(links: Links, search: Search, held: bool) -> int:
    bounds, chosen, total = links.windows.bounds, NONE, 0.0
    for school in range(len(links.ends) // 2, len(search.today)):
        if _is(links, school, held):
            can_stay = bounds[2 * school].value <= search.today[school] <= -bounds[2 * school + 1].value
            weight = 1.0 if can_stay else _WEIGHT_IF_MOVED
            total += weight
            if uniform(search.rng) * total < weight:
                chosen = school
    return chosen
