"""Keeps each hop's window of departure true to the bells and to the waits at connections.

This is the simple temporal problem of `algorithms/timing.py`, solved incrementally: `propagate` narrows the
windows from the hops that changed, by Bellman-Ford with a queue. Narrowing cannot be undone, so once paths
have been removed, `rebuild` works out connections and windows afresh from the paths that remain.
"""

import math
from typing import Any

from bellbench_solvers.core.arrays import Records
from bellbench_solvers.core.kernels import kernel
from bellbench_solvers.transfers.solvers.alns.state.arrays import Arrays
from bellbench_solvers.transfers.solvers.alns.state.hops import (
    chain_if_free,
    connect,
    connection_slot,
    drop_hop,
    shared_load,
)
from bellbench_solvers.transfers.solvers.alns.state.storage import NONE, State, Workspace, restore, save

_EPSILON = 1e-9
_MAX_VISITS = 200  # per hop: past this, a cycle of hops on one spot is creeping forward


@kernel(inner=True)
def end_at_school(hop: Any, od: Any) -> None:
    """Narrows the window of a path's last hop, so that it arrives within the school's."""
    hop["early"] = max(hop["early"], od["opens"] - hop["minutes"])
    hop["late"] = min(hop["late"], od["closes"] - hop["minutes"])


@kernel(inner=True)
def enqueue(work: Workspace, hop: int) -> None:
    """Names a hop from which `propagate` is to begin."""
    if not work.marks[hop]["queued"]:
        work.marks[hop]["queued"] = True
        work.queue[work.iteration[0]["queued"]] = hop
        work.iteration[0]["queued"] += 1


@kernel(inner=True)
def propagate(arrays: Arrays, state: State, work: Workspace) -> bool:
    """Narrows the windows along the connections until nothing changes. False if there is no timetable."""
    hops, queue, marks = state.hops, work.queue, work.marks
    head, waiting, visits = 0, work.iteration[0]["queued"], _MAX_VISITS * state.totals[0]["top"]
    work.iteration[0]["queued"], fits = 0, True
    while waiting > 0:
        number = queue[head]
        head, waiting, visits = _in_ring(head + 1, len(queue)), waiting - 1, visits - 1
        marks[number]["queued"] = False
        hop = hops[number]
        fits = fits and visits > 0 and hop["early"] <= hop["late"] + _EPSILON
        for slot in range(hop["out_degree"] + hop["in_degree"] if fits else 0):
            if slot < hop["out_degree"]:
                other = hop["successors"][slot]
                shortest, longest = _waits(arrays, hop["end"], hop["next"] == other)
                least, most = hop["minutes"] + shortest, hop["minutes"] + longest
            else:
                other = hop["predecessors"][slot - hop["out_degree"]]
                shortest, longest = _waits(arrays, hop["origin"], hop["previous"] == other)
                least, most = -hops[other]["minutes"] - longest, -hops[other]["minutes"] - shortest
            if _narrow(hops[other], hop["early"] + least, hop["late"] + most) and not marks[other]["queued"]:
                marks[other]["queued"] = True
                queue[_in_ring(head + waiting, len(queue))] = other
                waiting += 1
    return fits


@kernel(inner=True, inline=True)
def _waits(arrays: Arrays, stop: int, stays_seated: bool) -> tuple[float, float]:
    if stays_seated:
        return 0.0, arrays.max_change * arrays.may_wait[stop]
    return arrays.min_change, arrays.max_change


@kernel(inner=True)
def _in_ring(index: int, size: int) -> int:
    return index if index < size else index - size


@kernel(inner=True)
def _narrow(hop: Any, early: float, late: float) -> bool:
    if early <= hop["early"] + _EPSILON and late >= hop["late"] - _EPSILON:
        return False
    hop["early"], hop["late"] = max(hop["early"], early), min(hop["late"], late)
    return True


@kernel(inner=True)
def drop_empty_hops(state: State) -> None:
    for number in range(state.totals[0]["top"]):
        if state.hops[number]["origin"] != NONE and state.hops[number]["load"] == 0:
            drop_hop(state, number)


