"""One step of the search: ruin by one of the operators, repair, then keep or undo."""

from bellbench_solvers.core.arrays import Ints
from bellbench_solvers.core.kernels import kernel
from bellbench_solvers.routing.solvers.alns.buses import edits_are_sound
from bellbench_solvers.routing.solvers.alns.fleet import drop_bus, list_absent, load, save_if_best
from bellbench_solvers.routing.solvers.alns.journal import begin, undo
from bellbench_solvers.routing.solvers.alns.operators import SWAP_TAILS, ruin, stop_nearby
from bellbench_solvers.routing.solvers.alns.reference import by_reference
from bellbench_solvers.routing.solvers.alns.repair import cost, repair
from bellbench_solvers.routing.solvers.alns.state import NONE, Search
from bellbench_solvers.routing.solvers.alns.strings import add_to_pool
from bellbench_solvers.search.acceptance import annealing_threshold
from bellbench_solvers.search.rng import randint, uniform
from bellbench_solvers.search.selection import (
    ACCEPTED,
    IMPROVED,
    NEW_BEST,
    REJECTED,
    select_operator,
    update_weights,
)

_AT_ABSENT, _NEAR_ABSENT = 0.5, 0.4  # the shares of seeds; the rest lie anywhere
_GROWTH = 0.25  # of an absent stop's weight each time that it is the seed, in units of `scale`
_SWAP_SHARE = 0.4  # of all steps
_SWAP_HEAT = 8.0  # while buses are taken away, empty driving matters little and a fluid matching much
_MAX_RECALLED = 10
_UNCHANGED = 1e-3  # seconds


@kernel
def advance(arrays: Search, nodes: Ints, steps: int) -> None:
    """Loads the solution `nodes`, if there is one, and takes so many steps."""
    search, work = by_reference(arrays), arrays.work
    load(search, nodes)
    for _ in range(steps):
        while work.reducing and work.absent == 0 and work.fleet > 1:
            save_if_best(search)
            drop_bus(search)
            list_absent(search)
        _step(search)
        if work.effort - work.saved_at > search.rules.stops // 4:  # so that saving stays cheap
            save_if_best(search)
    save_if_best(search)


@kernel(inner=True, inline=True)
def _step(search: Search) -> None:
    work, seed = search.work, _seed(search)
    is_absent = search.visits[seed].call == NONE
    if is_absent:
        search.visits[seed].weight += _GROWTH * work.scale
    weights, effort = search.weights[int(is_absent)], work.effort
    operator = SWAP_TAILS if uniform(search.rng) < _SWAP_SHARE else select_operator(weights, search.rng)
    heat = work.heat * (_SWAP_HEAT if operator == SWAP_TAILS and work.reducing else 1.0)
    outcome = _attempt(search, seed, operator, heat)
    work.effort += 2
    if operator != SWAP_TAILS:
        update_weights(weights, operator, outcome, float(work.effort - effort))


@kernel(inner=True, inline=True)
def _seed(search: Search) -> int:
    draw = uniform(search.rng)
    if search.work.absent == 0 or draw >= _AT_ABSENT + _NEAR_ABSENT:
        return randint(search.rng, search.rules.stops)
    absent = search.absent[randint(search.rng, search.work.absent)]
    return absent if draw < _AT_ABSENT else stop_nearby(search, absent)


@kernel(inner=True, inline=True)
def _attempt(search: Search, seed: int, operator: int, heat: float) -> float:
    """Returns the operator's reward."""
    before = cost(search)
    begin(search)
    if not ruin(search, seed, operator):
        return REJECTED
    recalled = _recall_absent(search, seed)
    limit = before + recalled + annealing_threshold(search.rng, heat)
    left_out = repair(search, limit)
    after = cost(search) + left_out
    if after > limit or not edits_are_sound(search):
        undo(search)
        return REJECTED
    list_absent(search)
    if left_out < recalled - _UNCHANGED:
        return NEW_BEST
    change = after - before - recalled
    return REJECTED if abs(change) < _UNCHANGED else IMPROVED if change < 0 else ACCEPTED


@kernel(inner=True, inline=True)
def _recall_absent(search: Search, seed: int) -> float:
    """Adds to the pool an absent seed and some absent stops of the ruined schools. Returns their weight."""
    work, weight, full = search.work, 0.0, search.work.pooled + _MAX_RECALLED
    if search.visits[seed].listed:
        add_to_pool(search, seed)
        weight += search.visits[seed].weight
    offset = randint(search.rng, work.absent)
    for rank in range(work.absent):
        stop = search.absent[offset - rank if offset >= rank else offset - rank + work.absent]
        if stop != seed and search.schools[search.visits[stop].school].ruined == work.stamp:
            add_to_pool(search, stop)
            weight += search.visits[stop].weight
            if work.pooled == full:
                break
    return weight
