"""Reads tables from the sheets of an .xlsx workbook."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from functools import cached_property
from itertools import repeat
from typing import Any, NamedTuple

from bellbench_solvers.core.errors import InputError, InputWarning
from bellbench_solvers.core.model.clock import format_time
from bellbench_solvers.core.reading import limits
from bellbench_solvers.core.reading.folder import Archive
from bellbench_solvers.core.reading.tables.cell_text import UNCALCULATED
from bellbench_solvers.core.reading.tables.table import Cell, NumberedRow, Table, is_empty

_FORMULA = re.compile(rb"<(?:\w{1,20}:)?f[ >/]")
_MERGED_DOWN = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d{1,7}):\1(\d{1,7})"')
_DECLARATIONS = [b"<!DOCTYPE", "<!DOCTYPE".encode("utf-16-le")[:-1]]
_DAYS_OF_A_TIME = 4  # a spreadsheet holds 25:05 as a moment on one of its calendar's first days


def is_workbook(archive: Archive) -> bool:
    return "[Content_Types].xml" in archive.members


class Workbook:
    def __init__(self, archive: Archive) -> None:
        self.source = archive.source
        if archive.size > limits.MAX_WORKBOOK_BYTES:
            limit = f"{limits.MAX_WORKBOOK_BYTES:,} bytes for an expanded workbook"
            raise InputError(f"{self.source}: over the limit of {limit}. Use CSV files.")
        # openpyxl gets a copy that is already expanded, so that it cannot pass the archive's limits.
        self._expanded = io.BytesIO()
        with _refusing_damage(self.source), zipfile.ZipFile(self._expanded, "w") as copy:
            for name in filter(None, archive.members):
                content = archive.read(name)
                if name.endswith((".xml", ".rels")) and any(mark in content for mark in _DECLARATIONS):
                    raise InputError(f"{self.source}: {name} declares XML entities, which are not read.")
                copy.writestr(name, content)
        self.values = self._load(data_only=True)

    @cached_property
    def formulas(self) -> Any:
        return self._load(data_only=False)

    def sheets(self) -> list["Sheet"]:
        return [Sheet(self, sheet.title) for sheet in self.values.worksheets]

    def _load(self, data_only: bool) -> Any:
        import openpyxl

        warnings.filterwarnings("ignore", module="openpyxl")  # it warns of styles that it would not save
        with _refusing_damage(self.source):
            return openpyxl.load_workbook(
                self._expanded, read_only=True, data_only=data_only, keep_links=False
            )


class Sheet(NamedTuple):
    book: Workbook
    name: str

    @property
    def source(self) -> str:
        return f"{self.book.source}, sheet {self.name}"

    def open(self, known: Collection[str]) -> Table:
        return Table(self.source, self._rows(), known)

    def rows(self, *headers: Collection[str]) -> tuple[Iterator[NumberedRow], str]:
        return self._rows(), ""

    def is_blank(self) -> bool:
        return all(is_empty(cells) for _, cells in self._rows())

    def _rows(self) -> Iterator[NumberedRow]:
        with _refusing_damage(self.source):
            sheet = self.book.values[self.name]
            xml = sheet._get_source().read()  # when streaming, openpyxl tells of no formula or merged cell
            formulas = _stored_rows(self.book.formulas[self.name]) if _FORMULA.search(xml) else repeat(())
            merged, seen = _MergedCells(xml), 0
            for number, (row, written) in enumerate(zip(_stored_rows(sheet), formulas, strict=False), 1):
                cells = [_cell(cell, self.book.values.epoch) for cell in row]
                for position, cell in enumerate(written):
                    if (
                        cell.data_type == "f"
                        and row[position].value is None
                        and row[position].data_type == "n"
                    ):
                        cells[position] = UNCALCULATED
                merged.fill(number, cells)
                seen += len(cells)
                if number > limits.MAX_SHEET_ROWS or seen > limits.MAX_SHEET_CELLS:
                    limit = f"{limits.MAX_SHEET_ROWS:,} rows or {limits.MAX_SHEET_CELLS:,} cells in a sheet"
                    raise InputError(f"{self.source}: over the limit of {limit}.")
                yield number, cells


class _MergedCells:
    """A cell merged down a column holds for each of its rows."""

    def __init__(self, xml: bytes) -> None:
        from openpyxl.utils import column_index_from_string

        self.starts: dict[int, list[tuple[int, int]]] = {}
        for column, top, bottom in _MERGED_DOWN.findall(xml):
            position = column_index_from_string(column.decode()) - 1
            self.starts.setdefault(int(top), []).append((position, int(bottom)))
        self.open: dict[int, tuple[int, Cell]] = {}  # by column: the last row, and the value

    def fill(self, number: int, cells: list[Cell]) -> None:
        self.open = {position: span for position, span in self.open.items() if span[0] >= number}
        for position, (_, value) in self.open.items():
            cells.extend([""] * (position + 1 - len(cells)))
            cells[position] = value
        self.open |= {
            at: (bottom, cells[at]) for at, bottom in self.starts.get(number, ()) if at < len(cells)
        }


def _stored_rows(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # some programs state a size that would cut rows off
    return sheet.iter_rows()


def _cell(cell: Any, epoch: datetime.datetime) -> Cell:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int) and re.fullmatch("0{2,30}", cell.number_format):
        return str(value).zfill(len(cell.number_format))  # the 7 that is shown as 007
    return value if isinstance(value, str | int | float) else _moment(value, epoch)


def _moment(value: datetime.time | datetime.timedelta | datetime.date, epoch: datetime.datetime) -> str:
    from openpyxl.utils.datetime import to_excel

    days = to_excel(value, epoch)
    if days < _DAYS_OF_A_TIME:
        return format_time(days * 86_400)
    return str(value).removesuffix(" 00:00:00")


@contextmanager
def _refusing_damage(source: str) -> Iterator[None]:
    try:
        yield
    except (InputError, InputWarning):
        raise
    except Exception as error:  # openpyxl lets through whatever a damaged part gives rise to
        raise InputError(
            f"{source}: not a workbook that can be read: {error!s:.100}. Save it as .xlsx."
        ) from None
