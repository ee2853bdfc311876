"""Gives every lifted crowd a path again, and every pooled pupil a crowd."""

import math

from bellbench_solvers.core.kernels import kernel
from bellbench_solvers.search.rng import randint, shuffle, uniform
from bellbench_solvers.transfers.solvers.alns.boarding import board, lift
from bellbench_solvers.transfers.solvers.alns.facts import Facts
from bellbench_solvers.transfers.solvers.alns.hops import driving_cost
from bellbench_solvers.transfers.solvers.alns.pupils import join, move_pupils, walk_to
from bellbench_solvers.transfers.solvers.alns.state import NONE, State, Work
from bellbench_solvers.transfers.solvers.alns.tidy import drop_empty_hops, tidy

_AT_RANDOM, _LARGEST_FIRST, _FARTHEST_FIRST, _NEAREST_FIRST, _ORDERS = range(5)


@kernel
def repair(facts: Facts, state: State, work: Work) -> float:
    """Returns the cost, or infinity on giving up."""
    if not (_board_lifted(facts, state, work) and _place_pooled(facts, state, work)):
        return math.inf
    drop_empty_hops(state)
    if not tidy(facts, state, work):
        return math.inf
    return driving_cost(facts, state) + _pupils_cost(facts, state)


@kernel(inner=True)
def _board_lifted(facts: Facts, state: State, work: Work) -> bool:
    lifted, count, order = work.lifted, work.tactics[0]["lifted"], randint(work.rng, _ORDERS)
    for place in range(count):
        crowd = lifted[place]["item"]
        key = _urgency(facts, state, crowd, order) * (1 + 0.5 * uniform(work.rng))
        while place > 0 and lifted[place - 1]["key"] < key:
            lifted[place] = lifted[place - 1]
            place -= 1
        lifted[place]["key"], lifted[place]["item"] = key, crowd
    for place in range(count):
        ride = state.rides[lifted[place]["item"]]
        if ride["size"] > 0 and ride["length"] == 0 and not board(facts, state, work, lifted[place]["item"]):
            return False
    return True


@kernel(inner=True)
def _urgency(facts: Facts, state: State, crowd: int, order: int) -> float:
    drive = facts.drive[facts.crowds[crowd]["stop"], facts.crowds[crowd]["goal"]]
    if order == _LARGEST_FIRST:
        return float(state.rides[crowd]["size"])
    if order == _FARTHEST_FIRST:
        return drive
    return -drive if order == _NEAREST_FIRST else 1.0


@kernel(inner=True)
def _place_pooled(facts: Facts, state: State, work: Work) -> bool:
    """Pupils take free seats first. Those who find none gather at a stop, whose crowd is boarded anew."""
    pool, tactics = work.pool[: work.tactics[0]["pooled"]], work.tactics[0]
    shuffle(work.rng, pool)
    for pupil in pool:
        if uniform(work.rng) >= tactics["wander"]:
            join(facts, state, work, pupil)
    for pupil in pool:
        if state.crowd_of[pupil] == NONE and (tactics["wander"] > 0 or not join(facts, state, work, pupil)):
            first, last = facts.first_choice[pupil], facts.first_choice[pupil + 1]
            crowd = facts.choices[first + randint(work.rng, last - first)]["crowd"]
            lift(facts, state, crowd)
            state.crowd_of[pupil] = crowd
            state.rides[crowd]["size"] += 1
            move_pupils(facts, state, NONE, crowd, -state.rides[crowd]["size"] % facts.seats)
            if not board(facts, state, work, crowd):
                return False
    return True


@kernel(inner=True)
def _pupils_cost(facts: Facts, state: State) -> float:
    """The penalty for transfers, and the weighted minutes of walking and of changing."""
    cost = 0.0
    for crowd in range(len(state.rides) if facts.penalty > 0 or facts.loss_weight > 0 else 0):
        ride, transfers = state.rides[crowd], 0
        for place in range(1, ride["length"]):
            transfers += state.hops[ride["path"][place - 1]]["next"] != ride["path"][place]
        excess = max(0, transfers - facts.max_transfers)
        cost += ride["size"] * (facts.penalty * excess + facts.loss_weight * facts.min_change * transfers)
    for pupil in range(len(state.crowd_of) if facts.loss_weight > 0 else 0):
        if state.crowd_of[pupil] != NONE:
            cost += facts.loss_weight * walk_to(facts, pupil, state.crowd_of[pupil])
    return cost
