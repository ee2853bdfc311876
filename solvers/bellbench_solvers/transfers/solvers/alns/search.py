"""The loop of the search: choose an operator, destroy, repair, and accept or restore.

The highest cost that will be accepted is known before each iteration, so that a hopeless repair stops early.
The repair's prices and noise are drawn at random. A rejected state is restored from a copy, `before`.
"""

import math

import numpy as np

from bellbench_solvers.core.arrays import Ints
from bellbench_solvers.core.kernels import kernel
from bellbench_solvers.search import selection
from bellbench_solvers.search.acceptance import threshold
from bellbench_solvers.search.callback import own_choice
from bellbench_solvers.search.rng import uniform
from bellbench_solvers.search.strategy import Strategy
from bellbench_solvers.transfers.solvers.alns.destroy import destroy
from bellbench_solvers.transfers.solvers.alns.repair.insertion import repair
from bellbench_solvers.transfers.solvers.alns.state.arrays import Arrays
from bellbench_solvers.transfers.solvers.alns.state.pupils import release_pupils
from bellbench_solvers.transfers.solvers.alns.state.storage import NONE, State, Workspace, restore, save
from bellbench_solvers.transfers.solvers.alns.state.windows import rebuild

COST_TOLERANCE = 1e-6  # costs that differ by less
_MIN_EFFORT = 100  # of an iteration, in labels
_RELEASE_UNASSIGNED = 0.75  # the probability that the pupils of unassigned OD pairs choose their stops again
_RELEASE_OTHERS = 0.3  # and that those of other OD pairs do, of up to this many:
_MAX_OTHERS = 100


def complete_paths(arrays: Arrays, state: State, work: Workspace) -> None:
    """Gives a path to each OD pair without one. The cost is infinite if the given paths have no timetable."""
    iteration, work.unassigned["item"] = work.iteration[0], np.arange(len(state.rides))
    iteration["unassigned"], iteration["unassigned_pupils"] = len(state.rides), 0
    iteration["limit"], iteration["tabu_origin"] = math.inf, NONE
    iteration["seat_price"], iteration["empty_price"] = 0.5, 1.0
    iteration["noise"] = iteration["exploration"] = 0.0
    state.totals["cost"] = repair(arrays, state, work) if rebuild(arrays, state, work) else math.inf


@kernel
def iterate(
    arrays: Arrays,
    state: State,
    best: State,
    before: Ints,
    work: Workspace,
    strategy: Strategy,
    iterations: int,
) -> None:
    """Takes `state` through some iterations, and keeps the cheapest state met in `best`."""
    iteration, totals = work.iteration[0], state.totals[0]
    save(state, before)
    for _ in range(iterations):
        operator, old = selection.select_operator(strategy.selection, 0, work.rng), totals["cost"]
        _begin_iteration(work, old + threshold(strategy.acceptance, work.rng, old, 1.0) + COST_TOLERANCE)
        chosen = strategy.callback.chosen[: own_choice(strategy.callback, operator, NONE)]
        destroy(arrays, state, work, operator, chosen)
        _release_some_pupils(arrays, state, work)
        cost = repair(arrays, state, work) if rebuild(arrays, state, work) else math.inf
        outcome = selection.REJECTED
        if cost <= iteration["limit"]:
            totals["cost"] = cost
            save(state, before)
            if abs(cost - old) > COST_TOLERANCE:
                outcome = selection.IMPROVED if cost < old else selection.ACCEPTED
            if cost < best.totals[0]["cost"] - COST_TOLERANCE:
                save(state, best.memory)
                outcome = selection.NEW_BEST
        else:
            restore(state, before)
        selection.reward(strategy.selection, 0, operator, outcome, float(iteration["effort"]))
        selection.count_outcome(strategy.selection, operator, outcome)


@kernel(inner=True)
def _begin_iteration(work: Workspace, limit: float) -> None:
    rng, iteration = work.rng, work.iteration[0]
    iteration["limit"], iteration["effort"], iteration["tabu_origin"] = limit, _MIN_EFFORT, NONE
    iteration["unassigned"] = iteration["unassigned_pupils"] = 0
    iteration["seat_price"] = 0.02 + 2 * uniform(rng) ** 2
    iteration["empty_price"] = 0.25 + 0.75 * uniform(rng)
    iteration["noise"] = 2 * uniform(rng) ** 2
    iteration["exploration"] = 0.2 if uniform(rng) < 0.05 else 0.0


@kernel(inner=True)
def _release_some_pupils(arrays: Arrays, state: State, work: Workspace) -> None:
    """Frees the choice of stop for some pupils of the unassigned OD pairs, and at times for others."""
    if uniform(work.rng) < _RELEASE_UNASSIGNED:
        share = min(1.0, 2 * uniform(work.rng))
        for index in range(work.iteration[0]["unassigned"]):
            release_pupils(arrays, state, work, work.unassigned[index]["item"], share)
    if uniform(work.rng) < _RELEASE_OTHERS:
        share = uniform(work.rng) * min(1.0, _MAX_OTHERS / len(state.rides))
        for od in range(len(state.rides)):
            if state.rides[od]["length"] > 0 and uniform(work.rng) < share:
                release_pupils(arrays, state, work, od, 1.0)
