"""The course of a run: a first plan, then fewer buses, then fewer minutes."""

import math
from concurrent.futures import ThreadPoolExecutor

from bellbench.solvers.core.run import Run
from bellbench.solvers.routing.alns import Alns
from bellbench.solvers.routing.alns.walker import Orders, Walker
from bellbench.solvers.routing.district import District
from bellbench.solvers.routing.greedy import greedy_buses
from bellbench.solvers.routing.timetable import read_orders, time_order, write_plan
from bellbench.solvers.routing.trips import order_of
from bellbench.solvers.search.annealing import temperature
from bellbench.solvers.search.chance import new_chance
from bellbench.solvers.search.pacer import Pacer, Slice

# First and last temperatures, in units of the first plan's seconds per stop.
_FLEET_HEAT = (0.3, 0.1)
_MINUTES_HEAT = (0.15, 0.005)
_MEETINGS = 10  # times that the threads take up the best solution while saving minutes


class Phases:
    def __init__(self, settings: Alns, district: District, run: Run) -> None:
        self._settings, self._district, self._run = settings, district, run
        self._walkers: list[Walker] = []
        self._offered = (math.inf, math.inf)
        self._pacer = Pacer(run, longest_slice=1000)

    def solve(self) -> None:
        first = self._first_orders()
        if first is not None:
            self._offer(first)
        if self._district.stop_count == 0 or self._pacer.used() >= 1:
            return
        for stream in range(self._run.threads):
            self._walkers.append(Walker(self._settings, self._district, new_chance(self._run.seed, stream)))
            self._walkers[-1].start(first or [])
        self._offered = self._leader().rank
        with ThreadPoolExecutor(max(1, self._run.threads - 1)) as self._threads:
            self._take_buses_away()
            self._save_minutes()
        self._offer_if_better()
        self._run.note(iterations=self._pacer.iterations * self._run.threads)

    def _first_orders(self) -> Orders | None:
        if self._run.start is not None:
            self._run.offer(self._run.start)
            orders = read_orders(self._district, self._run.start)
            if all(time_order(self._district, order) for order in orders):  # else it leans on the tolerance
                return orders
        buses = greedy_buses(self._district)
        return None if buses is None else [order_of(bus) for bus in buses]

    def _take_buses_away(self) -> None:
        for part in self._pacer.slices(until=self._settings.fleet_share):
            if self._leader().rank[0] == 1:
                return
            self._walk(part, _FLEET_HEAT, reducing=True)
            self._follow_leader([one for one in self._walkers if one.rank[0] > self._leader().rank[0]])
        if self._leader().rank[0] == math.inf:
            for part in self._pacer.slices():
                self._walk(part, _FLEET_HEAT, reducing=True)

    def _save_minutes(self) -> None:
        meeting = -1
        for part in self._pacer.slices():
            if int(part.progress * _MEETINGS) > meeting:
                leader = self._leader()
                self._follow_leader([one for one in self._walkers if meeting < 0 or one is not leader])
                meeting = int(part.progress * _MEETINGS)
            self._walk(part, _MINUTES_HEAT, reducing=False)

    def _walk(self, part: Slice, heats: tuple[float, float], reducing: bool) -> None:
        heat = self._settings.heat * temperature(*heats, part.progress)
        own, *others = self._walkers
        running = [self._threads.submit(other.walk, part.iterations, heat, reducing) for other in others]
        own.walk(part.iterations, heat, reducing)
        for walk in running:
            walk.result()
        if self._run.offer_is_due():
            self._offer_if_better()

    def _leader(self) -> Walker:
        return min(self._walkers, key=lambda walker: walker.rank)

    def _follow_leader(self, followers: list[Walker]) -> None:
        orders = self._leader().best() if followers else []
        for follower in followers:
            follower.load(orders)

    def _offer_if_better(self) -> None:
        leader = self._leader()
        if leader.rank < self._offered:
            self._offered = leader.rank
            self._offer(leader.best())

    def _offer(self, orders: Orders) -> None:
        before = self._run.elapsed()
        self._run.offer(write_plan(self._district, orders))
        self._pacer.reserve = 1.5 * (self._run.elapsed() - before) + 0.005
