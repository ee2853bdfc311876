"""Time windows under bounds propagation (Fügenschuh 2009, section 3.1), kept up as links come and go.

Bound 2v is node v's earliest time, and bound 2v + 1 is minus its latest. Every constraint is then an edge
that says "this bound is at least that one plus a gap", and tightening always means raising. An edge from a to
b has a mirror from b ^ 1 to a ^ 1. Propagation is a longest-path search in the manner of Bellman and Ford
that rounds bells up to their slots. At its fixed point the earliest times are a timetable, as are the latest.

Each bound remembers its cause, the bound that raised it last. When a constraint goes, only the bounds that it
had raised are reset and propagated again. The causes also explain an empty window to the user.

There are two levels of undoing. The `trail` takes back one propagation that fails, and `changed` takes back
everything since the last commit.
"""

from typing import NamedTuple

import numpy as np

from bellbench_solvers.core.arrays import Ints, Records
from bellbench_solvers.core.kernels import kernel
from bellbench_solvers.core.run import Infeasible
from bellbench_solvers.scheduling.algorithms.data import ProblemData
from bellbench_solvers.scheduling.model.minutes import clock

Stack = Ints  # its first cell holds its length
NO_CAUSE = -1
NO_GAP = -1_000_000_000  # of an edge that is not in use
LINK_EDGES = 2  # the first edges of each bound are kept for links
BOUND = np.dtype(
    [
        ("value", "i8"),
        ("cause", "i8"),  # the bound that raised it last
        ("floor", "i4"),  # its value without any link
        ("initial", "i4"),  # its value without any link or restriction
        ("step", "i4"),  # a school's bell_slot, or 1
        ("first_edge", "i4"),
        ("end_edge", "i4"),
        ("value_before", "i4"),  # before it went on the trail
        ("cause_before", "i4"),
        ("committed_value", "i4"),  # at the last commit
        ("committed_cause", "i4"),
        ("committed_floor", "i4"),
        ("queued", "?"),
        ("on_trail", "?"),
        ("changed", "?"),
    ],
    align=True,
)
EDGE = np.dtype([("target", "i8"), ("gap", "i8")])
_MAX_CHAIN_SHOWN = 30


class Windows(NamedTuple):
    bounds: Records
    edges: Records
    queue: Stack
    next_queue: Stack
    trail: Stack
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
    """Raises a bound, on the trail, for `propagate_or_undo` to follow. False if that empties its window."""
    bound = windows.bounds[number]
    if value <= bound.value:
        return True
    if not bound.on_trail:
        bound.on_trail, bound.value_before, bound.cause_before = True, bound.value, bound.cause
        push(windows.trail, number)
    if not bound.queued:
        bound.queued = True
        push(windows.queue, number)
    bound.value = value if bound.step == 1 else value + (bound.initial - value) % bound.step
    bound.cause = cause
    return bound.value + windows.bounds[number ^ 1].value <= 0


@kernel(inner=True)
def propagate_or_undo(windows: Windows, possible: bool) -> bool:
    """Propagates what is on the trail, and undoes it if a window empties or it is not `possible` anyway."""
    possible = possible and propagate(windows) == NO_CAUSE
    for number in windows.trail[1 : windows.trail[0] + 1]:
        bound = windows.bounds[number]
        bound.on_trail = bound.queued = False
        if possible:
            note_change(windows, number)
        else:
            bound.value, bound.cause = bound.value_before, bound.cause_before
    windows.trail[0] = windows.queue[0] = 0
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
    """Drops a bound, and all that it has raised, to their floors. `repropagate` has to follow."""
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
def repropagate(windows: Windows) -> None:
    """Raises each loosened bound as far as the edges into it require, which are the mirrors of others."""
    bounds = windows.bounds
    for number in windows.loosened[1 : windows.loosened[0] + 1]:
        for index in range(bounds[number ^ 1].first_edge, bounds[number ^ 1].end_edge):
            mirror = windows.edges[index]
            value = bounds[mirror.target ^ 1].value + mirror.gap
            if value > bounds[number].value:
                tighten(windows, number, value, mirror.target ^ 1)
    windows.loosened[0] = 0
    propagate_or_undo(windows, True)


@kernel
def restrict(windows: Windows, node: int, earliest: int, latest: int) -> bool:
    """Holds a node within given times until it is released, if the other windows allow that."""
    possible = tighten(windows, 2 * node, earliest, NO_CAUSE)
    if not propagate_or_undo(windows, possible and tighten(windows, 2 * node + 1, -latest, NO_CAUSE)):
        return False
    for number, floor in ((2 * node, earliest), (2 * node + 1, -latest)):
        windows.bounds[number].floor = floor
        note_change(windows, number)
    return True


@kernel(inner=True)
def release(windows: Windows, node: int) -> None:
    """Undoes `restrict`."""
    for number in range(2 * node, 2 * node + 2):
        windows.bounds[number].floor = windows.bounds[number].initial
        loosen(windows, number)
    repropagate(windows)


