"""Sets up the windows of an instance, and explains it when they contradict each other."""

import numpy as np

from bellbench_solvers.core.arrays import Ints, Records
from bellbench_solvers.core.run import Infeasible
from bellbench_solvers.scheduling.algorithms.data import Network
from bellbench_solvers.scheduling.algorithms.windows import (
    BOUND,
    EDGE,
    LINK_EDGES,
    NO_CAUSE,
    NO_GAP,
    Windows,
    new_stack,
    propagate,
)
from bellbench_solvers.scheduling.model.minutes import clock

_LONGEST_CHAIN_SHOWN = 30


def propagated(network: Network) -> Windows:
    """The windows that school trips and transfers leave. Raises Infeasible if one is empty."""
    count = 2 * network.nodes
    bounds = np.zeros(count, dtype=BOUND)
    bounds["value"] = bounds["loosest"] = np.column_stack([network.earliest, -network.latest]).ravel()
    bounds["step"] = np.repeat(network.step, 2)
    bounds["cause"] = NO_CAUSE
    windows = Windows(bounds, _edges(network, bounds), *(new_stack(count) for _ in range(5)))
    bounds["queued"], windows.queue[0], windows.queue[1:] = True, count, np.arange(count)
    if (emptied := propagate(windows)) != NO_CAUSE:
        raise Infeasible(_conflict(network, bounds, emptied))
    for field in ("floor", "loosest", "kept_value", "kept_floor"):
        bounds[field] = bounds["value"]
    bounds["cause"] = bounds["kept_cause"] = NO_CAUSE
    bounds["attempted"], windows.attempted[0] = False, 0
    return windows


def copy_of(windows: Windows) -> Windows:
    return Windows(*(array.copy() for array in windows))


def limits(windows: Windows) -> tuple[Ints, Ints]:
    """Each node's earliest and latest time."""
    values = windows.bounds["value"].copy()
    return values[0::2], -values[1::2]


def _edges(network: Network, bounds: Records) -> Records:
    """Four edges for each tie, after the unused ones of each bound. Tells the bounds where theirs are."""
    ties, spare = network.ties, np.repeat(np.arange(len(bounds)), LINK_EDGES)
    first, second = 2 * ties.first, 2 * ties.second
    sources = np.concatenate([spare, first, second + 1, second, first + 1])
    edges = np.zeros(len(sources), dtype=EDGE)
    edges["target"] = np.concatenate([spare, second, first + 1, first, second + 1])
    edges["gap"] = np.concatenate(
        [np.full(len(spare), NO_GAP), ties.least, ties.least, -ties.most, -ties.most]
    )
    degrees = np.bincount(sources, minlength=len(bounds))
    bounds["end_edge"] = np.cumsum(degrees)
    bounds["first_edge"] = bounds["end_edge"] - degrees
    return edges[np.argsort(sources, kind="stable")]


def _conflict(network: Network, bounds: Records, emptied: int) -> str:
    node = emptied // 2
    early, late = (_causes(bounds, number) for number in (2 * node, 2 * node + 1))
    for chain in (early, late):
        if chain[0] in chain[1:]:
            ring = chain[: chain.index(chain[0], 1) + 1]
            return f"No times keep all the waits around {_names(network, ring)}."
    earliest, latest = bounds["value"][2 * node], -bounds["value"][2 * node + 1]
    first, last = early[0], late[0]
    return (
        f"The windows conflict along {_names(network, early + late[-2::-1])}: "
        f"{network.label(first)} cannot be before {clock(network.earliest[first])} and "
        f"{network.label(last)} not after {clock(network.latest[last])}, "
        f"which misses the waits between them by at least {earliest - latest} min."
    )


def _causes(bounds: Records, number: int) -> list[int]:
    """The nodes that have raised a bound, from the first to its own. A ring begins with a repeated node."""
    chain, seen = [number], set()
    while chain[-1] not in seen and bounds["cause"][chain[-1]] != NO_CAUSE:
        seen.add(chain[-1])
        chain.append(int(bounds["cause"][chain[-1]]))
    return [bound // 2 for bound in reversed(chain)]


def _names(network: Network, nodes: list[int]) -> str:
    names = [network.label(node) for node in nodes]
    if len(names) > _LONGEST_CHAIN_SHOWN:
        names[_LONGEST_CHAIN_SHOWN - 1 : -1] = [f"{len(names) - _LONGEST_CHAIN_SHOWN} more"]
    return " → ".join(names)
