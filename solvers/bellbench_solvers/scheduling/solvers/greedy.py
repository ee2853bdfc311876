"""greedy_1 and greedy_2 of Fügenschuh and Martin."""

from typing import ClassVar, Literal

from bellbench_solvers.scheduling.algorithms.planner import Planner
from bellbench_solvers.scheduling.algorithms.task import Task


class Greedy(Planner):
    """Links trips in the order of a score, and propagates the windows after each link."""

    name: ClassVar[str] = "greedy"

    score: Literal["windows", "deadhead"] = "windows"
    """`deadhead` is the empty drive (greedy_1); `windows` adds how ill the two windows fit (greedy_2)."""
    rematch: bool = True
    """Whether to end with the best buses for the times found. False gives the paper's greedy as it is."""

    def plan(self, task: Task) -> None:
        if self.rematch:
            task.keep_rematching()
        schedule = task.greedy(by_windows=self.score == "windows")
        if task.best is not schedule:
            buses, minutes = task.network.rank(schedule)
            task.run.say(f"The greedy's own plan, {buses} buses and {minutes} minutes, was no gain.")
