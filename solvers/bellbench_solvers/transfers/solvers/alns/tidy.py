"""Works out links and windows afresh from the crowds' paths, and cuts out what nobody needs."""

import math

from bellbench_solvers.core.arrays import Records
from bellbench_solvers.core.kernels import kernel
from bellbench_solvers.transfers.solvers.alns.facts import Facts
from bellbench_solvers.transfers.solvers.alns.hops import drop_hop, link, link_slot, riders_of, seat_if_free
from bellbench_solvers.transfers.solvers.alns.state import NONE, State, Work, restore, save
from bellbench_solvers.transfers.solvers.alns.windows import end_at_school, enqueue, settle


@kernel(inner=True)
def drop_empty_hops(state: State) -> None:
    for number in range(state.totals[0]["top"]):
        if state.hops[number]["origin"] != NONE and state.hops[number]["load"] == 0:
            drop_hop(state, number)


@kernel
def tidy(facts: Facts, state: State, work: Work) -> bool:
    """Skips stops where nobody gets on or off, if the waits allow it. False if there is no timetable."""
    if not _relink(facts, state):
        return False
    if _has_idle_stop(state):
        save(state, work.spare)
        _skip_idle_stops(facts, state)
        _relink(facts, state)
        if _settle_all(facts, state, work):
            return True
        restore(state, work.spare)
    return _settle_all(facts, state, work)


@kernel(inner=True)
def _relink(facts: Facts, state: State) -> bool:
    hops, top = state.hops, state.totals[0]["top"]
    for number in range(top):
        hop = hops[number]
        hop["afters"] = hop["befores"] = 0
        hop["previous"] = NONE
        hop["early"], hop["late"] = 0.0, math.inf
    for crowd in range(len(state.rides)):
        length, path = state.rides[crowd]["length"], state.rides[crowd]["path"]
        if length > 0:
            riders = riders_of(state.rides[crowd]["size"], facts.seats)
            end_at_school(hops[path[length - 1]], facts.crowds[crowd])
            for place in range(1, length):
                if not link(hops, path[place - 1], path[place], riders):
                    return False
    for number in range(top):
        if link_slot(hops, number, hops[number]["next"]) == NONE:
            hops[number]["next"] = NONE
        else:
            hops[hops[number]["next"]]["previous"] = number
    for number in range(top):
        if hops[number]["next"] == NONE:
            _seat_the_most(hops, number)
    return True


@kernel(inner=True)
def _seat_the_most(hops: Records, number: int) -> None:
    hop, best, most = hops[number], NONE, 0
    for slot in range(hop["afters"]):
        if hop["after_load"][slot] > most and hops[hop["after"][slot]]["previous"] == NONE:
            best, most = hop["after"][slot], hop["after_load"][slot]
    if best != NONE:
        seat_if_free(hops, number, best)


@kernel(inner=True)
def _ends_at_idle_stop(hops: Records, number: int) -> bool:
    hop = hops[number]
    if hop["afters"] != 1 or hop["next"] == NONE:
        return False
    onward = hops[hop["next"]]
    return hop["load"] == hop["after_load"][0] == onward["load"] and onward["end"] != hop["origin"]


@kernel(inner=True)
def _has_idle_stop(state: State) -> bool:
    for number in range(state.totals[0]["top"]):  # noqa: SIM110 (numba compiles no generators here)
        if _ends_at_idle_stop(state.hops, number):
            return True
    return False


@kernel(inner=True)
def _skip_idle_stops(facts: Facts, state: State) -> None:
    hops = state.hops
    for number in range(state.totals[0]["top"]):
        while _ends_at_idle_stop(hops, number):
            hop, gone = hops[number], hops[number]["next"]
            onward = hops[gone]
            hop["end"], hop["minutes"] = onward["end"], facts.drive[hop["origin"], onward["end"]]
            hop["next"], hop["afters"] = onward["next"], onward["afters"]
            hop["after_load"][0], onward["afters"] = onward["after_load"][0], 0
            drop_hop(state, gone)
    for crowd in range(len(state.rides)):
        path, kept = state.rides[crowd]["path"], 0
        for place in range(state.rides[crowd]["length"]):
            if hops[path[place]]["origin"] != NONE:
                path[kept] = path[place]
                kept += 1
        state.rides[crowd]["length"] = kept


@kernel(inner=True)
def _settle_all(facts: Facts, state: State, work: Work) -> bool:
    for number in range(state.totals[0]["top"]):
        if state.hops[number]["load"] > 0:
            enqueue(work, number)
    return settle(facts, state, work)
