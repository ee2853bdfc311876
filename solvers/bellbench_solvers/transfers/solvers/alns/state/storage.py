"""The records of a solution, `State`, and the search's scratch space, `Workspace`.

Everything is allocated once, at a fixed size. A change is undone by copying the state's memory back. A record
that kernels must change, such as `totals`, is an array of length one.
"""

from typing import NamedTuple, cast

import numpy as np

from bellbench_solvers.core.arrays import Ints, Records
from bellbench_solvers.core.kernels import kernel
from bellbench_solvers.search.rng import Rng, new_rng
from bellbench_solvers.transfers.solvers.alns.state.arrays import Arrays


def constant(number: int) -> int:
    """numba compiles a kernel once more for each plain constant that it is passed, but not for these."""
    return cast(int, np.int64(number))


NONE = constant(-1)
ON, OFF = constant(1), constant(-1)
MAX_PATH_HOPS = 30
MAX_CONNECTIONS = 8  # out of one hop, and likewise into it
MAX_LABELS = 4096

_HOP = np.dtype(
    [
        ("origin", "i8"),  # NONE in an unused record
        ("end", "i8"),
        ("load", "i4"),
        ("full_buses", "i4"),  # those that drive along, for OD pairs of more than a busload
        ("next", "i8"),  # the hops that the same bus drives before and after, with pupils staying seated
        ("previous", "i8"),
        ("next_from", "i8"),  # the next in the list of hops that leave the same stop
        ("out_degree", "i4"),
        ("in_degree", "i4"),
        ("successors", "i4", MAX_CONNECTIONS),  # the hops that pupils go on to, `flow` of them to each
        ("flow", "i4", MAX_CONNECTIONS),
        ("predecessors", "i4", MAX_CONNECTIONS),
        ("minutes", "f8"),
        ("early", "f8"),  # the window of its departure
        ("late", "f8"),
    ],
    align=True,
)
# An OD pair's number of pupils, and its path: the first `length` hops of `path`.
_RIDE = np.dtype([("size", "i4"), ("length", "i4"), ("path", "i4", MAX_PATH_HOPS)])
_TOTALS = np.dtype([("cost", "f8"), ("top", "i4"), ("hops", "i4")])  # records from `top` on are unused


class State(NamedTuple):
    """All of it lies in `memory`, the hops last, so that a copy is one short loop."""

    memory: Ints
    totals: Records
    first_from: Ints  # for each stop, the head of the list of hops that leave it
    od_of: Ints  # for each pupil; NONE if they walk to school or are unassigned
    rides: Records  # for each OD pair
    hops: Records


# A step of a path under search: how an OD pair got to a stop, at what cost, and in what window of time.
_LABEL = np.dtype(
    [
        *((name, "i8") for name in ("stop", "move", "hop", "parent", "od", "transfers", "node")),
        ("onward", "i8"),  # the hop to which the OD pair could stay seated
        ("price", "f8"),  # what steers the search: the cost, with noise and a charge for seats
        ("cost", "f8"),  # what the plan's cost would really rise by
        ("early", "f8"),
        ("late", "f8"),
    ],
    align=True,
)
_ENTRY = np.dtype([("key", "f8"), ("item", "i8")])
# The last label settled at a node. It counts only if `search` is the present one, so none is cleared.
_NODE = np.dtype([("early", "f8"), ("transfers", "i4"), ("search", "i4")])
# A hop awaits propagation, is to be removed, or is closed to the path under search.
_MARKS = np.dtype([("queued", "?"), ("chosen", "?"), ("banned", "?")])
# The OD pair whose path is being sought, and that search's counts of labels and of heap entries.
_QUERY = np.dtype(
    [
        *((name, "i8") for name in ("goal", "size", "riders", "labels", "heap", "best")),
        ("search", "i4"),
        *(
            (name, "f8")
            for name in ("opens", "closes", "budget", "best_price", "minute_cost", "minute_price")
        ),
    ],
    align=True,
)
# How this iteration repairs, drawn afresh each time, and its running counts.
_ITERATION = np.dtype(
    [
        ("seat_price", "f8"),  # of a busload's minute on a hop that is driven anyway
        ("empty_price", "f8"),  # of a minute of a hop that nobody rides any more
        ("noise", "f8"),
        ("exploration", "f8"),  # the probability that a pupil tries another stop though there is room at one
        ("limit", "f8"),  # the cost above which the repair is given up
        *((name, "i8") for name in ("tabu_origin", "tabu_end")),  # a hop that may not be added
        *((name, "i8") for name in ("unassigned", "unassigned_pupils", "queued")),  # lengths of those lists
        ("effort", "i8"),  # labels made
    ]
)


