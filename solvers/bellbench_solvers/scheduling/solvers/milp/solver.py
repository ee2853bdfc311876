"""Solves the root LP with its cuts, and then the integer program."""

from functools import partial
from pathlib import Path
from typing import ClassVar

import numpy as np
from pyscipopt import SCIP_PARAMSETTING

from bellbench_solvers.core.run import GaveUp, Run
from bellbench_solvers.mip import Mip, ScipParameters, TooLarge, whole_bound
from bellbench_solvers.scheduling.algorithms.base import TwoStageSolver
from bellbench_solvers.scheduling.algorithms.incumbent import Incumbent
from bellbench_solvers.scheduling.model.instance import SchedulingInstance
from bellbench_solvers.scheduling.solvers.milp.cuts import Flows, Separator, Trips
from bellbench_solvers.scheduling.solvers.milp.model import Model
from bellbench_solvers.scheduling.solvers.milp.switches import Switches
from bellbench_solvers.scheduling.solvers.milp.timing import add_timing

_CUTTING_SHARE = 0.3  # of the time, if a search tree is to follow


class Milp(TwoStageSolver, Switches, ScipParameters):
    """Fügenschuh's integer program, with each of his improvements as a switch."""

    name: ClassVar[str] = "milp"
    version: ClassVar[int] = 2
    takes_start: ClassVar[bool] = True

    greedy_start: bool = True
    """Whether SCIP starts from the greedy plan, or from the plan given if that is better."""
    root_only: bool = False
    """Stops at the LP relaxation with its k-path cuts, and without any of SCIP's own."""

    def first_stage(self, incumbent: Incumbent) -> None:
        cuts = self._prepare(incumbent)
        if not self.root_only:
            self._branch_and_cut(incumbent, cuts)

    def write_model(self, instance: SchedulingInstance, run: Run, path: Path) -> str:
        incumbent = Incumbent(instance, run, second_stage=False)
        if not incumbent.data.trips:
            raise GaveUp("There are no trips.")
        cuts = self._prepare(incumbent)
        with Mip(run) as mip:
            model = self._model(mip, incumbent, cuts or {}, relaxed=self.root_only)
            mip.write(path)
        return f"It minimises {model.bus_weight:.15g} × buses + minutes."

    def _prepare(self, incumbent: Incumbent) -> dict[Trips, int] | None:
        """The cuts of the root, where it is solved by itself."""
        if self.greedy_start:
            incumbent.greedy()
        separates = self.cycle_cuts or self.growth_cuts or self.exact_cuts
        return self._root(incumbent, separates) if separates or self.root_only else None

    def _model(self, mip: Mip, incumbent: Incumbent, cuts: dict[Trips, int], relaxed: bool) -> Model:
        model = Model(mip, incumbent, self, relaxed)
        add_timing(model, self)
        for trips, buses in cuts.items():
            mip.require(model.inflow(trips) >= buses)
        return model

    def _root(self, incumbent: Incumbent, separates: bool) -> dict[Trips, int]:
        """Adds cuts until no heuristic finds one, or their time is up."""
        share = 0.9 if self.root_only else _CUTTING_SHARE
        deadline = incumbent.run.elapsed() + incumbent.seconds_left() * share
        cuts: dict[Trips, int] = {}
        flows = self._relaxation(incumbent, cuts, deadline)
        separator = Separator(incumbent, self) if separates else None
        try:
            while separator and flows is not None and (found := separator.violated(flows, deadline)):
                cuts |= found
                flows = self._relaxation(incumbent, cuts, deadline)
        except TooLarge:
            flows = None
        if flows is None or incumbent.run.elapsed() > deadline:
            incumbent.run.say("The time for the root ran out.")
        return cuts

    def _relaxation(self, incumbent: Incumbent, cuts: dict[Trips, int], deadline: float) -> Flows | None:
        with Mip(incumbent.run, deadline - incumbent.run.elapsed(), self if self.root_only else None) as mip:
            model = self._model(mip, incumbent, cuts, relaxed=True)
            for turn_off in (mip.scip.setPresolve, mip.scip.setHeuristics, mip.scip.setSeparating):
                turn_off(SCIP_PARAMSETTING.OFF)
            result = mip.solve()
            incumbent.run.note(variables=result.variables, rows=result.rows, cuts=len(cuts), nodes=0)
            if result.status == "infeasible" and not incumbent.has_plan:
                incumbent.prove_best()
            if result.status != "optimal" or result.values is None or result.objective is None:
                return None
            incumbent.run.note(root_bound=result.objective / model.bus_weight)
            incumbent.run.prove_bound(whole_bound(result.objective, model.bus_weight, model.max_minutes))
            flows = np.zeros((incumbent.data.trips, incumbent.data.trips))
            for arc in model.arcs:
                flows[arc.tail, arc.head] = result.values(arc.used)
            return flows

    def _branch_and_cut(self, incumbent: Incumbent, cuts: dict[Trips, int] | None) -> None:
        run = incumbent.run
        with Mip(run, incumbent.seconds_left(), self) as mip:
            model = self._model(mip, incumbent, cuts or {}, relaxed=False)
            if self.greedy_start and incumbent.has_plan:
                mip.start_from(model.assignment(incumbent.best))
            in_buses = partial(whole_bound, weight=model.bus_weight, rest=model.max_minutes)
            result = mip.solve(
                on_solution=lambda value: incumbent.propose(model.solution(value)),
                on_bound=lambda dual: run.prove_bound(in_buses(dual)),
            )
            if result.values:
                incumbent.propose(model.solution(result.values))
            if result.status == "optimal" or (result.status == "infeasible" and not incumbent.has_plan):
                incumbent.prove_best()
        run.note(variables=result.variables, rows=result.rows, cuts=len(cuts or {}), nodes=result.nodes)
        if cuts is None and result.root_bound is not None:
            run.note(root_bound=result.root_bound / model.bus_weight)
