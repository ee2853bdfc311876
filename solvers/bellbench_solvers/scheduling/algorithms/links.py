"""Links between trips, made and undone with their effect on the windows.

End 2t is the tail of trip t, where its bus goes on, and end 2t + 1 is its head, where its bus comes from. The
links are a matching of tails with heads. An end without a mate is open, and each bus has one open tail and
one open head. An end has the number of the bound that matters to it in `propagation`: a link is easier the
earlier its tail and the later its head can be, so both want a low value.

The windows are always propagated for the present links, so a timetable for them always exists. Changes are
tentative until `commit_or_rollback`.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bellbench_solvers.core.arrays import NONE, Ints, Records, ints
from bellbench_solvers.core.kernels import kernel
from bellbench_solvers.scheduling.algorithms.data import ProblemData, Solution
from bellbench_solvers.scheduling.algorithms.propagation import (
    NO_GAP,
    Stack,
    Windows,
    commit_or_rollback_windows,
    loosen,
    new_stack,
    propagate_or_undo,
    push,
    repropagate,
    tighten,
)

END = np.dtype(
    [
        ("mate", "i8"),
        ("committed_mate", "i8"),
        ("place", "i4"),  # a tail's row in the drives, or a head's column
        ("span", "i4"),  # a tail's duration, or a head's min_idle
        ("position", "i4"),  # among the open ends of its kind
        ("relinked", "?"),  # since the last commit
        ("no_depot_road", "i1"),  # 1 if the end strands its bus while it is open
        ("depot_leg", "i8"),
    ],
    align=True,
)


class Links(NamedTuple):
    windows: Windows
    ends: Records
    drives: NDArray[np.int32]
    open: Ints  # a stack of the tails without a link, and one of the heads
    relinked: Stack
    minutes: Ints  # one cell: the empty driving, depot legs included
    stranded: Ints  # one cell: the open ends that have no road from or to the depot
    max_slack: int


def new_links(data: ProblemData, windows: Windows) -> Links:
    """A bus for every trip. The windows are taken over, and change with the links."""
    trips, ends = data.trips, np.zeros(2 * data.trips, dtype=END)
    tails, heads = ends[0::2], ends[1::2]
    ends["mate"] = ends["committed_mate"] = NONE
    tails["place"], tails["span"], tails["depot_leg"] = data.destination, data.duration, data.pull_in
    heads["place"], heads["span"], heads["depot_leg"] = data.origin, data.min_idle, data.pull_out
    tails["no_depot_road"], heads["no_depot_road"] = data.no_pull_in, data.no_pull_out
    tails["position"] = heads["position"] = np.arange(1, trips + 1)
    open_ends = np.array([[trips, *range(side, 2 * trips, 2)] for side in (0, 1)], dtype=np.int64)
    minutes, stranded = ints([ends["depot_leg"].sum()]), ints([ends["no_depot_road"].sum()])
    relinked = new_stack(2 * trips)
    return Links(windows, ends, data.drives, open_ends, relinked, minutes, stranded, data.max_slack)


def solution_of(values: Ints, mates: Ints) -> Solution:
    """From the bounds' values and the ends' mates, with everything as early as it can be."""
    return Solution(values[0::2].copy(), mates[0::2] // 2)


@kernel(inner=True)
def drive(links: Links, end: int, other: int) -> int:
    here, there = links.ends[end].place, links.ends[other].place
    return links.drives[there, here] if end & 1 else links.drives[here, there]


@kernel(inner=True)
def lag(links: Links, end: int, other: int) -> int:
    return links.ends[end].span + drive(links, end, other) + links.ends[other].span


@kernel(inner=True)
def window_violation(links: Links, end: int, other: int) -> int:
    """By how many minutes the two windows miss a link. Even at 0 or less, propagation may refuse it."""
    bounds, min_lag = links.windows.bounds, lag(links, end, other)
    too_soon = bounds[end].value + min_lag + bounds[other].value
    return max(too_soon, bounds[end ^ 1].value - min_lag - links.max_slack + bounds[other ^ 1].value)


@kernel(inner=True)
def mismatch(links: Links, end: int, other: int) -> int:
    """How far a link is from mapping one window onto the other: (16) and (17) of Fügenschuh and Martin."""
    bounds, min_lag = links.windows.bounds, lag(links, end, other)
    forwards = bounds[end].value + min_lag - bounds[other ^ 1].value
    return abs(forwards) + abs(bounds[other].value + min_lag - bounds[end ^ 1].value)


@kernel(inner=True)
def depot_roads(links: Links, end: int, other: int) -> int:
    """How many of two ends could stay open. The fewer, the more their link is needed."""
    return 2 - links.ends[end].no_depot_road - links.ends[other].no_depot_road


@kernel(inner=True)
def far_end(links: Links, end: int) -> int:
    """The other open end of an open end's bus."""
    while links.ends[end ^ 1].mate != NONE:
        end = links.ends[end ^ 1].mate
    return end ^ 1


