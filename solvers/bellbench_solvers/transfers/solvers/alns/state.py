"""A network in flat arrays, and the search's scratch space."""

from typing import NamedTuple, cast

import numpy as np

from bellbench_solvers.core.arrays import Ints, Records
from bellbench_solvers.core.kernels import kernel
from bellbench_solvers.search.rng import Rng, new_rng
from bellbench_solvers.transfers.solvers.alns.facts import Facts


def constant(number: int) -> int:
    """numba compiles a kernel once more for each plain constant that it is passed, but not for these."""
    return cast(int, np.int64(number))


NONE = constant(-1)
ON, OFF = constant(1), constant(-1)
LONGEST_PATH = 30  # hops
MAX_LINKS = 8  # hops that pupils change to from one hop, and likewise from
MAX_LABELS = 4096

_HOP = np.dtype(
    [
        ("origin", "i8"),  # NONE in an unused record
        ("end", "i8"),
        ("load", "i4"),
        ("escorts", "i4"),  # full buses that drive along, for crowds of more than a busload
        ("next", "i8"),  # the hops that the same bus drives before and after, with pupils staying seated
        ("previous", "i8"),
        ("sibling", "i8"),  # another hop from the same stop
        ("afters", "i4"),
        ("befores", "i4"),
        ("after", "i4", MAX_LINKS),  # the hops that pupils go on to, `after_load` of them to each
        ("after_load", "i4", MAX_LINKS),
        ("before", "i4", MAX_LINKS),
        ("minutes", "f8"),
        ("early", "f8"),  # the window of its departure
        ("late", "f8"),
    ],
    align=True,
)
_RIDE = np.dtype([("size", "i4"), ("length", "i4"), ("path", "i4", LONGEST_PATH)])
_TOTALS = np.dtype([("cost", "f8"), ("top", "i4"), ("hops", "i4")])  # no hop from `top` on is in use


class State(NamedTuple):
    """All of it lies in `memory`, the hops last, so that a copy is one short loop."""

    memory: Ints
    totals: Records
    first_from: Ints  # for each stop, a hop that leaves it
    crowd_of: Ints  # for each pupil
    rides: Records  # for each crowd
    hops: Records


# A step of a path under search: how a crowd got to a stop, at what cost, and in what window of time.
_LABEL = np.dtype(
    [
        *((name, "i8") for name in ("stop", "move", "hop", "parent", "crowd", "transfers", "node")),
        ("onward", "i8"),  # the hop to which the crowd could stay seated
        ("price", "f8"),  # what steers the search
        ("spent", "f8"),  # what the plan's cost would really rise by
        ("early", "f8"),
        ("late", "f8"),
    ],
    align=True,
)
_ENTRY = np.dtype([("key", "f8"), ("item", "i8")])
_NODE = np.dtype([("early", "f8"), ("transfers", "i4"), ("search", "i4")])
_MARKS = np.dtype([("queued", "?"), ("chosen", "?"), ("banned", "?")])
# The crowd whose path is being sought, and the state of that search.
_TRIP = np.dtype(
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
_TACTICS = np.dtype(
    [
        ("seat_price", "f8"),  # of a busload's minute on a hop that is driven anyway
        ("empty_price", "f8"),  # of a minute of a hop that nobody rides any more
        ("noise", "f8"),
        ("wander", "f8"),  # the chance that a pupil tries another stop though there is room at one
        ("limit", "f8"),  # the cost above which the repair is given up
        *((name, "i8") for name in ("shunned_origin", "shunned_end", "lifted", "pooled", "queued", "effort")),
    ]
)


class Work(NamedTuple):
    rng: Rng
    tactics: Records
    trip: Records
    labels: Records
    leaving: Records  # the label being gone on from, as it is after its wait
    heap: Records
    nodes: Records  # the best label so far on each hop, and in four roles at each stop
    marks: Records  # for each hop
    queue: Ints  # a ring of hops whose windows have changed
    lifted: Records  # crowds that need a path, with keys to sort them by
    pool: Ints  # pupils who need a crowd
    steps: Ints
    spare: Ints  # a state's memory, to go back to


def new_state(facts: Facts) -> State:
    """No hops, and no pupil in a crowd."""
    crowds = len(facts.crowds)
    shapes = [
        (_TOTALS, 1),
        (np.dtype("i8"), len(facts.drive)),
        (np.dtype("i8"), len(facts.first_choice) - 1),
        (_RIDE, crowds),
        (_HOP, 3 * crowds + 3 * LONGEST_PATH),
    ]
    ends = np.cumsum([-(-dtype.itemsize * count // 8) for dtype, count in shapes])
    memory = np.zeros(ends[-1], dtype=np.int64)
    parts = np.split(memory, ends[:-1])
    state = State(
        memory, *(part.view(dtype)[:count] for part, (dtype, count) in zip(parts, shapes, strict=True))
    )
    state.first_from[:] = state.crowd_of[:] = NONE
    return state


def new_work(facts: Facts, state: State, seed: int) -> Work:
    hops = len(state.hops)
    return Work(
        rng=new_rng(seed),
        tactics=np.zeros(1, _TACTICS),
        trip=np.zeros(1, _TRIP),
        labels=np.zeros(MAX_LABELS, _LABEL),
        leaving=np.zeros(1, _LABEL),
        heap=np.zeros(MAX_LABELS, _ENTRY),
        nodes=np.zeros(hops + 4 * len(facts.drive), _NODE),
        marks=np.zeros(hops, _MARKS),
        queue=np.zeros(hops, np.int64),
        lifted=np.zeros(len(facts.crowds), _ENTRY),
        pool=np.zeros(len(state.crowd_of), np.int64),
        steps=np.zeros(LONGEST_PATH, np.int64),
        spare=np.zeros_like(state.memory),
    )


_HOP_WORDS, _TOTALS_WORDS = _HOP.itemsize // 8, _TOTALS.itemsize // 8


@kernel(inner=True)
def save(state: State, memory: Ints) -> None:
    for word in range(len(memory) - (len(state.hops) - state.totals[0]["top"]) * _HOP_WORDS):
        memory[word] = state.memory[word]


@kernel(inner=True)
def restore(state: State, memory: Ints) -> None:
    for word in range(_TOTALS_WORDS):
        state.memory[word] = memory[word]
    for word in range(len(memory) - (len(state.hops) - state.totals[0]["top"]) * _HOP_WORDS):
        state.memory[word] = memory[word]
