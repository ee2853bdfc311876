"""The loop of the search: choose an operator, destroy, repair, and commit or roll back.

The cost is the minutes plus a penalty for each bus, and for each depot leg without a road. A step that
lessens those legs, or saves a bus without adding one, is accepted under every rule.
"""

from bellbench_solvers.core.arrays import NONE, Ints
from bellbench_solvers.core.kernels import kernel
from bellbench_solvers.scheduling.algorithms.links import Links, commit_or_rollback
from bellbench_solvers.scheduling.algorithms.propagation import propagate_from_scratch, release
from bellbench_solvers.scheduling.solvers.alns.destroy import FAILED, destroy
from bellbench_solvers.scheduling.solvers.alns.repair import repair
from bellbench_solvers.scheduling.solvers.alns.state import BestSolution, Penalties, State, objective
from bellbench_solvers.search import selection
from bellbench_solvers.search.acceptance import threshold
from bellbench_solvers.search.callback import own_choice
from bellbench_solvers.search.strategy import Strategy

_MIN_EFFORT = 100.0
_BUSES_PER_MISSING_LEG = 2


@kernel
def iterate(
    links: Links, state: State, strategy: Strategy, best: BestSolution, penalties: Penalties, steps: int
) -> None:
    """Takes `steps` steps, and keeps the best solution that it passes in `best`."""
    propagate_from_scratch(links.windows)
    commit_or_rollback(links, True)
    for _ in range(steps):
        operator = selection.select_operator(strategy.selection, 0, state.rng)
        chosen = strategy.callback.chosen[: own_choice(strategy.callback, operator, NONE)]
        stranded, buses, _ = objective(links)
        cost = _cost(links, penalties)
        work = _destroy_and_repair(links, state, penalties, operator, chosen)
        delta = _cost(links, penalties) - cost
        saves = (links.stranded[0], links.open[0, 0]) < (stranded, buses)
        accepted = work != FAILED and (saves or delta <= threshold(strategy.acceptance, state.rng, cost, 1.0))
        outcome = selection.REJECTED
        if accepted and delta != 0:
            outcome = selection.IMPROVED if delta < 0 else selection.ACCEPTED
        if accepted and _update_best(links, best):
            outcome = selection.NEW_BEST
        effort = _MIN_EFFORT + work + 4 * links.windows.changed[0]
        selection.reward(strategy.selection, 0, operator, outcome, effort)
        selection.count_outcome(strategy.selection, operator, outcome)
        commit_or_rollback(links, accepted)


@kernel(inner=True, inline=True)
def _cost(links: Links, penalties: Penalties) -> float:
    return penalties.bus * (links.open[0, 0] + _BUSES_PER_MISSING_LEG * links.stranded[0]) + links.minutes[0]


@kernel(inner=True)
def _destroy_and_repair(links: Links, state: State, penalties: Penalties, operator: int, chosen: Ints) -> int:
    """Returns the work done, or FAILED if the result breaks a rule."""
    restricted = destroy(links, state, operator, chosen)
    if restricted == FAILED:
        return FAILED
    work = repair(links, state, penalties)
    if restricted != NONE:
        # The new links now keep the bell where it was shifted to, and its wider window may allow more.
        release(links.windows, restricted)
        work += repair(links, state, penalties)
    return work


@kernel(inner=True)
def _update_best(links: Links, best: BestSolution) -> bool:
    if objective(links) >= (best.objective[0], best.objective[1], best.objective[2]):
        return False
    best.objective[0], best.objective[1], best.objective[2] = objective(links)
    for number in range(len(best.values)):
        best.values[number] = links.windows.bounds[number].value
    for end in range(len(best.mates)):
        best.mates[end] = links.ends[end].mate
    return True
