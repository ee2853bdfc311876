"""The labels of a path search: extending them, ranking them, and dropping those that are dominated.

A label is a partial path: the stop that it has reached, its window of arrival, its transfers and its cost. It
is extended in three steps: `depart` adds the wait, `arrive` adds the drive, and `push_label` queues it. The
heap's key is the price so far plus the least that the drive to school could add.
"""

from typing import Any

from bellbench_solvers.core.arrays import Records
from bellbench_solvers.core.kernels import kernel
from bellbench_solvers.transfers.solvers.alns.state.arrays import Arrays
from bellbench_solvers.transfers.solvers.alns.state.storage import MAX_LABELS, NONE, Workspace, constant

# How a label got to its stop.
START = constant(0)
RIDE = constant(1)  # on a hop as it is
NEW_HOP = constant(2)  # on a new hop
PICKUP_DETOUR = constant(3)  # on a hop that makes a detour to pick the OD pair up
DROPOFF_DETOUR = constant(4)  # on a hop that makes a detour to set the OD pair down

# A label's `onward`, where it is no hop. With NONE, its bus is free to go on to any hop.
NO_BUS_YET = constant(-2)
BUS_LEAVES = constant(-3)

_TRANSFER_PRICE = 0.02  # enough to break ties


@kernel(inner=True)
def must_change(label: Any, number: int, previous: int) -> bool:
    """Whether going on by hop `number`, whose bus comes from hop `previous`, is a transfer."""
    onward = label["onward"]
    return not (onward == number or onward == NO_BUS_YET or (onward == NONE and previous == NONE))  # noqa: SIM109


@kernel(inner=True)
def is_dominated(node: Any, query: Any, early: float, transfers: int) -> bool:
    """Whether a cheaper label of this search was there as early and with as few transfers."""
    is_settled = node["search"] == query["search"]
    return is_settled and node["early"] <= early + 1e-3 and node["transfers"] <= transfers


@kernel(inner=True)
def settle(node: Any, query: Any, early: float, transfers: int) -> bool:
    """Records a label at its node, unless it is dominated there."""
    if is_dominated(node, query, early, transfers):
        return False
    node["search"], node["early"], node["transfers"] = query["search"], early, transfers
    return True


@kernel(inner=True)
def depart(arrays: Arrays, query: Any, parent: Any, change: bool, label: Any) -> bool:
    """Fills in a label for leaving its parent's stop, by a transfer or not. False if that is too costly."""
    extra = 0.0
    label["od"], label["transfers"] = parent["od"], parent["transfers"]
    if change:
        extra = arrays.loss_weight * arrays.min_change * query["size"]
        if arrays.penalty > 0:
            label["transfers"] += 1
            extra += arrays.penalty * query["size"] * (label["transfers"] > arrays.max_transfers)
    label["price"] = parent["price"] + extra + _TRANSFER_PRICE * change
    label["cost"] = parent["cost"] + extra
    label["early"] = parent["early"] + arrays.min_change * change
    label["late"] = parent["late"] + arrays.max_change
    return label["price"] < query["best_price"] and label["cost"] <= query["budget"]


@kernel(inner=True)
def arrive(
    query: Any,
    leaving: Any,
    window: tuple[float, float],
    minutes: float,
    paid: tuple[float, float],
    label: Any,
) -> bool:
    """Fills in a label for a drive that departs within a window, for a price and a cost of its own."""
    label["early"] = max(leaving["early"], window[0]) + minutes
    label["late"] = min(leaving["late"], window[1]) + minutes
    label["price"] = leaving["price"] + paid[0] + query["minute_price"] * minutes
    label["cost"] = leaving["cost"] + paid[1] + query["minute_cost"] * minutes
    label["od"], label["transfers"] = leaving["od"], leaving["transfers"]
    label["parent"] = leaving["parent"]
    return label["early"] <= label["late"] and label["cost"] <= query["budget"]


@kernel(inner=True)
def push_label(
    work: Workspace, to_goal: float, move: int, hop: int, stop: int, onward: int, node: int
) -> None:
    """Takes the label that `arrive` filled in, if it can still get to school in time and for less."""
    query = work.query[0]
    label = work.labels[query["labels"]]
    key = label["price"] + query["minute_price"] * to_goal
    if (
        key >= query["best_price"]
        or label["early"] + to_goal > query["closes"] + 1e-10
        or query["labels"] >= MAX_LABELS - 1
    ):
        return
    label["move"], label["hop"], label["stop"], label["onward"], label["node"] = move, hop, stop, onward, node
    if stop == query["goal"]:
        if label["late"] < query["opens"]:
            return
        query["best"], query["best_price"] = query["labels"], key
    elif move != START and is_dominated(work.nodes[node], query, label["early"], label["transfers"]):
        return
    else:
        _push(work.heap, query["heap"], key, query["labels"])
        query["heap"] += 1
    query["labels"] += 1


@kernel(inner=True)
def _push(heap: Records, index: int, key: float, item: int) -> None:
    while index > 0 and heap[(index - 1) >> 1]["key"] > key:
        heap[index] = heap[(index - 1) >> 1]
        index = (index - 1) >> 1
    heap[index]["key"], heap[index]["item"] = key, item


@kernel(inner=True)
def pop_cheapest(heap: Records, query: Any) -> int:
    """The next label to go on from, or NONE once none can beat the best path."""
    if query["heap"] == 0 or heap[0]["key"] >= query["best_price"]:
        return NONE
    item, index = heap[0]["item"], 0
    query["heap"] -= 1
    size = query["heap"]
    while 2 * index + 1 < size:
        child = 2 * index + 1
        child += child + 1 < size and heap[child + 1]["key"] < heap[child]["key"]
        if heap[child]["key"] >= heap[size]["key"]:
            break
        heap[index] = heap[child]
        index = child
    heap[index] = heap[size]
    return item
