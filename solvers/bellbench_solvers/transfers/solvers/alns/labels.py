"""The labels of a path search: making them, ranking them, and dropping those that cannot win."""

from typing import Any

from bellbench_solvers.core.arrays import Records
from bellbench_solvers.core.kernels import kernel
from bellbench_solvers.transfers.solvers.alns.facts import Facts
from bellbench_solvers.transfers.solvers.alns.state import MAX_LABELS, NONE, Work, constant

# How a label got to its stop.
START = constant(0)
RIDE = constant(1)  # on a hop as it is
NEW = constant(2)  # on a new hop
FETCHED = constant(3)  # on a hop that makes a detour to pick the crowd up
DROPPED = constant(4)  # on a hop that makes a detour to set the crowd down

# A label's `onward`, where it is no hop. With NONE, its bus is free to go on to any hop.
NO_BUS_YET = constant(-2)
BUS_LEAVES = constant(-3)

_TRANSFER_PRICE = 0.02  # enough to settle ties


@kernel(inner=True)
def must_change(label: Any, number: int, previous: int) -> bool:
    """Whether going on by a hop, which has that previous hop, is a transfer."""
    onward = label["onward"]
    return not (onward == number or onward == NO_BUS_YET or (onward == NONE and previous == NONE))  # noqa: SIM109


@kernel(inner=True)
def is_beaten(node: Any, trip: Any, early: float, transfers: int) -> bool:
    """Whether a cheaper label of this search was there as early and with as few transfers."""
    return (
        node["search"] == trip["search"] and node["early"] <= early + 1e-3 and node["transfers"] <= transfers
    )


@kernel(inner=True)
def claim(node: Any, trip: Any, early: float, transfers: int) -> bool:
    """Records a label at its node, unless it is beaten there."""
    if is_beaten(node, trip, early, transfers):
        return False
    node["search"], node["early"], node["transfers"] = trip["search"], early, transfers
    return True


@kernel(inner=True)
def depart(facts: Facts, trip: Any, parent: Any, change: bool, label: Any) -> bool:
    """Fills in a label for leaving its parent's stop, by a transfer or not. False if that is too dear."""
    extra = 0.0
    label["crowd"], label["transfers"] = parent["crowd"], parent["transfers"]
    if change:
        extra = facts.loss_weight * facts.min_change * trip["size"]
        if facts.penalty > 0:
            label["transfers"] += 1
            extra += facts.penalty * trip["size"] * (label["transfers"] > facts.max_transfers)
    label["price"], label["spent"] = (
        parent["price"] + extra + _TRANSFER_PRICE * change,
        parent["spent"] + extra,
    )
    label["early"], label["late"] = (
        parent["early"] + facts.min_change * change,
        parent["late"] + facts.max_change,
    )
    return label["price"] < trip["best_price"] and label["spent"] <= trip["budget"]


@kernel(inner=True)
def arrive(
    trip: Any,
    leaving: Any,
    window: tuple[float, float],
    minutes: float,
    paid: tuple[float, float],
    label: Any,
) -> bool:
    """Fills in a label for a drive that departs within a window, for a price and a cost of its own."""
    label["early"] = max(leaving["early"], window[0]) + minutes
    label["late"] = min(leaving["late"], window[1]) + minutes
    label["price"] = leaving["price"] + paid[0] + trip["minute_price"] * minutes
    label["spent"] = leaving["spent"] + paid[1] + trip["minute_cost"] * minutes
    label["crowd"], label["transfers"], label["parent"] = (
        leaving["crowd"],
        leaving["transfers"],
        leaving["parent"],
    )
    return label["early"] <= label["late"] and label["spent"] <= trip["budget"]


@kernel(inner=True)
def keep(work: Work, to_goal: float, move: int, hop: int, stop: int, onward: int, node: int) -> None:
    """Takes the label that `arrive` filled in, if it can still get to school in time and for less."""
    trip = work.trip[0]
    label = work.labels[trip["labels"]]
    key = label["price"] + trip["minute_price"] * to_goal
    if (
        key >= trip["best_price"]
        or label["early"] + to_goal > trip["closes"]
        or trip["labels"] >= MAX_LABELS - 1
    ):
        return
    label["move"], label["hop"], label["stop"], label["onward"], label["node"] = move, hop, stop, onward, node
    if stop == trip["goal"]:
        if label["late"] < trip["opens"]:
            return
        trip["best"], trip["best_price"] = trip["labels"], key
    elif move != START and is_beaten(work.nodes[node], trip, label["early"], label["transfers"]):
        return
    else:
        _push(work.heap, trip["heap"], key, trip["labels"])
        trip["heap"] += 1
    trip["labels"] += 1


@kernel(inner=True)
def _push(heap: Records, place: int, key: float, item: int) -> None:
    while place > 0 and heap[(place - 1) >> 1]["key"] > key:
        heap[place] = heap[(place - 1) >> 1]
        place = (place - 1) >> 1
    heap[place]["key"], heap[place]["item"] = key, item


@kernel(inner=True)
def pop_cheapest(heap: Records, trip: Any) -> int:
    """The next label to go on from, or NONE once none can beat the best path."""
    if trip["heap"] == 0 or heap[0]["key"] >= trip["best_price"]:
        return NONE
    item, place = heap[0]["item"], 0
    trip["heap"] -= 1
    size = trip["heap"]
    while 2 * place + 1 < size:
        child = 2 * place + 1
        child += child + 1 < size and heap[child + 1]["key"] < heap[child]["key"]
        if heap[child]["key"] >= heap[size]["key"]:
            break
        heap[place] = heap[child]
        place = child
    heap[place] = heap[size]
    return item
