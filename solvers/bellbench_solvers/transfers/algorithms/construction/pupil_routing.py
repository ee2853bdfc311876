"""Routes parties on the arcs that have seats for them, and adds an arc where there is no way (4.1.3)."""

from heapq import heappop, heappush

from bellbench_solvers.transfers.algorithms.construction.graph import Graph
from bellbench_solvers.transfers.algorithms.data import Hop

Way = tuple[float, list[int]]  # minutes, and arcs


def route_party(graph: Graph, number: int, augment: bool) -> bool:
    """False if the party finds no path and no arc may be added."""
    party, layout = graph.parties[number], graph.layout
    goal, ways = layout.goal[party.school], _quickest_ways(graph, number)
    if goal in ways:
        graph.route(number, ways[goal][1])
    elif augment:
        allowed = (stop for stop, (_, path) in ways.items() if not _is_forbidden(graph, path, (stop, goal)))
        stop = min(allowed, key=lambda stop: layout.drive[stop, goal])
        graph.route(number, [*ways[stop][1], graph.add_arc((stop, goal))])
    return goal in ways or augment


def _is_forbidden(graph: Graph, path: list[int], hop: Hop) -> bool:
    """Whether going on that way has failed already, by another arc between the same stops."""
    arcs = graph.leaving.get(hop[0], ()) if path else ()
    return any(graph.arcs[arc] == hop and (path[-1], arc) in graph.forbidden for arc in arcs)


def _quickest_ways(graph: Graph, number: int) -> dict[int, Way]:
    """To the stops that leave time to get to school. Dijkstra on arcs, since pairs may be forbidden."""
    party, layout = graph.parties[number], graph.layout
    goal, horizon = layout.goal[party.school], layout.closes[party.school]
    most_load, to_goal = layout.rules.capacity - len(party.pupils), layout.drive[:, goal].tolist()
    ways: dict[int, Way] = {}
    heap: list[tuple[float, int, list[int]]] = [(0.0, party.stop, [])]
    reached = set()
    while heap and goal not in ways:
        minutes, stop, path = heappop(heap)
        ways.setdefault(stop, (minutes, path))
        for arc in graph.leaving.get(stop, ()):
            if arc in reached or graph.load[arc] > most_load or (path and (path[-1], arc) in graph.forbidden):
                continue
            end, arrival = graph.arcs[arc][1], minutes + graph.minutes[arc]
            if arrival + to_goal[end] <= horizon and (end == goal or not party.direct):
                reached.add(arc)
                heappush(heap, (arrival, end, [*path, arc]))
    return ways
