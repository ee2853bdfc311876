"""Moves pupils between OD pairs, which is how the search chooses stops."""

import math

from bellbench_solvers.core.kernels import kernel
from bellbench_solvers.search.rng import uniform
from bellbench_solvers.transfers.solvers.alns.state.arrays import Arrays
from bellbench_solvers.transfers.solvers.alns.state.hops import shared_load, update_loads
from bellbench_solvers.transfers.solvers.alns.state.storage import NONE, OFF, ON, State, Workspace


@kernel(inner=True)
def walk_to(arrays: Arrays, pupil: int, od: int) -> float:
    """Minutes from home to an OD pair's stop: infinite if the pupil may not use it."""
    for choice in range(arrays.first_choice[pupil], arrays.first_choice[pupil + 1]):
        if arrays.choices[choice]["od"] == od:
            return arrays.choices[choice]["walk"]
    return math.inf


@kernel(inner=True)
def walking_cost_at(arrays: Arrays, state: State, od: int, other: int) -> float:
    """What the walks would cost if all of one OD pair went to the stop of another."""
    minutes = 0.0
    for index in range(arrays.od_pairs[od]["first"], arrays.od_pairs[od]["last"]):
        if state.od_of[arrays.candidates[index]] == od:
            minutes += walk_to(arrays, arrays.candidates[index], other)
    return minutes if minutes == math.inf else minutes * arrays.loss_weight


@kernel(inner=True)
def move_pupils(arrays: Arrays, state: State, source: int, target: int, most: int) -> None:
    """Moves to an OD pair without a path those who can, from an OD pair without a path or from NONE."""
    for index in range(arrays.od_pairs[target]["first"], arrays.od_pairs[target]["last"]):
        pupil = arrays.candidates[index]
        if state.od_of[pupil] == source and most > 0:
            state.od_of[pupil] = target
            state.rides[target]["size"] += 1
            most -= 1
            if source != NONE:
                state.rides[source]["size"] -= 1


@kernel(inner=True)
def unassign(arrays: Arrays, state: State, od: int) -> None:
    """Takes an OD pair off its path. The hops stay, even if they are left empty."""
    update_loads(state, od, arrays.seats, OFF)
    state.rides[od]["length"] = 0


@kernel(inner=True)
def release_pupils(arrays: Arrays, state: State, work: Workspace, od: int, share: float) -> None:
    """Unassigns a share of an OD pair's pupils who have a choice of stop. A path keeps its last rider."""
    ride, iteration = state.rides[od], work.iteration[0]
    if ride["size"] == arrays.od_pairs[od]["fixed_pupils"]:
        return
    update_loads(state, od, arrays.seats, OFF)
    for index in range(arrays.od_pairs[od]["first"], arrays.od_pairs[od]["last"]):
        pupil = arrays.candidates[index]
        has_choice = arrays.first_choice[pupil + 1] - arrays.first_choice[pupil] > 1
        if has_choice and state.od_of[pupil] == od and uniform(work.rng) < share:
            if ride["length"] > 0 and shared_load(ride["size"], arrays.seats) == 1:
                break
            state.od_of[pupil] = NONE
            ride["size"] -= 1
            work.unassigned_pupils[iteration["unassigned_pupils"]] = pupil
            iteration["unassigned_pupils"] += 1
    update_loads(state, od, arrays.seats, ON)


@kernel(inner=True)
def take_free_seat(arrays: Arrays, state: State, work: Workspace, pupil: int) -> bool:
    """Adds a pupil to an OD pair whose path has a free seat, if there is one."""
    best, lowest, weight = NONE, math.inf, arrays.loss_weight
    for choice in range(arrays.first_choice[pupil], arrays.first_choice[pupil + 1]):
        od = arrays.choices[choice]["od"]
        minutes = _minutes_on_free_seat(arrays, state, od)
        price = minutes * (1 + work.iteration[0]["noise"] * uniform(work.rng))
        price += arrays.choices[choice]["walk"] if weight > 0 else 0.0
        if price < lowest:
            best, lowest = od, price
    if best == NONE:
        return False
    ride = state.rides[best]
    state.od_of[pupil] = best
    ride["size"] += 1
    for index in range(ride["length"]):
        state.hops[ride["path"][index]]["load"] += 1
    return True


@kernel(inner=True)
def _minutes_on_free_seat(arrays: Arrays, state: State, od: int) -> float:
    ride, minutes = state.rides[od], 0.0
    for index in range(ride["length"]):
        hop = state.hops[ride["path"][index]]
        minutes += hop["minutes"] if hop["load"] < arrays.seats else math.inf
    return minutes if ride["length"] > 0 else math.inf
