"""Solves the paper's model, and says only what holds for every plan."""

import math
from collections.abc import Collection
from itertools import permutations
from typing import Annotated, ClassVar

from pydantic import Field

from bellbench_solvers.core.referee import relative_gap
from bellbench_solvers.core.run import Run
from bellbench_solvers.core.solver import Solver
from bellbench_solvers.mip import Mip, Values
from bellbench_solvers.transfers.algorithms.data import Hop, Layout
from bellbench_solvers.transfers.algorithms.plans import write_plan
from bellbench_solvers.transfers.algorithms.solution import Network, direct_rides, parties_of
from bellbench_solvers.transfers.algorithms.timing import Timing
from bellbench_solvers.transfers.model.instance import TransfersInstance
from bellbench_solvers.transfers.solvers.milp.model import LineModel
from bellbench_solvers.transfers.solvers.milp.relaxation import relax

_STAGE_SHARE = 0.4  # of the time left, for the relaxation and then for the model on its hops
_MET = 1e-5  # how close, relatively, a plan must come to the bound to have met it


class Milp(Solver):
    """The paper's model, which chooses stops too. It is for a handful of pupils."""

    name: ClassVar[str] = "milp"
    problem: ClassVar[str] = "transfers"

    lines: Annotated[int, Field(ge=1, le=1000)] | None = None
    """Lines in the model, the paper's set B. Without it, one for each party that could be driven alone."""

    def solve(self, instance: TransfersInstance, run: Run) -> None:
        layout = Layout(instance)
        stops = [
            min(choices, key=lambda stop: layout.drive[stop, layout.goal[school]])
            for school, choices in zip(layout.school_of, layout.choices, strict=True)
        ]
        alone = direct_rides(layout, parties_of(layout, stops))
        stages = _Stages(layout, run, self.lines or len(alone.hops))
        stages.offer(alone, sum(map(layout.minutes, alone.hops)))
        if alone.hops:
            stages.run_all()
        # The objective is proved by the bound. The buses are only where there can be no fewer.
        if stages.has_met_bound() and stages.has_one_bus:
            run.prove_optimal()


class _Stages:
    def __init__(self, layout: Layout, run: Run, lines: int) -> None:
        self._layout, self._run, self._lines = layout, run, lines
        self._bound, self._cost = 0.0, math.inf
        self.has_one_bus = False

    def has_met_bound(self) -> bool:
        return self._cost <= self._bound * (1 + _MET)

    def offer(self, network: Network, cost: float) -> None:
        # Within SCIP's tolerance, a large constant times an almost whole number can hide a wait.
        if cost < self._cost and Timing(self._layout, network).settle():
            plan = write_plan(self._layout, network)
            self._run.offer(plan)
            self._cost, self.has_one_bus = cost, len(plan["buses"]) <= 1

    def run_all(self) -> None:
        """The relaxation's hops make a small model, which often meets the bound and so ends the search."""
        run = self._run
        self._bound, hops = relax(self._layout, run, _STAGE_SHARE * run.remaining())
        if hops and not self.has_met_bound():
            self._solve(hops.keys(), min(self._lines, hops.total()), _STAGE_SHARE * run.remaining())
        if self.has_met_bound():
            run.note(model_bound=self._cost, model_gap=0.0)
            return
        every_hop = dict.fromkeys(permutations(range(len(self._layout.drive)), 2))
        notes = self._solve(every_hop, self._lines, run.remaining())
        run.note(**notes)

    def _solve(self, hops: Collection[Hop], lines: int, seconds: float) -> dict[str, float | None]:
        with Mip(self._run, seconds) as mip:
            model = LineModel(mip, self._layout, lines, hops)
            model.at_least(self._bound)
            mip.scip.setObjlimit(self._cost * (1 - _MET / 10))
            objective = mip.scip.getObjective()

            def offer(value: Values) -> None:
                self.offer(model.network(value), value(objective))

            result = mip.solve(offer)
        bound = (
            self._cost
            if result.status != "stopped"
            else min(self._cost, max(self._bound, result.bound or 0.0))
        )
        return result.notes() | {"model_bound": bound, "model_gap": relative_gap(self._cost, bound)}
