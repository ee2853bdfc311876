"""The spanning-tree construction: section 4.1 of Bögl, Doerner and Parragh."""

from contextlib import suppress
from typing import ClassVar

from bellbench_solvers.core.run import Run
from bellbench_solvers.transfers.algorithms.base import FixedStopsSolver
from bellbench_solvers.transfers.algorithms.construction.builder import Builder, OutOfTime
from bellbench_solvers.transfers.algorithms.data import ProblemData
from bellbench_solvers.transfers.algorithms.solution import Group


class Greedy(FixedStopsSolver):
    """A tree for each school, mended until it has seats and a timetable, and then pruned."""

    name: ClassVar[str] = "greedy"

    def connect(self, data: ProblemData, groups: list[Group], run: Run, reserve: float) -> None:
        builder = Builder(data, groups, run, reserve)
        with suppress(OutOfTime):
            builder.construct()
        builder.offer_best()
