"""Greedy insertion: gives each unassigned OD pair a path, and then each unassigned pupil an OD pair.

OD pairs go in one of four orders, drawn at random and with noise. Each gets the cheapest path that the search
finds, for which hops are added or split. The repair gives up once its cost cannot be accepted.
"""

import math
from typing import Any

from bellbench_solvers.core.kernels import kernel
from bellbench_solvers.search.rng import randint, shuffle, uniform
from bellbench_solvers.transfers.solvers.alns.repair.labels import NEW_HOP, PICKUP_DETOUR, RIDE, START
from bellbench_solvers.transfers.solvers.alns.repair.paths import find_path
from bellbench_solvers.transfers.solvers.alns.state.arrays import Arrays
from bellbench_solvers.transfers.solvers.alns.state.hops import (
    add_hop,
    chain_if_free,
    connect,
    connection_slot,
    driving_cost,
    split,
    update_loads,
)
from bellbench_solvers.transfers.solvers.alns.state.pupils import (
    move_pupils,
    take_free_seat,
    unassign,
    walk_to,
)
from bellbench_solvers.transfers.solvers.alns.state.storage import (
    MAX_PATH_HOPS,
    NONE,
    ON,
    State,
    Workspace,
    restore,
    save,
)
from bellbench_solvers.transfers.solvers.alns.state.windows import (
    drop_empty_hops,
    end_at_school,
    enqueue,
    propagate,
    rebuild,
)

_AT_RANDOM, _LARGEST_FIRST, _FARTHEST_FIRST, _NEAREST_FIRST, _ORDERS = range(5)
_MAX_ATTEMPTS = 3


@kernel
def repair(arrays: Arrays, state: State, work: Workspace) -> float:
    """Returns the cost, or infinity on giving up."""
    if not (_insert_od_pairs(arrays, state, work) and _insert_pupils(arrays, state, work)):
        return math.inf
    drop_empty_hops(state)
    if not rebuild(arrays, state, work):
        return math.inf
    return driving_cost(arrays, state) + _pupils_cost(arrays, state)


@kernel(inner=True)
def _insert_od_pairs(arrays: Arrays, state: State, work: Workspace) -> bool:
    unassigned, count, order = work.unassigned, work.iteration[0]["unassigned"], randint(work.rng, _ORDERS)
    for index in range(count):  # an insertion sort, the highest key first
        od = unassigned[index]["item"]
        key = _priority(arrays, state, od, order) * (1 + 0.5 * uniform(work.rng))
        while index > 0 and unassigned[index - 1]["key"] < key:
            unassigned[index] = unassigned[index - 1]
            index -= 1
        unassigned[index]["key"], unassigned[index]["item"] = key, od
    for index in range(count):
        od = unassigned[index]["item"]
        ride = state.rides[od]
        if ride["size"] > 0 and ride["length"] == 0 and not _insert_path(arrays, state, work, od):
            return False
    return True


@kernel(inner=True)
def _priority(arrays: Arrays, state: State, od: int, order: int) -> float:
    drive = arrays.drive[arrays.od_pairs[od]["stop"], arrays.od_pairs[od]["goal"]]
    if order == _LARGEST_FIRST:
        return float(state.rides[od]["size"])
    if order == _FARTHEST_FIRST:
        return drive
    return -drive if order == _NEAREST_FIRST else 1.0


@kernel(inner=True)
def _insert_pupils(arrays: Arrays, state: State, work: Workspace) -> bool:
    """Pupils take free seats first. The rest gather at a stop, whose OD pair then gets a new path."""
    pupils = work.unassigned_pupils[: work.iteration[0]["unassigned_pupils"]]
    exploration = work.iteration[0]["exploration"]
    shuffle(work.rng, pupils)
    for pupil in pupils:
        if uniform(work.rng) >= exploration:
            take_free_seat(arrays, state, work, pupil)
    for pupil in pupils:
        if state.od_of[pupil] == NONE and (exploration > 0 or not take_free_seat(arrays, state, work, pupil)):
            first, last = arrays.first_choice[pupil], arrays.first_choice[pupil + 1]
            od = arrays.choices[first + randint(work.rng, last - first)]["od"]
            unassign(arrays, state, od)
            state.od_of[pupil] = od
            state.rides[od]["size"] += 1
            # As many others come along as fill the last bus.
            move_pupils(arrays, state, NONE, od, -state.rides[od]["size"] % arrays.seats)
            if not _insert_path(arrays, state, work, od):
                return False
    return True


@kernel(inner=True)
def _pupils_cost(arrays: Arrays, state: State) -> float:
    """The penalty for transfers, and the weighted minutes of walking and of changing."""
    cost = 0.0
    for od in range(len(state.rides) if arrays.penalty > 0 or arrays.loss_weight > 0 else 0):
        ride, transfers = state.rides[od], 0
        for index in range(1, ride["length"]):
            transfers += state.hops[ride["path"][index - 1]]["next"] != ride["path"][index]
        excess = max(0, transfers - arrays.max_transfers)
        cost += ride["size"] * (arrays.penalty * excess + arrays.loss_weight * arrays.min_change * transfers)
    for pupil in range(len(state.od_of) if arrays.loss_weight > 0 else 0):
        if state.od_of[pupil] != NONE:
            cost += arrays.loss_weight * walk_to(arrays, pupil, state.od_of[pupil])
    return cost


