"""Raises the bound: cutting planes on the master's linear programme, and then on its whole solutions.

Once no cut is violated, a dive fixes the calls of one school after another to whole numbers for which trips
are found, and adds the cuts that it meets on the way. If the dive needs more buses than the bound, CP-SAT
tries to prove that every whole flow does. A whole flow that survives every means ends the search.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import cache

import numpy as np

from bellbench_solvers.core.arrays import Floats
from bellbench_solvers.core.run import Budget, Run
from bellbench_solvers.routing.algorithms.data import ProblemData
from bellbench_solvers.routing.algorithms.shortest_paths import shortest_drives
from bellbench_solvers.routing.io.generate import DistrictGenerator
from bellbench_solvers.routing.solvers.bound.cuts import Means, SchoolCuts
from bellbench_solvers.routing.solvers.bound.flow import Flow, Master
from bellbench_solvers.routing.solvers.bound.packing import greedy_clique_weight
from bellbench_solvers.routing.solvers.bound.rounding import MIN_VIOLATION
from bellbench_solvers.routing.solvers.bound.school import Origins, School
from bellbench_solvers.routing.solvers.bound.trees import ascend, tree_cut

_FIRST_EFFORT = 1.0  # CP-SAT's deterministic seconds


class Finished(Exception):
    """The budget is spent, or the simplex method has failed."""


class Search:
    """Its steps raise Finished when the budget is spent. Each bound goes to the run once it is proved."""

    def __init__(self, data: ProblemData, run: Run) -> None:
        self.bound = 0
        self.schools: list[SchoolCuts] = []
        self._data, self._run = data.exact, run
        self._rng = np.random.default_rng(run.seed)
        self._iterations, self._effort = 0, _FIRST_EFFORT
        self._means, self._seconds_to_start = Means.PACKING, 0.0
        self._dearest = Means.COLUMNS  # for fractional calls
        self._master: Master | None = None

    def start(self) -> None:
        """Proves a first bound, and builds the master problem."""
        data, run = self._data, self._run
        if not data.stop_count:
            run.prove_bound(0)
            raise Finished
        self._prove(1)
        drives, origins = shortest_drives(data, run), Origins.of(data)
        for node in data.stops_of:
            if run.remaining() < run.time_limit / 4:
                break
            self.schools.append(SchoolCuts(School(data, node, drives, origins), run))
        self._prove(_clique_bound(self.schools, data))
        if len(self.schools) < len(data.stops_of):
            raise Finished
        self._master = Master([each.school for each in self.schools], run)
        for number, each in enumerate(self.schools):
            if run.remaining() < run.time_limit / 8:
                raise Finished
            self._master.add_cuts([(number, cut) for cut in each.initial()])
        self._prove(self._master.quick_bound())
        self._seconds_to_start = run.elapsed()

    @property
    def master(self) -> Master:
        assert self._master is not None, "start comes first"
        return self._master

    def cut(self) -> None:
        """Cutting planes, until the linear programme violates none that can be found."""
        while True:
            flow = self._solve(self.bound)
            if flow.bound > self.bound:
                self._prove(flow.bound)
                continue
            self.master.drop_slack_cuts()
            while not self._separate(enumerate(flow.calls), self._means):
                if self._means == self._dearest:
                    return
                self._means = Means(self._means + 1)

    def dive(self, max_fleet: int, settle: Callable[[SchoolCuts, Floats], Floats]) -> list[Floats] | None:
        """Each school's whole calls, unless they need more than `max_fleet` buses.

        The schools with the fewest spare buses come first. `settle` has the last word on the calls to be
        fixed.
        """
        fixed: dict[int, Floats] = {}
        fleet, noise = self.bound, self._rng.random(len(self.schools))
        try:
            while len(fixed) < len(self.schools):
                flow = self._solve(fleet)
                if flow.fleet > fleet:
                    fleet = math.ceil(flow.fleet)
                    if fleet > max_fleet:
                        return None
                    continue
                waiting = [number for number in range(len(self.schools)) if number not in fixed]
                if not self._separate(((number, flow.calls[number]) for number in waiting), Means.POOL):
                    number = min(waiting, key=lambda number: flow.spare[number] + 0.3 * noise[number])
                    fixed[number] = settle(self.schools[number], self._whole_calls(number, flow, fleet))
                    self.master.require(number, fixed[number])
            return (
                [fixed[number] for number in sorted(fixed)] if self._solve(fleet).fleet <= max_fleet else None
            )
        finally:
            for number, each in enumerate(self.schools):
                self.master.require(number, np.zeros(len(each.school.origins)))

    def branch(self) -> list[Floats] | None:
        """Has CP-SAT raise the bound or find a whole flow. Returns that flow's calls if no cut removes it."""
        self._count()
        if self._run.remaining() < 2 * self._seconds_to_start:  # CP-SAT's model takes about as long to build
            raise Finished
        seed = self._rng.integers(2**30).item()
        flow = self.master.solve_in_whole_numbers(self.bound, self._effort, seed)
        if flow.bound > self.bound:
            self._prove(flow.bound)
        elif flow.fleet > self.bound:
            self._effort, self._dearest = 1.5 * self._effort, Means.WEIGHTS
        elif not any(
            self._separate(enumerate(flow.calls), means) for means in (Means.COLUMNS, Means.WHOLE_TRIPS)
        ):
            return flow.calls
        return None

    def is_final(self, calls: Sequence[Floats]) -> bool:
        """Whether more effort at no school could remove this whole flow. If not, that effort is now due."""
        return not sum(each.reopen(own) for each, own in zip(self.schools, calls, strict=True))

    def report(self) -> None:
        """Notes the size of the master problem, and which relaxation gave the bound."""
        priced = sum(each.can_be_priced for each in self.schools) * (self._means >= Means.COLUMNS)
        others = "spanning trees" if self._means >= Means.TREES else "packing"
        relaxation = "column generation" if priced else others
        if 0 < priced < len(self.schools):
            relaxation += f" for {priced} of {len(self.schools)} schools, else {others}"
        has_windows = any(earliest < latest for earliest, latest in self._data.windows.values())
        if loose := ["windows"] * has_windows + ["mixed loads"] * self._data.rules.mixed_loads:
            relaxation += f"; {' and '.join(loose)} relaxed"
        self._run.note(
            relaxation=relaxation, iterations=self._iterations, **(self._master.notes if self._master else {})
        )

    def _whole_calls(self, number: int, flow: Flow, fleet: int) -> Floats:
        """Rounds a school's calls up, one origin at a time, until their whole parts violate no cut."""
        least = np.zeros(len(flow.calls[number]))
        while cut := self.schools[number].separate(np.floor(calls := flow.calls[number]), Means.WHOLE_TRIPS):
            if cut.violation(calls) > MIN_VIOLATION:
                self.master.add_cuts([(number, cut)])
            else:
                least = self._cheapest_rounding(number, calls, least, fleet)
                self.master.require(number, least)
            flow = self._solve(fleet)
        return np.floor(calls)

    def _cheapest_rounding(self, number: int, calls: Floats, least: Floats, fleet: int) -> Floats:
        """Rounds up one origin's calls: the nearest to whole that costs no bus, or else the cheapest."""
        tried = []
        for origin in np.argsort(np.floor(calls) - calls, kind="stable")[: np.count_nonzero(calls % 1)]:
            raised = np.where(np.arange(len(calls)) == origin, np.ceil(calls), least)
            self.master.require(number, raised)
            tried.append((self._solve(fleet).fleet, raised))
            if tried[-1][0] <= fleet:
                break
        return min(tried, key=lambda each: each[0])[1]

    def _separate(self, calls: Iterable[tuple[int, Floats]], dearest: Means) -> bool:
        """Adds a violated cut for each of these schools that has one, and says whether any had."""
        found = ((number, self.schools[number].separate(each, dearest)) for number, each in calls)
        cuts = [(number, cut) for number, cut in found if cut]
        if self._run.remaining() == 0:
            raise Finished
        if cuts:
            self.master.add_cuts(cuts)
        return bool(cuts)

    def _solve(self, fleet: int) -> Flow:
        self._count()
        if (flow := self.master.solve(fleet)) is None:
            raise Finished
        return flow

    def _count(self) -> None:
        if self._iterations == self._run.iterations or self._run.remaining() == 0:
            raise Finished
        self._iterations += 1

    def _prove(self, bound: int) -> None:
        if bound > self.bound:
            self.bound, self._effort = bound, _FIRST_EFFORT
            self._run.prove_bound(bound)


