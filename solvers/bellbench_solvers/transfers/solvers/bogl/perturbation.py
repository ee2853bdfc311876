"""Removes arcs and inserts others, heedless of seats and times (section 4.2.1)."""

from collections import deque
from collections.abc import Sequence
from random import Random

import numpy as np

from bellbench_solvers.transfers.algorithms.construction.graph import Graph
from bellbench_solvers.transfers.algorithms.data import Hop, Layout
from bellbench_solvers.transfers.algorithms.solution import Party

_LONG_SHARES = (0.2, 0.5, 0.7)
_RANDOM_SHARES = (0.4, 0.5, 0.7, 0.9)
_CLOSE = 2  # the stops nearest to a stop that count as geographically close
_NEIGHBOURS = 20  # stops that an inserted arc may lead to
_FALLING = 0.65  # the odds of an arc to each further stop, against the one before


class Perturbation:
    """One tabu list keeps removed arcs from being inserted, the other inserted arcs from being removed."""

    def __init__(self, layout: Layout, parties: Sequence[Party], tabu_length: int, random: Random) -> None:
        self._random = random
        self._removed: deque[Hop] = deque(maxlen=tabu_length)
        self._inserted: deque[Hop] = deque(maxlen=tabu_length)
        stops = sorted({stop for party in parties for stop in (party.stop, layout.goal[party.school])})
        self._nearest = {
            stop: [stops[other] for other in np.argsort(layout.drive[stop, stops], kind="stable")[1:]][
                :_NEIGHBOURS
            ]
            for stop in stops
        }

    def long_arcs(self, graph: Graph) -> Graph:
        hops = sorted(self._in_use(graph), key=lambda hop: -graph.layout.minutes(hop))
        return self._exchange(graph, hops, self._random.choice(_LONG_SHARES), skipped=0)

    def random_arcs(self, graph: Graph) -> Graph:
        hops = self._in_use(graph)
        self._random.shuffle(hops)
        share, skipped = self._random.choice(_RANDOM_SHARES), self._random.choice((0, _CLOSE))
        return self._exchange(graph, hops, share, skipped)

    def _in_use(self, graph: Graph) -> list[Hop]:
        return [hop for arc, hop in graph.arcs.items() if graph.load[arc]]

    def _exchange(self, graph: Graph, hops: list[Hop], share: float, skipped: int) -> Graph:
        """Replaces the first of the hops. No new arc leads to one of a stop's `skipped` nearest."""
        removed = [hop for hop in hops if hop not in self._inserted][: max(1, round(share * len(hops)))]
        for hop in removed:
            hops.remove(hop)
        self._removed.extend(removed)
        barred = {*hops, *self._removed}
        odds = {
            (stop, other): _FALLING**rank
            for stop, others in self._nearest.items()
            for rank, other in enumerate(others[skipped:])
            if (stop, other) not in barred
        }
        # Drawing without replacement: exponential clocks, of which the first to ring are taken.
        inserted = sorted(odds, key=lambda hop: self._random.expovariate(odds[hop]))[: len(removed)]
        self._inserted.extend(inserted)
        return Graph(graph.layout, graph.parties, [*hops, *inserted])
