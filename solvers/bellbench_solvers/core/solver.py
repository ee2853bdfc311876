"""The contract of a solver."""

import json
from abc import abstractmethod
from collections.abc import Mapping
from functools import cache
from typing import Any, ClassVar

from pydantic import ConfigDict, model_validator
from pydantic_core import to_json

from bellbench_solvers.core.errors import InputError
from bellbench_solvers.core.model.fields import Settings
from bellbench_solvers.core.model.instance import Instance
from bellbench_solvers.core.problem import Generator
from bellbench_solvers.core.run import Budget, GaveUp, Infeasible, Run


class Solver(Settings):
    """One method for one problem. A subclass states `name` and `problem`, and defines `solve`.

    Its annotated fields are its parameters, which a campaign can set and sweep. In the examples of the
    methods, `solver` is the `Counting` below, `instance` is a district, and `run` is a `Run`.

    Attributes:
        name: What campaigns and results call it.
        problem: `routing`, `scheduling` or `transfers`.
        version: Part of a run's id. Raise it with any change that alters results.
        gives_plans: False for a solver that only proves bounds.
        takes_start: True for one that builds on `run.start`.

    Example:
        >>> class Counting(bellbench.Solver):
        ...     name = "counting"
        ...     problem = "routing"
        ...     gives_plans = False
        ...     talks: bool = False
        ...
        ...     def solve(self, instance, run):
        ...         run.prove_bound(min(1, len(instance.stops)))
        ...         if self.talks:
        ...             run.say("Any stop needs a bus.")
        >>> solver = Counting(talks=True)
    """

    # A parameter with an alias, such as max-iter, is stored and sent to workers under its field's name.
    model_config = ConfigDict(validate_by_name=True)

    name: ClassVar[str]
    problem: ClassVar[str]
    version: ClassVar[int] = 1
    gives_plans: ClassVar[bool] = True
    takes_start: ClassVar[bool] = False

    @model_validator(mode="before")
    @classmethod
    def _without_infinite_defaults(cls, params: Any) -> Any:
        """Infinity is refused as a setting, but not where it only repeats the default."""
        if not isinstance(params, dict):
            return params
        infinite = {
            key: text
            for name, field in cls.model_fields.items()
            if not field.is_required() and not field.default_factory_takes_validated_data
            if (text := _if_infinite(field.get_default(call_default_factory=True))) is not None
            for key in (name, field.alias)
        }
        return {
            name: value
            for name, value in params.items()
            if name not in infinite or infinite[name] not in (_if_infinite(value), _from_yaml(value))
        }

    @abstractmethod
    def solve(self, instance: Any, run: Run) -> None:
        """Hands plans and bounds to `run` as it finds them, and returns within the time limit.

        Args:
            instance: The instance, with its tables and `rules` as attributes.
            run: The limits, the seed, and the way to hand over results.

        Example:
            >>> solver.solve(instance, run)
        """

    def unsupported(self, instance: Any) -> Mapping[str, str]:
        """Override it to refuse rules, so that a campaign says so before its first run.

        Args:
            instance: The instance in question.

        Returns:
            The rules of this instance that the solver cannot honour, each with the reason.

        Example:
            >>> solver.unsupported(instance)
            {}
        """
        return {}

    def warm_up(self) -> None:
        """Override it to import and compile before the clock starts. It is called before every run.

        Example:
            >>> solver.warm_up()
        """

    def require_support(self, instance: Instance) -> None:
        """Refuses an instance for which `unsupported` names a rule.

        Args:
            instance: The instance in question.

        Raises:
            InputError: With each rule and its reason.

        Example:
            >>> solver.require_support(instance)
        """
        refused = self.unsupported(instance).items()
        if refused:
            raise InputError(
                *(
                    f"{self.name} cannot honour the rule {rule} of {instance.name}: {why}"
                    for rule, why in refused
                )
            )

    def execute(self, instance: Instance, run: Run) -> None:
        """Calls `solve`, and tells `run` where a built-in solver ended by `Infeasible` or `GaveUp`.

        Args:
            instance: The instance to solve.
            run: The run to report to.

        Example:
            >>> solver.execute(instance, run)
        """
        try:
            self.solve(instance, run)
        except Infeasible as proof:
            run.prove_infeasible(str(proof))
        except GaveUp as reason:
            run.say(str(reason))


def params_of(solver: Solver) -> dict[str, Any]:
    """All its parameters as JSON, which has no infinity: that is the text "inf"."""
    infinite = {name: text for name, value in solver if (text := _if_infinite(value)) is not None}
    return solver.model_dump(mode="json", exclude=set(infinite)) | infinite


def _if_infinite(value: Any) -> Any:
    """A value with infinity or NaN in it, with those as text. None for any other."""
    found = []

    def as_text(constant: str) -> str:
        found.append(constant)
        return str(float(constant))

    plain = json.loads(to_json(value, serialize_unknown=True), parse_constant=as_text)
    return plain if found else None


def _from_yaml(value: Any) -> Any:
    """YAML writes .inf, which a campaign reads as text."""
    return value.replace(".", "") if isinstance(value, str) else value


@cache
def rehearse(solver_type: type[Solver], sample: Generator, iterations: int = 2) -> None:
    """Solves a small instance once and unheard, so that all that the solver needs is loaded and compiled."""
    solver_type().solve(sample.generate(), Run(Budget(iterations=iterations), 1, lambda event: None))
