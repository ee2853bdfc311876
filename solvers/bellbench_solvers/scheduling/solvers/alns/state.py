"""What the search works on, and the edits that force a link or a bell on it.

A solution is a set of `Links` with its propagated windows, not a timetable: times stay open as far as the
links allow. `State` adds the neighbour lists and the scratch arrays. Where the windows forbid a link or a
time, `force_link` and `force_time` follow the causes of the bound in the way and undo links until it gives.
So every state is feasible, and only the number of buses varies.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bellbench_solvers.core.arrays import NONE, Ints, Records, ints
from bellbench_solvers.core.kernels import kernel
from bellbench_solvers.scheduling.algorithms.data import ProblemData
from bellbench_solvers.scheduling.algorithms.links import Links, lag, link, unlink, window_violation
from bellbench_solvers.scheduling.algorithms.propagation import (
    LINK_EDGES,
    NO_CAUSE,
    Stack,
    new_stack,
    restrict,
)
from bellbench_solvers.search.rng import Rng, new_rng, uniform

_MAX_NEIGHBOURS = 48
_MAX_CANDIDATES = 1024
_CANDIDATE = np.dtype([("end", "i8"), ("other", "i8"), ("noise", "f8")])
_MAX_UNLINKS = 12
_MAX_CHAIN = 60  # causes can form a cycle


class State(NamedTuple):
    rng: Rng
    neighbours: Ints  # for each end, a stack of those that suit it best, the best first
    today: Ints  # each node's time
    candidates: Records  # the links that a repair may make
    queue: Stack  # of the breadth-first search for an augmenting path
    parents: Ints  # for each end that this search has reached, the end that would be linked to it


class Penalties(NamedTuple):
    """What the search charges besides empty driving, all in minutes."""

    bus: float
    mismatch: float  # the most that a repair charges for a minute by which two windows do not fit
    noise: float  # the most that it adds to a link's score


class BestSolution(NamedTuple):
    """Its `objective`, and copies of the bounds' values and the ends' mates."""

    objective: Ints
    values: Ints
    mates: Ints


def new_state(
    data: ProblemData, earliest: Ints, latest: Ints, seed: int, has_time: Callable[[], float]
) -> State:
    ends = 2 * data.trips
    neighbours = np.zeros((ends, _MAX_NEIGHBOURS + 1), dtype=np.int64)
    for end in range(ends):
        if has_time():
            nearest = _neighbours(data, earliest, latest, end)
            neighbours[end, 0], neighbours[end, 1 : len(nearest) + 1] = len(nearest), nearest
    candidates = np.zeros(_MAX_CANDIDATES, dtype=_CANDIDATE)
    return State(new_rng(seed), neighbours, data.today, candidates, new_stack(ends), new_stack(ends))


def new_best_solution(links: Links) -> BestSolution:
    values, mates = links.windows.bounds["value"].copy(), links.ends["mate"].copy()
    return BestSolution(ints(objective(links)), values, mates)


@kernel
def objective(links: Links) -> tuple[int, int, int]:
    """Depot legs without a road, buses and minutes."""
    return links.stranded[0], links.open[0, 0], links.minutes[0]


def _neighbours(data: ProblemData, earliest: Ints, latest: Ints, end: int) -> Ints:
    """The ends that this one may be linked to with the least empty driving and standing."""
    trips, own = np.arange(data.trips), ints(end // 2)
    tails, heads = (trips, own) if end & 1 else (own, trips)
    drives = data.drive(tails, heads)
    lags = data.duration[tails] + drives + data.min_idle
    longest, shortest = latest[heads] - earliest[tails] - lags, earliest[heads] - latest[tails] - lags
    others = np.flatnonzero((longest >= 0) & (shortest <= data.max_slack) & (trips != own))
    distance = (4 * drives + abs(longest + shortest))[others]
    # Distance and trip are sorted as one number.
    return 2 * (np.sort(distance * data.trips + others)[:_MAX_NEIGHBOURS] % data.trips) + 1 - end % 2


@kernel(inner=True)
def force_time(links: Links, rng: Rng, node: int, time: int) -> bool:
    """Restricts a node to a time, unless more than links keep it from there."""
    for number, value in ((2 * node, time), (2 * node + 1, -time)):
        while links.windows.bounds[number].value > value:
            if not _unlink_cause(links, rng, number):
                return False
    return restrict(links.windows, node, time, time)


@kernel(inner=True)
def force_link(links: Links, rng: Rng, end: int, other: int) -> bool:
    """Mates an open end with any other, whose own mate it ejects."""
    unlink(links, other)
    bounds = links.windows.bounds
    for _ in range(_MAX_UNLINKS):
        if window_violation(links, end, other) <= 0:
            return link(links, end, other)
        # If the bus is in time, it is max_idle that fails, and the opposite bounds are in the way.
        side = int(bounds[end].value + lag(links, end, other) + bounds[other].value <= 0)
        first, second = (end, other) if uniform(rng) < 0.5 else (other, end)
        if not (_unlink_cause(links, rng, first ^ side) or _unlink_cause(links, rng, second ^ side)):
            break
    return False


@kernel(inner=True)
def _unlink_cause(links: Links, rng: Rng, number: int) -> bool:
    """Undoes a random link on the chain of causes behind a bound, if there is any."""
    bounds, chosen, seen = links.windows.bounds, NONE, 0
    for _ in range(_MAX_CHAIN):
        cause = bounds[number].cause
        if cause == NO_CAUSE:
            break
        for slot in range(LINK_EDGES):
            if links.windows.edges[bounds[cause].first_edge + slot].target == number:
                seen += 1
                if uniform(rng) * seen < 1:
                    chosen = cause ^ slot
        number = cause
    if chosen != NONE:
        unlink(links, chosen)
    return chosen != NONE
