"""The loop of ruin and repair."""

import math

import numpy as np

from bellbench.solvers.core.arrays import Ints
from bellbench.solvers.core.kernels import inner_kernel, lean_kernel
from bellbench.solvers.search.annealing import allowance
from bellbench.solvers.search.chance import uniform
from bellbench.solvers.search.weights import ACCEPTED, IMPROVED, NEW_BEST, REJECTED, Weights, choose, reward
from bellbench.solvers.transfers.alns.facts import Facts
from bellbench.solvers.transfers.alns.pupils import release
from bellbench.solvers.transfers.alns.repair import repair
from bellbench.solvers.transfers.alns.ruin import ruin
from bellbench.solvers.transfers.alns.state import NONE, State, Work, restore, save
from bellbench.solvers.transfers.alns.tidy import tidy

EQUAL = 1e-6  # costs that differ by less
_LEAST_EFFORT = 100  # of an iteration, in labels
_RELEASE_LIFTED = 0.75  # the chance that lifted pupils choose their stops again
_RELEASE_OTHERS = 0.3  # and that those of other crowds do, of up to this many:
_MOST_OTHERS = 100


def complete(facts: Facts, state: State, work: Work) -> None:
    """Boards the crowds that have no path yet. The cost is infinite if the given paths have no timetable."""
    tactics, work.lifted["item"] = work.tactics[0], np.arange(len(state.rides))
    tactics["lifted"], tactics["pooled"], tactics["limit"] = len(state.rides), 0, math.inf
    tactics["seat_price"], tactics["empty_price"], tactics["noise"], tactics["wander"] = 0.5, 1.0, 0.0, 0.0
    tactics["shunned_origin"] = NONE
    state.totals["cost"] = repair(facts, state, work) if tidy(facts, state, work) else math.inf


@lean_kernel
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
        kind, old = choose(weights, work.chance), totals["cost"]
        _draw_tactics(work, old + allowance(work.chance, heat) + EQUAL)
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
        reward(weights, kind, outcome, float(tactics["effort"]))


@inner_kernel
def _draw_tactics(work: Work, limit: float) -> None:
    chance, tactics = work.chance, work.tactics[0]
    tactics["limit"], tactics["lifted"], tactics["pooled"], tactics["effort"] = limit, 0, 0, _LEAST_EFFORT
    tactics["shunned_origin"] = NONE
    tactics["seat_price"] = 0.02 + 2 * uniform(chance) ** 2
    tactics["empty_price"] = 0.25 + 0.75 * uniform(chance)
    tactics["noise"] = 2 * uniform(chance) ** 2
    tactics["wander"] = 0.2 if uniform(chance) < 0.05 else 0.0


@inner_kernel
def _release_pupils(facts: Facts, state: State, work: Work) -> None:
    """Frees the choice of stop for some of the lifted pupils, and at times for others."""
    if uniform(work.chance) < _RELEASE_LIFTED:
        share = min(1.0, 2 * uniform(work.chance))
        for place in range(work.tactics[0]["lifted"]):
            release(facts, state, work, work.lifted[place]["item"], share)
    if uniform(work.chance) < _RELEASE_OTHERS:
        share = uniform(work.chance) * min(1.0, _MOST_OTHERS / len(state.rides))
        for crowd in range(len(state.rides)):
            if state.rides[crowd]["length"] > 0 and uniform(work.chance) < share:
                release(facts, state, work, crowd, 1.0)
