"""Runs the search in three phases: scouting for a shape, saving buses, and saving minutes."""

import random
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from bellbench_solvers.scheduling.algorithms.arcs import most_minutes
from bellbench_solvers.scheduling.algorithms.data import Schedule
from bellbench_solvers.scheduling.algorithms.links import conclude_links, link, schedule_of
from bellbench_solvers.scheduling.algorithms.matching import match
from bellbench_solvers.scheduling.algorithms.planner import Planner
from bellbench_solvers.scheduling.algorithms.task import Task
from bellbench_solvers.scheduling.solvers.alns.anneal import BELL, anneal
from bellbench_solvers.scheduling.solvers.alns.scouting import reshape
from bellbench_solvers.scheduling.solvers.alns.state import Mood, new_best, new_search
from bellbench_solvers.search.acceptance import geometric_cooling
from bellbench_solvers.search.pacer import Pacer
from bellbench_solvers.search.selection import new_weights

_BUS = 120.0  # minutes, while the search may still give up a bus
_HOTTEST, _COOLEST_START, _COLDEST = 45.0, 15.0, 10.0
_FOR_BUSES = Mood(heat=_HOTTEST, bus=_BUS, mismatch=4.0, noise=40.0)
_FOR_MINUTES = Mood(heat=10.0, bus=np.inf, mismatch=0.5, noise=15.0)
_LAST_HEAT = 0.7
_STEPS_TO_COOL = (30, 400)  # for each trip: too few to start any hotter, and enough to start at the hottest
_STEPS_PER_COOLING = 3000  # for each trip; with more, it is better to heat up again
_MAX_COOLINGS = 50
_SCOUTING_SHARE = 0.5
_SCOUTING_HEATS = (35.0, 70.0)  # from one that keeps a shape to one that melts it
_STEPS_PER_SCOUT = 60  # for each trip
_MAX_SCOUTS = 100
_FEW_TRIPS = 100  # with so few, many shapes tie on buses, and a scout has to go on to their minutes
_SECONDS_PER_STEP_AND_TRIP = 6e-8


class Alns(Planner):
    """Unlinks related trips, widens the windows again and relinks, under simulated annealing."""

    name: ClassVar[str] = "alns"
    takes_start: ClassVar[bool] = True

    bus_share: Annotated[float, Field(ge=0, le=1)] = 0.8
    """The share of the budget for saving buses. The rest lowers the minutes of the best plan."""

    def plan(self, task: Task) -> None:
        network = task.network
        is_fixed = (task.earliest == task.latest)[: network.trips].all()
        if is_fixed and (network.duration + network.min_idle).all():
            task.propose(match(network, task.best.times))
            task.run.prove_optimal()
            return
        task.keep_rematching()
        task.greedy()
        task.rematch()
        annealer = _Annealer(task)
        self._save_buses(task, annealer)
        annealer.resume(task.best)
        annealer.cool(_FOR_MINUTES._replace(bus=float(most_minutes(network) + _BUS)), _LAST_HEAT, until=1.0)
        task.run.note(iterations=annealer.pacer.iterations)

    def _save_buses(self, task: Task, annealer: "_Annealer") -> None:
        steps = self.bus_share * _steps_per_trip(task)
        scouts = min(
            int(_SCOUTING_SHARE * steps / _STEPS_PER_SCOUT), _MAX_SCOUTS, 2 * len(task.network.schools)
        )
        scouting = _SCOUTING_SHARE * self.bus_share if scouts else 0.0
        for until in np.linspace(0, scouting, scouts + 1)[1:]:
            annealer.scout(until)
        hottest = float(np.interp(np.log1p(steps), np.log(_STEPS_TO_COOL), (_COOLEST_START, _HOTTEST)))
        coolings = int(np.clip(steps / _STEPS_PER_COOLING, 1, _MAX_COOLINGS))
        for until in np.linspace(scouting, self.bus_share, coolings + 1)[1:]:
            annealer.resume(task.best)
            annealer.cool(_FOR_BUSES._replace(heat=hottest), _COLDEST, until)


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
        self._chance = random.Random(task.run.seed)

    def resume(self, schedule: Schedule) -> None:
        self._links = links = self._task.fresh_links(schedule.times)
        for tail, head in zip(*schedule.links, strict=True):
            link(links, 2 * tail, 2 * head + 1)
        conclude_links(links, True)
        self._best = new_best(links)

    def scout(self, until: float) -> None:
        """A short search from another shape of the best schedule."""
        task = self._task
        if (began := self.pacer.used()) >= until:
            return
        links = task.fresh_links(task.best.times)
        reshape(task.network, links, task.best.times, self._chance)
        self.resume(task.greedy(links=links))
        mood = _FOR_BUSES._replace(heat=self._chance.uniform(*_SCOUTING_HEATS))
        self.cool(mood, _COOLEST_START, until if task.network.trips > _FEW_TRIPS else (began + until) / 2)
        self.cool(_FOR_MINUTES._replace(bus=_BUS), _LAST_HEAT, until)

    def cool(self, mood: Mood, coldest: float, until: float) -> None:
        best = self._best
        for part in self.pacer.slices(until):
            before = best.rank.tolist()
            now = mood._replace(heat=geometric_cooling(mood.heat, coldest, part.progress))
            anneal(self._links, self._search, self._weights, best, now, part.iterations)
            if best.rank.tolist() < before:
                self._task.propose(schedule_of(best.values, best.mates))
            self._task.offer_if_due()
