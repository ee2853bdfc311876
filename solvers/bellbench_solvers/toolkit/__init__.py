"""What a user's solver may build on: a class for each problem, as a thin front on its `algorithms`.

Users reach them through `bellbench`, so their public names never change. This module has what they share.
"""

from collections.abc import Iterable
from typing import Any

from bellbench_solvers.core import registry
from bellbench_solvers.core.errors import InputError
from bellbench_solvers.core.model.instance import Instance

_MAX_VIOLATIONS_SHOWN = 3


class NoPlan(ValueError):
    """What was given to a `plan` or `assign` method makes no valid plan. The message says why.

    It proves nothing of the instance. A solver that does not catch it has crashed.

    Example:
        >>> try:
        ...     bellbench.Routing(bellbench.generate("district", schools=1, stops=1)).plan([])
        ... except bellbench.NoPlan as reason:
        ...     print(reason)
        visit_once: stop stop1: visited 0 times
    """


def require_problem(instance: Any, problem: str) -> Any:
    if (own := getattr(instance, "problem", None)) != problem:
        given = f"one of {own}" if own else f"a {type(instance).__name__}"
        raise InputError(f"{problem.title()} takes an instance of {problem}, not {given}.")
    return instance


def numbers(given: Iterable[int], count: int, kind: str) -> list[int]:
    """As Python's own integers. A negative one would count from the end unnoticed."""
    found = list(given)
    for number in found:
        if not hasattr(number, "__index__") or not 0 <= number < count:
            raise IndexError(f"{number!r} is not the number of a {kind}. There are {count}, counted from 0.")
    return list(map(int, found))


def checked(instance: Instance, document: dict[str, Any]) -> dict[str, Any]:
    """The plan's whole document, if the checker accepts it."""
    problem = registry.problem(instance.problem)
    plan = problem.parse_plan(document, "the plan")
    if violations := problem.check(instance, plan).violations:
        more = len(violations) - _MAX_VIOLATIONS_SHOWN
        raise NoPlan(
            "; ".join(map(str, violations[:_MAX_VIOLATIONS_SHOWN])) + f" (and {more} more)" * (more > 0)
        )
    return plan.document()