@kernel(inner=True)
def _insert_path(arrays: Arrays, state: State, work: Workspace, od: int) -> bool:
    """False if no path keeps the cost within the iteration's limit.

    The search sees each hop's window alone, not how they depend on each other. So a path may prove to have no
    timetable; the hop at fault is then banned and the search repeated.
    """
    budget = work.iteration[0]["limit"] - driving_cost(arrays, state)
    # A hop is kept in hand for every OD pair, so that each can at least be driven straight to school.
    has_hops = state.totals[0]["hops"] + len(state.rides) + MAX_PATH_HOPS < len(state.hops)
    inserted, failures = False, 0
    while has_hops and not inserted and failures < _MAX_ATTEMPTS:
        steps = _trace(work, find_path(arrays, state, work, od, budget))
        if steps == 0:
            break
        inserted = _try_path(arrays, state, work, od, steps)
        failures += not inserted
    for number in range(len(work.marks) if failures else 0):
        work.marks[number]["banned"] = False
    return inserted or _insert_direct(arrays, state, od, budget)


@kernel(inner=True)
def _trace(work: Workspace, last: int) -> int:
    """Lists a path's labels in `steps`, last first. Returns how many, or 0 if it cannot be used."""
    count = 0
    while last != NONE and work.labels[last]["move"] != START:
        if count == MAX_PATH_HOPS:
            return 0
        for step in range(count):
            if work.labels[work.steps[step]]["hop"] == work.labels[last]["hop"] != NONE:
                return 0
        work.steps[count], last = last, work.labels[last]["parent"]
        count += 1
    return count


@kernel(inner=True)
def _try_path(arrays: Arrays, state: State, work: Workspace, od: int, steps: int) -> bool:
    """Builds the traced path in, hop by hop. If it has no timetable, undoes that and bans a hop of it."""
    is_ridden = _is_ridden(state, work, steps)
    if not is_ridden:
        save(state, work.backup)
    start = work.labels[work.steps[0]]["od"]
    path, stop, conflicting = state.rides[start]["path"], arrays.od_pairs[start]["stop"], NONE
    for index in range(steps):
        label = work.labels[work.steps[steps - 1 - index]]
        conflicting = conflicting if label["hop"] == NONE else label["hop"]
        path[index] = number = _hop_for(arrays, state, work, label, stop)
        stop, fits = label["stop"], number != NONE
        if fits and index > 0 and connection_slot(state.hops, path[index - 1], number) == NONE:
            fits = connect(state.hops, path[index - 1], number, 0)
            chain_if_free(state.hops, path[index - 1], number)
            enqueue(work, path[index - 1])
            enqueue(work, number)
        if fits and index == steps - 1:
            end_at_school(state.hops[number], arrays.od_pairs[od])
            enqueue(work, number)
        if not (propagate(arrays, state, work) and fits) and not is_ridden:
            restore(state, work.backup)
            if conflicting != NONE:
                work.marks[conflicting]["banned"] = True
            return False
    if start != od:  # the path begins at another stop, to which the pupils now walk
        move_pupils(arrays, state, od, start, state.rides[od]["size"])
    state.rides[start]["length"] = steps
    update_loads(state, start, arrays.seats, ON)
    return True


@kernel(inner=True)
def _is_ridden(state: State, work: Workspace, steps: int) -> bool:
    """Whether others have gone each step of the way before, in which case the path is sure to fit."""
    later = NONE
    for step in range(steps):
        label = work.labels[work.steps[step]]
        if label["move"] != RIDE or (
            later != NONE and connection_slot(state.hops, label["hop"], later) == NONE
        ):
            return False
        later = label["hop"]
    return True


@kernel(inner=True)
def _hop_for(arrays: Arrays, state: State, work: Workspace, label: Any, origin: int) -> int:
    """Makes what a label's move needs, and returns the hop to ride, or NONE."""
    if label["move"] == RIDE:
        return label["hop"]
    if label["move"] == NEW_HOP:
        return add_hop(arrays, state, origin, label["stop"])
    half = split(arrays, state, label["hop"], origin if label["move"] == PICKUP_DETOUR else label["stop"])
    if half == NONE:
        return NONE
    enqueue(work, label["hop"])
    enqueue(work, half)
    return half if label["move"] == PICKUP_DETOUR else label["hop"]


@kernel(inner=True)
def _insert_direct(arrays: Arrays, state: State, od: int, budget: float) -> bool:
    origin, goal, ride = arrays.od_pairs[od]["stop"], arrays.od_pairs[od]["goal"], state.rides[od]
    if arrays.drive[origin, goal] > budget or state.totals[0]["hops"] == len(state.hops):
        return False
    ride["path"][0], ride["length"] = add_hop(arrays, state, origin, goal), 1
    end_at_school(state.hops[ride["path"][0]], arrays.od_pairs[od])
    update_loads(state, od, arrays.seats, ON)
    return True
