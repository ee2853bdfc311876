"""Finds a crowd's cheapest way to school, by free seats, detours and new hops: A* over labels."""

import math
from typing import Any

from bellbench_solvers.core.kernels import kernel
from bellbench_solvers.search.rng import uniform
from bellbench_solvers.transfers.solvers.alns.facts import Facts
from bellbench_solvers.transfers.solvers.alns.hops import minute_cost, riders_of
from bellbench_solvers.transfers.solvers.alns.labels import (
    BUS_LEAVES,
    DROPPED,
    FETCHED,
    NEW,
    NO_BUS_YET,
    RIDE,
    START,
    arrive,
    claim,
    depart,
    keep,
    must_change,
    pop_cheapest,
)
from bellbench_solvers.transfers.solvers.alns.pupils import walking_cost_at
from bellbench_solvers.transfers.solvers.alns.state import NONE, State, Work

_NEIGHBOURS = 17  # stops that a new hop or a detour may lead to, besides the school's
# A stop's nodes, which follow those of the hops.
_BY_NEW_HOP, _BY_DETOUR, _LEFT_BY_NEW_HOP, _LEFT_BY_DETOUR = range(4)


@kernel(inner=True)
def find_path(facts: Facts, state: State, work: Work, crowd: int, budget: float) -> int:
    """The last label of a path that raises the cost by no more than the budget, or NONE."""
    trip, size = work.trip[0], state.rides[crowd]["size"]
    trip["goal"], trip["size"], trip["riders"] = (
        facts.crowds[crowd]["goal"],
        size,
        riders_of(size, facts.seats),
    )
    trip["opens"], trip["closes"] = facts.crowds[crowd]["opens"], facts.crowds[crowd]["closes"]
    trip["minute_cost"] = (size - trip["riders"]) // facts.seats + facts.loss_weight * size
    trip["minute_price"] = trip["minute_cost"] + work.tactics[0]["seat_price"] * trip["riders"] / facts.seats
    trip["budget"], trip["best"], trip["best_price"], trip["labels"] = budget, NONE, math.inf, 0
    # Most crowds find free seats, so those are searched first, on their own.
    for paying in (False, True):
        trip["search"] += 1
        trip["heap"] = 0
        _add_starts(facts, state, work, crowd)
        parent = pop_cheapest(work.heap, trip)
        while parent != NONE:
            label = work.labels[parent]
            if label["move"] == START or claim(
                work.nodes[label["node"]], trip, label["early"], label["transfers"]
            ):
                work.leaving[0]["parent"] = parent
                _go_on(facts, state, work, label, paying)
            parent = pop_cheapest(work.heap, trip)
        if trip["best"] != NONE and work.labels[trip["best"]]["spent"] == 0:
            break
    work.tactics[0]["effort"] += trip["labels"]
    return trip["best"]


@kernel(inner=True)
def _add_starts(facts: Facts, state: State, work: Work, crowd: int) -> None:
    """The crowd's own stop, and each where its school has nobody and to which all of it could walk."""
    _add_start(facts, work, crowd, walking_cost_at(facts, state, crowd, crowd) if facts.loss_weight else 0.0)
    if facts.crowds[crowd]["captives"] == 0:
        place = facts.crowds[crowd]["first"]
        while state.crowd_of[facts.candidates[place]] != crowd:
            place += 1
        pupil = facts.candidates[place]
        for choice in range(facts.first_choice[pupil], facts.first_choice[pupil + 1]):
            other = facts.choices[choice]["crowd"]
            if state.rides[other]["size"] == 0:
                _add_start(facts, work, other, walking_cost_at(facts, state, crowd, other))


@kernel(inner=True)
def _add_start(facts: Facts, work: Work, crowd: int, price: float) -> None:
    label, stop = work.labels[work.trip[0]["labels"]], facts.crowds[crowd]["stop"]
    label["crowd"], label["parent"], label["transfers"] = crowd, NONE, 0
    label["price"], label["spent"], label["early"], label["late"] = price, 0.0, 0.0, math.inf
    keep(work, facts.drive[stop, work.trip[0]["goal"]], START, NONE, stop, NO_BUS_YET, NONE)


@kernel(inner=True)
def _go_on(facts: Facts, state: State, work: Work, label: Any, paying: bool) -> None:
    trip, leaving = work.trip[0], work.leaving[0]
    nodes = len(state.hops) + 4 * label["stop"]
    if (
        paying
        and label["move"] != NEW
        and depart(facts, trip, label, must_change(label, NONE, NONE), leaving)
        and claim(work.nodes[nodes + _LEFT_BY_NEW_HOP], trip, leaving["early"], leaving["transfers"])
    ):
        _drive_anew(facts, state, work, label["stop"])
    number = state.first_from[label["stop"]]
    while number != NONE:
        hop = state.hops[number]
        if (
            hop["load"] + trip["riders"] <= facts.seats
            and not work.marks[number]["banned"]
            and depart(facts, trip, label, must_change(label, number, hop["previous"]), leaving)
        ):
            _ride(facts, work, number, hop)
            if paying and hop["load"] > 0:
                _be_dropped(facts, state, work, number)
        number = hop["sibling"]
    if (
        paying
        and depart(facts, trip, label, label["move"] != START, leaving)
        and claim(work.nodes[nodes + _LEFT_BY_DETOUR], trip, leaving["early"], leaving["transfers"])
    ):
        _be_fetched(facts, state, work, label["stop"], label["move"] == START)