@kernel(inner=True)
def note_change(windows: Windows, number: int) -> None:
    if not windows.bounds[number].changed:
        windows.bounds[number].changed = True
        push(windows.changed, number)


@kernel
def commit_or_rollback_windows(windows: Windows, keep: bool) -> None:
    """Keeps the changes since the last call, or takes them back."""
    for number in windows.changed[1 : windows.changed[0] + 1]:
        bound = windows.bounds[number]
        bound.changed = False
        if keep:
            bound.committed_value, bound.committed_cause = bound.value, bound.cause
            bound.committed_floor = bound.floor
        else:
            bound.value, bound.cause = bound.committed_value, bound.committed_cause
            bound.floor = bound.committed_floor
    windows.changed[0] = 0


@kernel(inner=True)
def propagate_from_scratch(windows: Windows) -> None:
    """Propagates from scratch. Slots can make bounds each other's cause, which `loosen` misses."""
    for number in range(len(windows.bounds)):
        _drop(windows, number)
    repropagate(windows)


def propagated_windows(data: ProblemData) -> Windows:
    """The windows that school trips and transfers leave. Raises Infeasible if one is empty."""
    count = 2 * data.nodes
    bounds = np.zeros(count, dtype=BOUND)
    bounds["value"] = bounds["initial"] = np.column_stack([data.earliest, -data.latest]).ravel()
    bounds["step"] = np.repeat(data.step, 2)
    bounds["cause"] = NO_CAUSE
    windows = Windows(bounds, _edges(data, bounds), *(new_stack(count) for _ in range(5)))
    bounds["queued"], windows.queue[0], windows.queue[1:] = True, count, np.arange(count)
    if (emptied := propagate(windows)) != NO_CAUSE:
        raise Infeasible(_conflict(data, bounds, emptied))
    for field in ("floor", "initial", "committed_value", "committed_floor"):
        bounds[field] = bounds["value"]
    bounds["cause"] = bounds["committed_cause"] = NO_CAUSE
    bounds["on_trail"], windows.trail[0] = False, 0
    return windows


def copy_of(windows: Windows) -> Windows:
    return Windows(*(array.copy() for array in windows))


def limits(windows: Windows) -> tuple[Ints, Ints]:
    """Each node's earliest and latest time."""
    values = windows.bounds["value"].copy()
    return values[0::2], -values[1::2]


def _edges(data: ProblemData, bounds: Records) -> Records:
    """Four edges for each precedence, after each bound's edges for links. Tells bounds where theirs are."""
    precedences, spare = data.precedences, np.repeat(np.arange(len(bounds)), LINK_EDGES)
    first, second = 2 * precedences.first, 2 * precedences.second
    sources = np.concatenate([spare, first, second + 1, second, first + 1])
    edges = np.zeros(len(sources), dtype=EDGE)
    edges["target"] = np.concatenate([spare, second, first + 1, first, second + 1])
    forwards, backwards = precedences.min_lag, -precedences.max_lag
    edges["gap"] = np.concatenate([np.full(len(spare), NO_GAP), forwards, forwards, backwards, backwards])
    degrees = np.bincount(sources, minlength=len(bounds))
    bounds["end_edge"] = np.cumsum(degrees)
    bounds["first_edge"] = bounds["end_edge"] - degrees
    return edges[np.argsort(sources, kind="stable")]


def _conflict(data: ProblemData, bounds: Records, emptied: int) -> str:
    """Why a window is empty, from the chains of causes behind its two bounds."""
    node = emptied // 2
    early, late = (_causes(bounds, number) for number in (2 * node, 2 * node + 1))
    for chain in (early, late):
        if chain[0] in chain[1:]:
            cycle = chain[: chain.index(chain[0], 1) + 1]
            return f"No times keep all the waits around {_names(data, cycle)}."
    earliest, latest = bounds["value"][2 * node], -bounds["value"][2 * node + 1]
    first, last = early[0], late[0]
    return (
        f"The windows conflict along {_names(data, early + late[-2::-1])}: "
        f"{data.label(first)} cannot be before {clock(data.earliest[first])} and "
        f"{data.label(last)} not after {clock(data.latest[last])}, "
        f"which misses the waits between them by at least {earliest - latest} min."
    )


def _causes(bounds: Records, number: int) -> list[int]:
    """The nodes that have raised a bound, from the first to its own. A cycle begins with a repeated node."""
    chain, seen = [number], set()
    while chain[-1] not in seen and bounds["cause"][chain[-1]] != NO_CAUSE:
        seen.add(chain[-1])
        chain.append(int(bounds["cause"][chain[-1]]))
    return [bound // 2 for bound in reversed(chain)]


def _names(data: ProblemData, nodes: list[int]) -> str:
    names = [data.label(node) for node in nodes]
    if len(names) > _MAX_CHAIN_SHOWN:
        names[_MAX_CHAIN_SHOWN - 1 : -1] = [f"{len(names) - _MAX_CHAIN_SHOWN} more"]
    return " → ".join(names)
