"""The spanning-tree construction: section 4.1 of Bögl, Doerner and Parragh."""

from contextlib import suppress
from typing import ClassVar

from bellbench_solvers.core.run import Run
from bellbench_solvers.transfers.algorithms.construction.builder import Builder, OutOfTime
from bellbench_solvers.transfers.algorithms.data import Layout
from bellbench_solvers.transfers.algorithms.fixed_stops import FixedStopsSolver
from bellbench_solvers.transfers.algorithms.solution import Party


class Greedy(FixedStopsSolver):
    """A tree for each school, mended until it has seats and a timetable, and then pruned."""

    name: ClassVar[str] = "greedy"

    def connect(self, layout: Layout, parties: list[Party], run: Run, reserve: float) -> None:
        builder = Builder(layout, parties, run, reserve)
        with suppress(OutOfTime):
            builder.construct()
        builder.offer_best()
