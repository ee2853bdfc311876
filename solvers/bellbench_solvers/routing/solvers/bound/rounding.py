"""Cuts in whole numbers, and the stronger cuts that rounding makes of them."""

from typing import NamedTuple, SupportsInt

import numpy as np

from bellbench_solvers.core.arrays import Floats, Ints

UNIT = 2**20  # the largest coefficient of every cut
MIN_VIOLATION = 0.01  # buses


class Cut(NamedTuple):
    """In every plan, a school's calls from each origin, times its coefficient, add up to at least `rhs`."""

    coefficients: Ints
    rhs: int

    @classmethod
    def scaled(cls, coefficients: Ints, rhs: SupportsInt) -> "Cut":
        """The same inequality in units of its largest coefficient, rounded to the safe side."""
        need = max(int(rhs), 0)
        values = [min(max(value, 0), need) for value in coefficients.tolist()]  # calls are whole numbers
        largest = max(1, *values)
        return cls(np.array([-(-value * UNIT // largest) for value in values]), need * UNIT // largest)

    @property
    def min_calls(self) -> int:
        return -(-self.rhs // UNIT)

    def violation(self, calls: Floats) -> float:
        return (self.rhs - float(self.coefficients @ calls)) / UNIT


def most_violated(rows: Ints, calls: Floats) -> Cut | None:
    """Of these cuts and their mixed-integer roundings, the one that the calls violate most, if any.

    A row is a cut's coefficients and then its right-hand side. For any divisor d, with r = b mod d, whole
    calls that meet `a @ calls >= b` also meet `(r * (a // d) + min(a mod d, r)) @ calls >= r * ceil(b / d)`.
    The divisors tried are the coefficients of the origins in use, and their halves and thirds.
    """
    used = np.union1d(0, np.flatnonzero(calls > 1e-6))
    coefficients, rhs = rows[:, None, used], rows[:, -1:]
    parts = [-(-rows[:, used] // part) for part in (1, 2, 3)]
    divisors = np.maximum(np.hstack([np.ones_like(rhs), *parts]), 1)
    rounded, needs = _rounded(coefficients, rhs[..., None], divisors[..., None])
    violations = (needs[..., 0] - rounded @ calls[used]) / np.maximum(rounded.max(axis=2), 1)
    row, divisor = np.unravel_index(violations.argmax(), violations.shape)
    cut = Cut.scaled(*_rounded(rows[row, :-1], rows[row, -1], divisors[row, divisor]))
    return cut if cut.violation(calls) > MIN_VIOLATION else None


def _rounded(coefficients: Ints, rhs: Ints, divisor: Ints) -> tuple[Ints, Ints]:
    rest = (rhs - 1) % divisor + 1
    rounded = rest * (coefficients // divisor) + np.minimum(coefficients % divisor, rest)
    return rounded, rest * -(-rhs // divisor)
