"""greedy_1 and greedy_2 of Fügenschuh and Martin."""

from typing import ClassVar, Literal

from bellbench_solvers.scheduling.algorithms.base import TwoStageSolver
from bellbench_solvers.scheduling.algorithms.incumbent import Incumbent


class Greedy(TwoStageSolver):
    """Links trips in the order of a score, and propagates the windows after each link."""

    name: ClassVar[str] = "greedy"
    version: ClassVar[int] = 2

    score: Literal["windows", "deadhead"] = "windows"
    """`deadhead` is the empty drive (greedy_1); `windows` adds how ill the two windows fit (greedy_2)."""
    rematch: bool = True
    """Whether to end with the best buses for the times found. False gives the paper's greedy as it is."""

    def first_stage(self, incumbent: Incumbent) -> None:
        if self.rematch:
            incumbent.keep_rematching()
        solution = incumbent.greedy(by_windows=self.score == "windows")
        if incumbent.best is not solution and not incumbent.data.stranded(solution):
            buses, minutes = incumbent.data.objective(solution)
            incumbent.run.say(f"The greedy's own plan, {buses} buses and {minutes} minutes, was no gain.")
