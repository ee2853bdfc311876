"""The best solution so far, with the steps that begin and end a solve: the greedy and the second stage."""

from bellbench_solvers.core.arrays import Ints
from bellbench_solvers.core.run import Infeasible, Run
from bellbench_solvers.scheduling.algorithms.arcs import require_depot_roads
from bellbench_solvers.scheduling.algorithms.construction import construct, fix_bells, new_candidates
from bellbench_solvers.scheduling.algorithms.data import ProblemData, Solution, violation_today
from bellbench_solvers.scheduling.algorithms.links import Links, commit_or_rollback, new_links, solution_of
from bellbench_solvers.scheduling.algorithms.matching import match
from bellbench_solvers.scheduling.algorithms.plans import from_plan, offer_or_explain, to_plan
from bellbench_solvers.scheduling.algorithms.propagation import copy_of, limits, propagated_windows
from bellbench_solvers.scheduling.algorithms.second_stage import EQUAL_WEIGHTS, SecondStage, seconds_needed
from bellbench_solvers.scheduling.model.instance import SchedulingInstance

_GREEDY_STEPS_AT_ONCE = 500
_SECONDS_PER_TRIP_WRITTEN = 1e-4  # in process the checker is on the clock too


class Incumbent:
    """Holds the best solution so far and offers it to the run. It has one from the outset.

    That keeps every rule, except that it may strand a bus; then it is not offered. The incumbent also holds
    what every solver needs first: the instance as `data`, and its propagated `windows`.
    """

    def __init__(self, instance: SchedulingInstance, run: Run, second_stage: bool) -> None:
        self.run, self.data = run, ProblemData(instance)
        self.windows = propagated_windows(self.data)
        self.earliest, self.latest = limits(self.windows)
        require_depot_roads(self.data, self.earliest, self.latest)
        self._stage_seconds = seconds_needed(self.data, self.earliest, self.latest) * second_stage
        self._writing_seconds = 0.01 + _SECONDS_PER_TRIP_WRITTEN * self.data.nodes
        self._matching_seconds, self._rematches = 0.0, False
        self.best = self.initial = self._initial_solution()
        self._best_rank, self._needs_offer = self._rank(self.best), True
        self.offer_if_due()

    @property
    def reserve(self) -> float:
        """The seconds kept back for `finish`."""
        needed = self._stage_seconds + (self._stage_seconds + 2 * self._matching_seconds) * self._rematches
        return min(needed + self._writing_seconds, self.run.time_limit / 3)

    @property
    def has_plan(self) -> bool:
        return not self._best_rank[0]

    def seconds_left(self) -> float:
        return max(0.0, self.run.remaining() - self.reserve)

    def propose(self, solution: Solution) -> None:
        """Keeps a solution if it is better: in missing depot legs, then in buses, then in minutes."""
        if (rank := self._rank(solution)) < self._best_rank:
            self.best, self._best_rank, self._needs_offer = solution, rank, True
        self.offer_if_due()

    def offer_if_due(self) -> None:
        if self._needs_offer and self.has_plan and self.run.offer_is_due():
            self._needs_offer = False
            self.run.offer(to_plan(self.data, self.best))

    def prove_best(self) -> None:
        """Ends an exact search: the best solution is optimal, or, if it strands a bus, there is no plan."""
        if not self.has_plan:
            missing = self.data.stranded(self.best)[0]
            raise Infeasible(f"Every plan needs a depot leg that has no road, such as {missing}.")
        self.run.prove_optimal()

    def rematch(self) -> bool:
        """Proposes the best buses for the best solution's times, time allowing. Says if that gained."""
        before = self.best
        if self._matching_seconds < self.run.remaining():
            self.propose(self._match(before.times))
        return self.best is not before

    def keep_rematching(self) -> None:
        """Makes `finish` end on times for which no better buses exist."""
        self._rematches = True

    def empty_links(self, times: Ints) -> Links:
        """No links yet, and as many bells fixed as must not move, of those that `times` leaves unmoved."""
        links = new_links(self.data, copy_of(self.windows))
        fix_bells(self.data, links.windows, times)
        commit_or_rollback(links, True)
        return links

    def greedy(self, by_windows: bool = True, links: Links | None = None) -> Solution:
        """Proposes the greedy's solution, or as much of it as there is time for."""
        links = links or self.empty_links(self.initial.times)
        candidates = new_candidates(self.data.trips, by_windows)
        while self.seconds_left() and not construct(links, candidates, _GREEDY_STEPS_AT_ONCE):
            pass
        solution = solution_of(links.windows.bounds["value"], links.ends["mate"])
        self.propose(solution)
        return solution

    def finish(self) -> None:
        """Offers the best solution, after the second stage if that is wanted."""
        self._retime()
        while self._rematches and self.has_time() and self.rematch():
            self._retime()
        offer_or_explain(self.data, self.best, self.run)

    def _rank(self, solution: Solution) -> tuple[int, int, int]:
        return len(self.data.stranded(solution)), *self.data.objective(solution)

    def _retime(self) -> None:
        if self._stage_seconds and self.has_time(share=0.25):
            stage = SecondStage(self.data, self.best, self.earliest, self.latest)
            self.best = stage.best(EQUAL_WEIGHTS, bells_first=True, has_time=self.has_time)
        elif self._stage_seconds:
            self.run.say("No time was left for the second stage.")

    def has_time(self, share: float = 1.0) -> bool:
        """Whether a share of the estimated time for a minimum cut is left. A short one is always made."""
        return share * self._stage_seconds < self.run.remaining() + 0.05

    def _match(self, times: Ints) -> Solution:
        began = self.run.elapsed()
        solution = match(self.data, times)
        self._matching_seconds = self.run.elapsed() - began
        return solution

    def _initial_solution(self) -> Solution:
        """The start given, or else the best buses for today's times, or for any that keep the rules."""
        data = self.data
        if self.run.start is not None:
            return from_plan(data, self.run.start)
        if violation_today(data) is None:
            return self._match(data.today)
        if not data.limits_moves:
            return self._match(self.earliest)
        from bellbench_solvers.scheduling.algorithms.constraints import times_with_few_moves

        return self._match(times_with_few_moves(data, self.earliest, self.latest, self.run))
