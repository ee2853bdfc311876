"""The destroy operators. Each undoes a few links, which widens the windows, and leaves open ends to repair.

The ejection chains and the augmenting path also make links of their own, which the greedy repair would not
choose. Whatever an operator does can be rolled back.
"""

from bellbench_solvers.core.arrays import NONE, Ints
from bellbench_solvers.core.kernels import kernel
from bellbench_solvers.scheduling.algorithms.links import Links, unlink, window_violation
from bellbench_solvers.scheduling.algorithms.propagation import LINK_EDGES, Stack, push, release
from bellbench_solvers.scheduling.solvers.alns.state import State, force_link, force_time
from bellbench_solvers.search.rng import randint, uniform

OPERATORS = {
    "neighbour_removal": "unlinks ends that could take each other's mates",
    "related_removal": "unlinks trips that share a school or a transfer",
    "ejection_chain": "gives an end another's mate, and that one the next's, within the present windows",
    "forced_ejection_chain": "the same, and also unlinks what keeps two windows a few minutes apart",
    "bell_shift": "moves a school beyond its present window; needs schools",
    "school_exchange": "changes which bells may move; needs max_schools_moved",
    "augmenting_path": "saves a bus by an alternating path, at a fixed rate",
}
NEIGHBOUR_REMOVAL, RELATED_REMOVAL, EJECTION_CHAIN, FORCED_EJECTION_CHAIN = range(4)
BELL_SHIFT, SCHOOL_EXCHANGE, AUGMENTING_PATH, _OWN = range(4, len(OPERATORS) + 1)
FAILED = -2
_MAX_FORCED_MINUTES = 10
_MAX_WALK = 7
_MAX_EJECTIONS = 3
_MAX_TRIES = 12
_MAX_BELL_SHIFT = 20  # minutes beyond the present window
_MAX_EXCHANGES = 6
_WEIGHT_IF_MOVED = 0.2  # fixing a school that the links keep from today's bell costs links


@kernel(inner=True)
def destroy(links: Links, state: State, operator: int, chosen: Ints) -> int:
    """Applies an operator. Returns a school to release after the repair, or NONE, or FAILED.

    `chosen` has the trips that a user's operator takes off their buses.
    """
    seed_end = _random_end(links, state)
    if operator >= _OWN:
        for trip in chosen:
            unlink(links, 2 * trip)
            unlink(links, 2 * trip + 1)
    elif operator == NEIGHBOUR_REMOVAL:
        _neighbour_removal(links, state, seed_end)
    elif operator == RELATED_REMOVAL:
        _related_removal(links, state, seed_end)
    elif operator in (EJECTION_CHAIN, FORCED_EJECTION_CHAIN):
        tolerance = 0 if operator == EJECTION_CHAIN else 1 + randint(state.rng, _MAX_FORCED_MINUTES)
        _ejection_chain(links, state, seed_end, tolerance)
    elif operator == BELL_SHIFT:
        return _bell_shift(links, state)
    elif operator == AUGMENTING_PATH:
        _augmenting_path(links, state)
    elif not _school_exchange(links, state):
        return FAILED
    return NONE


@kernel(inner=True)
def _neighbour_removal(links: Links, state: State, end: int) -> None:
    """Frees ends that could take each other's mates."""
    for _ in range(2 + randint(state.rng, _MAX_WALK - 1)):
        unlink(links, end)
        neighbour = _random_neighbour(state, end)
        if neighbour != NONE and uniform(state.rng) < 0.5:
            end = neighbour
        elif neighbour != NONE:
            unlink(links, neighbour)


@kernel(inner=True)
def _related_removal(links: Links, state: State, number: int) -> None:
    """Frees trips on a walk over schools and transfers, from a bound of a trip or a school."""
    for _ in range(2 + randint(state.rng, _MAX_WALK - 1)):
        if number < len(links.ends):
            unlink(links, number)
            if uniform(state.rng) < 0.5:
                unlink(links, number ^ 1)
        number = _related_bound(links, state, number)


@kernel(inner=True)
def _ejection_chain(links: Links, state: State, end: int, tolerance: int) -> None:
    """Gives an end the mate of another, which does the same in turn. Windows may miss by `tolerance`."""
    unlink(links, end)
    for _ in range(1 + randint(state.rng, _MAX_EJECTIONS)):
        neighbour = _neighbour_within(links, state, end, tolerance)
        if neighbour == NONE:
            return
        ejected = links.ends[neighbour].mate
        if not force_link(links, state.rng, end, neighbour) or ejected == NONE:
            return
        end = ejected


@kernel(inner=True)
def _related_bound(links: Links, state: State, number: int) -> int:
    """A bound of the same kind across a random precedence, or without precedences a neighbour's."""
    bound = links.windows.bounds[number]
    precedences = bound.end_edge - bound.first_edge - LINK_EDGES
    if precedences:
        return links.windows.edges[bound.end_edge - 1 - randint(state.rng, precedences)].target
    neighbour = _random_neighbour(state, number) if number < len(links.ends) else NONE
    return number if neighbour == NONE else neighbour ^ 1


