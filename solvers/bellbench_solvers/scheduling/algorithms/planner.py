"""What the scheduling solvers have in common."""

from abc import abstractmethod
from typing import ClassVar

from bellbench_solvers.core.run import Run
from bellbench_solvers.core.solver import Solver, rehearse
from bellbench_solvers.mip import TooLarge
from bellbench_solvers.scheduling.algorithms.task import Task
from bellbench_solvers.scheduling.io.generate import County
from bellbench_solvers.scheduling.model.instance import SchedulingInstance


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
