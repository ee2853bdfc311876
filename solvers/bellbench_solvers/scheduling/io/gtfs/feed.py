"""The files of a GTFS feed, read row by row. Faults are collected, so that they come in one go."""

import datetime
import math
import re
import warnings
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from functools import cached_property, lru_cache
from pathlib import Path
from typing import NamedTuple, TypeVar

from bellbench_solvers.core.errors import InputError, InputWarning
from bellbench_solvers.core.model.clock import parse_time
from bellbench_solvers.core.reading.folder import files_in
from bellbench_solvers.core.reading.tables.csv_file import CsvFile
from bellbench_solvers.core.reading.tables.instance_tables import find_table, tables_among
from bellbench_solvers.core.reading.tables.table import Table

Parsed = TypeVar("Parsed")
_MAX_FAULTS = 1000
_GROUPED = re.compile(r"[1-9]\d{0,2}[., ]\d{3}")


class Record(NamedTuple):
    table: Table
    row: int
    cells: dict[str, str]

    def place(self, column: str | None = None) -> str:
        return self.table.place(self.row, column)


class Feed:
    def __init__(self, path: Path) -> None:
        self.source = str(path)
        self.files = files_in(path)
        self.faults: list[str] = []
        self._tables = tables_among(self.files)
        if absent := [f"{name}.txt" for name in ("trips", "stop_times", "stops") if not self.file(name)]:
            raise InputError(f"{path}: not a GTFS feed, since it has no {', '.join(absent)}.")

    def file(self, name: str) -> CsvFile | None:
        return find_table(self._tables, name)

    def records(
        self,
        name: str,
        required: Sequence[str],
        optional: Sequence[str] = (),
        only: Container[str] | None = None,
    ) -> Iterator[Record]:
        """The rows of a file, if it is there. `only` chooses trips, by the first column of `required`."""
        if (file := self.file(name)) is None:
            return
        table = file.open([*required, *optional])
        if table.is_empty:
            return
        if absent := [table.lacks(column) for column in required if column not in table.positions]:
            raise InputError(*self.faults, *absent)
        blank = dict.fromkeys(optional, "")
        first = table.positions[required[0]]
        orphans: list[str] = []
        for number, cells in table.rows():
            if only is None or (trip := str(cells[first]).strip()) in only:
                found = {column: str(cells[position]).strip() for column, position in table.positions.items()}
                yield Record(table, number, blank | found)
            elif trip not in self.trips and not orphans:
                orphans.append(f'{table.place(number, required[0])}: "{trip}" is not in trips.txt.')
        self.faults += table.faults
        if orphans:
            warnings.warn(f"{orphans[0]} Such rows are ignored.", InputWarning, stacklevel=2)

    @cached_property
    def trips(self) -> dict[str, Record]:
        return self.by_id(
            self.records("trips", ["trip_id", "route_id", "service_id"], ["block_id"]), "trip_id"
        )

    def by_id(self, records: Iterable[Record], column: str) -> dict[str, Record]:
        found: dict[str, Record] = {}
        for record in records:
            first = found.setdefault(record.cells[column], record)
            if first is not record:
                self.fault(
                    record.place(column),
                    f'the id "{record.cells[column]}" is already used in row {first.row}.',
                )
        return found

    def value(
        self, record: Record, column: str, parse: Callable[[str], Parsed], required: bool = False
    ) -> Parsed | None:
        """None for a blank cell or a faulty one."""
        text = record.cells[column]
        try:
            if text:
                return parse(text)
        except ValueError as error:
            self.fault(record.place(column), f"{error}.")
        if required and not text:
            self.fault(record.place(column), "a value is required.")
        return None

    def fault(self, place: str, cause: str) -> None:
        self.faults.append(f"{place}: {cause}")
        if len(self.faults) >= _MAX_FAULTS:
            self.raise_faults()

    def raise_faults(self) -> None:
        if self.faults:
            raise InputError(*dict.fromkeys(self.faults))


@lru_cache(maxsize=1 << 17)
def seconds(text: str) -> int:
    return round(parse_time(text))


def number(text: str) -> float:
    try:
        if math.isfinite(value := float(text.replace(",", "."))):
            return value
    except ValueError:
        pass
    raise ValueError(f'"{text[:40]}" is not a number')


def whole_number(text: str) -> int:
    if _GROUPED.fullmatch(text):
        raise ValueError(f'"{text}" may hold a decimal mark or a thousands separator. Write digits only')
    if (value := number(text)) < 0 or value % 1:
        raise ValueError(f'"{text[:40]}" is not a whole number of 0 or more')
    return int(value)


def day(text: str) -> datetime.date:
    try:
        return datetime.date.fromisoformat(text)
    except ValueError:
        raise ValueError(
            f'"{text[:40]}" is not a date. Write year, month and day, as in 2026-04-15'
        ) from None
