"""Solves the root LP with its cuts, and then the integer program."""

from functools import partial
from typing import ClassVar

import numpy as np
from pyscipopt import SCIP_PARAMSETTING

from bellbench_solvers.mip import Mip, TooLarge, whole_bound
from bellbench_solvers.scheduling.algorithms.planner import Planner
from bellbench_solvers.scheduling.algorithms.task import Task
from bellbench_solvers.scheduling.solvers.milp.cuts import Flows, Separator, Trips
from bellbench_solvers.scheduling.solvers.milp.model import Model
from bellbench_solvers.scheduling.solvers.milp.switches import Switches
from bellbench_solvers.scheduling.solvers.milp.timing import add_timing

_CUTTING_SHARE = 0.3  # of the time, if a search tree is to follow


class Milp(Planner, Switches):
    """Fügenschuh's integer program, with each of his improvements as a switch."""

    name: ClassVar[str] = "milp"
    takes_start: ClassVar[bool] = True

    greedy_start: bool = True
    """Whether SCIP starts from the greedy plan, or from the plan given if that is better."""
    root_only: bool = False
    """Stops at the LP relaxation with its k-path cuts, and without any of SCIP's own."""

    def plan(self, task: Task) -> None:
        if self.greedy_start:
            task.greedy()
        separates = self.cycle_cuts or self.growth_cuts or self.exact_cuts
        cuts = self._root(task, separates) if separates or self.root_only else None
        if not self.root_only:
            self._branch_and_cut(task, cuts)

    def _model(self, mip: Mip, task: Task, cuts: dict[Trips, int], relaxed: bool) -> Model:
        model = Model(mip, task, self, relaxed)
        add_timing(model, self)
        for trips, buses in cuts.items():
            mip.require(model.inflow(trips) >= buses)
        return model

    def _root(self, task: Task, separates: bool) -> dict[Trips, int]:
        """Adds cuts until no heuristic finds one, or their time is up."""
        deadline = task.run.elapsed() + task.seconds_left() * (0.9 if self.root_only else _CUTTING_SHARE)
        cuts: dict[Trips, int] = {}
        flows = self._relaxation(task, cuts, deadline)
        separator = Separator(task, self) if separates else None
        try:
            while separator and flows is not None and (found := separator.violated(flows, deadline)):
                cuts |= found
                flows = self._relaxation(task, cuts, deadline)
        except TooLarge:
            flows = None
        if flows is None or task.run.elapsed() > deadline:
            task.run.say("The time for the root ran out.")
        return cuts

    def _relaxation(self, task: Task, cuts: dict[Trips, int], deadline: float) -> Flows | None:
        with Mip(task.run, deadline - task.run.elapsed()) as mip:
            model = self._model(mip, task, cuts, relaxed=True)
            for turn_off in (mip.scip.setPresolve, mip.scip.setHeuristics, mip.scip.setSeparating):
                turn_off(SCIP_PARAMSETTING.OFF)
            result = mip.solve()
            task.run.note(variables=result.variables, rows=result.rows, cuts=len(cuts), nodes=0)
            if result.status != "optimal" or result.values is None or result.objective is None:
                return None
            task.run.note(root_bound=result.objective / model.bus_weight)
            task.run.prove_bound(whole_bound(result.objective, model.bus_weight, model.most_minutes))
            flows = np.zeros((task.network.trips, task.network.trips))
            for arc in model.arcs:
                flows[arc.tail, arc.head] = result.values(arc.used)
            return flows

    def _branch_and_cut(self, task: Task, cuts: dict[Trips, int] | None) -> None:
        run = task.run
        with Mip(run, task.seconds_left()) as mip:
            model = self._model(mip, task, cuts or {}, relaxed=False)
            if self.greedy_start:
                mip.start_from(model.assignment(task.best))
            in_buses = partial(whole_bound, weight=model.bus_weight, rest=model.most_minutes)
            result = mip.solve(
                on_solution=lambda value: task.propose(model.schedule(value)),
                on_bound=lambda dual: run.prove_bound(in_buses(dual)),
            )
            if result.values:
                task.propose(model.schedule(result.values))
            if result.status == "optimal":
                run.prove_optimal()
        run.note(variables=result.variables, rows=result.rows, cuts=len(cuts or {}), nodes=result.nodes)
        if cuts is None and result.root_bound is not None:
            run.note(root_bound=result.root_bound / model.bus_weight)
