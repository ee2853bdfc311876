"""The ALNS in three phases: short restarts from perturbed bells, annealing for buses, and then for minutes.

Schools and transfers tie most of a county together. Which part of it goes early and which late decides a
tenth of the buses, and annealing hardly changes that once the links hold it. Hence the restarts. Each phase
goes on from the incumbent, and ends when its share of the budget is used.
"""

import random
from collections.abc import Mapping
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from bellbench_solvers.core.arrays import Ints
from bellbench_solvers.scheduling.algorithms.arcs import max_minutes
from bellbench_solvers.scheduling.algorithms.base import TwoStageSolver
from bellbench_solvers.scheduling.algorithms.data import ProblemData, Solution
from bellbench_solvers.scheduling.algorithms.incumbent import Incumbent
from bellbench_solvers.scheduling.algorithms.links import Links, commit_or_rollback, link, solution_of
from bellbench_solvers.scheduling.algorithms.matching import match
from bellbench_solvers.scheduling.algorithms.propagation import restrict
from bellbench_solvers.scheduling.solvers.alns.destroy import (
    AUGMENTING_PATH,
    BELL_SHIFT,
    OPERATORS,
    SCHOOL_EXCHANGE,
)
from bellbench_solvers.scheduling.solvers.alns.search import iterate
from bellbench_solvers.scheduling.solvers.alns.state import Penalties, new_best_solution, new_state
from bellbench_solvers.scheduling.solvers.alns.view import SchedulingView
from bellbench_solvers.search.acceptance import forget_costs
from bellbench_solvers.search.controller import Controller, note_operators
from bellbench_solvers.search.cooling import geometric_cooling
from bellbench_solvers.search.pacer import Pacer
from bellbench_solvers.search.parameters import AlnsSolver

_BUS_COST = 120.0  # minutes, while the search may still give up a bus
_MIN_START_TEMPERATURE, _MAX_START_TEMPERATURE, _END_TEMPERATURE = 15.0, 45.0, 10.0  # while saving buses
_FOR_BUSES = Penalties(bus=_BUS_COST, mismatch=4.0, noise=40.0)
_FOR_MINUTES = Penalties(bus=np.inf, mismatch=0.5, noise=15.0)
_TEMPERATURES_FOR_MINUTES = (10.0, 0.7)
_STEPS_TO_COOL = (30, 400)  # for each trip: the budgets that get the lowest and the highest start temperature
_STEPS_PER_COOLING = 3000  # for each trip; with more, it is better to reheat
_MAX_COOLINGS = 50
_RESTART_SHARE = 0.5
_RESTART_TEMPERATURES = (35.0, 70.0)  # from one that keeps the perturbed bells to one that loses them
_STEPS_PER_RESTART = 60  # for each trip
_MAX_RESTARTS = 100
_FEW_TRIPS = 100  # with so few, many restarts tie on buses, and each has to lower its minutes too
_SECONDS_PER_STEP_AND_TRIP = 6e-8
_AUGMENTS_PER_SWEEP = 8  # a sweep has a step for each trip; one augmenting path costs about a hundredth of it
_MAX_EXTREME_BELLS = 3
_SHARE_FROM_SCRATCH = 0.3
_SHARE_KEPT = 0.3  # of the schools; the precedences carry the rest along


class Alns(AlnsSolver, TwoStageSolver):
    """Unlinks related trips, widens the windows again and relinks: first to save buses, then minutes."""

    name: ClassVar[str] = "alns"
    version: ClassVar[int] = 2
    built_in_operators: ClassVar[Mapping[str, str]] = OPERATORS

    bus_share: Annotated[float, Field(ge=0, le=1)] = 0.8
    """The share of the budget for saving buses. The rest lowers the minutes of the best plan."""

    def first_stage(self, incumbent: Incumbent) -> None:
        data = incumbent.data
        is_fixed = (incumbent.earliest == incumbent.latest)[: data.trips].all()
        # With fixed times the matching is exact, unless trips that take no time could come in any order.
        if is_fixed and (data.duration + data.min_idle).all():
            incumbent.propose(match(data, incumbent.best.times))
            incumbent.prove_best()
            return
        incumbent.keep_rematching()
        incumbent.greedy()
        incumbent.rematch()
        controller = self._controller(incumbent)
        if not controller.has_operators:
            incumbent.run.say("None of the operators applies to this instance, so there was no search.")
            return
        annealer = _Annealer(incumbent, controller)
        self._save_buses(incumbent, annealer)
        annealer.resume(incumbent.best)
        buses_first = _FOR_MINUTES._replace(bus=float(max_minutes(data) + _BUS_COST))
        annealer.anneal(buses_first, *_TEMPERATURES_FOR_MINUTES, until=1.0)
        incumbent.run.note(iterations=annealer.pacer.iterations)
        note_operators(incumbent.run, [controller])

    def _controller(self, incumbent: Incumbent) -> Controller:
        data = incumbent.data
        fixed = AUGMENTING_PATH, _AUGMENTS_PER_SWEEP / max(data.trips, 100)
        applies = {BELL_SHIFT: len(data.schools) > 0, SCHOOL_EXCHANGE: data.limits_moves}
        inapplicable = [operator for operator in applies if not applies[operator]]
        return Controller(self, incumbent.run, data.trips, fixed=fixed, inapplicable=inapplicable)

    def _save_buses(self, incumbent: Incumbent, annealer: "_Annealer") -> None:
        steps = self.bus_share * _steps_per_trip(incumbent)
        most = min(_MAX_RESTARTS, 2 * len(incumbent.data.schools))
        restarts = min(int(_RESTART_SHARE * steps / _STEPS_PER_RESTART), most)
        restart_share = _RESTART_SHARE * self.bus_share if restarts else 0.0
        for until in np.linspace(0, restart_share, restarts + 1)[1:]:
            annealer.restart(until)
        temperatures = _MIN_START_TEMPERATURE, _MAX_START_TEMPERATURE
        start = float(np.interp(np.log1p(steps), np.log(_STEPS_TO_COOL), temperatures))
        coolings = int(np.clip(steps / _STEPS_PER_COOLING, 1, _MAX_COOLINGS))
        for until in np.linspace(restart_share, self.bus_share, coolings + 1)[1:]:
            annealer.resume(incumbent.best)
            annealer.anneal(_FOR_BUSES, start, _END_TEMPERATURE, until)


