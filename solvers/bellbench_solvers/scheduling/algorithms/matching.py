"""The best buses for given times: a largest flow of least cost from the trips' ends to their starts."""

from collections import defaultdict

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from bellbench_solvers.core.arrays import Ints
from bellbench_solvers.scheduling.algorithms.data import NONE, Network, Schedule
from bellbench_solvers.scheduling.algorithms.timespace import time_space


def match(network: Network, times: Ints) -> Schedule:
    """Fewest buses, then fewest minutes."""
    trips = np.arange(network.trips)
    successors = np.full(network.trips, NONE)
    if not network.trips:
        return Schedule(times, successors)
    ways = time_space(network, trips, times[trips])
    tails, heads = ways.nodes + trips, ways.nodes + network.trips + trips
    sources = np.concatenate([tails, ways.starts, ways.sources])
    targets = np.concatenate([ways.ends, heads, ways.targets])
    costs = np.concatenate([-network.pull_in, -network.pull_out, ways.minutes])
    flow = SimpleMinCostFlow()
    arcs = flow.add_arcs_with_capacity_and_unit_cost(sources, targets, np.full(len(costs), len(trips)), costs)
    flow.set_nodes_supplies(np.concatenate([tails, heads]), np.repeat([1, -1], network.trips))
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
    return Schedule(times, successors)
