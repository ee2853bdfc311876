"""Reads the table `rules`, which holds a name and a value in each row."""

from typing import Any

from bellbench_solvers.core.errors import InputError
from bellbench_solvers.core.model.instance import Instance
from bellbench_solvers.core.model.travel import Travel
from bellbench_solvers.core.reading.tables.cell_text import tidy
from bellbench_solvers.core.reading.tables.cells import Column, Habits, columns_of
from bellbench_solvers.core.reading.tables.numbers import decimal_marks
from bellbench_solvers.core.reading.tables.rows import Grid, read_or_fault
from bellbench_solvers.core.reading.tables.table import TableSource, empty_fault, key_of
from bellbench_solvers.core.reading.unread import warn_of_unread_columns

RULE_COLUMNS = ("name", "value")
TOP_RULES = ("format", "problem", "name")
TRAVEL_RULES = ("metric", "speed_kmh")


def rule_columns(instance_type: type[Instance]) -> dict[str, Column]:
    """All that the table may name, in the order in which it is written."""
    rules_type: Any = instance_type.model_fields["rules"].annotation
    top, travel = columns_of(instance_type), columns_of(Travel)
    return (
        {name: top[name] for name in TOP_RULES}
        | {name: travel[name] for name in TRAVEL_RULES}
        | columns_of(rules_type)
    )


class RulesTable:
    def __init__(self, source: TableSource) -> None:
        self.grid = Grid(source.open(RULE_COLUMNS))
        table = self.grid.table
        if table.is_empty:
            raise InputError(empty_fault(source, RULE_COLUMNS))
        if (
            faults := [table.lacks(name) for name in RULE_COLUMNS if name not in table.positions]
            + table.faults
        ):
            raise InputError(*faults)
        warn_of_unread_columns(table.source, self.grid.filled_other_columns())
        self.names = [tidy(str(name)) for name in self.grid.cells("name")]
        self.cells = self.grid.cells("value")
        self.rows: dict[str, int] = {}
        for index, name in enumerate(self.names):
            self.rows.setdefault(key_of(name), index)

    def problem(self) -> str | None:
        row = self.rows.get("problem")
        return None if row is None else tidy(str(self.cells[row])) or None

    def locate(self, name: object) -> str:
        row = self.rows.get(key_of(name))
        return f"{self.grid.locate(() if row is None else (row,))}, {name}"

    def values(self, columns: dict[str, Column]) -> dict[str, Any]:
        """An unknown rule keeps its name and cell, for the instance to refuse."""
        known = {key_of(name): name for name in columns}
        names = [known.get(key_of(name), name) for name in self.names]
        pairs = list(zip(names, self.cells, strict=True))
        marks = decimal_marks(cell for name, cell in pairs if name in columns and columns[name].is_number)
        habits = Habits(marks, self.grid.table.delimiter, one_date=True)
        values: dict[str, Any] = {}
        for index, (name, cell) in enumerate(pairs):
            value = read_or_fault(columns[name], cell, habits) if name in columns else cell
            if name and (first := self.rows[key_of(name)]) != index:
                value = ValueError(f"it is already given in row {self.grid.numbers[first]}.")
            elif not name and cell != "":
                value = ValueError(f'the value "{cell!s:.40}" has no name.')
            if isinstance(value, ValueError):
                value = InputError(f"{self.grid.locate((index,))}, {name or 'name'}: {value}")
            if value is not None and value != "":
                values[name] = value
        return values
