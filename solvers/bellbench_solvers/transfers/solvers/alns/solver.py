"""The solver, its parameters, and the phases of a run.

A first solution comes from the plan to start from, or from greedy insertion. A short, cold annealing then
measures how many iterations the budget holds. The rest goes to successive halving: several starts are
annealed in rounds, and the better half goes on each time. Which hubs and directions a solution has is settled
early in an annealing, so it pays to try many.
"""

import math
from collections.abc import Mapping
from typing import Annotated, ClassVar, NamedTuple

import numpy as np
from pydantic import Field

from bellbench_solvers.core.arrays import Ints
from bellbench_solvers.core.run import Run
from bellbench_solvers.core.solver import rehearse
from bellbench_solvers.search.acceptance import forget_costs
from bellbench_solvers.search.controller import Controller, note_operators
from bellbench_solvers.search.cooling import geometric_cooling
from bellbench_solvers.search.pacer import Pacer
from bellbench_solvers.search.parameters import AlnsSolver
from bellbench_solvers.transfers.algorithms.data import ProblemData
from bellbench_solvers.transfers.algorithms.plans import Document, to_plan
from bellbench_solvers.transfers.algorithms.timing import choose_departures
from bellbench_solvers.transfers.io.generate import Town
from bellbench_solvers.transfers.model.instance import TransfersInstance
from bellbench_solvers.transfers.solvers.alns.destroy import OPERATORS
from bellbench_solvers.transfers.solvers.alns.search import COST_TOLERANCE, complete_paths, iterate
from bellbench_solvers.transfers.solvers.alns.state.arrays import new_arrays
from bellbench_solvers.transfers.solvers.alns.state.convert import (
    assign_initial_stops,
    from_plan,
    to_solution,
)
from bellbench_solvers.transfers.solvers.alns.state.storage import State, new_state, new_workspace
from bellbench_solvers.transfers.solvers.alns.view import TransfersView

# Temperatures, as multiples of the mean drive from a stop to its nearest.
_HOT, _WARM, _COLD = 1.2, 0.7, 0.08
_PROBE = 0.02  # the share of the budget that tells how many iterations it holds
_MIN_ITERATIONS_PER_HOP = 300  # the least that makes one annealing worth while
_MAX_ROUNDS = 7


class Alns(AlnsSolver):
    """Ruin and repair on a network of hops, choosing stops, lines and transfers together."""

    name: ClassVar[str] = "alns"
    problem: ClassVar[str] = "transfers"
    version: ClassVar[int] = 2
    built_in_operators: ClassVar[Mapping[str, str]] = OPERATORS

    time_loss_weight: Annotated[float, Field(ge=0, le=1000)] = 0
    """Minutes of driving that it is worth to spare one pupil one minute. At 0, only the objective counts."""

    def warm_up(self) -> None:
        super().warm_up()
        rehearse(type(self), Town(pupils=4, schools=1, stops=6))

    def solve(self, instance: TransfersInstance, run: Run) -> None:
        _Annealer(self, ProblemData(instance), run).solve()


class _Start(NamedTuple):
    """One of the annealings between two rounds: its best state, as a copy of the memory."""

    cost: float
    memory: Ints


