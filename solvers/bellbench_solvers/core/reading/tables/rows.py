"""Turns a table into rows as JSON would hold them.

What cannot be read is left in them as an InputError, so that `validate` reports it with all other faults.
"""

import warnings
from array import array
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any, TypeVar

from pydantic import RootModel

from bellbench_solvers.core.errors import InputError, InputWarning
from bellbench_solvers.core.model.fields import Row
from bellbench_solvers.core.reading.tables.cell_text import tidy, unescaped
from bellbench_solvers.core.reading.tables.cells import Column, Habits, columns_of, share_one_date
from bellbench_solvers.core.reading.tables.numbers import decimal_marks, ends_in_its_sum
from bellbench_solvers.core.reading.tables.table import (
    Cell,
    Table,
    TableSource,
    empty_fault,
    is_empty,
    key_of,
)
from bellbench_solvers.core.reading.unread import warn_of_unread_cells
from bellbench_solvers.core.validation import Location, validate

RowType = TypeVar("RowType", bound=Row)
_ROWS_AT_ONCE = 500
_TOTALS = {"total", "totals", "grandtotal", "sum", "summe", "gesamt"}


class Grid:
    """All cells of a table, by column."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.numbers = array("q")
        self.columns: list[list[Cell]] = [[] for _ in table.titles]
        rows = table.rows()
        seen: dict[Cell, Cell] = {}  # equal cells share their memory, which matters for a matrix
        while chunk := list(islice(rows, _ROWS_AT_ONCE)):
            self.numbers.extend(number for number, _ in chunk)
            for column, cells in zip(self.columns, zip(*(row for _, row in chunk), strict=True), strict=True):
                column.extend(map(seen.setdefault, cells, cells))
        self._drop_totals()

    def cells(self, name: str) -> list[Cell]:
        position = self.table.positions.get(name)
        return [""] * len(self.numbers) if position is None else self.columns[position]

    def locate(self, location: Location) -> str:
        """Names the place (index of a row, column)."""
        if not location or not isinstance(location[0], int) or location[0] >= len(self.numbers):
            return self.table.source
        return self.table.place(self.numbers[location[0]], *location[1:2])

    def values(self, columns: dict[str, Column]) -> dict[str, list[Any]]:
        """A column's own cells tell its decimal mark; failing that, the other columns do."""
        distinct = {name: set(self.cells(name)) for name in columns}
        marks = {name: decimal_marks(distinct[name]) for name in columns if columns[name].is_number}
        anywhere = set().union(*marks.values())
        values = {}
        for name, column in columns.items():
            if name in self.table.positions:
                one_date = column.is_time and share_one_date(distinct[name])
                habits = Habits(marks.get(name) or anywhere, self.table.delimiter, one_date)
                values[name] = self._read(name, column, distinct[name], habits)
            elif column.required:
                values[name] = [InputError(self.table.lacks(name))] * len(self.numbers)
        return values

    def _read(self, name: str, column: Column, distinct: Iterable[Cell], habits: Habits) -> list[Any]:
        meanings = {cell: read_or_fault(column, cell, habits) for cell in distinct}
        values = list(map(meanings.__getitem__, self.cells(name)))
        if any(isinstance(meaning, ValueError) for meaning in meanings.values()):
            for index, value in enumerate(values):
                if isinstance(value, ValueError):
                    values[index] = InputError(f"{self.locate((index, name))}: {value}")
        return values

    def documents(self, columns: dict[str, Column]) -> list[Any]:
        """A dictionary for each row. Unknown columns come along, for `convert` to keep."""
        others = self.table.other_columns()
        self._warn_of_untitled_columns()
        values = {unescaped(title): _as_written(self.columns[at]) for title, at in others.items()}
        values |= self.values(columns)
        rows = [dict(zip(values, row, strict=True)) for row in zip(*values.values(), strict=True)]
        return [*rows, InputError(*self.table.faults)] if self.table.faults else rows

    def filled_other_columns(self) -> list[str]:
        return [title for title, at in self.table.other_columns().items() if not is_empty(self.columns[at])]

    def _warn_of_untitled_columns(self) -> None:
        """Except for the first, in which pandas and R number the rows."""
        for position, title in enumerate(self.table.titles):
            if position and not title and not is_empty(self.columns[position]):
                message = f"{self.table.source}: column {position + 1} has no title, so it is ignored."
                warnings.warn(message, InputWarning, stacklevel=2)
                return

    def _drop_totals(self) -> None:
        """A last row that is labelled as totals and adds up is no data."""
        filled = [column for column in self.columns if len(column) > 2 and column[-1] != ""]
        if not any(key_of(column[-1]) in _TOTALS for column in filled):
            return
        place, cause = self.table.place(self.numbers[-1]), "if this is a row of totals, remove it."
        if any(ends_in_its_sum(column) for column in filled):
            self.numbers.pop()
            self.columns = [column[:-1] for column in self.columns]
            cause = "this row of totals is left out."
        warnings.warn(f"{place}: {cause}", InputWarning, stacklevel=2)


def read_or_fault(column: Column, cell: Cell, habits: Habits) -> Any:
    try:
        return column.read(cell, habits)
    except ValueError as error:
        return error.with_traceback(None)


def _as_written(cells: Sequence[Cell]) -> list[Cell]:
    return [unescaped(tidy(cell)) if isinstance(cell, str) else cell for cell in cells]


def read_rows(source: TableSource, row_type: type[RowType]) -> tuple[list[RowType], Grid]:
    """The validated rows of a table that is no part of an instance."""
    columns = columns_of(row_type)
    grid = Grid(source.open(columns))
    if grid.table.is_empty:
        raise InputError(empty_fault(source, columns))
    table_type = RootModel[list[row_type]]  # type: ignore[valid-type]
    rows = grid.documents(columns)
    valid = validate(table_type, rows, grid.locate).root
    warn_of_unread_cells(source.source, rows, row_type)
    return valid, grid
