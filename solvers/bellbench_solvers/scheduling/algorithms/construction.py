"""The greedy of Fügenschuh and Martin, Table 2: make the link of the best score, propagate, and repeat."""

from typing import NamedTuple

import numpy as np

from bellbench_solvers.core.arrays import Mask, Records
from bellbench_solvers.core.kernels import kernel
from bellbench_solvers.scheduling.algorithms.data import NONE
from bellbench_solvers.scheduling.algorithms.links import (
    Links,
    conclude_links,
    drive,
    link,
    mismatch,
    shortfall,
)

_NO_SCORE = 2**62
_UNKNOWN = -2
_CHOICE = np.dtype([("score", "i8"), ("head", "i8")])


class Greed(NamedTuple):
    """Each tail's best head. Where that is unknown, the score is still a lower bound on its best."""

    choices: Records
    refused: Mask  # windows only narrow here, so a refusal is final
    mismatch_weight: int


def new_greed(trips: int, by_windows: bool) -> Greed:
    choices = np.zeros(trips, dtype=_CHOICE)
    choices["head"] = _UNKNOWN
    return Greed(choices, np.eye(trips, dtype=bool), int(by_windows))


@kernel
def construct(links: Links, greed: Greed, steps: int) -> bool:
    """Takes up to `steps` steps, and says whether no link is left to make."""
    for _ in range(steps):
        tail = _best_tail(links, greed)
        if tail == NONE:
            return True
        choice = greed.choices[tail // 2]
        head = choice.head
        if head == _UNKNOWN:
            _choose_head(links, greed, tail)
        elif links.ends[head].mate == NONE and link(links, tail, head):
            _rescore(links, greed)
            conclude_links(links, True)
        else:
            greed.refused[tail // 2, head // 2], choice.head = True, _UNKNOWN
    return False


@kernel(inner=True)
def _best_tail(links: Links, greed: Greed) -> int:
    best, least = NONE, _NO_SCORE
    for trip in range(len(greed.choices)):
        if greed.choices[trip].score < least and links.ends[2 * trip].mate == NONE:
            best, least = 2 * trip, greed.choices[trip].score
    return best


@kernel(inner=True)
def _score(links: Links, greed: Greed, tail: int, head: int) -> int:
    if shortfall(links, tail, head) > 0 or greed.refused[tail // 2, head // 2]:
        return _NO_SCORE
    return drive(links, tail, head) + greed.mismatch_weight * mismatch(links, tail, head)


@kernel(inner=True)
def _choose_head(links: Links, greed: Greed, tail: int) -> None:
    choice = greed.choices[tail // 2]
    choice.score = _NO_SCORE
    for head in range(1, len(links.ends), 2):
        score = _score(links, greed, tail, head) if links.ends[head].mate == NONE else _NO_SCORE
        if score < choice.score:
            choice.score, choice.head = score, head


@kernel(inner=True)
def _rescore(links: Links, greed: Greed) -> None:
    """Looks again at the open ends of all trips whose windows have changed."""
    bounds, changed = links.windows.bounds, links.windows.changed
    for number in changed[1 : changed[0] + 1]:
        tail, head = number & ~1, number | 1
        if number >= len(links.ends) or (number == head and bounds[tail].changed):
            continue
        if links.ends[tail].mate == NONE:
            _choose_head(links, greed, tail)
        if links.ends[head].mate == NONE:
            _offer_head(links, greed, head)


@kernel(inner=True)
def _offer_head(links: Links, greed: Greed, head: int) -> None:
    for tail in links.open[0, 1 : links.open[0, 0] + 1]:
        choice, score = greed.choices[tail // 2], _score(links, greed, tail, head)
        if score < choice.score:
            choice.score, choice.head = score, head
        elif choice.head == head and score > choice.score:
            choice.head = _UNKNOWN
