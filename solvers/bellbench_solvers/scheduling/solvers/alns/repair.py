"""The repair: links open ends again, by greedy_2 with noise.

Only the links that the destroy step can have made possible are candidates. The one of the lowest score is
tried, those that it rules out are dropped, and so on until none is left. The weights of mismatch and noise
are drawn anew for each repair, so that the same ends are not always linked in the same way.
"""

import numpy as np

from bellbench_solvers.core.arrays import NONE
from bellbench_solvers.core.kernels import kernel
from bellbench_solvers.scheduling.algorithms.data import UNBOUNDED
from bellbench_solvers.scheduling.algorithms.links import (
    Links,
    depot_roads,
    drive,
    far_end,
    lag,
    link,
    mismatch,
    window_violation,
)
from bellbench_solvers.scheduling.solvers.alns.state import Penalties, State
from bellbench_solvers.search.rng import uniform


@kernel(inner=True)
def repair(links: Links, state: State, penalties: Penalties) -> int:
    """Returns the work done, in candidates looked at, by which operators are weighted."""
    count, work = _list_candidates(links, state)
    mismatch_weight = penalties.mismatch * uniform(state.rng)
    noise_weight = penalties.noise * uniform(state.rng)
    candidates = state.candidates
    while count:
        best, best_score, position = NONE, np.inf, 0
        work += count
        while position < count:
            end, other = candidates[position].end, candidates[position].other
            is_taken = links.ends[end].mate != NONE or links.ends[other].mate != NONE
            if is_taken or window_violation(links, end, other) > 0:
                count -= 1
                candidates[position] = candidates[count]
                continue
            score = drive(links, end, other) + mismatch_weight * mismatch(links, end, other)
            score += noise_weight * candidates[position].noise
            if links.stranded[0]:
                score += penalties.noise * depot_roads(links, end, other)
            if score < best_score:
                best, best_score = position, score
            position += 1
        if best != NONE:
            link(links, candidates[best].end, candidates[best].other)
            count -= 1
            candidates[best] = candidates[count]
    return work


@kernel(inner=True)
def _list_candidates(links: Links, state: State) -> tuple[int, int]:
    """Lists the links that have come within reach, since an end was freed or its window has widened."""
    bounds, changed, count, work = links.windows.bounds, links.windows.changed, 0, 0
    for end in links.relinked[1 : links.relinked[0] + 1]:
        if links.ends[end].mate == NONE:
            count, work = _list_candidates_of(links, state, end, count), work + 1
            # A link that takes no time has narrowed no window, but has kept its bus's two ends apart.
            before = links.ends[end].committed_mate
            if before != NONE and lag(links, end, before) == 0:
                count = _list_candidates_of(links, state, far_end(links, end), count)
    for number in changed[1 : changed[0] + 1]:
        if number < len(links.ends) and bounds[number].value < bounds[number].committed_value:
            for side in range(1 if links.max_slack == UNBOUNDED else 2):
                end = number ^ side
                if links.ends[end].mate == NONE and not links.ends[end].relinked:
                    count, work = _list_candidates_of(links, state, end, count), work + 1
    return count, work * links.open[0, 0] // 4


@kernel(inner=True)
def _list_candidates_of(links: Links, state: State, end: int, count: int) -> int:
    bounds, ends, side = links.windows.bounds, links.ends, 1 - (end & 1)
    # A pair of two freed ends is listed only from its tail.
    listed_by_other = side == 0 or not ends[end].relinked
    drives = links.drives[ends[end].place] if side else links.drives[:, ends[end].place]
    ready = bounds[end].value + ends[end].span
    for position in range(1, links.open[side, 0] + 1):
        other = links.open[side, position]
        # Most pairs fail this first half of `window_violation`, and the search spends most of its time on it.
        if ready + drives[ends[other].place] + ends[other].span + bounds[other].value > 0:
            continue
        if other == end ^ 1 or (listed_by_other and ends[other].relinked) or count == len(state.candidates):
            continue
        candidate = state.candidates[count]
        candidate.end, candidate.other, candidate.noise = end, other, uniform(state.rng)
        count += links.max_slack == UNBOUNDED or window_violation(links, end, other) <= 0
    return count
