"""The best buses for given times.

Each link saves a bus, so the fewest buses come from a maximum matching of tails with heads. It is found as a
maximum flow of least cost through the time-space network: each tail supplies one bus, each head takes one,
and a unit of flow costs its empty drive less the two depot legs that it saves. The flow's paths are the
links. A missing depot leg costs more than all drives together. That loses no link, since a matching can
always grow to a maximum one without uncovering a trip.
"""

from collections import defaultdict

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from bellbench_solvers.core.arrays import NONE, Ints
from bellbench_solvers.scheduling.algorithms.data import ProblemData, Solution
from bellbench_solvers.scheduling.algorithms.timespace import time_space


def match(data: ProblemData, times: Ints) -> Solution:
    """Fewest missing depot legs, then fewest buses, then fewest minutes."""
    trips = np.arange(data.trips)
    successors = np.full(data.trips, NONE)
    if not data.trips:
        return Solution(times, successors)
    graph = time_space(data, trips, times[trips])
    tails, heads = graph.nodes + trips, graph.nodes + data.trips + trips
    sources = np.concatenate([tails, graph.starts, graph.sources])
    targets = np.concatenate([graph.ends, heads, graph.targets])
    legs = np.concatenate([data.pull_in, data.pull_out])
    missing_leg = legs.sum() + data.trips * graph.minutes.max(initial=0) + 1
    legs[np.concatenate([data.no_pull_in, data.no_pull_out])] = missing_leg
    costs = np.concatenate([-legs, graph.minutes])
    flow = SimpleMinCostFlow()
    arcs = flow.add_arcs_with_capacity_and_unit_cost(sources, targets, np.full(len(costs), len(trips)), costs)
    flow.set_nodes_supplies(np.concatenate([tails, heads]), np.repeat([1, -1], data.trips))
    if (status := flow.solve_max_flow_with_min_cost()) != flow.OPTIMAL:
        raise RuntimeError(f"The matching of trips ended with {status}.")
    used = np.repeat(arcs, flow.flows(arcs))
    onward = defaultdict(list)
    for source, target in zip(sources[used].tolist(), targets[used].tolist(), strict=True):
        onward[source].append(target)
    for trip, tail in enumerate(tails.tolist()):
        node = tail
        while onward[node]:
            node = onward[node].pop()
        if node != tail:
            successors[trip] = node - heads[0]
    return Solution(times, successors)
