"""One solve that plans buses: the best schedule so far, the greedy start and the second stage."""

from bellbench_solvers.core.arrays import Ints
from bellbench_solvers.core.run import Run
from bellbench_solvers.scheduling.algorithms.construction import construct, new_greed
from bellbench_solvers.scheduling.algorithms.data import Network, Schedule
from bellbench_solvers.scheduling.algorithms.links import Links, conclude_links, new_links, schedule_of
from bellbench_solvers.scheduling.algorithms.matching import match
from bellbench_solvers.scheduling.algorithms.plans import read_schedule, write_plan
from bellbench_solvers.scheduling.algorithms.propagation import copy_of, limits, propagated
from bellbench_solvers.scheduling.algorithms.second_stage import EQUAL_WEIGHTS, SecondStage, seconds_needed
from bellbench_solvers.scheduling.algorithms.staying import hold_schools
from bellbench_solvers.scheduling.algorithms.today import fault_of_today
from bellbench_solvers.scheduling.model.instance import SchedulingInstance

_GREEDY_STEPS_AT_ONCE = 500

_SECONDS_PER_TRIP_WRITTEN = 1e-4  # in process the checker is on the clock too


class Task:
    """One solve: the instance as the solvers see it, and the best schedule so far."""

    def __init__(self, instance: SchedulingInstance, run: Run, second_stage: bool) -> None:
        self.run, self.network = run, Network(instance)
        self.windows = propagated(self.network)
        self.earliest, self.latest = limits(self.windows)
        self._stage_seconds = seconds_needed(self.network, self.earliest, self.latest) * second_stage
        self._writing_seconds = 0.01 + _SECONDS_PER_TRIP_WRITTEN * self.network.nodes
        self._matching_seconds, self._rematches = 0.0, False
        self.best = self.first = self._first_schedule()
        self._rank, self._unoffered = self.network.rank(self.best), True
        self.offer_if_due()

    @property
    def reserve(self) -> float:
        """The seconds kept back for `finish`."""
        needed = self._stage_seconds + (self._stage_seconds + 2 * self._matching_seconds) * self._rematches
        return min(needed + self._writing_seconds, self.run.time_limit / 3)

    def seconds_left(self) -> float:
        return max(0.0, self.run.remaining() - self.reserve)

    def propose(self, schedule: Schedule) -> None:
        if (rank := self.network.rank(schedule)) < self._rank:
            self.best, self._rank, self._unoffered = schedule, rank, True
        self.offer_if_due()

    def offer_if_due(self) -> None:
        if self._unoffered and self.run.offer_is_due():
            self._unoffered = False
            self.run.offer(write_plan(self.network, self.best))

    def rematch(self) -> bool:
        """Proposes the best buses for the best schedule's times, time allowing. Says if that gained."""
        before = self.best
        if self._matching_seconds < self.run.remaining():
            self.propose(self._match(before.times))
        return self.best is not before

    def keep_rematching(self) -> None:
        """Makes `finish` end on times for which no better buses exist."""
        self._rematches = True

    def fresh_links(self, times: Ints) -> Links:
        """No links yet, and the schools that must stay chosen from those that stay at `times`."""
        links = new_links(self.network, copy_of(self.windows))
        hold_schools(self.network, links.windows, times)
        conclude_links(links, True)
        return links

    def greedy(self, by_windows: bool = True, links: Links | None = None) -> Schedule:
        """Proposes the greedy's schedule, or as much of it as there is time for."""
        links, greed = links or self.fresh_links(self.first.times), new_greed(self.network.trips, by_windows)
        while self.seconds_left() and not construct(links, greed, _GREEDY_STEPS_AT_ONCE):
            pass
        schedule = schedule_of(links.windows.bounds["value"], links.ends["mate"])
        self.propose(schedule)
        return schedule

    def finish(self) -> None:
        """Offers the best schedule, after the second stage if that is wanted."""
        self._retime()
        while self._rematches and self.has_time() and self.rematch():
            self._retime()
        self.run.offer(write_plan(self.network, self.best))

    def _retime(self) -> None:
        if self._stage_seconds and self.has_time(share=0.25):
            stage = SecondStage(self.network, self.best, self.earliest, self.latest)
            self.best = stage.best(EQUAL_WEIGHTS, bells_first=True, has_time=self.has_time)
        elif self._stage_seconds:
            self.run.say("No time was left for the second stage.")

    def has_time(self, share: float = 1.0) -> bool:
        """Whether a share of the generous estimate for a cut is left. A short cut is made in any case."""
        return share * self._stage_seconds < self.run.remaining() + 0.05

    def _match(self, times: Ints) -> Schedule:
        began = self.run.elapsed()
        schedule = match(self.network, times)
        self._matching_seconds = self.run.elapsed() - began
        return schedule

    def _first_schedule(self) -> Schedule:
        """The start given, or else the best buses for today's times, or for any that keep the rules."""
        network = self.network
        if self.run.start is not None:
            return read_schedule(network, self.run.start)
        if fault_of_today(network) is None:
            return self._match(network.today)
        if not network.limits_moves:
            return self._match(self.earliest)
        from bellbench_solvers.scheduling.algorithms.constraints import times_with_few_moves

        return self._match(times_with_few_moves(network, self.earliest, self.latest, self.run))
