"""Moves pupils between crowds, which is how the search chooses stops."""

import math

from bellbench_solvers.core.kernels import kernel
from bellbench_solvers.search.rng import uniform
from bellbench_solvers.transfers.solvers.alns.facts import Facts
from bellbench_solvers.transfers.solvers.alns.hops import carry, riders_of
from bellbench_solvers.transfers.solvers.alns.state import NONE, OFF, ON, State, Work


@kernel(inner=True)
def walk_to(facts: Facts, pupil: int, crowd: int) -> float:
    """Minutes from home to a crowd's stop: infinite if the pupil may not use it."""
    for choice in range(facts.first_choice[pupil], facts.first_choice[pupil + 1]):
        if facts.choices[choice]["crowd"] == crowd:
            return facts.choices[choice]["walk"]
    return math.inf


@kernel(inner=True)
def walking_cost_at(facts: Facts, state: State, crowd: int, other: int) -> float:
    """What the walks would cost if all of one crowd went to the stop of another."""
    minutes = 0.0
    for place in range(facts.crowds[crowd]["first"], facts.crowds[crowd]["last"]):
        if state.crowd_of[facts.candidates[place]] == crowd:
            minutes += walk_to(facts, facts.candidates[place], other)
    return minutes if minutes == math.inf else minutes * facts.loss_weight


@kernel(inner=True)
def move_pupils(facts: Facts, state: State, source: int, target: int, most: int) -> None:
    """Moves to a crowd without a path those who can, from a crowd without a path or from NONE."""
    for place in range(facts.crowds[target]["first"], facts.crowds[target]["last"]):
        pupil = facts.candidates[place]
        if state.crowd_of[pupil] == source and most > 0:
            state.crowd_of[pupil] = target
            state.rides[target]["size"] += 1
            most -= 1
            if source != NONE:
                state.rides[source]["size"] -= 1


@kernel(inner=True)
def release(facts: Facts, state: State, work: Work, crowd: int, share: float) -> None:
    """Sends a share of a crowd's pupils who have a choice to the pool. A path keeps its last rider."""
    ride, tactics = state.rides[crowd], work.tactics[0]
    if ride["size"] == facts.crowds[crowd]["captives"]:
        return
    carry(state, crowd, facts.seats, OFF)
    for place in range(facts.crowds[crowd]["first"], facts.crowds[crowd]["last"]):
        pupil = facts.candidates[place]
        has_choice = facts.first_choice[pupil + 1] - facts.first_choice[pupil] > 1
        if has_choice and state.crowd_of[pupil] == crowd and uniform(work.rng) < share:
            if ride["length"] > 0 and riders_of(ride["size"], facts.seats) == 1:
                break
            state.crowd_of[pupil] = NONE
            ride["size"] -= 1
            work.pool[tactics["pooled"]] = pupil
            tactics["pooled"] += 1
    carry(state, crowd, facts.seats, ON)


@kernel(inner=True)
def join(facts: Facts, state: State, work: Work, pupil: int) -> bool:
    """Adds a pupil to a crowd whose path has a free seat, if there is one."""
    best, lowest, weight = NONE, math.inf, facts.loss_weight
    for choice in range(facts.first_choice[pupil], facts.first_choice[pupil + 1]):
        crowd = facts.choices[choice]["crowd"]
        minutes = _ride_on_free_seat(facts, state, crowd)
        price = minutes * (1 + work.tactics[0]["noise"] * uniform(work.rng))
        price += facts.choices[choice]["walk"] if weight > 0 else 0.0
        if price < lowest:
            best, lowest = crowd, price
    if best == NONE:
        return False
    ride = state.rides[best]
    state.crowd_of[pupil] = best
    ride["size"] += 1
    for place in range(ride["length"]):
        state.hops[ride["path"][place]]["load"] += 1
    return True


@kernel(inner=True)
def _ride_on_free_seat(facts: Facts, state: State, crowd: int) -> float:
    ride, minutes = state.rides[crowd], 0.0
    for place in range(ride["length"]):
        hop = state.hops[ride["path"][place]]
        minutes += hop["minutes"] if hop["load"] < facts.seats else math.inf
    return minutes if ride["length"] > 0 else math.inf