@kernel(inner=True)
def _random_end(links: Links, state: State) -> int:
    """Half the time an open one, and if possible one that has neighbours."""
    for _ in range(_MAX_TRIES):
        end = randint(state.rng, len(links.ends))
        if uniform(state.rng) < 0.5:
            end = links.open[end & 1, 1 + randint(state.rng, links.open[0, 0])]
        if state.neighbours[end, 0]:
            break
    return end


@kernel(inner=True)
def _random_neighbour(state: State, end: int) -> int:
    """The better ones come up more often."""
    count = state.neighbours[end, 0]
    return state.neighbours[end, 1 + int(count * uniform(state.rng) ** 2)] if count else NONE


@kernel(inner=True)
def _neighbour_within(links: Links, state: State, end: int, tolerance: int) -> int:
    for _ in range(_MAX_TRIES):
        neighbour = _random_neighbour(state, end)
        if neighbour == NONE:
            break
        is_new = neighbour != links.ends[end].committed_mate
        if is_new and window_violation(links, end, neighbour) <= tolerance:
            return neighbour
    return NONE


@kernel(inner=True)
def _bell_shift(links: Links, state: State) -> int:
    """Restricts a school to a slot outside its present window. Returns it, to release after the repair."""
    bounds, ends = links.windows.bounds, len(links.ends)
    for _ in range(_MAX_TRIES):
        number = ends + randint(state.rng, len(bounds) - ends)
        bound = bounds[number]
        if bound.value > bound.floor:
            slots = 1 + randint(state.rng, max(1, _MAX_BELL_SHIFT // bound.step))
            value = max(bound.floor, bound.value - slots * bound.step)
            moved = force_time(links, state.rng, number // 2, -value if number & 1 else value)
            return number // 2 if moved else NONE
    return NONE


@kernel(inner=True)
def _school_exchange(links: Links, state: State) -> bool:
    """Under max_schools_moved, frees a few related schools and fixes as many others. False if that fails."""
    first = _random_school(links, state, True)
    if first == NONE:
        return False
    number = 2 * first
    _related_removal(links, state, number)
    for _ in range(1 + randint(state.rng, _MAX_EXCHANGES)):
        if number >= len(links.ends) and _is_fixed(links, number // 2, True):
            release(links.windows, number // 2)
            school = _random_school(links, state, False)
            if not force_time(links, state.rng, school, state.today[school]):
                return False
        number = _related_bound(links, state, _related_bound(links, state, number))
    return True


@kernel(inner=True)
def _is_fixed(links: Links, school: int, fixed: bool) -> bool:
    """Whether a school is fixed or, with `fixed` false, free. One with a single slot is neither."""
    early, late = links.windows.bounds[2 * school], links.windows.bounds[2 * school + 1]
    return early.initial + late.initial < 0 and (early.floor + late.floor == 0) == fixed


@kernel(inner=True)
def _random_school(links: Links, state: State, fixed: bool) -> int:
    """A fixed or a free school, by weighted reservoir sampling, or NONE."""
    bounds, chosen, total = links.windows.bounds, NONE, 0.0
    for school in range(len(links.ends) // 2, len(state.today)):
        if _is_fixed(links, school, fixed):
            can_stay = bounds[2 * school].value <= state.today[school] <= -bounds[2 * school + 1].value
            weight = 1.0 if can_stay else _WEIGHT_IF_MOVED
            total += weight
            if uniform(state.rng) * total < weight:
                chosen = school
    return chosen


@kernel(inner=True)
def _augmenting_path(links: Links, state: State) -> None:
    """Saves a bus by an alternating path between two open ends, as in bipartite matching.

    Each link of the path fits the present windows. Together they may not, and then it stops short.
    """
    other = _breadth_first(links, state)
    while other != NONE:
        end = state.parents[other]
        displaced = links.ends[end].mate
        if links.ends[other].mate != NONE or not force_link(links, state.rng, other, end):
            return
        other = displaced


@kernel(inner=True)
def _breadth_first(links: Links, state: State) -> int:
    """Breadth first, from the open ends of one side to an open end of the other, which it returns."""
    side, queue = int(uniform(state.rng) < 0.5), state.queue
    buses, done = links.open[0, 0], 0
    for other in range(len(state.parents)):
        state.parents[other] = NONE
    queue[0], first = 0, randint(state.rng, buses)
    for position in range(buses):
        push(queue, links.open[side, 1 + (first + position) % buses])
    while done < queue[0]:
        done += 1
        for others in (links.open[1 - side], state.neighbours[queue[done]]):
            found = _expand(links, state, queue[done], others)
            if found != NONE:
                return found
    return NONE


@kernel(inner=True)
def _expand(links: Links, state: State, end: int, others: Stack) -> int:
    """Lets an end take each of the others that fits, which would free its mate. Returns one that has none."""
    for position in range(1, others[0] + 1):
        other = others[position]
        if state.parents[other] == NONE and other != end ^ 1 and window_violation(links, end, other) <= 0:
            state.parents[other] = end
            if links.ends[other].mate == NONE:
                return other
            push(state.queue, links.ends[other].mate)
    return NONE
