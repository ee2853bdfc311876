"""The loop of the search: move, repair, and keep or take back."""

from bellbench_solvers.core.kernels import kernel
from bellbench_solvers.scheduling.algorithms.data import NONE
from bellbench_solvers.scheduling.algorithms.links import Links, conclude_links
from bellbench_solvers.scheduling.algorithms.windows import refresh, release
from bellbench_solvers.scheduling.solvers.alns.augment import augment
from bellbench_solvers.scheduling.solvers.alns.bells import move_bell, trade_schools
from bellbench_solvers.scheduling.solvers.alns.moves import eject, random_end, unlink_near, unlink_tied
from bellbench_solvers.scheduling.solvers.alns.repair import repair
from bellbench_solvers.scheduling.solvers.alns.state import Best, Mood, Search
from bellbench_solvers.search.acceptance import annealing_threshold
from bellbench_solvers.search.rng import randint, uniform
from bellbench_solvers.search.selection import (
    ACCEPTED,
    IMPROVED,
    NEW_BEST,
    REJECTED,
    Weights,
    select_operator,
    update_weights,
)

# An instance without schools has the first four moves, and only max_schools_moved needs the sixth.
NEAR, TIED, EJECT, PUSH, BELL, TRADE, AUGMENT = range(7)
_FARTHEST_PUSH = 10  # minutes
_AUGMENTS_PER_ROUND = (
    8  # in as many steps as there are trips; each costs about as much as a hundredth of those
)
_MIN_EFFORT = 100.0


@kernel
def anneal(links: Links, search: Search, weights: Weights, best: Best, mood: Mood, steps: int) -> None:
    refresh(links.windows)
    conclude_links(links, True)
    for _ in range(steps):
        augments = uniform(search.rng) * max(len(links.ends) // 2, 100) < _AUGMENTS_PER_ROUND
        move = AUGMENT if augments else select_operator(weights, search.rng)
        buses, minutes = links.open[0, 0], links.minutes[0]
        work = _change(links, search, mood, move)
        rise = mood.bus * (links.open[0, 0] - buses) + links.minutes[0] - minutes
        keep = work != NONE and (
            links.open[0, 0] < buses or rise <= annealing_threshold(search.rng, mood.heat)
        )
        outcome = REJECTED if not keep or rise == 0 else IMPROVED if rise < 0 else ACCEPTED
        if keep and _record(links, best):
            outcome = NEW_BEST
        if not augments:
            update_weights(weights, move, outcome, _MIN_EFFORT + work + 4 * links.windows.changed[0])
        conclude_links(links, keep)


@kernel(inner=True)
def _change(links: Links, search: Search, mood: Mood, move: int) -> int:
    """Returns the work done, or NONE if the result breaks a rule."""
    end, confined = random_end(links, search), NONE
    if move == NEAR:
        unlink_near(links, search, end)
    elif move == TIED:
        unlink_tied(links, search, end)
    elif move in (EJECT, PUSH):
        eject(links, search, end, 0 if move == EJECT else 1 + randint(search.rng, _FARTHEST_PUSH))
    elif move == BELL:
        confined = move_bell(links, search)
    elif move == AUGMENT:
        augment(links, search)
    elif not trade_schools(links, search):
        return NONE
    work = repair(links, search, mood)
    if confined != NONE:
        release(links.windows, confined)
        work += repair(links, search, mood)
    return work


@kernel(inner=True)
def _record(links: Links, best: Best) -> bool:
    buses, minutes = links.open[0, 0], links.minutes[0]
    if buses > best.rank[0] or (buses == best.rank[0] and minutes >= best.rank[1]):
        return False
    best.rank[0], best.rank[1] = buses, minutes
    for number in range(len(best.values)):
        best.values[number] = links.windows.bounds[number].value
    for end in range(len(best.mates)):
        best.mates[end] = links.ends[end].mate
    return True