@kernel
def rebuild(arrays: Arrays, state: State, work: Workspace) -> bool:
    """Also skips stops where nobody gets on or off, if the waits allow. False if there is no timetable."""
    if not _reconnect(arrays, state):
        return False
    if _has_unused_stop(state):
        save(state, work.backup)
        _skip_unused_stops(arrays, state)
        _reconnect(arrays, state)
        if _propagate_all(arrays, state, work):
            return True
        restore(state, work.backup)
    return _propagate_all(arrays, state, work)


@kernel(inner=True)
def _reconnect(arrays: Arrays, state: State) -> bool:
    """Resets the windows and derives the connections from the paths. False if a hop has too many."""
    hops, top = state.hops, state.totals[0]["top"]
    for number in range(top):
        hop = hops[number]
        hop["out_degree"] = hop["in_degree"] = 0
        hop["previous"] = NONE
        hop["early"], hop["late"] = 0.0, math.inf
    for od in range(len(state.rides)):
        length, path = state.rides[od]["length"], state.rides[od]["path"]
        if length > 0:
            riders = shared_load(state.rides[od]["size"], arrays.seats)
            end_at_school(hops[path[length - 1]], arrays.od_pairs[od])
            for index in range(1, length):
                if not connect(hops, path[index - 1], path[index], riders):
                    return False
    for number in range(top):
        if connection_slot(hops, number, hops[number]["next"]) == NONE:
            hops[number]["next"] = NONE
        else:
            hops[hops[number]["next"]]["previous"] = number
    for number in range(top):
        if hops[number]["next"] == NONE and arrays.may_wait[hops[number]["end"]]:
            _chain_busiest(hops, number)
    return True


@kernel(inner=True)
def _chain_busiest(hops: Records, number: int) -> None:
    """Lets a hop's bus go on to the free successor that keeps the most pupils seated."""
    hop, best, most = hops[number], NONE, 0
    for slot in range(hop["out_degree"]):
        if hop["flow"][slot] > most and hops[hop["successors"][slot]]["previous"] == NONE:
            best, most = hop["successors"][slot], hop["flow"][slot]
    if best != NONE:
        chain_if_free(hops, number, best)


@kernel(inner=True)
def _ends_at_unused_stop(hops: Records, number: int) -> bool:
    hop = hops[number]
    if hop["out_degree"] != 1 or hop["next"] == NONE:
        return False
    onward = hops[hop["next"]]
    return hop["load"] == hop["flow"][0] == onward["load"] and onward["end"] != hop["origin"]


@kernel(inner=True)
def _has_unused_stop(state: State) -> bool:
    for number in range(state.totals[0]["top"]):  # noqa: SIM110 (numba compiles no generators here)
        if _ends_at_unused_stop(state.hops, number):
            return True
    return False


@kernel(inner=True)
def _skip_unused_stops(arrays: Arrays, state: State) -> None:
    hops = state.hops
    for number in range(state.totals[0]["top"]):
        while _ends_at_unused_stop(hops, number):
            hop, gone = hops[number], hops[number]["next"]
            onward = hops[gone]
            hop["end"], hop["minutes"] = onward["end"], arrays.drive[hop["origin"], onward["end"]]
            hop["next"], hop["out_degree"] = onward["next"], onward["out_degree"]
            hop["flow"][0], onward["out_degree"] = onward["flow"][0], 0
            drop_hop(state, gone)
    for od in range(len(state.rides)):
        path, kept = state.rides[od]["path"], 0
        for index in range(state.rides[od]["length"]):
            if hops[path[index]]["origin"] != NONE:
                path[kept] = path[index]
                kept += 1
        state.rides[od]["length"] = kept


@kernel(inner=True)
def _propagate_all(arrays: Arrays, state: State, work: Workspace) -> bool:
    for number in range(state.totals[0]["top"]):
        if state.hops[number]["load"] > 0:
            enqueue(work, number)
    return propagate(arrays, state, work)
