"""Links again what a move has freed, by a noisy greedy_2."""

import numpy as np

from bellbench_solvers.core.kernels import kernel
from bellbench_solvers.scheduling.algorithms.data import FOREVER, NONE
from bellbench_solvers.scheduling.algorithms.links import Links, drive, link, mismatch, shortfall
from bellbench_solvers.scheduling.solvers.alns.state import Mood, Search
from bellbench_solvers.search.rng import uniform


@kernel(inner=True)
def repair(links: Links, search: Search, mood: Mood) -> int:
    """Returns the work done."""
    count, work = _gather(links, search)
    mismatch_weight, noise_weight = (
        mood.mismatch * uniform(search.rng),
        mood.noise * uniform(search.rng),
    )
    candidates = search.candidates
    while count:
        best, least, position = NONE, np.inf, 0
        work += count
        while position < count:
            end, other = candidates[position].end, candidates[position].other
            is_taken = links.ends[end].mate != NONE or links.ends[other].mate != NONE
            if is_taken or shortfall(links, end, other) > 0:
                count -= 1
                candidates[position] = candidates[count]
                continue
            score = drive(links, end, other) + mismatch_weight * mismatch(links, end, other)
            score += noise_weight * candidates[position].noise
            if score < least:
                best, least = position, score
            position += 1
        if best != NONE:
            link(links, candidates[best].end, candidates[best].other)
            count -= 1
            candidates[best] = candidates[count]
    return work


@kernel(inner=True)
def _gather(links: Links, search: Search) -> tuple[int, int]:
    """Lists the links that have come within reach, since an end was freed or its window has widened."""
    bounds, changed, count, work = links.windows.bounds, links.windows.changed, 0, 0
    for end in links.relinked[1 : links.relinked[0] + 1]:
        if links.ends[end].mate == NONE:
            count, work = _gather_for(links, search, end, count), work + 1
    for number in changed[1 : changed[0] + 1]:
        if number < len(links.ends) and bounds[number].value < bounds[number].kept_value:
            for side in range(1 if links.patience == FOREVER else 2):
                end = number ^ side
                if links.ends[end].mate == NONE and not links.ends[end].relinked:
                    count, work = _gather_for(links, search, end, count), work + 1
    return count, work * links.open[0, 0] // 4


@kernel(inner=True)
def _gather_for(links: Links, search: Search, end: int, count: int) -> int:
    bounds, ends, side = links.windows.bounds, links.ends, 1 - (end & 1)
    listed_by_other = side == 0 or not ends[end].relinked
    drives = links.drives[ends[end].place] if side else links.drives[:, ends[end].place]
    ready = bounds[end].value + ends[end].span
    for position in range(1, links.open[side, 0] + 1):
        other = links.open[side, position]
        # Most pairs fail this first half of `shortfall`, and the search spends most of its time on it.
        if ready + drives[ends[other].place] + ends[other].span + bounds[other].value > 0:
            continue
        if other == end ^ 1 or (listed_by_other and ends[other].relinked) or count == len(search.candidates):
            continue
        candidate = search.candidates[count]
        candidate.end, candidate.other, candidate.noise = end, other, uniform(search.rng)
        count += links.patience == FOREVER or shortfall(links, end, other) <= 0
    return count
