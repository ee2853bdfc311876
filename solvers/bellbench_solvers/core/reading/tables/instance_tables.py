"""Reads an instance from its tables. The problem's own types say which there are and what they hold."""

import warnings
from collections.abc import Iterable, Sequence
from itertools import chain
from pathlib import PurePath
from typing import Any, TypeVar

from bellbench_solvers.core.errors import InputError, InputWarning
from bellbench_solvers.core.model.instance import Instance
from bellbench_solvers.core.reading.document import instance_type_of
from bellbench_solvers.core.reading.folder import File
from bellbench_solvers.core.reading.tables.cells import columns_of
from bellbench_solvers.core.reading.tables.csv_file import CsvFile
from bellbench_solvers.core.reading.tables.matrix import DRIVE_COLUMNS, MatrixTable
from bellbench_solvers.core.reading.tables.rows import Grid
from bellbench_solvers.core.reading.tables.rules_table import (
    TOP_RULES,
    TRAVEL_RULES,
    RulesTable,
    rule_columns,
)
from bellbench_solvers.core.reading.tables.square import SquareTable, square_layout
from bellbench_solvers.core.reading.tables.table import (
    Table,
    TableSource,
    empty_fault,
    head_and_rest,
    key_of,
    known_cells,
)
from bellbench_solvers.core.reading.tables.workbook import Sheet
from bellbench_solvers.core.reading.unread import warn_of_unread_tables
from bellbench_solvers.core.validation import Location

Source = TypeVar("Source", bound=TableSource)
TABLE_SUFFIXES = (".csv", ".tsv", ".txt")
_SPREADSHEET_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")


def tables_among(files: Iterable[File]) -> list[CsvFile]:
    """A .txt file counts only where there is no .csv or .tsv of its name, since it may hold notes."""
    tables = [CsvFile(file) for file in files if PurePath(file.name).suffix.lower() in TABLE_SUFFIXES]
    texts = [table for table in tables if table.file.name.lower().endswith(".txt")]
    plain = [table for table in tables if not table.file.name.lower().endswith(".txt")]
    taken = {key_of(table.name) for table in plain}
    return plain + [table for table in texts if key_of(table.name) not in taken]


def find_table(tables: Sequence[Source], name: str) -> Source | None:
    found = [table for table in tables if key_of(table.name) == key_of(name)]
    if len(found) > 1:
        raise InputError(f'{found[0].source} and {found[1].source} are both the table "{name}". Remove one.')
    return found[0] if found else None


class InstanceTables:
    def __init__(self, source: str, tables: Sequence[TableSource], files: Sequence[File] = ()) -> None:
        """`files` are all those of the folder or archive, if the tables come from one."""
        self.source = source
        self.files = files
        self.tables = tables
        rules = find_table(tables, "rules")
        if rules is None:
            raise InputError(f"{self._lacks('rules')} GTFS and other formats are read by `bellbench import`.")
        self.rules = RulesTable(rules)
        self.grids: dict[str, Grid] = {}
        self.matrix: MatrixTable | SquareTable | None = None

    def document(self) -> dict[str, Any]:
        instance_type = instance_type_of({"problem": self.rules.problem()}, self.locate)
        rules = self.rules.values(rule_columns(instance_type))
        document = {name: rules.pop(name) for name in TOP_RULES if name in rules}
        document["travel"] = {name: rules.pop(name) for name in TRAVEL_RULES if name in rules}
        document["rules"] = rules
        self._warn_of_other_tables([*instance_type.tables(), "rules", "travel"])
        for name in instance_type.tables():
            document[name] = self._rows(instance_type, name)
        document["travel"]["minutes"] = self._minutes(document)
        return document

    def locate(self, location: Location) -> str:
        if not location:
            return self.source
        if location[:2] == ("travel", "minutes"):
            return self.matrix.locate(location[2:]) if self.matrix else f"{self.source}, table travel"
        if location[0] in self.grids:
            return self.grids[str(location[0])].locate(location[1:])
        return self.rules.locate(location[:2][-1])

    def _warn_of_other_tables(self, names: list[str]) -> None:
        keys = set(map(key_of, names))
        read = {table.source for table in self.tables if key_of(table.name) in keys}
        suffixes = TABLE_SUFFIXES + _SPREADSHEET_SUFFIXES
        files = [
            file for file in self.files if file.name.lower().endswith(suffixes) and file.source not in read
        ]
        sheets = (table for table in self.tables if isinstance(table, Sheet) and table.source not in read)
        unread = [file.name for file in files] + [sheet.name for sheet in sheets if not sheet.is_blank()]
        present = {key_of(table.name) for table in self.tables}
        warn_of_unread_tables(self.source, unread, [name for name in names if key_of(name) not in present])

    def _rows(self, instance_type: type[Instance], name: str) -> list[Any] | InputError:
        columns = columns_of(instance_type.tables()[name])
        required = instance_type.model_fields[name].is_required()
        try:
            table = find_table(self.tables, name)
            if table is None:
                return InputError(self._lacks(name)) if required else []
            grid = self.grids[name] = Grid(table.open(columns))
        except InputError as error:
            return error
        if grid.table.is_empty:
            if required:
                return InputError(empty_fault(table, columns))
            warnings.warn(f"{table.source}: it is empty, so there are no {name}.", InputWarning, stacklevel=2)
        return grid.documents(columns)

    def _minutes(self, document: dict[str, Any]) -> list[list[Any]] | InputError | None:
        wanted = document["travel"].get("metric") == "matrix"
        table = find_table(self.tables, "travel")
        if table is None:
            return InputError(self._lacks("travel")) if wanted else None
        if isinstance(document["places"], InputError):
            return None
        self.matrix = _matrix_in(
            table, [row.get("id") for row in document["places"] if isinstance(row, dict)]
        )
        if not wanted and isinstance(self.matrix, MatrixTable) and not self.matrix.grid.numbers:
            return None
        return self.matrix.minutes()

    def _lacks(self, name: str) -> str:
        found = ", ".join(table.name for table in self.tables[:20]) or "none"
        return f'{self.source}: no table "{name}", as {name}.csv or as a sheet. Its tables: {found}.'


def _matrix_in(table: TableSource, places: list[Any]) -> MatrixTable | SquareTable:
    rows, delimiter = table.rows(DRIVE_COLUMNS, [place for place in places if isinstance(place, str)])
    head, rest = head_and_rest(rows)
    titles = max((known_cells(cells, DRIVE_COLUMNS) for _, cells in head), default=len(DRIVE_COLUMNS))
    if titles < 2 and (layout := square_layout(head, places)):
        return SquareTable(table.source, chain(head, rest), delimiter, layout, places)
    if not titles:
        raise InputError(
            f"{table.source}: no header row found. It should name the columns from, to and minutes, or have "
            "the ids of all places along the top and down the side."
        )
    return MatrixTable(Table(table.source, chain(head, rest), DRIVE_COLUMNS, delimiter), places)
