"""Puts work with fixed times on the fewest buses, and of those with the least empty driving.

This is Model 3 of Wang, Shafahi and Haghani, as a flow. A bus that has become free at a school waits in that
school's queue, so there is an arc for each school and piece of work, not for each pair of pieces.
"""

from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from bellbench_solvers.core.arrays import Floats, Ints
from bellbench_solvers.core.chains import chains_of
from bellbench_solvers.routing.algorithms.data import SLACK, District

_COST_PER_SECOND = 10_000
_MAX_COST = 1e11  # keeps the flow's integers from overflowing, whatever the drives


class Piece(NamedTuple):
    """Work that a bus begins and ends empty: a trip, or several with mixed loads."""

    first: int  # nodes
    last: int
    begins: float
    ends: float


class _Links(NamedTuple):
    """A bus that is free once piece `after` has ended can drive on to piece `before`."""

    after: Ints
    before: Ints
    seconds: Floats  # of empty driving, less the depot legs saved


def match(district: District, pieces: Sequence[Piece]) -> list[list[int]]:
    """Each bus's pieces in order, as positions in `pieces`."""
    if not pieces:
        return []
    first, last, begins, ends = (np.array(column) for column in zip(*pieces, strict=True))
    begins, ends = _without_ties(begins.astype(float), ends.astype(float))
    by_end = np.argsort(ends, kind="stable")
    queues = [by_end[last[by_end] == school] for school in np.unique(last)]
    each = [_links(district, queue, last[queue[0]], first, begins, ends) for queue in queues]
    links = _Links(*(np.concatenate(column) for column in zip(*each, strict=True)))
    used = _cheapest_largest_flow(len(pieces), queues, links)
    return chains_of(range(len(pieces)), _successors(queues, links.after[used], links.before[used]))


def _without_ties(begins: Floats, ends: Floats) -> tuple[Floats, Floats]:
    """Gives pieces that take no time an order, or they could follow each other in a circle with no bus."""
    instant = ends - begins <= 2 * SLACK
    step = SLACK / (instant.sum() + 2)
    begins = begins + np.where(instant, instant.cumsum() * step, SLACK)
    return begins, np.maximum(ends, begins + step / 2)


def _links(district: District, queue: Ints, school: int, first: Ints, begins: Floats, ends: Floats) -> _Links:
    drives = district.drive(school, first)
    free_in_time = np.searchsorted(ends[queue], begins - drives, side="right")
    before = np.flatnonzero(free_in_time)
    seconds = drives[before] - district.pull_in[school] - district.pull_out[first[before]]
    return _Links(queue[free_in_time[before] - 1], before, seconds)


def _cheapest_largest_flow(count: int, queues: list[Ints], links: _Links) -> Ints:
    """The links used. Node i is the end of piece i, and node count + i its beginning."""
    flow = SimpleMinCostFlow()
    scale = min(_COST_PER_SECOND, _MAX_COST / np.abs(links.seconds).max(initial=1.0))
    costs = np.rint(links.seconds * scale).astype(np.int64)
    arcs = flow.add_arcs_with_capacity_and_unit_cost(
        links.after, count + links.before, np.ones_like(costs), costs
    )
    for queue in queues:
        free = np.zeros_like(queue[1:])
        flow.add_arcs_with_capacity_and_unit_cost(queue[:-1], queue[1:], free + count, free)
    flow.set_nodes_supplies(np.arange(2 * count), np.repeat([1, -1], count))
    status = flow.solve_max_flow_with_min_cost()
    if status != flow.OPTIMAL:
        raise RuntimeError(f"matching trips to buses ended as {status}")
    return np.flatnonzero(flow.flows(arcs))


def _successors(queues: list[Ints], after: Ints, before: Ints) -> dict[int, int]:
    """The bus that has waited longest takes the next piece."""
    wanted: dict[int, list[int]] = {}
    for free, piece in zip(after.tolist(), before.tolist(), strict=True):
        wanted.setdefault(free, []).append(piece)
    successors = {}
    for queue in queues:
        waiting: deque[int] = deque()
        for free in queue.tolist():
            waiting.append(free)
            for piece in wanted.get(free, ()):
                successors[waiting.popleft()] = piece
    return successors
