"""Finds an OD pair's cheapest path to school: a shortest path with time windows, by A* over labels.

From a stop, the pupils can take free seats on a hop, take a new hop, or have a hop make a detour to pick them
up or set them down. A label's `cost` is what the solution's would rise by, and must stay within the budget.
Its `price` ranks it, and adds noise and a charge for the seats taken, so that repairs differ. The search is
heuristic: new hops and most detours reach only nearby stops, and a node remembers one label.
"""

import math
from typing import Any

from bellbench_solvers.core.kernels import kernel
from bellbench_solvers.search.rng import uniform
from bellbench_solvers.transfers.solvers.alns.repair.labels import (
    BUS_LEAVES,
    DROPOFF_DETOUR,
    NEW_HOP,
    NO_BUS_YET,
    PICKUP_DETOUR,
    RIDE,
    START,
    arrive,
    depart,
    must_change,
    pop_cheapest,
    push_label,
    settle,
)
from bellbench_solvers.transfers.solvers.alns.state.arrays import Arrays
from bellbench_solvers.transfers.solvers.alns.state.hops import minute_cost, shared_load
from bellbench_solvers.transfers.solvers.alns.state.pupils import walking_cost_at
from bellbench_solvers.transfers.solvers.alns.state.storage import NONE, State, Workspace

_NEIGHBOURS = 17  # stops that a new hop or a detour may lead to, besides the school's
# Labels compete at nodes: one for each hop, and after those these four for each stop.
_BY_NEW_HOP, _BY_DETOUR, _LEFT_BY_NEW_HOP, _LEFT_BY_DETOUR = range(4)


@kernel(inner=True)
def find_path(arrays: Arrays, state: State, work: Workspace, od: int, budget: float) -> int:
    """The last label of a path that raises the cost by no more than the budget, or NONE."""
    query, size = work.query[0], state.rides[od]["size"]
    query["goal"], query["size"] = arrays.od_pairs[od]["goal"], size
    query["riders"] = shared_load(size, arrays.seats)
    query["opens"], query["closes"] = arrays.od_pairs[od]["opens"], arrays.od_pairs[od]["closes"]
    query["minute_cost"] = (size - query["riders"]) // arrays.seats + arrays.loss_weight * size
    seat_charge = work.iteration[0]["seat_price"] * query["riders"] / arrays.seats
    query["minute_price"] = query["minute_cost"] + seat_charge
    query["budget"], query["best"], query["best_price"], query["labels"] = budget, NONE, math.inf, 0
    # Most OD pairs find free seats, so those are searched first, on their own.
    for may_add_driving in (False, True):
        query["search"] += 1
        query["heap"] = 0
        _add_starts(arrays, state, work, od)
        parent = pop_cheapest(work.heap, query)
        while parent != NONE:
            label = work.labels[parent]
            if label["move"] == START or settle(
                work.nodes[label["node"]], query, label["early"], label["transfers"]
            ):
                work.leaving[0]["parent"] = parent
                _extend(arrays, state, work, label, may_add_driving)
            parent = pop_cheapest(work.heap, query)
        if query["best"] != NONE and work.labels[query["best"]]["cost"] == 0:
            break
    work.iteration[0]["effort"] += query["labels"]
    return query["best"]


@kernel(inner=True)
def _add_starts(arrays: Arrays, state: State, work: Workspace, od: int) -> None:
    """The OD pair's own stop, and each where its school has nobody and to which all of it could walk."""
    _add_start(arrays, work, od, walking_cost_at(arrays, state, od, od) if arrays.loss_weight else 0.0)
    if arrays.od_pairs[od]["fixed_pupils"] == 0:
        index = arrays.od_pairs[od]["first"]
        while state.od_of[arrays.candidates[index]] != od:
            index += 1
        pupil = arrays.candidates[index]
        for choice in range(arrays.first_choice[pupil], arrays.first_choice[pupil + 1]):
            other = arrays.choices[choice]["od"]
            if state.rides[other]["size"] == 0:
                _add_start(arrays, work, other, walking_cost_at(arrays, state, od, other))


@kernel(inner=True)
def _add_start(arrays: Arrays, work: Workspace, od: int, price: float) -> None:
    label, stop = work.labels[work.query[0]["labels"]], arrays.od_pairs[od]["stop"]
    label["od"], label["parent"], label["transfers"] = od, NONE, 0
    label["price"], label["cost"], label["early"], label["late"] = price, 0.0, 0.0, math.inf
    push_label(work, arrays.drive[stop, work.query[0]["goal"]], START, NONE, stop, NO_BUS_YET, NONE)


@kernel(inner=True)
def _extend(arrays: Arrays, state: State, work: Workspace, label: Any, may_add_driving: bool) -> None:
    """Makes the labels that go on from one: by new hops, by the hops that leave its stop, and by detours."""
    query, leaving = work.query[0], work.leaving[0]
    nodes = len(state.hops) + 4 * label["stop"]
    if (
        may_add_driving
        and label["move"] != NEW_HOP
        and depart(arrays, query, label, must_change(label, NONE, NONE), leaving)
        and settle(work.nodes[nodes + _LEFT_BY_NEW_HOP], query, leaving["early"], leaving["transfers"])
    ):
        _extend_by_new_hop(arrays, state, work, label["stop"])
    number = state.first_from[label["stop"]]
    while number != NONE:
        hop = state.hops[number]
        if (
            hop["load"] + query["riders"] <= arrays.seats
            and not work.marks[number]["banned"]
            and depart(arrays, query, label, must_change(label, number, hop["previous"]), leaving)
        ):
            _extend_by_ride(arrays, work, number, hop)
            if may_add_driving and hop["load"] > 0:
                _extend_by_dropoff(arrays, state, work, number)
        number = hop["next_from"]
    if (
        may_add_driving
        and depart(arrays, query, label, label["move"] != START, leaving)
        and settle(work.nodes[nodes + _LEFT_BY_DETOUR], query, leaving["early"], leaving["transfers"])
    ):
        _extend_by_pickup(arrays, state, work, label["stop"], label["move"] == START)