@kernel(inner=True)
def _ride(facts: Facts, work: Work, number: int, hop: Any) -> None:
    trip, cost = work.trip[0], 0.0 if hop["load"] > 0 else hop["minutes"]
    paid = cost * work.tactics[0]["empty_price"], cost
    if _arrive(work, (hop["early"], hop["late"]), hop["minutes"], paid):
        keep(work, facts.drive[hop["end"], trip["goal"]], RIDE, number, hop["end"], hop["next"], number)


@kernel(inner=True)
def _drive_anew(facts: Facts, state: State, work: Work, origin: int) -> None:
    trip, tactics = work.trip[0], work.tactics[0]
    for rank in range(-1, min(_NEIGHBOURS, facts.nearest.shape[1])):
        stop = trip["goal"] if rank < 0 else facts.nearest[origin, rank]
        minutes = facts.drive[origin, stop]
        if rank >= 0 and minutes > _most_to_pay(work):
            break
        shunned = origin == tactics["shunned_origin"] and stop == tactics["shunned_end"]
        if not shunned and _arrive(work, (0.0, math.inf), minutes, (_blurred(work, minutes), minutes)):
            node = len(state.hops) + 4 * stop + _BY_NEW_HOP
            keep(work, facts.drive[stop, trip["goal"]], NEW, NONE, stop, NONE, node)


@kernel(inner=True)
def _be_dropped(facts: Facts, state: State, work: Work, number: int) -> None:
    trip, hop = work.trip[0], state.hops[number]
    origin, end, rate = hop["origin"], hop["end"], minute_cost(facts, hop["load"], hop["escorts"])
    slack = hop["late"] - max(hop["early"], work.leaving[0]["early"])
    longest = min(slack, _most_to_pay(work) / rate)
    for rank in range(-1, min(_NEIGHBOURS, facts.nearest.shape[1])):
        stop = trip["goal"] if rank < 0 else facts.nearest[origin, rank]
        minutes = facts.drive[origin, stop]
        if rank >= 0 and minutes > hop["minutes"] + longest:
            break
        detour = minutes + facts.drive[stop, end] - hop["minutes"]
        if detour <= longest and stop != end:
            paid = _blurred(work, rate * detour), rate * detour
            if _arrive(work, (hop["early"], hop["late"] - detour), minutes, paid):
                node = len(state.hops) + 4 * stop + _BY_DETOUR
                keep(work, facts.drive[stop, trip["goal"]], DROPPED, number, stop, BUS_LEAVES, node)


@kernel(inner=True)
def _be_fetched(facts: Facts, state: State, work: Work, stop: int, from_afar: bool) -> None:
    trip, most = work.trip[0], _most_to_pay(work)
    for rank in range(facts.nearest.shape[1] if from_afar else min(_NEIGHBOURS, facts.nearest.shape[1])):
        origin = facts.nearest[stop, rank]
        number, there = state.first_from[origin], facts.drive[origin, stop]
        while number != NONE:
            hop = state.hops[number]
            end = hop["end"]
            minutes = facts.drive[stop, end]
            detour = there + minutes - hop["minutes"]
            has_room = 0 < hop["load"] <= facts.seats - trip["riders"]
            if detour <= most and has_room and end != stop and not work.marks[number]["banned"]:
                cost = detour * minute_cost(facts, hop["load"], hop["escorts"])
                window = hop["early"] + there, hop["late"] + there - detour
                if _arrive(work, window, minutes, (_blurred(work, cost), cost)):
                    keep(work, facts.drive[end, trip["goal"]], FETCHED, number, end, hop["next"], number)
            number = hop["sibling"]


@kernel(inner=True)
def _arrive(work: Work, window: tuple[float, float], minutes: float, paid: tuple[float, float]) -> bool:
    trip = work.trip[0]
    return arrive(trip, work.leaving[0], window, minutes, paid, work.labels[trip["labels"]])


@kernel(inner=True)
def _most_to_pay(work: Work) -> float:
    trip, leaving = work.trip[0], work.leaving[0]
    return min(trip["best_price"] - leaving["price"], trip["budget"] - leaving["spent"])


@kernel(inner=True)
def _blurred(work: Work, cost: float) -> float:
    return cost * (1 + work.tactics[0]["noise"] * uniform(work.rng))
