"""The loop of the search: choose an operator, destroy, repair, and commit or roll back.

Operators are chosen by roulette wheel and steps accepted by simulated annealing, after Ropke and Pisinger
(2006). The cost is the minutes plus a penalty for each bus, and for each depot leg without a road. A step
that lessens those legs, or saves a bus without adding one, is always accepted.
"""

from bellbench_solvers.core.arrays import NONE
from bellbench_solvers.core.kernels import kernel
from bellbench_solvers.scheduling.algorithms.links import Links, commit_or_rollback
from bellbench_solvers.scheduling.algorithms.propagation import propagate_from_scratch, release
from bellbench_solvers.scheduling.solvers.alns.destroy import AUGMENTING_PATH, FAILED, destroy
from bellbench_solvers.scheduling.solvers.alns.repair import repair
from bellbench_solvers.scheduling.solvers.alns.state import BestSolution, Penalties, State, objective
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

_AUGMENTS_PER_SWEEP = 8  # a sweep has a step for each trip; one augmenting path costs about a hundredth of it
_MIN_EFFORT = 100.0
_BUSES_PER_MISSING_LEG = 2


@kernel
def iterate(
    links: Links,
    state: State,
    weights: Weights,
    best: BestSolution,
    penalties: Penalties,
    temperature: float,
    steps: int,
) -> None:
    """Takes `steps` steps at one temperature, and keeps the best solution that it passes in `best`."""
    propagate_from_scratch(links.windows)
    commit_or_rollback(links, True)
    for _ in range(steps):
        augments = uniform(state.rng) * max(len(links.ends) // 2, 100) < _AUGMENTS_PER_SWEEP
        operator = AUGMENTING_PATH if augments else select_operator(weights, state.rng)
        stranded, buses, minutes = objective(links)
        work = _destroy_and_repair(links, state, penalties, operator)
        delta = penalties.bus * (links.open[0, 0] - buses) + links.minutes[0] - minutes
        delta += penalties.bus * _BUSES_PER_MISSING_LEG * (links.stranded[0] - stranded)
        saves = (links.stranded[0], links.open[0, 0]) < (stranded, buses)
        accepted = work != FAILED and (saves or delta <= annealing_threshold(state.rng, temperature))
        outcome = REJECTED if not accepted or delta == 0 else IMPROVED if delta < 0 else ACCEPTED
        if accepted and _update_best(links, best):
            outcome = NEW_BEST
        if not augments:
            update_weights(weights, operator, outcome, _MIN_EFFORT + work + 4 * links.windows.changed[0])
        commit_or_rollback(links, accepted)


@kernel(inner=True)
def _destroy_and_repair(links: Links, state: State, penalties: Penalties, operator: int) -> int:
    """Returns the work done, or FAILED if the result breaks a rule."""
    restricted = destroy(links, state, operator)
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
