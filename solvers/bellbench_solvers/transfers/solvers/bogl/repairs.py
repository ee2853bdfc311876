"""The orders in which local search tries to remove arcs (section 4.2.2)."""

from random import Random

from bellbench_solvers.transfers.algorithms.construction.builder import Builder, Solution
from bellbench_solvers.transfers.algorithms.construction.graph import Graph

_FALLING = 0.95  # the chance that an arc is tried, against that of the one before it


def longest_first(graph: Graph, random: Random) -> list[int]:
    return sorted(graph.arcs, key=lambda arc: -graph.minutes[arc])


def emptiest_first(graph: Graph, random: Random) -> list[int]:
    return sorted(graph.arcs, key=graph.load.__getitem__)


def at_random(graph: Graph, random: Random) -> list[int]:
    return random.sample(list(graph.arcs), len(graph.arcs))


REPAIRS = (longest_first, emptiest_first, at_random)


def local_search(builder: Builder, solution: Solution) -> Solution:
    """Goes through the arcs in use, in the order of one repair, until a pass removes none."""
    order, kept = builder.random.choice(REPAIRS), set[int]()
    while True:
        graph = solution.graph
        arcs = [arc for arc in order(graph, builder.random) if graph.load[arc] and arc not in kept]
        tried = [arc for rank, arc in enumerate(arcs) if builder.random.random() < _FALLING**rank]
        solution = builder.remove_arcs(solution, tried)
        kept.update(tried)
        if solution.graph is graph:
            return solution
