"""Anneals several networks in rounds, the better half going on each time, and hands over the plans."""

import math
from typing import NamedTuple

import numpy as np

from bellbench_solvers.core.arrays import Ints
from bellbench_solvers.core.run import Run
from bellbench_solvers.search.acceptance import geometric_cooling
from bellbench_solvers.search.pacer import Pacer
from bellbench_solvers.search.selection import new_weights
from bellbench_solvers.transfers.algorithms.data import Layout
from bellbench_solvers.transfers.algorithms.departures import choose_departures
from bellbench_solvers.transfers.algorithms.plans import Document, write_plan
from bellbench_solvers.transfers.solvers.alns.convert import adopt, gather_pupils, network_of
from bellbench_solvers.transfers.solvers.alns.facts import gather_facts
from bellbench_solvers.transfers.solvers.alns.ruin import RUINS
from bellbench_solvers.transfers.solvers.alns.search import EQUAL, complete, improve
from bellbench_solvers.transfers.solvers.alns.state import State, new_state, new_work

# Temperatures, in drives from a stop to its nearest.
_HOT, _WARM, _COLD = 1.2, 0.7, 0.08
_PROBE = 0.02  # the share of the budget that tells how many iterations it holds
_ITERATIONS_A_HOP = 300  # the least that makes one annealing worth while
_MAX_ROUNDS = 7


class Entrant(NamedTuple):
    cost: float
    memory: Ints


class Contest:
    """Which hubs and directions a network has is settled early in an annealing, so it pays to try many."""

    def __init__(self, layout: Layout, loss_weight: float, run: Run) -> None:
        self._layout, self._run = layout, run
        self._facts = facts = gather_facts(layout, loss_weight)
        self._state, self._before = new_state(facts), new_state(facts).memory
        self._work, self._weights = new_work(facts, self._state, run.seed), new_weights(RUINS)
        self._best = self._first_state()
        self._offered_cost = math.inf
        self._unit = 0.0
        self._pacer = Pacer(run)

    def hold(self) -> None:
        facts, run, began = self._facts, self._run, self._run.elapsed()
        if len(facts.crowds):
            if facts.loss_weight:
                self._plan()
            elif run.start is not None:
                run.offer(run.start)
            self._offer_on_the_way()
            self._pacer.reserve = 0.06 + (4 if facts.loss_weight else 2.5) * (run.elapsed() - began)
            self._unit = float(np.take_along_axis(facts.drive, facts.nearest[:, :1], axis=1).mean())
            self._best.memory[:] = self._winner().memory
        run.offer(self._plan())
        run.note(iterations=self._pacer.iterations)

    def _first_state(self) -> State:
        """From the plan to start from, if there is one and it has a timetable with the quickest drives."""
        for start in (self._run.start, None):
            state = new_state(self._facts)
            gather_pupils(self._facts, state)
            if start is not None:
                adopt(self._layout, start, self._facts, state)
            complete(self._facts, state, self._work)
            if state.totals[0]["cost"] < math.inf:
                break
        return state

    def _winner(self) -> Entrant:
        first = self._anneal(self._entrant(), _PROBE, _COLD)
        rounds = self._rounds()
        entrants = [first] * 2 ** (rounds - 1)
        for number in range(rounds):
            # Every round has the same share of the budget. One annealing alone is short of time, so cooler.
            ends = np.linspace(number / rounds, (number + 1) / rounds, len(entrants) + 1)[1:]
            heat = _HOT if number == 0 and rounds > 1 else _WARM
            annealed = [
                self._anneal(entrant, 1 - (1 - _PROBE) * (1 - end), heat)
                for entrant, end in zip(entrants, ends.tolist(), strict=True)
            ]
            entrants = sorted(annealed, key=lambda entrant: entrant.cost)[: max(1, len(entrants) // 2)]
        return entrants[0]

    def _rounds(self) -> int:
        annealings = self._pacer.iterations / _PROBE / (_ITERATIONS_A_HOP * int(self._best.totals[0]["hops"]))
        affordable = (count for count in range(1, _MAX_ROUNDS + 1) if count * 2 ** (count - 1) <= annealings)
        return max(affordable, default=1)

    def _anneal(self, entrant: Entrant, until: float, heat: float) -> Entrant:
        """Until that share of the budget is spent. Returns the best state on the way."""
        state, best = self._state, self._best
        state.memory[:] = best.memory[:] = entrant.memory
        for part in self._pacer.slices(until):
            now = self._unit * geometric_cooling(heat, _COLD, part.progress)
            improve(self._facts, state, best, self._before, self._work, self._weights, part.iterations, now)
            if best.totals[0]["cost"] < self._offered_cost - EQUAL and self._run.offer_is_due():
                self._offer_on_the_way()
        # An equal network may need fewer buses. With a count of iterations, the clock must not pick which.
        is_equal = best.totals[0]["cost"] < self._offered_cost + EQUAL
        if is_equal and (self._run.iterations or self._run.offer_is_due()):
            self._offer_on_the_way()
        return self._entrant()

    def _entrant(self) -> Entrant:
        return Entrant(float(self._best.totals[0]["cost"]), self._best.memory.copy())

    def _offer_on_the_way(self) -> None:
        """With a weight on time loss only the last plan is offered, since the least objective would count."""
        if not self._facts.loss_weight and self._pacer.seconds_left() > 0:
            self._run.offer(self._plan())
            self._offered_cost = float(self._best.totals[0]["cost"])

    def _plan(self) -> Document:
        network = network_of(self._facts, self._best)
        departures = choose_departures(self._layout, network, save_buses=not self._facts.loss_weight)
        return write_plan(self._layout, network, departures)
