"""Cuts on one school's calls from column generation.

Give each stop any price. A plan's trips collect every price once, and no trip from an origin collects more
than pricing finds for it. So those highest prizes are the coefficients of a cut, and the sum of the prices is
its right-hand side. A linear programme only chooses the prices, so its accuracy has no bearing on a cut's
validity. They are the duals of covering the stops with trips, given some calls from each origin and as few
more as possible.

A subset-row cut (Jepsen, Petersen, Spoorendonk and Pisinger, 2008) says that of three stops, at most one trip
has two. So such a trip may be charged a penalty, if that comes off the right-hand side once.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bellbench_solvers.core.arrays import Floats, Ints, Mask
from bellbench_solvers.core.run import Run
from bellbench_solvers.mip.lp import LinearProgram
from bellbench_solvers.routing.solvers.bound.pool import TripPool
from bellbench_solvers.routing.solvers.bound.pricing import (
    MAX_SUBSET_ROWS,
    Effort,
    Prices,
    price,
    prizes_of,
    trip_of,
)
from bellbench_solvers.routing.solvers.bound.rounding import MIN_VIOLATION, UNIT, Cut
from bellbench_solvers.routing.solvers.bound.school import School

_NEIGHBOURS = 8
_MAX_LABELS = 400_000
_LABELS_A_SECOND = 400_000  # at least: pricing does not look at the clock
_HEURISTIC = Effort(_NEIGHBOURS, 12, False, _MAX_LABELS)
_BUCKETS = 64
_NEW_COLUMNS = 8  # for an origin, in one round
_NEW_SUBSETS = 12
_MIN_GAIN = UNIT // 2000
_MAX_ROUNDS = 200
_COLUMNS_A_STOP = 4  # that are kept when the programme has grown to three times that


class Column(NamedTuple):
    trip: int  # in the pool
    origin: int


class Task(NamedTuple):
    """To cover `stops` with `calls`, and with further ones at their `costs`. A cost of `enough` will do."""

    stops: Mask
    calls: Floats
    costs: Floats
    enough: float


class Covering:
    """The linear programme has a row for each stop, each origin and each subset-row cut, in that order."""

    def __init__(self, school: School, run: Run) -> None:
        self.pool, self._run = TripPool(school), run
        self.objective = math.inf
        self.solution: dict[Column, float] = {}
        self._stops, self._origins = len(school.stops), len(school.origins)
        self.set_effort(1)
        self._subsets = np.zeros((0, 3), dtype=np.int64)
        self._penalties = np.zeros(0, dtype=np.int64)
        self._recent: dict[Column, None] = {}  # those that were in a solution, the latest last
        self._restart()

    def set_effort(self, effort: int) -> None:
        """Allows so many times the usual labels, and takes back what was relaxed for lack of them."""
        self._max_labels = effort * _MAX_LABELS
        self._neighbours, self._max_subsets = _NEIGHBOURS, MAX_SUBSET_ROWS

    def solve(self, task: Task, proves: bool = True) -> Iterator[Cut]:
        """Adds columns until the cost is `enough` or least. If it `proves`, it yields cuts on the way."""
        if len(self._columns) > 3 * _COLUMNS_A_STOP * self._stops + 50:
            self._restart()
        origins = np.flatnonzero(
            (task.calls > 1e-6) | (task.costs < task.costs[0]) | (np.arange(self._origins) == 0)
        )
        self._state(task)
        for round in range(_MAX_ROUNDS):
            duals = self._solve(primal=round > 0)
            if duals is None or self.objective <= task.enough + MIN_VIOLATION:
                return
            costs = duals[self._stops :][: self._origins]
            prices, prizes = self._prices(duals[: self._stops] * task.stops)
            best = prizes.max(axis=0, initial=0)
            best[origins] = np.maximum(best[origins], costs[origins])
            if (
                self._add(_gaining(prizes.T, origins, costs))
                or self._price(prices, best, origins, costs, _HEURISTIC)[0]
            ):
                continue
            if not proves:
                return
            max_labels = min(self._max_labels, int(_LABELS_A_SECOND * self._run.remaining()) + 1)
            exact = Effort(self._neighbours, _BUCKETS, True, max_labels)
            has_added, is_complete = self._price(prices, best, origins, costs, exact)
            if is_complete:
                yield Cut.scaled(best, prices.stops.sum() - prices.penalties.sum())
            if not has_added and (is_complete or not self._relax(task)):
                return

    def add_subset_rows(self) -> bool:
        """Adds those that the last solution violates most, in place of those that it has no use for."""
        visits = np.minimum(self.pool.visits[[column.trip for column in self.solution]], 1)
        weighted = visits.T * np.array(list(self.solution.values()))
        pairs, triples = weighted @ visits, (weighted[:, None] * visits.T) @ visits
        excess = pairs[:, :, None] + pairs[:, None] + pairs - 2 * triples - 1
        violated = np.argwhere(excess > 0.05)
        violated = violated[(np.diff(violated) > 0).all(axis=1)]
        kept = self._subsets[self._penalties > 0]
        chosen: list[Ints] = []
        uses = np.zeros(self._stops)
        for subset in violated[np.argsort(-excess[*violated.T].round(6), kind="stable")]:
            if len(chosen) >= min(_NEW_SUBSETS, self._max_subsets - len(kept)):
                break
            if uses[subset].max() < 2:  # so that the cuts differ
                chosen.append(subset)
                uses[subset] += 1
        if chosen:
            self._subsets = np.vstack([kept, *chosen])
            self._restart()
        return bool(chosen)

    def _relax(self, task: Task) -> bool:
        """Makes pricing easier after its labels have run out, if that is still possible."""
        if len(self._subsets):
            self._max_subsets = int(np.count_nonzero(self._penalties)) * 2 // 3
            self._subsets = self._subsets[np.argsort(-self._penalties, kind="stable")[: self._max_subsets]]
            self._restart()
            self._state(task)
            return True
        self._neighbours = self._neighbours * 3 // 4
        return self._neighbours > 0

    def _state(self, task: Task) -> None:
        self._lp.set_needs(0, np.append(task.stops, -task.calls).tolist())
        self._lp.set_costs(0, task.costs.tolist())

    def _solve(self, primal: bool) -> Ints | None:
        """The duals in units of UNIT, or None if the time has run out or the simplex method has failed."""
        self.objective, self.solution = math.inf, {}
        if (
            self._run.remaining() == 0
            or (found := self._lp.solve(self._run.remaining(), primal)).status != "optimal"
        ):
            return None
        columns, values = list(self._columns), found.values[self._origins :]
        self.objective = found.objective
        self.solution = {columns[at]: values.item(at) for at in np.flatnonzero(values > 1e-6).tolist()}
        for column in self.solution:
            self._recent[column] = self._recent.pop(column, None)
        duals = (np.clip(found.duals, 0, 1000) * UNIT).astype(np.int64)
        self._penalties = duals[self._stops + self._origins :]
        return duals

    def _prices(self, of_stops: Ints) -> tuple[Prices, Ints]:
        """And the prize of each trip in the pool, for each origin that has time for it."""
        subsets, penalties = self._subsets[self._penalties > 0], self._penalties[self._penalties > 0]
        bits = np.zeros(self._stops, dtype=np.int64)
        for number, subset in enumerate(subsets):
            bits[subset] |= 1 << number
        prizes = self.pool.visits @ of_stops - _pairs_in(self.pool.visits, subsets) @ penalties
        return Prices(of_stops, bits, penalties), prizes.astype(np.int64)[:, None] * self.pool.fits

    def _price(
        self, prices: Prices, best: Ints, origins: Ints, costs: Ints, effort: Effort
    ) -> tuple[bool, bool]:
        """Says whether pricing has added columns, and whether it ran to its end."""
        is_complete, found, labels = price(self.pool.network, prices, best, effort)
        firsts = _gaining(prizes_of(labels, found), origins, costs)
        trips = self.pool.add([trip_of(labels, found.item(origin, first)) for first, origin in firsts])
        return self._add(
            [(trip, origin) for trip, (_, origin) in zip(trips, firsts, strict=True)]
        ), is_complete

    def _add(self, pairs: list[tuple[int, int]]) -> bool:
        columns = [Column(*pair) for pair in dict.fromkeys(pairs) if pair not in self._columns]
        if columns:
            visits = self.pool.visits[[column.trip for column in columns]]
            leaves = -np.eye(self._origins)[[column.origin for column in columns]]
            matrix = np.hstack([visits, leaves, -_pairs_in(visits, self._subsets)])
            entries = [
                list(zip(row.nonzero()[0].tolist(), row[row != 0].tolist(), strict=True)) for row in matrix
            ]
            self._lp.add_columns(entries, [0.0] * len(columns))
            self._columns |= dict.fromkeys(columns)
        return bool(columns)

    def _restart(self) -> None:
        """With a column for further calls from each origin, one for each stop alone, and the recent ones."""
        needs = [0.0] * (self._stops + self._origins) + [-1.0] * len(self._subsets)
        self._lp = LinearProgram()
        self._lp.add_rows([[]] * len(needs), needs)
        further = [[(self._stops + origin, 1.0)] for origin in range(self._origins)]
        self._lp.add_columns(further, [1.0] * self._origins)
        self._columns: dict[Column, None] = {}
        self._penalties = np.zeros(len(self._subsets), dtype=np.int64)
        self._recent = dict.fromkeys(list(self._recent)[-_COLUMNS_A_STOP * self._stops :])
        self._add([*((stop, 0) for stop in range(self._stops)), *self._recent])


def _pairs_in(visits: Floats, subsets: Ints) -> Floats:
    """Each trip's coefficient in each subset-row cut."""
    return np.floor(0.5 * (visits[:, subsets[:, 0]] + visits[:, subsets[:, 1]] + visits[:, subsets[:, 2]]))


def _gaining(prizes: Ints, origins: Ints, costs: Ints) -> list[tuple[int, int]]:
    """For each of these origins, the few places in its row of `prizes` that most exceed its cost."""
    pairs = []
    for origin in origins.tolist():
        gaining = np.flatnonzero(prizes[origin] > costs[origin] + _MIN_GAIN)
        best = gaining[np.argsort(-prizes[origin, gaining], kind="stable")[:_NEW_COLUMNS]]
        pairs += [(at, origin) for at in best.tolist()]
    return pairs
