"""The loop of ruin and repair."""

import math

import numpy as np

from bellbench_solvers.core.arrays import Ints
from bellbench_solvers.core.kernels import kernel
from bellbench_solvers.search.acceptance import annealing_threshold
from bellbench_solvers.search.rng import uniform
from bellbench_solvers.search.selection import (
    ACCEPTED,
    IMPROVED,
    NEW_BEST,
    REJECTED,
    Weights,
    select_operator,
    update_weights,
)
from bellbench_solvers.transfers.solvers.alns.facts import Facts
from bellbench_solvers.transfers.solvers.alns.pupils import release
from bellbench_solvers.transfers.solvers.alns.repair import repair
from bellbench_solvers.transfers.solvers.alns.ruin import ruin
from bellbench_solvers.transfers.solvers.alns.state import NONE, State, Work, restore, save
from bellbench_solvers.transfers.solvers.alns.tidy import tidy

EQUAL = 1e-6  # costs that differ by less
_MIN_EFFORT = 100  # of an iteration, in labels
_RELEASE_LIFTED = 0.75  # the chance that lifted pupils choose their stops again
_RELEASE_OTHERS = 0.3  # and that those of other crowds do, of up to this many:
_MAX_OTHERS = 100


def complete(facts: Facts, state: State, work: Work) -> None:
    """Boards the crowds that have no path yet. The cost is infinite if the given paths have no timetable."""
    tactics, work.lifted["item"] = work.tactics[0], np.arange(len(state.rides))
    tactics["lifted"], tactics["pooled"], tactics["limit"] = len(state.rides), 0, math.inf
    tactics["seat_price"], tactics["empty_price"], tactics["noise"], tactics["wander"] = 0.5, 1.0, 0.0, 0.0
    tactics["shunned_origin"] = NONE
    state.totals["cost"] = repair(facts, state, work) if tidy(facts, state, work) else math.inf


@kernel
def improve(
    facts: Facts,
    state: State,
    best: State,
    before: Ints,
    work: Work,
    weights: Weights,
    iterations: int,
    heat: float,
) -> None:
    """Takes `state` through some iterations, and keeps the cheapest state met in `best`."""
    tactics, totals = work.tactics[0], state.totals[0]
    save(state, before)
    for _ in range(iterations):
        kind, old = select_operator(weights, work.rng), totals["cost"]
        _draw_tactics(work, old + annealing_threshold(work.rng, heat) + EQUAL)
        ruin(facts, state, work, kind)
        _release_pupils(facts, state, work)
        cost = repair(facts, state, work) if tidy(facts, state, work) else math.inf
        outcome = REJECTED
        if cost <= tactics["limit"]:
            totals["cost"] = cost
            save(state, before)
            if abs(cost - old) > EQUAL:
                outcome = IMPROVED if cost < old else ACCEPTED
            if cost < best.totals[0]["cost"] - EQUAL:
                save(state, best.memory)
                outcome = NEW_BEST
        else:
            restore(state, before)
        update_weights(weights, kind, outcome, float(tactics["effort"]))


@kernel(inner=True)
def _draw_tactics(work: Work, limit: float) -> None:
    rng, tactics = work.rng, work.tactics[0]
    tactics["limit"], tactics["lifted"], tactics["pooled"], tactics["effort"] = limit, 0, 0, _MIN_EFFORT
    tactics["shunned_origin"] = NONE
    tactics["seat_price"] = 0.02 + 2 * uniform(rng) ** 2
    tactics["empty_price"] = 0.25 + 0.75 * uniform(rng)
    tactics["noise"] = 2 * uniform(rng) ** 2
    tactics["wander"] = 0.2 if uniform(rng) < 0.05 else 0.0


@kernel(inner=True)
def _release_pupils(facts: Facts, state: State, work: Work) -> None:
    """Frees the choice of stop for some of the lifted pupils, and at times for others."""
    if uniform(work.rng) < _RELEASE_LIFTED:
        share = min(1.0, 2 * uniform(work.rng))
        for place in range(work.tactics[0]["lifted"]):
            release(facts, state, work, work.lifted[place]["item"], share)
    if uniform(work.rng) < _RELEASE_OTHERS:
        share = uniform(work.rng) * min(1.0, _MAX_OTHERS / len(state.rides))
        for crowd in range(len(state.rides)):
            if state.rides[crowd]["length"] > 0 and uniform(work.rng) < share:
                release(facts, state, work, crowd, 1.0)
