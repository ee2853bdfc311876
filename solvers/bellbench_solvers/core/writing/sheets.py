"""Writes tables as a workbook or as CSV files. Text stays text: nothing in it becomes a formula."""

import csv
import datetime
import io
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from bellbench_solvers.core.errors import InputError
from bellbench_solvers.core.files import write_whole
from bellbench_solvers.core.model.clock import format_time
from bellbench_solvers.core.reading.limits import MAX_SHEET_ROWS
from bellbench_solvers.core.reading.tables.cell_text import escape
from bellbench_solvers.core.writing.folder import write_files

_MAX_CELL_CHARACTERS = 32_767  # Excel's own limit
_LIKE_A_FORMULA = re.compile(r"(?!-\d+(\.\d+)?$)\s*[-=+@]|[\t\r]")
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Clock:
    """A time of day, which a workbook holds as a time cell."""

    seconds: float

    def __str__(self) -> str:
        return format_time(self.seconds)


Value = str | float | bool | Clock | None


@dataclass(frozen=True)
class Sheet:
    name: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Value]]
    ids_of: Mapping[str, str] = field(default_factory=dict)
    """For a column that holds ids, their table."""


def write_sheets(path: Path, sheets: Sequence[Sheet]) -> None:
    """A workbook if the path ends in .xlsx, or else a folder or archive of CSV files."""
    if path.suffix.lower() == ".xlsx":
        write_whole(path, _workbook(sheets, path))
    else:
        write_files(path, ((f"{sheet.name}.csv", _csv(sheet)) for sheet in sheets))


def _csv(sheet: Sheet) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(map(_csv_cell, row) for row in (sheet.columns, *sheet.rows))
    content = text.getvalue()
    # Excel needs the byte-order mark to show other letters, and scripts are better off without it.
    return content.encode("utf-8" if content.isascii() else "utf-8-sig", "replace")


def inert(value: Value) -> Value:
    """With an apostrophe in front, where a spreadsheet would take text in a CSV file for a formula."""
    return f"'{value}" if isinstance(value, str) and _LIKE_A_FORMULA.match(value) else value


def _csv_cell(value: Value) -> Value:
    if isinstance(value, bool):
        return str(value).lower()
    return int(value) if isinstance(value, float) and value.is_integer() else inert(value)


def _workbook(sheets: Sequence[Sheet], path: Path) -> bytes:
    from openpyxl import Workbook
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    for sheet in sheets:
        _require_fit(sheet, path)
    book = Workbook(write_only=True)
    for sheet in sheets:
        page = book.create_sheet(sheet.name)
        page.freeze_panes = "A2"
        for number, cells in enumerate(zip(sheet.columns, *sheet.rows[:200], strict=True), start=1):
            width = max(len(str(cell)) for cell in cells)
            page.column_dimensions[get_column_letter(number)].width = min(max(width, 8), 45) + 2
        header = [_cell(page, title) for title in sheet.columns]
        for cell in header:
            cell.font = Font(bold=True)
        page.append(header)
        for row in sheet.rows:
            page.append([_cell(page, value) for value in row])
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _require_fit(sheet: Sheet, path: Path) -> None:
    if len(sheet.rows) >= MAX_SHEET_ROWS:
        raise InputError(
            f"{path}: {sheet.name} has {len(sheet.rows):,} rows, too many for a sheet. Name a folder."
        )
    if any(isinstance(cell, str) and len(cell) > _MAX_CELL_CHARACTERS for row in sheet.rows for cell in row):
        raise InputError(f"{path}: {sheet.name} has a text that is too long for a cell. Name a folder.")


def _cell(page: Any, value: Value) -> Any:
    from openpyxl.cell import WriteOnlyCell

    if isinstance(value, str):
        cell: Any = WriteOnlyCell(page, _NOT_IN_XML.sub(lambda found: escape(found[0]), value))
        cell.data_type, cell.number_format = "s", "@"
    elif isinstance(value, Clock):
        moment = datetime.timedelta(seconds=round(value.seconds, 3))
        cell = WriteOnlyCell(page)
        cell.value = moment if moment.days else (datetime.datetime.min + moment).time()
        seconds = ":ss.000" if moment.microseconds else ":ss" if moment.seconds % 60 else ""
        cell.number_format = f"{'[hh]' if moment.days else 'hh'}:mm{seconds}"
    elif isinstance(value, float) and float(f"{value:.16g}") != value:
        cell = WriteOnlyCell(page, repr(value))  # openpyxl would drop the seventeenth digit
        cell.data_type = "n"
    else:
        return value
    return cell
