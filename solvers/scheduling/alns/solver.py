"""Runs the search in two phases: for buses, and then for minutes."""

from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from bellbench.solvers.scheduling.alns.anneal import BELL, anneal
from bellbench.solvers.scheduling.alns.state import Mood, new_best, new_search
from bellbench.solvers.scheduling.arcs import most_minutes
from bellbench.solvers.scheduling.links import conclude_links, link, schedule_of
from bellbench.solvers.scheduling.planner import Planner, Task
from bellbench.solvers.search.annealing import temperature
from bellbench.solvers.search.pacer import Pacer
from bellbench.solvers.search.weights import new_weights

_BUS = 120.0  # minutes, while the search may still give up a bus
_HOTTEST, _COOLEST_START, _COLDEST = 60.0, 15.0, 10.0
_FOR_BUSES = Mood(heat=_HOTTEST, bus=_BUS, mismatch=4.0, noise=40.0)
_FOR_MINUTES = Mood(heat=10.0, bus=np.inf, mismatch=0.5, noise=15.0)
_LAST_HEAT = 0.7
_STEPS_TO_COOL = (30, 400)  # for each trip: too few to start any hotter, and enough to start at the hottest
_STEPS_PER_COOLING = 3000  # for each trip; with more, it is better to heat up again
_MOST_COOLINGS = 50
_SECONDS_PER_STEP_AND_TRIP = 6e-8


class Alns(Planner):
    """Unlinks related trips, widens the windows again and relinks, under simulated annealing."""

    name: ClassVar[str] = "alns"
    takes_start: ClassVar[bool] = True

    bus_share: Annotated[float, Field(ge=0, le=1)] = 0.8
    """The share of the budget for saving buses. The rest lowers the minutes of the best plan."""

    def plan(self, task: Task) -> None:
        network = task.network
        if (task.earliest == task.latest)[: network.trips].all() and (
            network.duration + network.min_idle
        ).all():
            task.rematch()
            task.run.prove_optimal()
            return
        task.keep_rematching()
        task.greedy()
        task.rematch()
        annealer = _Annealer(task)
        steps = self.bus_share * _steps_per_trip(task)
        hottest = float(np.interp(np.log1p(steps), np.log(_STEPS_TO_COOL), (_COOLEST_START, _HOTTEST)))
        coolings = int(np.clip(steps / _STEPS_PER_COOLING, 1, _MOST_COOLINGS))
        for cooling in range(1, coolings + 1):
            annealer.cool(_FOR_BUSES._replace(heat=hottest), _COLDEST, self.bus_share * cooling / coolings)
        annealer.resume_from_best()
        annealer.cool(_FOR_MINUTES._replace(bus=float(most_minutes(network) + _BUS)), _LAST_HEAT, until=1.0)
        task.run.note(iterations=annealer.pacer.iterations)


def _steps_per_trip(task: Task) -> float:
    """What the budget allows, roughly. It looks at no clock, so that a run by iterations repeats itself."""
    trips = task.network.trips
    return (
        task.run.iterations or task.run.time_limit / (_SECONDS_PER_STEP_AND_TRIP * max(trips, 100))
    ) / trips


class _Annealer:
    def __init__(self, task: Task) -> None:
        self._task, network = task, task.network
        self._search = new_search(network, task.earliest, task.latest, task.run.seed, task.seconds_left)
        self._weights = new_weights(BELL + (len(network.schools) > 0) + network.limits_moves)
        self.pacer = Pacer(task.run, task.reserve, longest_slice=max(20, 200_000 // network.trips))
        self.resume_from_best()

    def resume_from_best(self) -> None:
        self._links = links = self._task.fresh_links(self._task.best.times)
        for tail, head in zip(*self._task.best.links, strict=True):
            link(links, 2 * tail, 2 * head + 1)
        conclude_links(links, True)
        self._best = new_best(links)

    def cool(self, mood: Mood, coldest: float, until: float) -> None:
        best = self._best
        for part in self.pacer.slices(until):
            before = best.rank.tolist()
            now = mood._replace(heat=temperature(mood.heat, coldest, part.progress))
            anneal(self._links, self._search, self._weights, best, now, part.iterations)
            if best.rank.tolist() < before:
                self._task.propose(schedule_of(best.values, best.mates))
            self._task.offer_if_due()
