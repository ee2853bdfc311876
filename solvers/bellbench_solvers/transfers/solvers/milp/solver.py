"""Solves the paper's model, and says only what holds for every plan."""

import math
from collections.abc import Collection
from pathlib import Path
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from bellbench_solvers.core.arrays import Mask
from bellbench_solvers.core.referee import relative_gap
from bellbench_solvers.core.run import GaveUp, Run
from bellbench_solvers.core.solver import Solver
from bellbench_solvers.mip import Mip, ScipParameters, Values
from bellbench_solvers.transfers.algorithms.data import Hop, ProblemData
from bellbench_solvers.transfers.algorithms.plans import to_plan
from bellbench_solvers.transfers.algorithms.solution import Solution, direct_rides, groups_of
from bellbench_solvers.transfers.algorithms.timing import Timing
from bellbench_solvers.transfers.model.check import check
from bellbench_solvers.transfers.model.instance import TransfersInstance
from bellbench_solvers.transfers.model.plan import TransfersPlan
from bellbench_solvers.transfers.solvers.bound.solver import Bound, prove_minutes
from bellbench_solvers.transfers.solvers.milp.model import LineModel

_STAGE_SHARE = 0.4  # of the time left, for the relaxation and then for the model on its hops
_GAP_TOLERANCE = 1e-7  # minutes by which a plan that meets the bound may lie above it


class Milp(Solver, ScipParameters):
    """The paper's model, which chooses stops too. It is for a handful of pupils."""

    name: ClassVar[str] = "milp"
    problem: ClassVar[str] = "transfers"
    version: ClassVar[int] = 2

    lines: Annotated[int, Field(ge=1, le=1000)] | None = None
    """Lines in the model, the paper's set B. Without it, one for each group that could be driven alone."""

    def warm_up(self) -> None:
        Bound().warm_up()

    def solve(self, instance: TransfersInstance, run: Run) -> None:
        data = ProblemData(instance)
        alone = _direct_rides(data)
        stages = _Stages(data, run, self.lines or len(alone.hops), self)
        stages.offer(alone)
        if alone.hops:
            stages.run_all()
        # The objective is proved by the bound. The buses are only where there can be no fewer.
        if stages.has_met_bound() and stages.has_one_bus:
            run.prove_optimal()

    def write_model(self, instance: TransfersInstance, run: Run, path: Path) -> str:
        data = ProblemData(instance)
        if not (alone := _direct_rides(data)).hops:
            raise GaveUp("All pupils can walk.")
        lines = self.lines or len(alone.hops)
        with Mip(run) as mip:
            LineModel(mip, data, lines, _hops(data.reach.quickest < math.inf))
            mip.write(path)
        return (
            f"It minimises the objective with at most {lines} lines, and so proves nothing of the instance."
        )


def _direct_rides(data: ProblemData) -> Solution:
    stops = [
        min(choices, key=lambda stop: data.drive[stop, data.school_stop[school]])
        for school, choices in zip(data.school_of, data.choices, strict=True)
    ]
    return direct_rides(data, groups_of(data, stops))


class _Stages:
    """The relaxation, the model on its hops, and the whole model, with the best cost and bound so far."""

    def __init__(self, data: ProblemData, run: Run, lines: int, parameters: ScipParameters) -> None:
        self._data, self._run, self._lines, self._parameters = data, run, lines, parameters
        self._bound, self._cost = 0.0, math.inf
        self.has_one_bus = False

    def has_met_bound(self) -> bool:
        return self._cost <= self._bound + _GAP_TOLERANCE

    def offer(self, solution: Solution) -> None:
        # Within SCIP's tolerance, a large constant times an almost whole number can hide a wait.
        if Timing(self._data, solution).propagate():
            plan = TransfersPlan.model_validate(to_plan(self._data, solution))
            self._run.offer(plan)
            verdict = check(self._data.instance, plan)
            if verdict.objective < self._cost:
                self._cost, self.has_one_bus = verdict.objective, verdict.buses <= 1

    def run_all(self) -> None:
        """The relaxation's hops make a small model, which often meets the bound and so ends the search."""
        run = self._run
        kept = (1 - _STAGE_SHARE) * run.remaining()
        self._bound, _, _, drives = prove_minutes(self._data.reach, run, lambda: run.remaining() - kept)
        if drives is not None and not self.has_met_bound():
            self._solve(_hops(drives > 0), min(self._lines, drives.sum()), _STAGE_SHARE * run.remaining())
        if self.has_met_bound():
            run.note(model_bound=self._cost, model_gap=0.0)
            return
        run.note(**self._solve(_hops(self._data.reach.quickest < math.inf), self._lines, run.remaining()))

    def _solve(self, hops: Collection[Hop], lines: int, seconds: float) -> dict[str, float | None]:
        with Mip(self._run, seconds, self._parameters) as mip:
            model = LineModel(mip, self._data, lines, hops)
            model.at_least(self._bound)
            mip.scip.setObjlimit(self._cost * (1 - 1e-6))

            def offer(value: Values) -> None:
                self.offer(model.solution(value))

            result = mip.solve(offer)
        bound = self._cost  # a search that ran to its end has shown that the model has nothing cheaper
        if result.status == "stopped":
            bound = min(bound, max(self._bound, result.bound or 0.0))
        return result.notes() | {"model_bound": bound, "model_gap": relative_gap(self._cost, bound)}


def _hops(joined: Mask) -> list[Hop]:
    return [(origin, end) for origin, end in np.argwhere(joined).tolist() if origin != end]
