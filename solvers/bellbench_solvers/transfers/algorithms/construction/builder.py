"""The loop of routing pupils and scheduling lines until both agree (Algorithms 2 and 3), and arc removal.

Groups are routed on the graph with no regard for each other's times. Their paths may then form a cycle, or
make lines that have no timetable. The connections at fault are forbidden, their groups are routed again, and
so on until a timetable exists. Arc removal runs the same loop without an arc, and may add none.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import count
from random import Random
from typing import NamedTuple

from bellbench_solvers.core.run import Run
from bellbench_solvers.transfers.algorithms.construction.bus_lines import BusLines, Conflicts
from bellbench_solvers.transfers.algorithms.construction.graph import Graph, bypass, find_cycles
from bellbench_solvers.transfers.algorithms.construction.pupil_routing import route_group
from bellbench_solvers.transfers.algorithms.construction.trees import spanning_trees
from bellbench_solvers.transfers.algorithms.data import ProblemData
from bellbench_solvers.transfers.algorithms.plans import to_plan
from bellbench_solvers.transfers.algorithms.solution import Group

_MAX_REROUTES = 12  # a group that is routed again this often gets a bus of its own, so that the loop ends
_MAX_REMOVAL_ROUNDS = 3


class OutOfTime(Exception):
    pass


class GraphSolution(NamedTuple):
    """A graph on which every group has a path, its scheduled lines, and the penalty for transfers."""

    graph: Graph
    lines: BusLines
    penalty: float

    @property
    def cost(self) -> float:
        return self.lines.minutes() + self.penalty


class Builder:
    """Keeps the best solution that it meets. Any step may raise OutOfTime."""

    def __init__(self, data: ProblemData, groups: Sequence[Group], run: Run, reserve: float) -> None:
        self.data, self.rng = data, Random(run.seed)
        self.groups = self.rng.sample(groups, len(groups))  # the order in which they are always routed
        self.best: GraphSolution | None = None
        self._run, self._reserve = run, reserve
        self._offered: GraphSolution | None = None

    def construct(self) -> GraphSolution:
        trees = Graph(self.data, self.groups, spanning_trees(self.data, self.groups))
        try:
            solution = self.make_feasible(trees)
            minutes = solution.graph.minutes
            return self.remove_arcs(solution, sorted(minutes, key=lambda arc: -minutes[arc]))
        except OutOfTime:
            self._run.say("The time ran out before the construction was finished.")
            raise

    def make_feasible(self, graph: Graph) -> GraphSolution:
        """Routes the groups that have no path, and adds the arcs that it takes."""
        solution = self._resolve(graph, count(), augment=True)
        assert solution is not None
        return solution

    def remove_arcs(self, solution: GraphSolution, arcs: Iterable[int]) -> GraphSolution:
        """Takes out each of the arcs, in turn, that the pupils can do without."""
        for arc in arcs:
            graph = solution.graph
            # The only arc out of a stop where pupils board cannot go.
            is_only_exit = graph.load[arc] and graph.leaving.get(graph.arcs[arc][0]) == (arc,)
            if is_only_exit and any(path[0] == arc for path in graph.paths.values()):
                continue
            trial = graph.copy()
            trial.remove_arc(arc)
            if not graph.load[arc]:
                solution = solution._replace(graph=trial)
                continue
            trial.forbidden.clear()
            found = self._resolve(trial, range(_MAX_REMOVAL_ROUNDS), augment=False)
            if found and found.penalty - solution.penalty < graph.minutes[arc]:
                solution = found
        return solution

    def offer_best(self) -> None:
        if self.best is not None and self.best is not self._offered:
            self._offered = self.best
            self._run.offer(to_plan(self.data, self.best.lines.solution, self.best.lines.departures))

    def _resolve(self, graph: Graph, rounds: Iterable[int], augment: bool) -> GraphSolution | None:
        """Routes and schedules until nothing conflicts, or gives None. With `augment`, arcs may be added."""
        reroutes: Counter[int] = Counter()
        for _ in rounds:
            if not all(self._route(graph, group, reroutes[group], augment) for group in graph.unrouted()):
                return None
            riders = graph.riders()
            conflicts, solution = Conflicts(set(), set()), None
            if cycles := find_cycles(riders):
                for cycle in cycles:
                    if augment:
                        bypass(graph, cycle, self.rng)
                        conflicts.groups.update(group for connection in cycle for group in riders[connection])
                    if not augment or any(reroutes[group] for group in riders[cycle[0]]):
                        conflicts.connections.add(min(cycle, key=lambda connection: len(riders[connection])))
            else:
                conflicts, solution = self._schedule(graph)
            if solution:
                return self._update_best(solution)
            graph.forbidden |= conflicts.connections
            for group in conflicts.groups.union(*map(riders.__getitem__, conflicts.connections)):
                graph.unroute(group)
                reroutes[group] += 1
        return None

    def _route(self, graph: Graph, number: int, reroutes: int, augment: bool) -> bool:
        if self._run.remaining() <= self._reserve:
            raise OutOfTime
        if reroutes < _MAX_REROUTES:
            return route_group(graph, number, augment)
        group = self.groups[number]
        graph.route(number, [graph.add_arc((group.stop, self.data.school_stop[group.school]), shared=False)])
        return True

    def _schedule(self, graph: Graph) -> tuple[Conflicts, GraphSolution | None]:
        """Transfers whose penalty is above the cost of a bus for the group alone are conflicts too."""
        lines = BusLines(graph)
        if not lines.schedule():
            return lines.conflicts(), None
        conflicts, penalties, riders = Conflicts(set(), set()), lines.penalties(), graph.riders()
        for number, (penalty, changes) in penalties.items():
            group = self.groups[number]
            if penalty > self.data.drive[group.stop, self.data.school_stop[group.school]]:
                conflicts.connections.add(min(changes, key=lambda connection: len(riders[connection])))
        total = sum(penalty for penalty, _ in penalties.values())
        return conflicts, None if conflicts.connections else GraphSolution(graph, lines, total)

    def _update_best(self, solution: GraphSolution) -> GraphSolution:
        if self.best is None or solution.cost < self.best.cost - 1e-9:
            self.best = solution
        return solution
