"""The base classes of the scheduling solvers."""

from abc import abstractmethod
from typing import ClassVar

from bellbench_solvers.core.run import Run
from bellbench_solvers.core.solver import Solver, rehearse
from bellbench_solvers.mip import TooLarge
from bellbench_solvers.scheduling.algorithms.incumbent import Incumbent
from bellbench_solvers.scheduling.io.generate import County
from bellbench_solvers.scheduling.model.instance import SchedulingInstance


class SchedulingSolver(Solver):
    problem: ClassVar[str] = "scheduling"

    def warm_up(self) -> None:
        rehearse(type(self), County(trips=8))


class TwoStageSolver(SchedulingSolver):
    """First finds few buses and minutes, and then the best times for those buses."""

    second_stage: bool = True
    """Whether to end by moving bells as little as the buses allow, and then lowering f3 to f7."""

    @abstractmethod
    def first_stage(self, incumbent: Incumbent) -> None:
        """Proposes solutions to the incumbent, within its `seconds_left()`."""

    def solve(self, instance: SchedulingInstance, run: Run) -> None:
        incumbent = Incumbent(instance, run, self.second_stage)
        try:
            if incumbent.data.trips:
                self.first_stage(incumbent)
        except TooLarge as reason:
            run.say(str(reason))
        incumbent.finish()
