"""Time windows under propagation (Fügenschuh 2009, section 3.1), kept up as constraints come and go.

Bound 2v is node v's earliest time, and bound 2v + 1 is minus its latest. Every constraint is then an edge
that says "this bound is at least that one plus a gap", and tightening always means raising. An edge from a
to b has a mirror from b ^ 1 to a ^ 1. At the fixed point the earliest times are a timetable, as are the
latest.
"""

from typing import NamedTuple

import numpy as np

from bellbench_solvers.core.arrays import Ints, Records
from bellbench_solvers.core.kernels import kernel

Stack = Ints  # its first cell holds its length
NO_CAUSE = -1
NO_GAP = -1_000_000_000  # of an edge that is not in use
LINK_EDGES = 2  # the first edges of each bound are kept for links

BOUND = np.dtype(
    [
        ("value", "i8"),
        ("cause", "i8"),  # the bound that raised it last
        ("floor", "i4"),  # its value without any link
        ("loosest", "i4"),  # its value without any link or pin
        ("step", "i4"),
        ("first_edge", "i4"),
        ("end_edge", "i4"),
        ("value_before", "i4"),  # before the attempt under way
        ("cause_before", "i4"),
        ("kept_value", "i4"),  # when changes were last kept
        ("kept_cause", "i4"),
        ("kept_floor", "i4"),
        ("queued", "?"),
        ("attempted", "?"),
        ("changed", "?"),
    ],
    align=True,
)
EDGE = np.dtype([("target", "i8"), ("gap", "i8")])


class Windows(NamedTuple):
    bounds: Records
    edges: Records
    queue: Stack
    next_queue: Stack
    attempted: Stack
    changed: Stack
    loosened: Stack


def new_stack(capacity: int) -> Stack:
    return np.zeros(capacity + 1, dtype=np.int64)


@kernel(inner=True)
def push(stack: Stack, item: int) -> None:
    stack[0] += 1
    stack[stack[0]] = item


@kernel(inner=True)
def tighten(windows: Windows, number: int, value: int, cause: int) -> bool:
    """Raises a bound as part of an attempt, which `settle` ends. False if that empties its window."""
    bound = windows.bounds[number]
    if value <= bound.value:
        return True
    if not bound.attempted:
        bound.attempted, bound.value_before, bound.cause_before = True, bound.value, bound.cause
        push(windows.attempted, number)
    if not bound.queued:
        bound.queued = True
        push(windows.queue, number)
    bound.value = value if bound.step == 1 else value + (bound.loosest - value) % bound.step
    bound.cause = cause
    return bound.value + windows.bounds[number ^ 1].value <= 0


@kernel(inner=True)
def settle(windows: Windows, possible: bool) -> bool:
    """Propagates an attempt, and takes it back if it empties a window or is not `possible` to begin with."""
    possible = possible and propagate(windows) == NO_CAUSE
    for number in windows.attempted[1 : windows.attempted[0] + 1]:
        bound = windows.bounds[number]
        bound.attempted = bound.queued = False
        if possible:
            note_change(windows, number)
        else:
            bound.value, bound.cause = bound.value_before, bound.cause_before
    windows.attempted[0] = windows.queue[0] = 0
    return possible


@kernel
def propagate(windows: Windows) -> int:
    """Follows the queued bounds' edges to a fixed point. Returns a bound whose window is empty, if any."""
    bounds, queue, waiting = windows.bounds, windows.queue, windows.next_queue
    while queue[0]:
        for position in range(queue[0] + 1):
            waiting[position] = queue[position]
        queue[0] = 0
        for number in waiting[1 : waiting[0] + 1]:
            bound = bounds[number]
            bound.queued = False
            for index in range(bound.first_edge, bound.end_edge):
                edge = windows.edges[index]
                value = bound.value + edge.gap
                if value > bounds[edge.target].value and not tighten(windows, edge.target, value, number):
                    return edge.target
    return NO_CAUSE


@kernel(inner=True)
def loosen(windows: Windows, number: int) -> None:
    """Drops a bound, and all that it has raised, to their floors. `restore` raises them as far as is due."""
    bounds, loosened = windows.bounds, windows.loosened
    position = loosened[0]
    _drop(windows, number)
    while position < loosened[0]:
        position += 1
        cause = loosened[position]
        for index in range(bounds[cause].first_edge, bounds[cause].end_edge):
            if bounds[windows.edges[index].target].cause == cause:
                _drop(windows, windows.edges[index].target)


@kernel(inner=True)
def _drop(windows: Windows, number: int) -> None:
    bound = windows.bounds[number]
    bound.value, bound.cause = bound.floor, NO_CAUSE
    note_change(windows, number)
    push(windows.loosened, number)


@kernel(inner=True)
def restore(windows: Windows) -> None:
    bounds = windows.bounds
    for number in windows.loosened[1 : windows.loosened[0] + 1]:
        for index in range(bounds[number ^ 1].first_edge, bounds[number ^ 1].end_edge):
            mirror = windows.edges[index]
            value = bounds[mirror.target ^ 1].value + mirror.gap
            if value > bounds[number].value:
                tighten(windows, number, value, mirror.target ^ 1)
    windows.loosened[0] = 0
    settle(windows, True)


@kernel
def confine(windows: Windows, node: int, earliest: int, latest: int) -> bool:
    """Holds a node within given times until it is released, if the other windows allow that."""
    possible = tighten(windows, 2 * node, earliest, NO_CAUSE)
    if not settle(windows, possible and tighten(windows, 2 * node + 1, -latest, NO_CAUSE)):
        return False
    for number, floor in ((2 * node, earliest), (2 * node + 1, -latest)):
        windows.bounds[number].floor = floor
        note_change(windows, number)
    return True


@kernel(inner=True)
def release(windows: Windows, node: int) -> None:
    for number in range(2 * node, 2 * node + 2):
        windows.bounds[number].floor = windows.bounds[number].loosest
        loosen(windows, number)
    restore(windows)


@kernel(inner=True)
def note_change(windows: Windows, number: int) -> None:
    if not windows.bounds[number].changed:
        windows.bounds[number].changed = True
        push(windows.changed, number)


@kernel(inner=True)
def conclude(windows: Windows, keep: bool) -> None:
    """Keeps the changes since the last call, or takes them back."""
    for number in windows.changed[1 : windows.changed[0] + 1]:
        bound = windows.bounds[number]
        bound.changed = False
        if keep:
            bound.kept_value, bound.kept_cause, bound.kept_floor = bound.value, bound.cause, bound.floor
        else:
            bound.value, bound.cause, bound.floor = bound.kept_value, bound.kept_cause, bound.kept_floor
    windows.changed[0] = 0


@kernel(inner=True)
def refresh(windows: Windows) -> None:
    """Propagates from scratch. Slots can make bounds each other's cause, which `loosen` misses."""
    for number in range(len(windows.bounds)):
        _drop(windows, number)
    restore(windows)