def _steps_per_trip(incumbent: Incumbent) -> float:
    """What the budget allows, roughly. It looks at no clock, so that a run by iterations repeats itself."""
    run, trips = incumbent.run, incumbent.data.trips
    return (run.iterations or run.time_limit / (_SECONDS_PER_STEP_AND_TRIP * max(trips, 100))) / trips


class _Annealer:
    """The search's arrays between calls of the kernel. `until` is a share of the whole budget."""

    def __init__(self, incumbent: Incumbent, controller: Controller) -> None:
        self._incumbent, data, run = incumbent, incumbent.data, incumbent.run
        self._state = new_state(data, incumbent.earliest, incumbent.latest, run.seed, incumbent.seconds_left)
        self._controller, self._view = controller, SchedulingView(data)
        self.pacer = Pacer(run, incumbent.reserve, longest_slice=max(20, 200_000 // data.trips))
        self._rng = random.Random(run.seed)

    def resume(self, solution: Solution) -> None:
        """Makes a solution the current one."""
        self._links = links = self._incumbent.empty_links(solution.times)
        for tail, head in zip(*solution.links, strict=True):
            link(links, 2 * tail, 2 * head + 1)
        commit_or_rollback(links, True)
        self._best = new_best_solution(links)

    def restart(self, until: float) -> None:
        """A short search from the greedy's solution for a perturbation of the incumbent's bells."""
        incumbent = self._incumbent
        if (began := self.pacer.used()) >= until:
            return
        links = incumbent.empty_links(incumbent.best.times)
        _perturb_bells(incumbent.data, links, incumbent.best.times, self._rng)
        self.resume(incumbent.greedy(links=links))
        start = self._rng.uniform(*_RESTART_TEMPERATURES)
        buses_until = until if incumbent.data.trips > _FEW_TRIPS else (began + until) / 2
        self.anneal(_FOR_BUSES, start, _MIN_START_TEMPERATURE, buses_until)
        self.anneal(_FOR_MINUTES._replace(bus=_BUS_COST), *_TEMPERATURES_FOR_MINUTES, until)

    def anneal(self, penalties: Penalties, start: float, end: float, until: float) -> None:
        """Cools geometrically from the temperature `start` to `end`, and proposes each new best."""
        best, links = self._best, self._links
        forget_costs(self._controller.strategy.acceptance)
        for part in self.pacer.slices(until):
            before = best.objective.tolist()
            temperature = geometric_cooling(start, end, part.progress)
            with self._controller.running(part, temperature, lambda _: self._view.update(links)) as strategy:
                iterate(links, self._state, strategy, best, penalties, part.iterations)
            if best.objective.tolist() < before:
                self._incumbent.propose(solution_of(best.values, best.mates))
            self._incumbent.offer_if_due()


def _perturb_bells(data: ProblemData, links: Links, times: Ints, rng: random.Random) -> None:
    """Fixes a few bells at an end of their windows, and mostly some others as near `times` as they can be."""
    schools = data.schools.tolist()
    rng.shuffle(schools)
    from_scratch = rng.random() < _SHARE_FROM_SCRATCH
    extreme = rng.randint(1, _MAX_EXTREME_BELLS) + _MAX_EXTREME_BELLS * from_scratch
    kept = 0 if from_scratch else round(_SHARE_KEPT * len(schools))
    values = links.windows.bounds["value"]
    for number, school in enumerate(schools[: extreme + kept]):
        earliest, latest = int(values[2 * school]), -int(values[2 * school + 1])
        target = rng.choice((earliest, latest)) if number < extreme else int(times[school])
        bell = min(max(target, earliest), latest)
        restrict(links.windows, school, bell, bell)
    commit_or_rollback(links, True)
