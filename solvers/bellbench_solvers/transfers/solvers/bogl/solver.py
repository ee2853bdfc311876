"""Algorithm 4: perturb, restore feasibility, search locally."""

from contextlib import suppress
from typing import Annotated, ClassVar

from pydantic import Field

from bellbench_solvers.core.run import Run
from bellbench_solvers.transfers.algorithms.construction.builder import Builder, OutOfTime
from bellbench_solvers.transfers.algorithms.data import Layout
from bellbench_solvers.transfers.algorithms.fixed_stops import FixedStopsSolver
from bellbench_solvers.transfers.algorithms.solution import Party
from bellbench_solvers.transfers.solvers.bogl.perturbation import Perturbation
from bellbench_solvers.transfers.solvers.bogl.repairs import local_search


class Bogl(FixedStopsSolver):
    """The paper's destroy-and-repair search on the bus route graph, from the plan of `greedy`."""

    name: ClassVar[str] = "bogl"

    tabu_length: Annotated[int, Field(ge=0, le=10_000)] = 5
    """How many of the arcs last removed may not be inserted, and of those last inserted not removed."""

    def connect(self, layout: Layout, parties: list[Party], run: Run, reserve: float) -> None:
        builder, iterations = Builder(layout, parties, run, reserve), 0
        perturbation = Perturbation(layout, parties, self.tabu_length, builder.random)
        with suppress(OutOfTime):
            solution = builder.construct()
            while iterations != run.iterations:
                if run.offer_is_due():
                    builder.offer_best()
                perturb = builder.random.choice((perturbation.long_arcs, perturbation.random_arcs))
                solution = local_search(builder, builder.make_feasible(perturb(solution.graph)))
                iterations += 1
        builder.offer_best()
        run.note(iterations=iterations)
