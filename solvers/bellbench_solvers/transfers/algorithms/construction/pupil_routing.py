"""Routes a group on the arcs that have seats for it, and adds an arc where there is no path (4.1.3).

The group takes its quickest path that avoids the forbidden connections. If none leads to school, it rides to
the stop nearest to school that it can reach, and a new arc takes it from there.
"""

from heapq import heappop, heappush

from bellbench_solvers.transfers.algorithms.construction.graph import Graph
from bellbench_solvers.transfers.algorithms.data import Hop

Path = tuple[float, list[int]]  # minutes, and arcs


def route_group(graph: Graph, number: int, augment: bool) -> bool:
    """False if the group finds no path and no arc may be added."""
    group, data = graph.groups[number], graph.data
    goal, paths = data.school_stop[group.school], _shortest_paths(graph, number)
    if goal in paths:
        graph.route(number, paths[goal][1])
    elif augment:
        allowed = (stop for stop, (_, path) in paths.items() if not _is_forbidden(graph, path, (stop, goal)))
        stop = min(allowed, key=lambda stop: data.drive[stop, goal])
        graph.route(number, [*paths[stop][1], graph.add_arc((stop, goal))])
    return goal in paths or augment


def _is_forbidden(graph: Graph, path: list[int], hop: Hop) -> bool:
    """Whether going on that way has failed already, by another arc between the same stops."""
    arcs = graph.leaving.get(hop[0], ()) if path else ()
    return any(graph.arcs[arc] == hop and (path[-1], arc) in graph.forbidden for arc in arcs)


def _shortest_paths(graph: Graph, number: int) -> dict[int, Path]:
    """To the stops that leave time to get to school. Dijkstra on arcs, since pairs may be forbidden."""
    group, data = graph.groups[number], graph.data
    goal, horizon = data.school_stop[group.school], data.closes[group.school] + 1e-10
    max_load, to_goal = data.rules.capacity - len(group.pupils), data.drive[:, goal].tolist()
    paths: dict[int, Path] = {}
    heap: list[tuple[float, int, list[int]]] = [(0.0, group.stop, [])]
    reached = set()
    while heap and goal not in paths:
        minutes, stop, path = heappop(heap)
        paths.setdefault(stop, (minutes, path))
        for arc in graph.leaving.get(stop, ()):
            if arc in reached or graph.load[arc] > max_load or (path and (path[-1], arc) in graph.forbidden):
                continue
            end, arrival = graph.arcs[arc][1], minutes + graph.minutes[arc]
            if arrival + to_goal[end] <= horizon and (end == goal or not group.direct):
                reached.add(arc)
                heappush(heap, (arrival, end, [*path, arc]))
    return paths
