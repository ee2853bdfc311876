"""The linear programme on the counts of drives, with a pool of rows that it loads as a node needs them.

It holds only the arcs that have ever had a negative reduced cost, but each bound is worked out over all arcs.
"""

import math
from collections.abc import Callable
from hashlib import sha1
from typing import NamedTuple

import numpy as np

from bellbench_solvers.core.arrays import Floats, Ints, ints
from bellbench_solvers.core.run import GaveUp
from bellbench_solvers.mip.lp import AT_LIMIT, BASIC, Entries, LinearProgram, LpSolution, safe_bound
from bellbench_solvers.transfers.solvers.bound.network import MIN_VIOLATION, Cuts, Network, Rows

_FIRST_NEIGHBOURS = 3
_ZERO = 1e-7
_MAX_POOL_BYTES = 2**29
_MAX_CACHED_ROWS = 2000  # as Python lists, which are far larger


class Start(NamedTuple):
    """A basis, as the rows of the pool that are tight and the columns that are basic."""

    tight: list[int]
    basic: list[int]


class Point(NamedTuple):
    """An optimum of the programme."""

    objective: float
    arcs: Ints  # those that are driven
    counts: Floats
    drives: Floats  # the same, from stop to stop

    def violations(self, cuts: Cuts) -> Floats:
        return cuts.needs - cuts.rows[:, self.arcs] @ self.counts


class Relaxation:
    def __init__(self, network: Network, seconds_left: Callable[[], float]) -> None:
        self._network, self._seconds_left, self._lp = network, seconds_left, LinearProgram()
        self._costs = network.minutes[network.tails, network.heads]
        self._rows, self._needs = np.zeros((16, len(self._costs)), np.int16), np.zeros(16, np.int64)
        self._numbers: dict[tuple[bytes, int], int] = {}
        self._entries: dict[int, Entries] = {}
        self.loaded: list[int] = []
        self.arcs = ints([])
        is_near = np.argsort(np.argsort(network.minutes, axis=1), axis=1) < _FIRST_NEIGHBOURS
        self._add_arcs(np.flatnonzero((is_near | is_near.T)[network.tails, network.heads]))

    def store(self, row: Rows, need: int) -> int:
        """Returns the row's number in the pool."""
        number = self._numbers.setdefault((sha1(row.tobytes()).digest(), need), len(self._numbers))
        if number == len(self._needs):
            if 2 * self._rows.nbytes > _MAX_POOL_BYTES:
                raise GaveUp("The search ended early, because its cuts fill the memory set aside for them.")
            self._rows, self._needs = np.vstack([self._rows] * 2), np.tile(self._needs, 2)
        self._rows[number], self._needs[number] = row, need
        return number

    def violated(self, numbers: Ints, point: Point, most: int) -> list[int]:
        violations = self._needs[numbers] - self._rows[np.ix_(numbers, point.arcs)] @ point.counts
        broken = np.flatnonzero(violations > MIN_VIOLATION)
        return numbers[broken[np.argsort(-violations[broken], kind="stable")[:most]]].tolist()

    def add(self, numbers: list[int]) -> None:
        if len(self._entries) > _MAX_CACHED_ROWS:
            self._entries.clear()
        for number in numbers:
            if number not in self._entries:
                self._entries[number] = _entries(self._rows[number, self.arcs])
        self._lp.add_rows([self._entries[number] for number in numbers], self._needs[numbers].tolist())
        self.loaded += numbers

    def start(self) -> Start:
        columns, rows = self._lp.basis
        tight = [number for number, status in zip(self.loaded, rows, strict=True) if status != BASIC]
        return Start(tight, [column for column, status in enumerate(columns) if status == BASIC])

    def load(self, start: Start, further: list[int]) -> None:
        """Replaces all rows."""
        slack = [number for number in further if number not in start.tight]
        self._lp.truncate(0)
        self.loaded = []
        self.add(start.tight + slack)
        columns = [AT_LIMIT] * len(self.arcs)
        for column in start.basic:
            columns[column] = BASIC
        self._lp.basis = columns, [AT_LIMIT] * len(start.tight) + [BASIC] * len(slack)

    def keep_only_tight(self) -> None:
        """Empties the pool of all other rows, and numbers these anew."""
        start = self.start()
        kept = zip(self._rows[start.tight], self._needs[start.tight].tolist(), strict=True)
        entries, self._numbers = [self._entries.get(number) for number in start.tight], {}
        numbers = [self.store(row, need) for row, need in kept]
        self._entries = {number: each for number, each in zip(numbers, entries, strict=True) if each}
        self.load(start._replace(tight=numbers), [])

    def solve(self) -> tuple[float, Point | None]:
        """A proved bound, which is infinite if the rows cannot be met, and the optimum if it was found."""
        network, primal = self._network, False
        while (solution := self._lp.solve(self._seconds_left(), primal)).status != "stopped":
            primal, used = solution.status == "optimal", np.flatnonzero(solution.duals > 0)
            numbers = ints(self.loaded)[used]
            # Each drive that counts has a rider, and nobody rides an arc twice.
            bound, reduced = safe_bound(
                self._costs * primal,
                self._rows[numbers],
                self._needs[numbers],
                solution.duals[used],
                most=int(network.pupils.sum()),
            )
            reduced[self.arcs] = 0
            better = np.flatnonzero(reduced < -1e-10)
            if len(better):
                self._add_arcs(better[np.argsort(reduced[better], kind="stable")[: len(network.minutes)]])
            elif primal:
                return bound, self._point(solution)
            else:
                return math.inf if bound > 0 else 0.0, None
        return 0.0, None

    def estimate_with(self, number: int) -> float:
        """The objective with one more row. It steers branching, and proves nothing."""
        basis = self._lp.basis
        self.add([number])
        objective = self._lp.solve(self._seconds_left()).objective
        self.loaded.pop()
        self._lp.truncate(len(self.loaded))
        self._lp.basis = basis
        return objective

    def _point(self, solution: LpSolution) -> Point:
        driven, drives = solution.values > _ZERO, np.zeros_like(self._network.minutes)
        arcs, counts = self.arcs[driven], solution.values[driven]
        drives[self._network.tails[arcs], self._network.heads[arcs]] = counts
        return Point(solution.objective, arcs, counts, drives)

    def _add_arcs(self, arcs: Ints) -> None:
        columns = self._rows[np.ix_(ints(self.loaded), arcs)].T
        self._lp.add_columns(list(map(_entries, columns)), self._costs[arcs].tolist())
        self.arcs = np.concatenate([self.arcs, arcs])
        self._entries.clear()


def _entries(coefficients: Rows) -> Entries:
    places = np.flatnonzero(coefficients)
    return list(zip(places.tolist(), coefficients[places].tolist(), strict=True))
