"""A first solution, by the greedy of Fügenschuh and Martin (Table 2).

Every trip begins on a bus of its own. The greedy makes the link of the lowest score, propagates the windows,
and repeats until no link is possible. The score is the empty drive (greedy_1), or that plus the `mismatch` of
the two windows (greedy_2). Each tail remembers its best head, and only the trips whose windows a link has
changed are scored again. Trips that lack a road from or to the depot are linked first.

Propagation cannot count schools, so under max_schools_moved `fix_bells` first chooses those that do not move.
"""

from typing import NamedTuple

import numpy as np

from bellbench_solvers.core.arrays import NONE, Ints, Mask, Records
from bellbench_solvers.core.kernels import kernel
from bellbench_solvers.scheduling.algorithms.data import UNBOUNDED, ProblemData
from bellbench_solvers.scheduling.algorithms.links import (
    Links,
    commit_or_rollback,
    depot_roads,
    drive,
    link,
    mismatch,
    window_violation,
)
from bellbench_solvers.scheduling.algorithms.propagation import Windows, limits, restrict

_NO_SCORE = 2**62
_UNKNOWN = -2
_CHOICE = np.dtype([("score", "i8"), ("head", "i8")])


class Candidates(NamedTuple):
    """Each tail's best head. Where that is unknown, the score is still a lower bound on its best."""

    choices: Records
    refused: Mask  # windows only narrow here, so a refusal is final
    mismatch_weight: int


def new_candidates(trips: int, by_windows: bool) -> Candidates:
    choices = np.zeros(trips, dtype=_CHOICE)
    choices["head"] = _UNKNOWN
    return Candidates(choices, np.eye(trips, dtype=bool), int(by_windows))


@kernel
def construct(links: Links, candidates: Candidates, steps: int) -> bool:
    """Takes up to `steps` steps, and says whether no link is left to make."""
    for _ in range(steps):
        tail = _best_tail(links, candidates)
        if tail == NONE:
            return True
        choice = candidates.choices[tail // 2]
        head = choice.head
        if head == _UNKNOWN:
            _choose_head(links, candidates, tail)
        elif links.ends[head].mate == NONE and link(links, tail, head):
            _rescore(links, candidates)
            commit_or_rollback(links, True)
        else:
            candidates.refused[tail // 2, head // 2], choice.head = True, _UNKNOWN
    return False


@kernel(inner=True)
def _best_tail(links: Links, candidates: Candidates) -> int:
    best, best_score = NONE, _NO_SCORE
    for trip in range(len(candidates.choices)):
        if candidates.choices[trip].score < best_score and links.ends[2 * trip].mate == NONE:
            best, best_score = 2 * trip, candidates.choices[trip].score
    return best


@kernel(inner=True)
def _score(links: Links, candidates: Candidates, tail: int, head: int) -> int:
    if window_violation(links, tail, head) > 0 or candidates.refused[tail // 2, head // 2]:
        return _NO_SCORE
    score = drive(links, tail, head) + candidates.mismatch_weight * mismatch(links, tail, head)
    return score + UNBOUNDED * depot_roads(links, tail, head)


@kernel(inner=True)
def _choose_head(links: Links, candidates: Candidates, tail: int) -> None:
    choice = candidates.choices[tail // 2]
    choice.score = _NO_SCORE
    for head in range(1, len(links.ends), 2):
        score = _score(links, candidates, tail, head) if links.ends[head].mate == NONE else _NO_SCORE
        if score < choice.score:
            choice.score, choice.head = score, head


@kernel(inner=True)
def _rescore(links: Links, candidates: Candidates) -> None:
    """Looks again at the open ends of all trips whose windows have changed."""
    bounds, changed = links.windows.bounds, links.windows.changed
    for number in changed[1 : changed[0] + 1]:
        tail, head = number & ~1, number | 1
        if number >= len(links.ends) or (number == head and bounds[tail].changed):
            continue
        if links.ends[tail].mate == NONE:
            _choose_head(links, candidates, tail)
        if links.ends[head].mate == NONE:
            _offer_head(links, candidates, head)


@kernel(inner=True)
def _offer_head(links: Links, candidates: Candidates, head: int) -> None:
    for tail in links.open[0, 1 : links.open[0, 0] + 1]:
        choice, score = candidates.choices[tail // 2], _score(links, candidates, tail, head)
        if score < choice.score:
            choice.score, choice.head = score, head
        elif choice.head == head and score > choice.score:
            choice.head = _UNKNOWN


def fix_bells(data: ProblemData, windows: Windows, times: Ints) -> None:
    """Fixes as many schools as must not move at today's bell, out of those that have it in `times`."""
    schools = _by_gain_from_moving(data, windows)
    unmoved = schools[times[schools] == data.today[schools]]
    for school in unmoved[: max(0, len(schools) - data.max_moved)].tolist():
        restrict(windows, school, int(times[school]), int(times[school]))


def _by_gain_from_moving(data: ProblemData, windows: Windows) -> Ints:
    """The schools, those last that may gain most by moving: a wide window, and many trips of their own."""
    precedences, (earliest, latest) = data.precedences, limits(windows)
    to_school = precedences.second >= data.trips
    trips, schools = precedences.first[to_school], precedences.second[to_school]
    degree = np.bincount(np.concatenate([precedences.first, precedences.second]), minlength=data.nodes)
    freed = np.bincount(schools, weights=1 / degree[trips] ** 2, minlength=data.nodes)
    return data.schools[np.argsort((freed * (latest - earliest))[data.schools], kind="stable")]
