"""The contract of a solver."""

from abc import abstractmethod
from collections.abc import Mapping
from functools import cache
from typing import Any, ClassVar

from bellbench_solvers.core.errors import InputError
from bellbench_solvers.core.fields import Settings
from bellbench_solvers.core.instance import Instance
from bellbench_solvers.core.problem import Generator
from bellbench_solvers.core.run import Budget, GaveUp, Infeasible, Run


class Solver(Settings):
    """One method for one problem. Its fields are its parameters."""

    name: ClassVar[str]
    problem: ClassVar[str]
    version: ClassVar[int] = 1  # part of a run's id: raise it with any change that alters results
    gives_plans: ClassVar[bool] = True  # false for one that only proves bounds
    takes_start: ClassVar[bool] = False  # true for one that builds on `run.start`

    @abstractmethod
    def solve(self, instance: Any, run: Run) -> None:
        """Hands plans and bounds to `run` as it finds them, and returns within the time limit."""

    def unsupported(self, instance: Any) -> Mapping[str, str]:
        """The rules of this instance that the solver cannot honour, each with the reason."""
        return {}

    def warm_up(self) -> None:
        """Imports and compiles, before the clock starts. Quick when called again."""

    def require_support(self, instance: Instance) -> None:
        refused = self.unsupported(instance).items()
        if refused:
            raise InputError(
                *(
                    f"{self.name} cannot honour the rule {rule} of {instance.name}: {why}"
                    for rule, why in refused
                )
            )

    def execute(self, instance: Instance, run: Run) -> None:
        try:
            self.solve(instance, run)
        except Infeasible as proof:
            run.prove_infeasible(str(proof))
        except GaveUp as reason:
            run.say(str(reason))


@cache
def rehearse(solver_type: type[Solver], sample: Generator) -> None:
    """Solves a small instance once and unheard, so that all that the solver needs is loaded and compiled."""
    solver_type().solve(sample.generate(), Run(Budget(iterations=2), 1, lambda event: None))
