"""Reads a table from delimited text."""

import csv
import io
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from itertools import count, islice
from pathlib import PurePath
from typing import Any, NamedTuple

from bellbench_solvers.core.errors import InputError
from bellbench_solvers.core.reading import limits
from bellbench_solvers.core.reading.folder import File
from bellbench_solvers.core.reading.tables.table import NumberedRow, Table, known_cells
from bellbench_solvers.core.reading.text import decode

_DELIMITERS = ",;\t|"
_HEAD_CHARACTERS = 200_000


class CsvFile(NamedTuple):
    file: File

    @property
    def name(self) -> str:
        return PurePath(self.file.name).stem

    @property
    def source(self) -> str:
        return self.file.source

    def open(self, known: Collection[str]) -> Table:
        rows, delimiter = self.rows(known)
        return Table(self.source, rows, known, delimiter)

    def rows(self, *headers: Collection[str]) -> tuple[Iterator[NumberedRow], str]:
        text = decode(self.file.read(), self.source)
        if max(text.count("\n"), text.count("\r")) > limits.MAX_ROWS:
            raise InputError(f"{self.source}: over the limit of {limits.MAX_ROWS:,} rows in a table.")
        delimiter = _delimiter(text[:_HEAD_CHARACTERS], headers)
        if text.count(delimiter) > limits.MAX_CELLS:
            raise InputError(f"{self.source}: over the limit of {limits.MAX_CELLS:,} cells in a table.")
        return _rows(text.encode(), delimiter, self.source), delimiter


def _delimiter(head: str, headers: Iterable[Collection[str]]) -> str:
    fits = dict.fromkeys(_DELIMITERS, 0)
    for known in headers:
        if max(fits.values()) < 2:
            fits = {each: max(fit, _fit(head, each, known)) for each, fit in fits.items()}
    return max(fits, key=fits.__getitem__)


def _fit(head: str, delimiter: str, known: Collection[str]) -> int:
    """The right delimiter is the one that makes a header appear."""
    best = 0
    lines = (line for line in head.splitlines() if line.strip(f"{_DELIMITERS} ") and delimiter in line)
    for line in islice(lines, 100):
        with suppress(csv.Error):
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
            best = max(best, known_cells(cells, known))
        if best > len(known) / 2:
            break
    return best


def _rows(content: bytes, delimiter: str, source: str) -> Iterator[NumberedRow]:
    """Forgives a stray quote within a line, but none that would swallow the lines after it."""
    line = ""

    def lines() -> Iterator[str]:
        nonlocal line
        for line in io.TextIOWrapper(io.BytesIO(content), encoding="utf-8", newline=""):  # noqa: UP028
            yield line

    reader: Any = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True, strict=True)
    for number in count(1):
        lines_before = reader.line_num
        try:
            cells = next(reader, None)
        except csv.Error as error:
            stray = reader.line_num == lines_before + 1 and "expected after" in str(error)
            if not stray or len(line) > csv.field_size_limit():
                raise InputError(f"{source}, row {number}: {_cause(error)}") from None
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        if cells is None:
            return
        yield number, cells


def _cause(error: csv.Error) -> str:
    if "field limit" in str(error):
        return f"a cell is over the limit of {csv.field_size_limit():,} characters. Is a quote not closed?"
    return 'a quote opens here and is not closed. Write a quote inside a quoted value twice ("").'
