"""What the search's kernels work on, besides the links."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bellbench_solvers.core.arrays import Ints, Records
from bellbench_solvers.scheduling.algorithms.data import Network, ints
from bellbench_solvers.scheduling.algorithms.links import Links
from bellbench_solvers.scheduling.algorithms.windows import Stack, new_stack
from bellbench_solvers.search.rng import Rng, new_rng

_MAX_PARTNERS = 48
_MAX_CANDIDATES = 1024
_CANDIDATE = np.dtype([("end", "i8"), ("other", "i8"), ("noise", "f8")])


class Search(NamedTuple):
    rng: Rng
    partners: Ints  # for each end, a stack of those that suit it best, the best first
    today: Ints
    candidates: Records  # the links that a repair may make
    reached: Stack  # the ends that a search for an augmenting path could free
    takers: Ints  # for each end on the other side of that search, the one that would take it


class Mood(NamedTuple):
    """How the search judges, all in minutes of empty driving."""

    heat: float
    bus: float
    mismatch: float  # the most that a repair charges for a minute by which two windows do not fit
    noise: float  # the most that it adds to a link's score


class Best(NamedTuple):
    rank: Ints
    values: Ints
    mates: Ints


def new_search(
    network: Network, earliest: Ints, latest: Ints, seed: int, has_time: Callable[[], float]
) -> Search:
    ends = 2 * network.trips
    partners = np.zeros((ends, _MAX_PARTNERS + 1), dtype=np.int64)
    for end in range(ends):
        if has_time():
            nearest = _partners(network, earliest, latest, end)
            partners[end, 0], partners[end, 1 : len(nearest) + 1] = len(nearest), nearest
    candidates = np.zeros(_MAX_CANDIDATES, dtype=_CANDIDATE)
    return Search(new_rng(seed), partners, network.today, candidates, new_stack(ends), new_stack(ends))


def new_best(links: Links) -> Best:
    rank = ints([links.open[0, 0], links.minutes[0]])
    return Best(rank, links.windows.bounds["value"].copy(), links.ends["mate"].copy())


def _partners(network: Network, earliest: Ints, latest: Ints, end: int) -> Ints:
    """The ends that this one may be linked to with the least empty driving and standing."""
    trips, own = np.arange(network.trips), ints(end // 2)
    tails, heads = (trips, own) if end & 1 else (own, trips)
    drives = network.drive(tails, heads)
    lags = network.duration[tails] + drives + network.min_idle
    longest, shortest = latest[heads] - earliest[tails] - lags, earliest[heads] - latest[tails] - lags
    others = np.flatnonzero((longest >= 0) & (shortest <= network.patience) & (trips != own))
    remoteness = (4 * drives + abs(longest + shortest))[others]
    return 2 * (np.sort(remoteness * network.trips + others)[:_MAX_PARTNERS] % network.trips) + 1 - end % 2
