"""A linear programme that is solved again and again, and bounds from its duals that rounding cannot spoil.

Both concern the least `costs @ x` with `rows @ x >= needs` and `x >= 0`.
"""

import math
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
from pyscipopt import LP, SCIP_LPPARAM

from bellbench_solvers.core.arrays import Floats

Entries = Sequence[tuple[int, float]]  # of a row or a column: where, and the coefficient
Basis = tuple[list[int], list[int]]  # for each column and each row, AT_LIMIT or BASIC
AT_LIMIT, BASIC = 0, 1
_WALL_CLOCK = 2


class LpSolution(NamedTuple):
    """All in floating point. For an infeasible programme `duals` is a Farkas ray."""

    status: Literal["optimal", "infeasible", "stopped"]
    objective: float
    values: Floats
    duals: Floats


class LinearProgram:
    """SCIP's LP solver, which starts each solve from the last basis."""

    def __init__(self) -> None:
        self._lp = LP()
        self._lp.setIntParam(SCIP_LPPARAM.PRESOLVING, 0)
        self._lp.setIntParam(SCIP_LPPARAM.TIMING, _WALL_CLOCK)
        self._lp.setRealParam(SCIP_LPPARAM.DUALFEASTOL, 1e-9)

    def add_columns(self, columns: Sequence[Entries], costs: Sequence[float]) -> None:
        self._lp.addCols(columns, costs)

    def add_rows(self, rows: Sequence[Entries], needs: Sequence[float]) -> None:
        self._lp.addRows(rows, needs)

    def set_needs(self, first: int, needs: Sequence[float]) -> None:
        """Of the rows from `first` on."""
        for row, need in enumerate(needs, start=first):
            self._lp.chgSide(row, need, self._lp.infinity())

    def set_costs(self, first: int, costs: Sequence[float]) -> None:
        """Of the columns from `first` on."""
        for column, cost in enumerate(costs, start=first):
            self._lp.chgObj(column, cost)

    def set_limits(self, column: int, least: float, most: float = math.inf) -> None:
        self._lp.chgBound(column, least, min(most, self._lp.infinity()))

    def drop_rows(self, rows: Sequence[int]) -> None:
        for row in sorted(rows, reverse=True):
            self._lp.delRows(row, row)

    def truncate(self, rows: int) -> None:
        """Keeps only that many of the first rows."""
        if rows < self._lp.nrows():
            self._lp.delRows(rows, self._lp.nrows() - 1)

    @property
    def basis(self) -> Basis:
        return self._lp.getBase()

    @basis.setter
    def basis(self, basis: Basis) -> None:
        self._lp.setBase(*basis)

    def solve(self, seconds: float, primal: bool = False) -> LpSolution:
        """By the dual simplex method, which suits new rows. The primal one suits new columns."""
        lp = self._lp
        lp.setRealParam(SCIP_LPPARAM.LPTILIM, max(seconds, 1e-3))
        try:
            objective = lp.solve(dual=not primal)
            if lp.isOptimal():
                return LpSolution("optimal", objective, np.array(lp.getPrimal()), np.array(lp.getDual()))
            if (ray := lp.getDualRay()) is not None:
                return LpSolution("infeasible", math.inf, np.zeros(lp.ncols()), np.array(ray))
        except Exception as error:  # PySCIPOpt has no class of its own for numerical trouble
            if "LP solver" not in str(error):
                raise
        return LpSolution("stopped", -math.inf, np.zeros(lp.ncols()), np.zeros(lp.nrows()))


def safe_bound(costs: Floats, rows: Any, needs: Any, duals: Floats, most: int) -> tuple[float, Floats]:
    """A lower bound that holds whatever the duals are, for `x <= most`, and the reduced costs.

    For any y >= 0, `costs @ x >= y @ needs + (costs - y @ rows) @ x`, and the last term is least where each
    column of negative reduced cost is at `most` (Neumaier and Shcherbina, 2004). Costs and duals are rounded
    down to multiples of a power of two, and the rest is done in whole numbers. So `rows`, dense or sparse,
    and `needs` must hold whole numbers. With a Farkas ray and no costs, a bound above 0 proves infeasibility.
    """
    duals = np.where(np.isfinite(duals) & (duals > 0), duals, 0.0)
    largest = max(1, int(rows.max()), -int(rows.min())) if math.prod(rows.shape) else 1
    size = 1 + float(duals @ np.abs(needs)) + float(np.abs(costs).max(initial=0)) + largest * duals.sum()
    scale = 2.0 ** (61 - math.frexp(size)[1])  # so that no sum below overflows
    whole_duals = (duals * scale).astype(np.int64)
    reduced = np.floor(costs * scale).astype(np.int64) - whole_duals @ rows
    bound = int(whole_duals @ needs) + most * sum(reduced[reduced < 0].tolist())
    rounded_down = float(bound) if float(bound) <= bound else math.nextafter(bound, -math.inf)
    return rounded_down / scale, reduced / scale
