"""Finds arcs that pupils ride in an order that no timetable can have, and offers a way out (4.1.4)."""

from collections.abc import Iterable
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from random import Random

from bellbench_solvers.transfers.algorithms.construction.graph import Graph, Link


def find_cycles(links: Iterable[Link]) -> list[list[Link]]:
    """Cycles of the pupil arc graph that share no arc. None only if it can be sorted topologically."""
    before: dict[int, list[int]] = {}
    for first, second in links:
        before.setdefault(second, []).append(first)
    cycles = []
    while True:
        try:
            TopologicalSorter(before).prepare()
        except CycleError as error:
            cycles.append(list(pairwise(error.args[1])))
            for arc in error.args[1][1:]:
                del before[arc]
        else:
            return cycles


def bypass(graph: Graph, cycle: list[Link], random: Random) -> None:
    """Adds the reverse of the cycle's arcs or, if they are all there, a shortcut between two of its stops."""
    hops = [graph.arcs[arc] for arc, _ in cycle]
    missing = [(end, origin) for origin, end in hops if not graph.joins((end, origin))]
    if not missing:
        origin, end = random.sample(sorted({origin for origin, _ in hops}), 2)
        missing = [(origin, end)]
    for hop in missing:
        graph.add_arc(hop)
