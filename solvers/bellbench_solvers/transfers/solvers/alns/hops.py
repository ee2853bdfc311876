"""Small changes to the hops, and what they cost."""

import math

from bellbench_solvers.core.arrays import Records
from bellbench_solvers.core.kernels import kernel
from bellbench_solvers.transfers.solvers.alns.facts import Facts
from bellbench_solvers.transfers.solvers.alns.state import LONGEST_PATH, MAX_LINKS, NONE, State


@kernel
def add_hop(facts: Facts, state: State, origin: int, end: int) -> int:
    """A new hop that nobody rides yet."""
    totals = state.totals[0]
    number = totals["top"] if totals["hops"] == totals["top"] else 0
    while number < totals["top"] and state.hops[number]["origin"] != NONE:
        number += 1
    totals["top"] = max(totals["top"], number + 1)
    totals["hops"] += 1
    hop = state.hops[number]
    hop["origin"], hop["end"], hop["minutes"] = origin, end, facts.drive[origin, end]
    hop["load"] = hop["escorts"] = hop["afters"] = hop["befores"] = 0
    hop["next"] = hop["previous"] = NONE
    hop["early"], hop["late"] = 0.0, math.inf
    hop["sibling"], state.first_from[origin] = state.first_from[origin], number
    return number


@kernel(inner=True)
def drop_hop(state: State, number: int) -> None:
    """Leaves its links stale: the state must be tidied before they are followed."""
    hops, totals = state.hops, state.totals[0]
    hop = hops[number]
    other = state.first_from[hop["origin"]]
    if other == number:
        state.first_from[hop["origin"]] = hop["sibling"]
    else:
        while hops[other]["sibling"] != number:
            other = hops[other]["sibling"]
        hops[other]["sibling"] = hop["sibling"]
    hop["origin"], hop["load"] = NONE, 0
    totals["hops"] -= 1
    while totals["top"] > 0 and hops[totals["top"] - 1]["origin"] == NONE:
        totals["top"] -= 1


@kernel(inner=True)
def link_slot(hops: Records, first: int, second: int) -> int:
    """Where `second` stands among the hops after `first`, or NONE."""
    for slot in range(hops[first]["afters"]):
        if hops[first]["after"][slot] == second:
            return slot
    return NONE


@kernel(inner=True)
def link(hops: Records, first: int, second: int, riders: int) -> bool:
    """Notes that pupils go on from one hop to another. False if either has no room for another link."""
    source, target = hops[first], hops[second]
    slot = link_slot(hops, first, second)
    if slot == NONE:
        slot = source["afters"]
        if slot == MAX_LINKS or target["befores"] == MAX_LINKS:
            return False
        source["after"][slot], source["after_load"][slot] = second, 0
        target["before"][target["befores"]] = first
        source["afters"] += 1
        target["befores"] += 1
    source["after_load"][slot] += riders
    return True


@kernel(inner=True)
def seat_if_free(hops: Records, first: int, second: int) -> None:
    """Gives two hops to one bus, unless either has such a neighbour already."""
    if hops[first]["next"] == NONE and hops[second]["previous"] == NONE:
        hops[first]["next"], hops[second]["previous"] = second, first


@kernel(inner=True)
def split(facts: Facts, state: State, number: int, stop: int) -> int:
    """Leads a hop and all who ride it by way of a stop. Returns the second half, or NONE if it cannot."""
    hops, first = state.hops, state.hops[number]
    half = add_hop(facts, state, stop, first["end"])
    second = hops[half]
    second["load"], second["escorts"] = first["load"], first["escorts"]
    second["late"] = first["late"] + first["minutes"] - second["minutes"]
    first["end"], first["minutes"] = stop, facts.drive[first["origin"], stop]
    for slot in range(first["afters"]):
        after = hops[first["after"][slot]]
        second["after"][slot] = first["after"][slot]
        for place in range(after["befores"]):
            if after["before"][place] == number:
                after["before"][place] = half
    second["afters"], first["afters"] = first["afters"], 0
    second["next"], first["next"] = first["next"], NONE
    if second["next"] != NONE:
        hops[second["next"]]["previous"] = half
    link(hops, number, half, first["load"])
    seat_if_free(hops, number, half)
    return half if _lengthen_paths(state.rides, number, half) else NONE


@kernel(inner=True)
def _lengthen_paths(rides: Records, number: int, half: int) -> bool:
    for crowd in range(len(rides)):
        length, path = rides[crowd]["length"], rides[crowd]["path"]
        for place in range(length):
            if path[place] == number:
                if length == LONGEST_PATH:
                    return False
                for later in range(length, place + 1, -1):
                    path[later] = path[later - 1]
                path[place + 1] = half
                rides[crowd]["length"] += 1
                break
    return True


@kernel(inner=True)
def riders_of(size: int, seats: int) -> int:
    """Those of a crowd who share hops with others. The rest fill escorting buses."""
    return size if size <= seats else (size - 1) % seats + 1


@kernel
def carry(state: State, crowd: int, seats: int, sign: int) -> None:
    """Puts a crowd ON the hops of its path, or takes it OFF."""
    ride = state.rides[crowd]
    riders = riders_of(ride["size"], seats)
    escorts = (ride["size"] - riders) // seats
    for place in range(ride["length"]):
        hop = state.hops[ride["path"][place]]
        hop["load"] += sign * riders
        hop["escorts"] += sign * escorts


@kernel(inner=True)
def minute_cost(facts: Facts, load: int, escorts: int) -> float:
    """What a minute of a hop costs, in driving and in its pupils' time."""
    return 1 + escorts + facts.loss_weight * (load + escorts * facts.seats)


@kernel(inner=True)
def driving_cost(facts: Facts, state: State) -> float:
    cost = 0.0
    for number in range(state.totals[0]["top"]):
        hop = state.hops[number]
        if hop["load"] > 0:
            cost += hop["minutes"] * minute_cost(facts, hop["load"], hop["escorts"])
    return cost
