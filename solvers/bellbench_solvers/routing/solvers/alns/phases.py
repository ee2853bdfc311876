"""The course of a run: a first plan, then fewer buses, then fewer minutes."""

from concurrent.futures import Executor, ThreadPoolExecutor

from bellbench_solvers.core.run import Run
from bellbench_solvers.routing.algorithms.data import District
from bellbench_solvers.routing.algorithms.detours import NO_DETOURS
from bellbench_solvers.routing.algorithms.plans import read_orders, write_plan
from bellbench_solvers.routing.algorithms.timing import time_order
from bellbench_solvers.routing.algorithms.trips import order_of
from bellbench_solvers.routing.solvers.alns.parameters import Parameters
from bellbench_solvers.routing.solvers.alns.rematch import rematch
from bellbench_solvers.routing.solvers.alns.walker import NO_RANK, Orders, Walker
from bellbench_solvers.routing.solvers.greedy import greedy_buses
from bellbench_solvers.search.acceptance import geometric_cooling
from bellbench_solvers.search.pacer import Pacer, Slice
from bellbench_solvers.search.rng import new_rng

# First and last temperatures, in units of the first plan's seconds per stop.
_FLEET_HEAT = (0.4, 0.08)
_MINUTES_HEAT = (0.3, 0.01)
_MEETINGS = 10  # times that the threads take up the best solution while saving minutes


class Phases:
    def __init__(self, settings: Parameters, district: District, run: Run) -> None:
        self._settings, self._district, self._run = settings, district, run
        self._walkers: list[Walker] = []
        self._offered = NO_RANK
        self._pacer = Pacer(run, longest_slice=1000)

    def solve(self) -> None:
        first, run = self._first_orders(), self._run
        if first is not None:
            self._offer(first)
        if self._district.stop_count == 0 or self._pacer.used() >= 1:
            return
        chances = (new_rng(run.seed, stream) for stream in range(run.threads))
        self._walkers = [Walker(self._settings, self._district, rng, first) for rng in chances]
        self._offered = self._leader().rank
        with ThreadPoolExecutor(max(1, run.threads - 1)) as threads:
            self._take_buses_away(threads)
            self._save_minutes(threads)
        self._offer_if_better()
        run.note(iterations=self._pacer.iterations)
        if self._offered == NO_RANK:
            run.say(NO_DETOURS)

    def _first_orders(self) -> Orders | None:
        if self._run.start is not None:
            self._run.offer(self._run.start)
            orders = read_orders(self._district, self._run.start)
            if all(time_order(self._district, order) for order in orders):  # else it leans on the tolerance
                return orders
        buses = greedy_buses(self._district)
        return None if buses is None else [order_of(bus) for bus in buses]

    def _take_buses_away(self, threads: Executor) -> None:
        """The threads search apart, and all take up any solution with fewer buses."""
        until = self._settings.fleet_share
        for part in self._pacer.slices(until=1.0 if self._offered == NO_RANK else until):
            self._walk(threads, part, _FLEET_HEAT)
            buses = self._leader().rank[0]
            self._follow_leader([walker for walker in self._walkers if walker.rank[0] > buses], reducing=True)
            if buses == 1 or (self._pacer.used() >= until and self._leader().rank != NO_RANK):
                return

    def _save_minutes(self, threads: Executor) -> None:
        if self._pacer.used() >= 1 or self._leader().rank == NO_RANK:
            return
        orders = self._leader().best()
        if self._pacer.seconds_left() > self._pacer.reserve:  # matching takes about as long as an offer
            orders = rematch(self._district, orders)
        for walker in self._walkers:
            walker.load(orders, reducing=False)
        self._offered, meetings = NO_RANK, 0
        for part in self._pacer.slices():
            if int(part.progress * _MEETINGS) > meetings:
                meetings, leader = int(part.progress * _MEETINGS), self._leader()
                self._follow_leader(
                    [walker for walker in self._walkers if walker is not leader], reducing=False
                )
            self._walk(threads, part, _MINUTES_HEAT)

    def _walk(self, threads: Executor, part: Slice, heats: tuple[float, float]) -> None:
        heat = self._settings.heat * geometric_cooling(*heats, part.progress)
        own, *others = self._walkers
        running = [threads.submit(other.walk, part.iterations, heat) for other in others]
        own.walk(part.iterations, heat)
        for walk in running:
            walk.result()
        if self._run.offer_is_due() and self._pacer.seconds_left() > self._pacer.reserve:
            self._offer_if_better()

    def _leader(self) -> Walker:
        return min(self._walkers, key=lambda walker: walker.rank)

    def _follow_leader(self, followers: list[Walker], reducing: bool) -> None:
        orders = self._leader().best() if followers else []
        for follower in followers:
            follower.load(orders, reducing)

    def _offer_if_better(self) -> None:
        leader = self._leader()
        if leader.rank < self._offered:
            self._offered = leader.rank
            self._offer(leader.best())

    def _offer(self, orders: Orders) -> None:
        before = self._run.elapsed()
        self._run.offer(write_plan(self._district, orders))
        self._pacer.reserve = 2 * (self._run.elapsed() - before) + min(0.2, 0.04 * self._run.time_limit)
