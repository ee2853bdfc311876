"""Operators that users write in Python: their loading, what they see, and the check of what they return."""

import inspect
import numbers
import reprlib
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from bellbench_solvers.core.arrays import Ints
from bellbench_solvers.core.errors import InputError
from bellbench_solvers.core.user_code.functions import user_function

OwnOperator = Callable[[Any, np.random.Generator], Iterable[int]]


def load_operator(name: str) -> OwnOperator:
    """The function that `FILE.py:FUNCTION` names."""
    function = user_function(name)
    try:
        inspect.signature(function).bind(None, None)
    except (TypeError, ValueError):
        raise InputError(f"{name} must take two arguments: the solution and a random generator.") from None
    return function


def checked_choice(name: str, returned: Any, items: str, count: int) -> list[int]:
    """The numbers that an operator returned, each once. `items` says what they number, such as "stops"."""
    wanted = f"It must return the {items} to remove, as a list or array of numbers from 0 to {count - 1}."
    values = returned.tolist() if isinstance(returned, np.ndarray) else returned
    if not isinstance(values, Iterable) or isinstance(values, str | bytes | Mapping):
        raise InputError(f"The operator {name} returned {reprlib.repr(returned)}. {wanted}")
    values = list(values)
    for value in values:
        if isinstance(value, bool | np.bool_):
            raise InputError(f"The operator {name} returned a mask. {wanted} numpy.flatnonzero gives them.")
        if not (isinstance(value, numbers.Integral) and 0 <= int(value) < count):
            raise InputError(f"The operator {name} chose {reprlib.repr(value)}. {wanted}")
    return sorted(set(values))


def read_only(array: Any) -> Any:
    """For an array that an operator is shown and that the search goes on using."""
    view = np.asarray(array).view()
    view.flags.writeable = False
    return view


class View:
    """The present solution as an operator of one's own sees it. Each problem has a subclass."""

    _ITEMS: str  # what an operator chooses among, in the plural
    _numbers: Ints  # the search's own number for each of those

    def translate(self, name: str, returned: Any) -> Ints:
        """What the operator of this name returned, in the search's own numbers."""
        return self._numbers[checked_choice(name, returned, self._ITEMS, len(self._numbers))]
