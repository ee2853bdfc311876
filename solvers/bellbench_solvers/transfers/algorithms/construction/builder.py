"""The loop of routing pupils and scheduling lines until both agree (Algorithms 2 and 3), and arc removal."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import count
from random import Random
from typing import NamedTuple

from bellbench_solvers.core.run import Run
from bellbench_solvers.transfers.algorithms.construction.bus_lines import BusLines, Faults
from bellbench_solvers.transfers.algorithms.construction.cycles import bypass, find_cycles
from bellbench_solvers.transfers.algorithms.construction.graph import Graph
from bellbench_solvers.transfers.algorithms.construction.pupil_routing import route_party
from bellbench_solvers.transfers.algorithms.construction.trees import spanning_trees
from bellbench_solvers.transfers.algorithms.data import Layout
from bellbench_solvers.transfers.algorithms.plans import write_plan
from bellbench_solvers.transfers.algorithms.solution import Party

_MAX_STRIKES = 12  # a party that is routed again this often gets a bus of its own, so that the loop ends
_ROUNDS_TO_SPARE_AN_ARC = 3


class OutOfTime(Exception):
    pass


class Solution(NamedTuple):
    graph: Graph
    lines: BusLines
    penalty: float

    @property
    def cost(self) -> float:
        return self.lines.minutes() + self.penalty


class Builder:
    """Keeps the best solution that it meets. Any step may raise OutOfTime."""

    def __init__(self, layout: Layout, parties: Sequence[Party], run: Run, reserve: float) -> None:
        self.layout, self.random = layout, Random(run.seed)
        self.parties = self.random.sample(parties, len(parties))  # the order in which they are always routed
        self.best: Solution | None = None
        self._run, self._reserve = run, reserve
        self._offered: Solution | None = None

    def construct(self) -> Solution:
        trees = Graph(self.layout, self.parties, spanning_trees(self.layout, self.parties))
        try:
            solution = self.make_feasible(trees)
            minutes = solution.graph.minutes
            return self.remove_arcs(solution, sorted(minutes, key=lambda arc: -minutes[arc]))
        except OutOfTime:
            self._run.say("The time ran out before the construction was finished.")
            raise

    def make_feasible(self, graph: Graph) -> Solution:
        """Routes the parties that have no path, and adds the arcs that it takes."""
        solution = self._resolve(graph, count(), augment=True)
        assert solution is not None
        return solution

    def remove_arcs(self, solution: Solution, arcs: Iterable[int]) -> Solution:
        """Takes out each of the arcs, in turn, that the pupils can do without."""
        for arc in arcs:
            graph = solution.graph
            if (
                graph.load[arc]
                and graph.leaving.get(graph.arcs[arc][0]) == (arc,)
                and self._is_a_pickup(graph, arc)
            ):
                continue
            trial = graph.copy()
            trial.remove_arc(arc)
            if not graph.load[arc]:
                solution = solution._replace(graph=trial)
                continue
            trial.forbidden.clear()
            found = self._resolve(trial, range(_ROUNDS_TO_SPARE_AN_ARC), augment=False)
            if found and found.penalty - solution.penalty < graph.minutes[arc]:
                solution = found
        return solution

    def offer_best(self) -> None:
        if self.best is not None and self.best is not self._offered:
            self._offered = self.best
            self._run.offer(write_plan(self.layout, self.best.lines.network, self.best.lines.departures))

    def _is_a_pickup(self, graph: Graph, arc: int) -> bool:
        return any(path[0] == arc for path in graph.paths.values())

    def _resolve(self, graph: Graph, rounds: Iterable[int], augment: bool) -> Solution | None:
        strikes: Counter[int] = Counter()
        for _ in rounds:
            if not all(self._route(graph, party, strikes[party], augment) for party in graph.unrouted()):
                return None
            users = graph.users()
            faults, solution = Faults(set(), set()), None
            if cycles := find_cycles(users):
                for cycle in cycles:
                    if augment:
                        bypass(graph, cycle, self.random)
                        faults.parties.update(party for link in cycle for party in users[link])
                    if not augment or any(strikes[party] for party in users[cycle[0]]):
                        faults.links.add(min(cycle, key=lambda link: len(users[link])))
            else:
                faults, solution = self._schedule(graph)
            if solution:
                return self._kept(solution)
            graph.forbidden |= faults.links
            for party in faults.parties.union(*(users[link] for link in faults.links)):
                graph.unroute(party)
                strikes[party] += 1
        return None

    def _route(self, graph: Graph, number: int, strikes: int, augment: bool) -> bool:
        if self._run.remaining() <= self._reserve:
            raise OutOfTime
        if strikes < _MAX_STRIKES:
            return route_party(graph, number, augment)
        party = self.parties[number]
        graph.route(number, [graph.add_arc((party.stop, self.layout.goal[party.school]), shared=False)])
        return True

    def _schedule(self, graph: Graph) -> tuple[Faults, Solution | None]:
        """Transfers whose penalty is above the cost of a bus for the party alone are faults too."""
        lines = BusLines(graph)
        if not lines.schedule():
            return lines.faults(), None
        faults, penalties, users = Faults(set(), set()), lines.penalties(), graph.users()
        for number, (penalty, changes) in penalties.items():
            party = self.parties[number]
            if penalty > self.layout.drive[party.stop, self.layout.goal[party.school]]:
                faults.links.add(min(changes, key=lambda link: len(users[link])))
        total = sum(penalty for penalty, _ in penalties.values())
        return faults, None if faults.links else Solution(graph, lines, total)

    def _kept(self, solution: Solution) -> Solution:
        if self.best is None or solution.cost < self.best.cost - 1e-9:
            self.best = solution
        return solution