@kernel
def link(links: Links, end: int, other: int) -> bool:
    """Mates two open ends, if some timetable allows it."""
    if _closes_cycle(links, end, other):
        return False
    windows, possible = links.windows, True
    _attach(links, end, other)
    for number in (end, other):
        for slot in range(2):
            source = windows.bounds[number ^ slot]
            edge = windows.edges[source.first_edge + slot]
            possible = possible and tighten(windows, edge.target, source.value + edge.gap, number ^ slot)
    if propagate_or_undo(windows, possible):
        return True
    _detach(links, end)
    return False


@kernel(inner=True)
def unlink(links: Links, end: int) -> None:
    """Frees an end and its mate, if it has one, and widens the windows again."""
    other = links.ends[end].mate
    if other == NONE:
        return
    _detach(links, end)
    bounds = links.windows.bounds
    for cause, raised in ((end, other ^ 1), (other, end ^ 1), (end ^ 1, other), (other ^ 1, end)):
        if bounds[raised].cause == cause:
            loosen(links.windows, raised)
    repropagate(links.windows)


@kernel
def commit_or_rollback(links: Links, keep: bool) -> None:
    """Keeps all changes to links and windows since the last call, or takes them back."""
    ends, relinked = links.ends, links.relinked[1 : links.relinked[0] + 1]
    if not keep:
        for end in relinked:
            if ends[end].mate != NONE and ends[end].mate != ends[end].committed_mate:
                _detach(links, end)
        for end in relinked:
            if ends[end].mate != ends[end].committed_mate:
                _attach(links, end, ends[end].committed_mate)
    for end in relinked:
        ends[end].committed_mate, ends[end].relinked = ends[end].mate, False
    links.relinked[0] = 0
    commit_or_rollback_windows(links.windows, keep)


@kernel(inner=True)
def _closes_cycle(links: Links, end: int, other: int) -> bool:
    """Propagation refuses any other cycle of links, but not one of trips that take no time."""
    return other == end ^ 1 or (lag(links, end, other) == 0 and far_end(links, other) == end)


@kernel(inner=True)
def _attach(links: Links, end: int, other: int) -> None:
    """Mates two ends and gives their bounds the link's edges, without propagating."""
    min_lag = lag(links, end, other)
    links.minutes[0] += drive(links, end, other)
    for own, mate in ((end, other), (other, end)):
        record, stack = links.ends[own], links.open[own & 1]
        last = stack[stack[0]]
        stack[record.position], links.ends[last].position = last, record.position
        stack[0] -= 1
        links.minutes[0] -= record.depot_leg
        links.stranded[0] -= record.no_depot_road
        _set_mate(links, own, mate)
        # A bound's edge 0 keeps the least gap between two linked trips, and its edge 1 keeps max_idle.
        _set_edge(links.windows, own, 0, mate ^ 1, min_lag)
        _set_edge(links.windows, own ^ 1, 1, mate, -min_lag - links.max_slack)


@kernel(inner=True)
def _detach(links: Links, end: int) -> None:
    other = links.ends[end].mate
    links.minutes[0] -= drive(links, end, other)
    for own in (end, other):
        push(links.open[own & 1], own)
        links.ends[own].position = links.open[own & 1, 0]
        links.minutes[0] += links.ends[own].depot_leg
        links.stranded[0] += links.ends[own].no_depot_road
        _set_mate(links, own, NONE)
        _set_edge(links.windows, own, 0, own, NO_GAP)
        _set_edge(links.windows, own ^ 1, 1, own ^ 1, NO_GAP)


@kernel(inner=True)
def _set_mate(links: Links, end: int, mate: int) -> None:
    record = links.ends[end]
    record.mate = mate
    if not record.relinked:
        record.relinked = True
        push(links.relinked, end)


@kernel(inner=True)
def _set_edge(windows: Windows, source: int, slot: int, target: int, gap: int) -> None:
    edge = windows.edges[windows.bounds[source].first_edge + slot]
    edge.target, edge.gap = target, gap
