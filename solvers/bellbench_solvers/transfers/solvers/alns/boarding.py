"""Gives a crowd a path, and takes it away."""

from typing import Any

from bellbench_solvers.core.kernels import kernel
from bellbench_solvers.transfers.solvers.alns.facts import Facts
from bellbench_solvers.transfers.solvers.alns.hops import (
    add_hop,
    carry,
    driving_cost,
    link,
    link_slot,
    seat_if_free,
    split,
)
from bellbench_solvers.transfers.solvers.alns.labels import FETCHED, NEW, RIDE, START
from bellbench_solvers.transfers.solvers.alns.paths import find_path
from bellbench_solvers.transfers.solvers.alns.pupils import move_pupils
from bellbench_solvers.transfers.solvers.alns.state import (
    LONGEST_PATH,
    NONE,
    OFF,
    ON,
    State,
    Work,
    restore,
    save,
)
from bellbench_solvers.transfers.solvers.alns.windows import end_at_school, enqueue, settle

_ATTEMPTS = 3


@kernel(inner=True)
def lift(facts: Facts, state: State, crowd: int) -> None:
    carry(state, crowd, facts.seats, OFF)
    state.rides[crowd]["length"] = 0


@kernel(inner=True)
def board(facts: Facts, state: State, work: Work, crowd: int) -> bool:
    """False if no path keeps the cost within the iteration's limit.

    The search sees each hop's window alone, not how they depend on each other. So a path may prove to have no
    timetable; the hop at fault is then banned and the search repeated.
    """
    budget = work.tactics[0]["limit"] - driving_cost(facts, state)
    # A hop is kept in hand for every crowd, so that each can at least be driven straight to school.
    has_hops = state.totals[0]["hops"] + len(state.rides) + LONGEST_PATH < len(state.hops)
    boarded, failures = False, 0
    while has_hops and not boarded and failures < _ATTEMPTS:
        steps = _trace(work, find_path(facts, state, work, crowd, budget))
        if steps == 0:
            break
        boarded = _try_path(facts, state, work, crowd, steps)
        failures += not boarded
    for number in range(len(work.marks) if failures else 0):
        work.marks[number]["banned"] = False
    return boarded or _drive_straight(facts, state, crowd, budget)


@kernel(inner=True)
def _trace(work: Work, last: int) -> int:
    """Lists a path's labels in `steps`, last first. Returns how many, or 0 if it cannot be used."""
    count = 0
    while last != NONE and work.labels[last]["move"] != START:
        if count == LONGEST_PATH:
            return 0
        for step in range(count):
            if work.labels[work.steps[step]]["hop"] == work.labels[last]["hop"] != NONE:
                return 0
        work.steps[count], last = last, work.labels[last]["parent"]
        count += 1
    return count


@kernel(inner=True)
def _try_path(facts: Facts, state: State, work: Work, crowd: int, steps: int) -> bool:
    is_known = _is_known(state, work, steps)
    if not is_known:
        save(state, work.spare)
    start = work.labels[work.steps[0]]["crowd"]
    path, stop, culprit = state.rides[start]["path"], facts.crowds[start]["stop"], NONE
    for place in range(steps):
        label = work.labels[work.steps[steps - 1 - place]]
        culprit = culprit if label["hop"] == NONE else label["hop"]
        path[place] = number = _hop_for(facts, state, work, label, stop)
        stop, fits = label["stop"], number != NONE
        if fits and place > 0 and link_slot(state.hops, path[place - 1], number) == NONE:
            fits = link(state.hops, path[place - 1], number, 0)
            seat_if_free(state.hops, path[place - 1], number)
            enqueue(work, path[place - 1])
            enqueue(work, number)
        if fits and place == steps - 1:
            end_at_school(state.hops[number], facts.crowds[crowd])
            enqueue(work, number)
        if not (settle(facts, state, work) and fits) and not is_known:
            restore(state, work.spare)
            if culprit != NONE:
                work.marks[culprit]["banned"] = True
            return False
    if start != crowd:
        move_pupils(facts, state, crowd, start, state.rides[crowd]["size"])
    state.rides[start]["length"] = steps
    carry(state, start, facts.seats, ON)
    return True


@kernel(inner=True)
def _is_known(state: State, work: Work, steps: int) -> bool:
    """Whether others have gone each step of the way before, in which case the path is sure to fit."""
    later = NONE
    for step in range(steps):
        label = work.labels[work.steps[step]]
        if label["move"] != RIDE or (later != NONE and link_slot(state.hops, label["hop"], later) == NONE):
            return False
        later = label["hop"]
    return True


@kernel(inner=True)
def _hop_for(facts: Facts, state: State, work: Work, label: Any, origin: int) -> int:
    """Makes what a label's move needs, and returns the hop to ride, or NONE."""
    if label["move"] == RIDE:
        return label["hop"]
    if label["move"] == NEW:
        return add_hop(facts, state, origin, label["stop"])
    half = split(facts, state, label["hop"], origin if label["move"] == FETCHED else label["stop"])
    if half == NONE:
        return NONE
    enqueue(work, label["hop"])
    enqueue(work, half)
    return half if label["move"] == FETCHED else label["hop"]


@kernel(inner=True)
def _drive_straight(facts: Facts, state: State, crowd: int, budget: float) -> bool:
    origin, goal, ride = facts.crowds[crowd]["stop"], facts.crowds[crowd]["goal"], state.rides[crowd]
    if facts.drive[origin, goal] > budget or state.totals[0]["hops"] == len(state.hops):
        return False
    ride["path"][0], ride["length"] = add_hop(facts, state, origin, goal), 1
    end_at_school(state.hops[ride["path"][0]], facts.crowds[crowd])
    carry(state, crowd, facts.seats, ON)
    return True