@cache
def compile_kernels() -> None:
    """Tries every means on a school with long trips, with so many calls that none finds a cut."""
    data = ProblemData(DistrictGenerator(schools=1, stops=10, most_pupils=1).generate(), exact=True)
    school = School(data, data.stop_count, data.drive, Origins.of(data))
    run = Run(Budget(iterations=1), 1, lambda event: None)
    SchoolCuts(school, run).separate(np.full(len(school.origins), 8.0), Means.COLUMNS)
    # With so many calls, no tree is tried.
    drives, spans = np.ones((3, 3), np.int64), np.ones((1, 2), np.int64)
    tree_cut(drives, 0, spans, ascend(drives, spans, np.ones(1)))


def _clique_bound(schools: Sequence[SchoolCuts], data: ProblemData) -> int:
    """A quick first bound, from a clique of schools of which no two can share a bus."""
    buses = np.array([each.buses_alone for each in schools], dtype=np.int64)
    if data.drift:  # a bus might be in time for a school only by way of a third
        return buses.max(initial=0).item()
    nodes = [each.school.node for each in schools]
    sources = (np.append(each.school.origins, each.school.like_depot) for each in schools)
    shares = np.array([np.isin(nodes, origins) for origins in sources], dtype=bool, ndmin=2)
    np.fill_diagonal(shares, True)
    return greedy_clique_weight(~(shares | shares.T), buses)