@kernel(inner=True)
def _extend_by_ride(arrays: Arrays, work: Workspace, number: int, hop: Any) -> None:
    query, cost = work.query[0], 0.0 if hop["load"] > 0 else hop["minutes"]
    paid = cost * work.iteration[0]["empty_price"], cost
    if _arrive(work, (hop["early"], hop["late"]), hop["minutes"], paid):
        push_label(
            work, arrays.drive[hop["end"], query["goal"]], RIDE, number, hop["end"], hop["next"], number
        )


@kernel(inner=True)
def _extend_by_new_hop(arrays: Arrays, state: State, work: Workspace, origin: int) -> None:
    query, iteration = work.query[0], work.iteration[0]
    # Rank -1 stands for the school's stop, which is tried however far it is.
    for rank in range(-1, min(_NEIGHBOURS, arrays.nearest.shape[1])):
        stop = query["goal"] if rank < 0 else arrays.nearest[origin, rank]
        minutes = arrays.drive[origin, stop]
        if rank >= 0 and minutes > _max_extra_cost(work):
            break
        is_tabu = origin == iteration["tabu_origin"] and stop == iteration["tabu_end"]
        if not is_tabu and _arrive(work, (0.0, math.inf), minutes, (_with_noise(work, minutes), minutes)):
            node = len(state.hops) + 4 * stop + _BY_NEW_HOP
            push_label(work, arrays.drive[stop, query["goal"]], NEW_HOP, NONE, stop, NONE, node)


@kernel(inner=True)
def _extend_by_dropoff(arrays: Arrays, state: State, work: Workspace, number: int) -> None:
    """The hop, which leaves from here, goes by way of another stop and sets the pupils down there."""
    query, hop = work.query[0], state.hops[number]
    origin, end, rate = hop["origin"], hop["end"], minute_cost(arrays, hop["load"], hop["full_buses"])
    slack = hop["late"] - max(hop["early"], work.leaving[0]["early"])
    longest = min(slack, _max_extra_cost(work) / rate)
    for rank in range(-1, min(_NEIGHBOURS, arrays.nearest.shape[1])):
        stop = query["goal"] if rank < 0 else arrays.nearest[origin, rank]
        minutes = arrays.drive[origin, stop]
        if rank >= 0 and minutes > hop["minutes"] + longest:
            break
        detour = minutes + arrays.drive[stop, end] - hop["minutes"]
        if detour <= longest and stop != end:
            paid = _with_noise(work, rate * detour), rate * detour
            if _arrive(work, (hop["early"], hop["late"] - detour), minutes, paid):
                node = len(state.hops) + 4 * stop + _BY_DETOUR
                push_label(
                    work, arrays.drive[stop, query["goal"]], DROPOFF_DETOUR, number, stop, BUS_LEAVES, node
                )


@kernel(inner=True)
def _extend_by_pickup(arrays: Arrays, state: State, work: Workspace, stop: int, all_stops: bool) -> None:
    """A hop from another stop comes by way of this one, and takes the pupils to its end."""
    query, most = work.query[0], _max_extra_cost(work)
    for rank in range(arrays.nearest.shape[1] if all_stops else min(_NEIGHBOURS, arrays.nearest.shape[1])):
        origin = arrays.nearest[stop, rank]
        number, there = state.first_from[origin], arrays.drive[origin, stop]
        while number != NONE:
            hop = state.hops[number]
            end = hop["end"]
            minutes = arrays.drive[stop, end]
            detour = there + minutes - hop["minutes"]
            has_room = 0 < hop["load"] <= arrays.seats - query["riders"]
            if detour <= most and has_room and end != stop and not work.marks[number]["banned"]:
                cost = detour * minute_cost(arrays, hop["load"], hop["full_buses"])
                window = hop["early"] + there, hop["late"] + there - detour
                if _arrive(work, window, minutes, (_with_noise(work, cost), cost)):
                    push_label(
                        work,
                        arrays.drive[end, query["goal"]],
                        PICKUP_DETOUR,
                        number,
                        end,
                        hop["next"],
                        number,
                    )
            number = hop["next_from"]


@kernel(inner=True)
def _arrive(work: Workspace, window: tuple[float, float], minutes: float, paid: tuple[float, float]) -> bool:
    query = work.query[0]
    return arrive(query, work.leaving[0], window, minutes, paid, work.labels[query["labels"]])


@kernel(inner=True)
def _max_extra_cost(work: Workspace) -> float:
    query, leaving = work.query[0], work.leaving[0]
    return min(query["best_price"] - leaving["price"], query["budget"] - leaving["cost"])


@kernel(inner=True)
def _with_noise(work: Workspace, cost: float) -> float:
    return cost * (1 + work.iteration[0]["noise"] * uniform(work.rng))
