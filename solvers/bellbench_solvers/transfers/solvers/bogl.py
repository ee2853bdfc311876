"""The search of section 4.2 of Bögl, Doerner and Parragh (Algorithm 4): an iterated local search on arcs.

An iteration exchanges some arcs of the bus route graph for others, with no regard for seats or times. The
construction's loop then makes the graph feasible again, and local search removes arcs that pupils can do
without. Every result is accepted, and the builder keeps the best.
"""

from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from random import Random
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from bellbench_solvers.core.run import Run
from bellbench_solvers.transfers.algorithms.base import FixedStopsSolver
from bellbench_solvers.transfers.algorithms.construction.builder import Builder, GraphSolution, OutOfTime
from bellbench_solvers.transfers.algorithms.construction.graph import Graph
from bellbench_solvers.transfers.algorithms.data import Hop, ProblemData
from bellbench_solvers.transfers.algorithms.solution import Group

_LONG_SHARES = (0.2, 0.5, 0.7)
_RANDOM_SHARES = (0.4, 0.5, 0.7, 0.9)
_CLOSE = 2  # the stops nearest to a stop that count as geographically close
_NEIGHBOURS = 20  # stops that an inserted arc may lead to
_ODDS_DECAY = 0.65  # the odds of an arc to each further stop, against the one before
_TRY_DECAY = 0.95  # the probability that an arc is tried, against that of the one before it


class Bogl(FixedStopsSolver):
    """The paper's destroy-and-repair search on the bus route graph, from the plan of `greedy`."""

    name: ClassVar[str] = "bogl"

    tabu_length: Annotated[int, Field(ge=0, le=10_000)] = 5
    """How many of the arcs last removed may not be inserted, and of those last inserted not removed."""

    def connect(self, data: ProblemData, groups: list[Group], run: Run, reserve: float) -> None:
        builder, iterations = Builder(data, groups, run, reserve), 0
        perturbation = Perturbation(data, groups, self.tabu_length, builder.rng)
        with suppress(OutOfTime):
            solution = builder.construct()
            while iterations != run.iterations:
                if run.offer_is_due():
                    builder.offer_best()
                perturb = builder.rng.choice((perturbation.long_arcs, perturbation.random_arcs))
                solution = local_search(builder, builder.make_feasible(perturb(solution.graph)))
                iterations += 1
        builder.offer_best()
        run.note(iterations=iterations)


class Perturbation:
    """Removes arcs and inserts as many others (section 4.2.1).

    One tabu list keeps removed arcs from being inserted, the other inserted arcs from being removed.
    """

    def __init__(self, data: ProblemData, groups: Sequence[Group], tabu_length: int, rng: Random) -> None:
        self._rng = rng
        self._removed: deque[Hop] = deque(maxlen=tabu_length)
        self._inserted: deque[Hop] = deque(maxlen=tabu_length)
        stops = sorted({stop for group in groups for stop in (group.stop, data.school_stop[group.school])})
        self._nearest = {
            stop: [stops[other] for other in np.argsort(data.drive[stop, stops], kind="stable")[1:]][
                :_NEIGHBOURS
            ]
            for stop in stops
        }

    def long_arcs(self, graph: Graph) -> Graph:
        hops = sorted(self._in_use(graph), key=lambda hop: -graph.data.minutes(hop))
        return self._exchange(graph, hops, self._rng.choice(_LONG_SHARES), skipped=0)

    def random_arcs(self, graph: Graph) -> Graph:
        hops = self._in_use(graph)
        self._rng.shuffle(hops)
        share, skipped = self._rng.choice(_RANDOM_SHARES), self._rng.choice((0, _CLOSE))
        return self._exchange(graph, hops, share, skipped)

    def _in_use(self, graph: Graph) -> list[Hop]:
        return [hop for arc, hop in graph.arcs.items() if graph.load[arc]]

    def _exchange(self, graph: Graph, hops: list[Hop], share: float, skipped: int) -> Graph:
        """Replaces the first of the hops. No new arc leads to one of a stop's `skipped` nearest."""
        removed = [hop for hop in hops if hop not in self._inserted][: max(1, round(share * len(hops)))]
        for hop in removed:
            hops.remove(hop)
        self._removed.extend(removed)
        excluded = {*hops, *self._removed}
        odds = {
            (stop, other): _ODDS_DECAY**rank
            for stop, others in self._nearest.items()
            for rank, other in enumerate(others[skipped:])
            if (stop, other) not in excluded
        }
        # Drawing without replacement: the least of exponential variates, with the odds as rates.
        inserted = sorted(odds, key=lambda hop: self._rng.expovariate(odds[hop]))[: len(removed)]
        self._inserted.extend(inserted)
        return Graph(graph.data, graph.groups, [*hops, *inserted])


def longest_first(graph: Graph, rng: Random) -> list[int]:
    return sorted(graph.arcs, key=lambda arc: -graph.minutes[arc])


def emptiest_first(graph: Graph, rng: Random) -> list[int]:
    return sorted(graph.arcs, key=graph.load.__getitem__)


def at_random(graph: Graph, rng: Random) -> list[int]:
    return rng.sample(list(graph.arcs), len(graph.arcs))


REPAIRS = (longest_first, emptiest_first, at_random)


def local_search(builder: Builder, solution: GraphSolution) -> GraphSolution:
    """Tries to remove the arcs in use, in the order of one repair, until a pass removes none (4.2.2)."""
    order, kept = builder.rng.choice(REPAIRS), set[int]()
    while True:
        graph = solution.graph
        arcs = [arc for arc in order(graph, builder.rng) if graph.load[arc] and arc not in kept]
        tried = [arc for rank, arc in enumerate(arcs) if builder.rng.random() < _TRY_DECAY**rank]
        solution = builder.remove_arcs(solution, tried)
        kept.update(tried)
        if solution.graph is graph:
            return solution
