"""The solver `alns`: its parameters, and the phases of a run (construction, fewer buses, fewer minutes)."""

from collections.abc import Mapping
from concurrent.futures import Executor, ThreadPoolExecutor
from typing import Annotated, ClassVar

from pydantic import Field

from bellbench_solvers.core.run import Run
from bellbench_solvers.core.solver import rehearse
from bellbench_solvers.routing.algorithms.base import RoutingSolver
from bellbench_solvers.routing.algorithms.construction import NO_DETOURS, construct
from bellbench_solvers.routing.algorithms.data import ProblemData
from bellbench_solvers.routing.algorithms.matching import rematch
from bellbench_solvers.routing.algorithms.plans import Solution, from_plan, to_plan
from bellbench_solvers.routing.algorithms.timing import time_route
from bellbench_solvers.routing.io.generate import DistrictGenerator
from bellbench_solvers.routing.solvers.alns.destroy import OPERATORS, TAIL_SWAP
from bellbench_solvers.routing.solvers.alns.search import NO_RANK, Search
from bellbench_solvers.search.controller import Controller, note_operators
from bellbench_solvers.search.cooling import geometric_cooling
from bellbench_solvers.search.pacer import Pacer, Slice
from bellbench_solvers.search.parameters import AlnsSolver
from bellbench_solvers.search.rng import new_rng

# First and last temperatures, in units of the first plan's seconds per stop.
_FLEET_TEMPERATURES = (0.4, 0.08)
_TIME_TEMPERATURES = (0.3, 0.01)
_SWAP_SHARE = 0.4  # of all iterations: a tail swap only clears the way, so its rewards would misjudge it
_SYNCS = 10  # times that the threads all restart from the best solution while minimising time


class Alns(AlnsSolver, RoutingSolver):
    """Ruins and repairs whole buses: first to take buses away, then to save minutes."""

    name: ClassVar[str] = "alns"
    version: ClassVar[int] = 2
    built_in_operators: ClassVar[Mapping[str, str]] = OPERATORS

    fleet_share: Annotated[float, Field(ge=0, le=1)] = 0.85
    """The share of the budget spent on taking buses away. The rest goes to minutes."""
    heat: Annotated[float, Field(ge=0, le=100)] = 1.0
    """Multiplies the temperature. At 0, no change for the worse is accepted."""
    strings: Annotated[int, Field(ge=1, le=50)] = 4
    """The most trips of a school from which one step removes stops."""
    string_length: Annotated[int, Field(ge=1, le=200)] = 8
    """The most stops that one string holds."""

    def warm_up(self) -> None:
        super().warm_up()
        rehearse(type(self), DistrictGenerator(schools=1, stops=3))

    def solve_data(self, data: ProblemData, run: Run) -> None:
        _Phases(self, data, run).solve()

    def new_search(self, data: ProblemData, run: Run, thread: int, first: Solution | None) -> Search:
        controller = Controller(self, run, data.stop_count, thread, fixed=(TAIL_SWAP, _SWAP_SHARE))
        return Search(data, controller, new_rng(run.seed, thread), first, self.strings, self.string_length)


class _Phases:
    """One run: a search for each thread, driven in short slices between which they share solutions."""

    def __init__(self, settings: Alns, data: ProblemData, run: Run) -> None:
        self._settings, self._data, self._run = settings, data, run
        self._searches: list[Search] = []
        self._offered = NO_RANK
        self._pacer = Pacer(run, longest_slice=1000)

    def solve(self) -> None:
        first, run = self._first_solution(), self._run
        if first is not None:
            self._offer(first)
        if self._data.stop_count == 0 or self._pacer.used() >= 1:
            return
        self._searches = [self._settings.new_search(self._data, run, k, first) for k in range(run.threads)]
        self._offered = self._best_search().rank
        with ThreadPoolExecutor(max(1, run.threads - 1)) as threads:
            self._minimise_fleet(threads)
            self._minimise_time(threads)
        self._offer_if_better()
        run.note(iterations=self._pacer.iterations)
        note_operators(run, [search.controller for search in self._searches])
        if self._offered == NO_RANK:
            run.say(NO_DETOURS)

    def _first_solution(self) -> Solution | None:
        """The run's start if it has one, or else the construction's solution."""
        if self._run.start is not None:
            self._run.offer(self._run.start)
            solution = from_plan(self._data, self._run.start)
            if all(time_route(self._data, route) for route in solution):  # else its time runs backwards
                return solution
        return construct(self._data, self._run)

    def _minimise_fleet(self, threads: Executor) -> None:
        """The threads search apart, and all take up any solution with fewer buses."""
        until = self._settings.fleet_share
        for part in self._pacer.slices(until=1.0 if self._offered == NO_RANK else until):
            self._run_slice(threads, part, _FLEET_TEMPERATURES)
            buses = self._best_search().rank[0]
            others = [search for search in self._searches if search.rank[0] > buses]
            self._restart_from_best(others, minimising_fleet=True)
            if buses == 1 or (self._pacer.used() >= until and self._best_search().rank != NO_RANK):
                return

    def _minimise_time(self, threads: Executor) -> None:
        """Anneals from the best solution, after its trips are matched to buses anew."""
        if self._pacer.used() >= 1 or self._best_search().rank == NO_RANK:
            return
        solution = self._best_search().best_solution()
        if self._pacer.seconds_left() > self._pacer.reserve:  # matching takes about as long as an offer
            solution = rematch(self._data, solution)
        for search in self._searches:
            search.load(solution, minimising_fleet=False)
        self._offered, syncs = NO_RANK, 0
        for part in self._pacer.slices():
            if int(part.progress * _SYNCS) > syncs:
                syncs, best = int(part.progress * _SYNCS), self._best_search()
                others = [search for search in self._searches if search is not best]
                self._restart_from_best(others, minimising_fleet=False)
            self._run_slice(threads, part, _TIME_TEMPERATURES)

    def _run_slice(self, threads: Executor, part: Slice, temperatures: tuple[float, float]) -> None:
        """Runs every search for one slice, and offers the best solution if an offer is due."""
        temperature = self._settings.heat * geometric_cooling(*temperatures, part.progress)
        own, *others = self._searches
        running = [threads.submit(other.run_iterations, part, temperature) for other in others]
        own.run_iterations(part, temperature)
        for future in running:
            future.result()
        if self._run.offer_is_due() and self._pacer.seconds_left() > self._pacer.reserve:
            self._offer_if_better()

    def _best_search(self) -> Search:
        return min(self._searches, key=lambda search: search.rank)

    def _restart_from_best(self, searches: list[Search], minimising_fleet: bool) -> None:
        solution = self._best_search().best_solution() if searches else []
        for each in searches:
            each.load(solution, minimising_fleet)

    def _offer_if_better(self) -> None:
        best = self._best_search()
        if best.rank < self._offered:
            self._offered = best.rank
            self._offer(best.best_solution())

    def _offer(self, solution: Solution) -> None:
        before = self._run.elapsed()
        self._run.offer(to_plan(self._data, solution))
        self._pacer.reserve = 2 * (self._run.elapsed() - before) + min(0.2, 0.04 * self._run.time_limit)