class _Annealer:
    """One run. `_best` is the best state of the annealing under way, and at the end that of the run."""

    def __init__(self, settings: Alns, data: ProblemData, run: Run) -> None:
        self._data, self._run = data, run
        self._arrays = arrays = new_arrays(data, settings.time_loss_weight)
        self._state, self._before = new_state(arrays), new_state(arrays).memory
        self._work = new_workspace(arrays, self._state, run.seed)
        self._controller = Controller(settings, run, len(arrays.od_pairs))
        self._view = TransfersView(data, arrays, self._state)
        self._best = self._first_state()
        self._offered_cost = math.inf
        self._scale = 0.0  # of the temperatures, in minutes
        self._pacer = Pacer(run)

    def solve(self) -> None:
        arrays, run, began = self._arrays, self._run, self._run.elapsed()
        if len(arrays.od_pairs):
            if arrays.loss_weight:
                self._plan()  # only to learn how long writing one takes
            elif run.start is not None:
                run.offer(run.start)
            self._offer_incumbent()
            self._pacer.reserve = 0.06 + (4 if arrays.loss_weight else 2.5) * (run.elapsed() - began)
            nearest = np.take_along_axis(arrays.drive, arrays.nearest[:, :1], axis=1)
            self._scale = float(nearest[nearest <= max(nearest.min(), *self._data.closes)].mean())
            self._best.memory[:] = self._successive_halving().memory
        run.offer(self._plan())
        run.note(iterations=self._pacer.iterations)
        note_operators(run, [self._controller])

    def _first_state(self) -> State:
        """From the plan to start from, if there is one and it has a timetable with the quickest drives."""
        for start in (self._run.start, None):
            state = new_state(self._arrays)
            assign_initial_stops(self._arrays, state)
            if start is not None:
                from_plan(self._data, start, self._arrays, state)
            complete_paths(self._arrays, state, self._work)
            if state.totals[0]["cost"] < math.inf:
                break
        return state

    def _successive_halving(self) -> _Start:
        first = self._anneal(self._snapshot(), _PROBE, _COLD)
        rounds = self._rounds()
        starts = [first] * 2 ** (rounds - 1)
        for number in range(rounds):
            # Every round has the same share of the budget. One annealing alone is short of time, so cooler.
            ends = np.linspace(number / rounds, (number + 1) / rounds, len(starts) + 1)[1:]
            hottest = _HOT if number == 0 and rounds > 1 else _WARM
            annealed = [
                self._anneal(start, 1 - (1 - _PROBE) * (1 - end), hottest)
                for start, end in zip(starts, ends.tolist(), strict=True)
            ]
            starts = sorted(annealed, key=lambda start: start.cost)[: max(1, len(starts) // 2)]
        return starts[0]

    def _rounds(self) -> int:
        """The most rounds in which every annealing still gets enough iterations."""
        needed = _MIN_ITERATIONS_PER_HOP * int(self._best.totals[0]["hops"])
        annealings = self._pacer.iterations / _PROBE / needed
        affordable = (count for count in range(1, _MAX_ROUNDS + 1) if count * 2 ** (count - 1) <= annealings)
        return max(affordable, default=1)

    def _anneal(self, start: _Start, until: float, hottest: float) -> _Start:
        """Until that share of the budget is spent. Returns the best state on the way."""
        arrays, state, best, work = self._arrays, self._state, self._best, self._work
        state.memory[:] = best.memory[:] = start.memory
        forget_costs(self._controller.strategy.acceptance)
        for part in self._pacer.slices(until):
            temperature = self._scale * geometric_cooling(hottest, _COLD, part.progress)
            with self._controller.running(part, temperature, self._view.update) as strategy:
                iterate(arrays, state, best, self._before, work, strategy, part.iterations)
            if best.totals[0]["cost"] < self._offered_cost - COST_TOLERANCE and self._run.offer_is_due():
                self._offer_incumbent()
        # An equal solution may need fewer buses. With a count of iterations, the clock must not pick which.
        is_equal = best.totals[0]["cost"] < self._offered_cost + COST_TOLERANCE
        if is_equal and (self._run.iterations or self._run.offer_is_due()):
            self._offer_incumbent()
        return self._snapshot()

    def _snapshot(self) -> _Start:
        return _Start(float(self._best.totals[0]["cost"]), self._best.memory.copy())

    def _offer_incumbent(self) -> None:
        """With a weight on time loss only the last plan is offered, since the least objective would count."""
        if not self._arrays.loss_weight and self._pacer.seconds_left() > 0:
            self._run.offer(self._plan())
            self._offered_cost = float(self._best.totals[0]["cost"])

    def _plan(self) -> Document:
        solution = to_solution(self._arrays, self._best)
        departures = choose_departures(self._data, solution, save_buses=not self._arrays.loss_weight)
        return to_plan(self._data, solution, departures)
