"""Adds, removes, connects and splits hops, and says what they cost.

The hops that leave a stop form a linked list, through `first_from` and `next_from`. A connection is kept at
both ends, in `successors` and `predecessors`. Nothing here propagates windows: the caller does.
"""

import math

from bellbench_solvers.core.arrays import Records
from bellbench_solvers.core.kernels import kernel
from bellbench_solvers.transfers.solvers.alns.state.arrays import Arrays
from bellbench_solvers.transfers.solvers.alns.state.storage import MAX_CONNECTIONS, MAX_PATH_HOPS, NONE, State


@kernel
def add_hop(arrays: Arrays, state: State, origin: int, end: int) -> int:
    """A new hop that nobody rides yet."""
    totals = state.totals[0]
    number = totals["top"] if totals["hops"] == totals["top"] else 0
    while number < totals["top"] and state.hops[number]["origin"] != NONE:
        number += 1
    totals["top"] = max(totals["top"], number + 1)
    totals["hops"] += 1
    hop = state.hops[number]
    hop["origin"], hop["end"], hop["minutes"] = origin, end, arrays.drive[origin, end]
    hop["load"] = hop["full_buses"] = hop["out_degree"] = hop["in_degree"] = 0
    hop["next"] = hop["previous"] = NONE
    hop["early"], hop["late"] = 0.0, math.inf
    hop["next_from"], state.first_from[origin] = state.first_from[origin], number
    return number


@kernel(inner=True)
def drop_hop(state: State, number: int) -> None:
    """Leaves its connections stale: `rebuild` must run before they are followed."""
    hops, totals = state.hops, state.totals[0]
    hop = hops[number]
    other = state.first_from[hop["origin"]]
    if other == number:
        state.first_from[hop["origin"]] = hop["next_from"]
    else:
        while hops[other]["next_from"] != number:
            other = hops[other]["next_from"]
        hops[other]["next_from"] = hop["next_from"]
    hop["origin"], hop["load"] = NONE, 0
    totals["hops"] -= 1
    while totals["top"] > 0 and hops[totals["top"] - 1]["origin"] == NONE:
        totals["top"] -= 1


@kernel(inner=True)
def connection_slot(hops: Records, first: int, second: int) -> int:
    """Where `second` stands among the hops after `first`, or NONE."""
    for slot in range(hops[first]["out_degree"]):
        if hops[first]["successors"][slot] == second:
            return slot
    return NONE


@kernel(inner=True)
def connect(hops: Records, first: int, second: int, riders: int) -> bool:
    """Notes that pupils go on from one hop to another. False if either has no room for another connection."""
    source, target = hops[first], hops[second]
    slot = connection_slot(hops, first, second)
    if slot == NONE:
        slot = source["out_degree"]
        if slot == MAX_CONNECTIONS or target["in_degree"] == MAX_CONNECTIONS:
            return False
        source["successors"][slot], source["flow"][slot] = second, 0
        target["predecessors"][target["in_degree"]] = first
        source["out_degree"] += 1
        target["in_degree"] += 1
    source["flow"][slot] += riders
    return True


@kernel(inner=True)
def chain_if_free(hops: Records, first: int, second: int) -> None:
    """Gives two hops to one bus, unless either has such a neighbour already."""
    if hops[first]["next"] == NONE and hops[second]["previous"] == NONE:
        hops[first]["next"], hops[second]["previous"] = second, first


@kernel(inner=True)
def split(arrays: Arrays, state: State, number: int, stop: int) -> int:
    """Leads a hop and all who ride it by way of a stop. Returns the second half, or NONE if it cannot."""
    hops, first = state.hops, state.hops[number]
    half = add_hop(arrays, state, stop, first["end"])
    second = hops[half]
    second["load"], second["full_buses"] = first["load"], first["full_buses"]
    second["late"] = first["late"] + first["minutes"] - second["minutes"]
    first["end"], first["minutes"] = stop, arrays.drive[first["origin"], stop]
    for slot in range(first["out_degree"]):
        successor = hops[first["successors"][slot]]
        second["successors"][slot] = first["successors"][slot]
        for index in range(successor["in_degree"]):
            if successor["predecessors"][index] == number:
                successor["predecessors"][index] = half
    second["out_degree"], first["out_degree"] = first["out_degree"], 0
    second["next"], first["next"] = first["next"], NONE
    if second["next"] != NONE:
        hops[second["next"]]["previous"] = half
    connect(hops, number, half, first["load"])
    chain_if_free(hops, number, half)
    return half if _lengthen_paths(state.rides, number, half) else NONE


@kernel(inner=True)
def _lengthen_paths(rides: Records, number: int, half: int) -> bool:
    for od in range(len(rides)):
        length, path = rides[od]["length"], rides[od]["path"]
        for index in range(length):
            if path[index] == number:
                if length == MAX_PATH_HOPS:
                    return False
                for later in range(length, index + 1, -1):
                    path[later] = path[later - 1]
                path[index + 1] = half
                rides[od]["length"] += 1
                break
    return True


@kernel(inner=True)
def shared_load(size: int, seats: int) -> int:
    """How many pupils of an OD pair share hops with others. The rest fill buses of their own."""
    return size if size <= seats else (size - 1) % seats + 1


@kernel
def update_loads(state: State, od: int, seats: int, sign: int) -> None:
    """Puts an OD pair ON the hops of its path, or takes it OFF."""
    ride = state.rides[od]
    riders = shared_load(ride["size"], seats)
    full_buses = (ride["size"] - riders) // seats
    for index in range(ride["length"]):
        hop = state.hops[ride["path"][index]]
        hop["load"] += sign * riders
        hop["full_buses"] += sign * full_buses


@kernel(inner=True)
def minute_cost(arrays: Arrays, load: int, full_buses: int) -> float:
    """What a minute of a hop costs, in driving and in its pupils' time."""
    return 1 + full_buses + arrays.loss_weight * (load + full_buses * arrays.seats)


@kernel(inner=True)
def driving_cost(arrays: Arrays, state: State) -> float:
    cost = 0.0
    for number in range(state.totals[0]["top"]):
        hop = state.hops[number]
        if hop["load"] > 0:
            cost += hop["minutes"] * minute_cost(arrays, hop["load"], hop["full_buses"])
    return cost
