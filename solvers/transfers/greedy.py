"""The spanning-tree construction: section 4.1 of Bögl, Doerner and Parragh."""

from contextlib import suppress
from typing import ClassVar

from bellbench.solvers.core.run import Run
from bellbench.solvers.transfers.construction.builder import Builder, OutOfTime
from bellbench.solvers.transfers.fixed_stops import FixedStopsSolver
from bellbench.solvers.transfers.layout import Layout
from bellbench.solvers.transfers.network import Party


class Greedy(FixedStopsSolver):
    """A tree for each school, mended until it has seats and a timetable, and then pruned."""

    name: ClassVar[str] = "greedy"

    def connect(self, layout: Layout, parties: list[Party], run: Run, reserve: float) -> None:
        builder = Builder(layout, parties, run, reserve)
        with suppress(OutOfTime):
            builder.construct()
        builder.offer_best()
