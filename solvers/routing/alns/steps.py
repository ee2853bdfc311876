"""One step of the search: ruin by one of the operators, repair, then keep or undo."""

import math

import numpy as np
from numpy.typing import NDArray

from bellbench.solvers.core.kernels import inlined_inner_kernel, inner_kernel, kernel
from bellbench.solvers.routing.alns.buses import edits_are_sound
from bellbench.solvers.routing.alns.fleet import drop_bus, list_absent, load, save_if_best
from bellbench.solvers.routing.alns.journal import begin, undo
from bellbench.solvers.routing.alns.relink import force_trip, swap_tails, trim_after
from bellbench.solvers.routing.alns.repair import cost, partner_of, repair
from bellbench.solvers.routing.alns.ruin import NEAR, WHOLE_TRIP, add_to_pool, remove_strings, take_out
from bellbench.solvers.routing.alns.state import NONE, Search
from bellbench.solvers.search.annealing import allowance
from bellbench.solvers.search.chance import below, uniform
from bellbench.solvers.search.weights import ACCEPTED, IMPROVED, NEW_BEST, REJECTED, choose, reward

RELINK, EVICT, SWAP_TAILS, OPERATORS = range(WHOLE_TRIP + 1, WHOLE_TRIP + 5)


@kernel
def advance(search: Search, nodes: NDArray[np.int64], steps: int) -> None:
    """Loads the solution `nodes`, if any, and takes so many steps."""
    work = search.work
    if len(nodes):
        load(search, nodes)
        work.absent = 0
    for _ in range(steps):
        while work.reducing and work.absent == 0 and work.fleet > 1:
            save_if_best(search)
            drop_bus(search)
            list_absent(search)
        _step(search)
        if work.effort - work.saved_at > search.rules.stops // 4:
            save_if_best(search)
    save_if_best(search)


@inner_kernel
def _step(search: Search) -> None:
    work, dials = search.work, search.dials
    focused = work.absent > 0 and uniform(search.chance) < dials.focus
    seed = (
        search.absent[below(search.chance, work.absent)]
        if focused
        else below(search.chance, search.rules.stops)
    )
    visit = search.visits[seed]
    focused = visit.call == NONE
    if focused:
        visit.weight += dials.growth * work.scale + dials.factor * visit.weight
    weights = search.weights[int(focused)]
    operator, effort = choose(weights, search.chance), work.effort
    before = cost(search)
    begin(search)
    outcome = REJECTED
    if _ruin(search, seed, operator):
        recalled = _recall_absent(search, seed if focused else NONE)
        heat = work.heat * (dials.swap_heat if operator == SWAP_TAILS and work.reducing else 1.0)
        limit = before + recalled + allowance(search.chance, heat)
        left_out = repair(search, limit)
        change = cost(search) + left_out - before - recalled
        if cost(search) + left_out <= limit and edits_are_sound(search):
            list_absent(search)
            outcome = (
                NEW_BEST
                if left_out < recalled - 1e-3
                else IMPROVED
                if change < -1e-3
                else ACCEPTED
                if change > 1e-3
                else REJECTED
            )
        else:
            undo(search)
    else:
        undo(search)
    work.effort += 2
    if not dials.uniform:
        reward(weights, operator, outcome, float(work.effort - effort))


@inlined_inner_kernel
def _ruin(search: Search, seed: int, operator: int) -> bool:
    visit, chance = search.visits[seed], search.chance
    if operator != SWAP_TAILS:
        remove_strings(search, seed, visit.school, operator if operator <= WHOLE_TRIP else NEAR)
        if search.rules.mixed and uniform(chance) < search.dials.p0:
            partner = partner_of(search, visit.school)
            if partner != NONE:
                remove_strings(search, seed, partner, np.int64(NEAR))
    if operator <= WHOLE_TRIP:
        return True
    if operator == EVICT:
        if visit.call != NONE:
            take_out(search, seed)
        cut = force_trip(search, seed)
    else:
        cut = _any_trip(search, visit.school)
        if cut == NONE:
            return False
        if uniform(chance) < search.dials.p1:
            cut = search.trips[cut].before
        overrun = (
            search.dials.overrun * search.work.scale * uniform(chance)
            if operator == RELINK and uniform(chance) < 0.5
            else 0.0
        )
        if not swap_tails(search, cut, overrun):
            return operator == RELINK
    if cut == NONE:
        return False
    trimmed = trim_after(search, cut)
    if trimmed != NONE and search.visits[trimmed].school != visit.school:
        remove_strings(search, trimmed, search.visits[trimmed].school, np.int64(NEAR))
    return True


@inlined_inner_kernel
def _any_trip(search: Search, school: int) -> int:
    count, call = 0, search.visits[search.schools[school].site].sibling
    while call != NONE:
        search.found[count] = search.visits[call].trip
        count, call = count + 1, search.visits[call].sibling
    return search.found[below(search.chance, count)] if count else NONE


@inlined_inner_kernel
def _recall_absent(search: Search, seed: int) -> float:
    """Adds to the pool the seed and some absent stops of the ruined schools. Returns their weight."""
    work, weight, count = search.work, 0.0, 0
    if seed != NONE:
        add_to_pool(search, seed)
        weight += search.visits[seed].weight
    offset = below(search.chance, work.absent)
    for rank in range(work.absent):
        stop = search.absent[offset - rank if offset >= rank else offset - rank + work.absent]
        if stop != seed and search.schools[search.visits[stop].school].ruined == work.stamp:
            add_to_pool(search, stop)
            weight += search.visits[stop].weight
            count += 1
            if count == search.dials.recalled:
                break
    return weight
