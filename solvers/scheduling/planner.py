"""What the scheduling solvers have in common."""

from abc import abstractmethod
from typing import ClassVar

from bellbench.solvers.core.run import Run
from bellbench.solvers.core.solver import Solver, rehearse
from bellbench.solvers.mip import TooLarge
from bellbench.solvers.scheduling.generate import County
from bellbench.solvers.scheduling.instance import SchedulingInstance
from bellbench.solvers.scheduling.task import Task


class SchedulingSolver(Solver):
    problem: ClassVar[str] = "scheduling"

    def warm_up(self) -> None:
        rehearse(type(self), County(trips=8))


class Planner(SchedulingSolver):
    second_stage: bool = True
    """Whether to end by moving bells as little as the buses allow, and then lowering f3 to f7."""

    @abstractmethod
    def plan(self, task: Task) -> None:
        """Proposes schedules to the task, within its `seconds_left()`."""

    def solve(self, instance: SchedulingInstance, run: Run) -> None:
        task = Task(instance, run, self.second_stage)
        try:
            if task.network.trips:
                self.plan(task)
        except TooLarge as reason:
            run.say(str(reason))
        task.finish()