class Workspace(NamedTuple):
    rng: Rng
    iteration: Records
    query: Records
    labels: Records
    leaving: Records  # the label being extended, as it is after its wait
    heap: Records
    nodes: Records  # the best label so far on each hop, and in four roles at each stop
    marks: Records  # for each hop
    queue: Ints  # a ring of hops whose windows have changed
    unassigned: Records  # OD pairs that need a path, with keys to sort them by
    unassigned_pupils: Ints  # pupils who need an OD pair
    steps: Ints  # the labels of the path found, last first
    backup: Ints  # a state's memory, to go back to


def new_state(arrays: Arrays) -> State:
    """No hops, and no pupil in an OD pair."""
    od_pairs = len(arrays.od_pairs)
    shapes = [
        (_TOTALS, 1),
        (np.dtype("i8"), len(arrays.drive)),
        (np.dtype("i8"), len(arrays.first_choice) - 1),
        (_RIDE, od_pairs),
        (_HOP, 3 * od_pairs + 3 * MAX_PATH_HOPS),
    ]
    ends = np.cumsum([-(-dtype.itemsize * count // 8) for dtype, count in shapes])
    memory = np.zeros(ends[-1], dtype=np.int64)
    parts = np.split(memory, ends[:-1])
    state = State(
        memory, *(part.view(dtype)[:count] for part, (dtype, count) in zip(parts, shapes, strict=True))
    )
    state.first_from[:] = state.od_of[:] = NONE
    return state


def new_workspace(arrays: Arrays, state: State, seed: int) -> Workspace:
    hops = len(state.hops)
    return Workspace(
        rng=new_rng(seed),
        iteration=np.zeros(1, _ITERATION),
        query=np.zeros(1, _QUERY),
        labels=np.zeros(MAX_LABELS, _LABEL),
        leaving=np.zeros(1, _LABEL),
        heap=np.zeros(MAX_LABELS, _ENTRY),
        nodes=np.zeros(hops + 4 * len(arrays.drive), _NODE),
        marks=np.zeros(hops, _MARKS),
        queue=np.zeros(hops, np.int64),
        unassigned=np.zeros(len(arrays.od_pairs), _ENTRY),
        unassigned_pupils=np.zeros(len(state.od_of), np.int64),
        steps=np.zeros(MAX_PATH_HOPS, np.int64),
        backup=np.zeros_like(state.memory),
    )


_HOP_WORDS, _TOTALS_WORDS = _HOP.itemsize // 8, _TOTALS.itemsize // 8


@kernel(inner=True)
def save(state: State, memory: Ints) -> None:
    for word in range(len(memory) - (len(state.hops) - state.totals[0]["top"]) * _HOP_WORDS):
        memory[word] = state.memory[word]


@kernel(inner=True)
def restore(state: State, memory: Ints) -> None:
    for word in range(_TOTALS_WORDS):  # first, since `top` says how much is to be copied
        state.memory[word] = memory[word]
    for word in range(len(memory) - (len(state.hops) - state.totals[0]["top"]) * _HOP_WORDS):
        state.memory[word] = memory[word]
