"""A table, from a CSV file or a sheet: finds its header, and names its cells for messages."""

import re
import unicodedata
import warnings
from collections.abc import Collection, Iterable, Iterator
from itertools import chain, islice
from typing import Protocol

from bellbench_solvers.core.errors import InputError, InputWarning, did_you_mean
from bellbench_solvers.core.reading import limits

Cell = str | int | float
NumberedRow = tuple[int, list[Cell]]

HEADER_WITHIN_ROWS = 100
_SYNONYMS = {"latitude": "lat", "longitude": "lon", "long": "lon", "lng": "lon"}


class TableSource(Protocol):
    """A file or sheet that has not been read yet."""

    @property
    def name(self) -> str: ...

    @property
    def source(self) -> str: ...

    def open(self, known: Collection[str]) -> "Table": ...

    def rows(self, *headers: Collection[str]) -> tuple[Iterator[NumberedRow], str]:
        """All rows, and any delimiter. `headers` are those that it may have, the likeliest first."""


def key_of(name: object) -> str:
    """What is left of a name without its case, spaces and punctuation."""
    key = re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", str(name)[:200]).casefold())
    return _SYNONYMS.get(key, key)


def known_cells(cells: Iterable[Cell], known: Collection[str]) -> int:
    return len({key_of(cell) for cell in islice(cells, limits.MAX_COLUMNS)} & set(map(key_of, known)))


def empty_fault(table: TableSource, columns: Iterable[str]) -> str:
    return f"{table.source}: it is empty. It needs a header row with the columns {', '.join(columns)}."


def head_and_rest(rows: Iterable[NumberedRow]) -> tuple[list[NumberedRow], Iterator[NumberedRow]]:
    """The rows among which a header is sought, and those after them. Empty ones are left out."""
    filled = (row for row in rows if not is_empty(row[1]))
    return list(islice(filled, HEADER_WITHIN_ROWS)), filled


class Table:
    """Its header is the row that names most of the `known` columns. The rows below can be read once."""

    def __init__(
        self, source: str, rows: Iterable[NumberedRow], known: Collection[str], delimiter: str = ""
    ) -> None:
        self.source = source
        self.delimiter = delimiter
        self.faults: list[str] = []
        self._warned_of_width = False
        head, filled = head_and_rest(rows)
        at = max(range(len(head)), key=lambda index: known_cells(head[index][1], known), default=0)
        self.is_empty = not head
        self.header_row, header = head[at] if head else (1, [])
        self.titles = [str(cell).strip() for cell in header]
        if any(self.titles[limits.MAX_COLUMNS :]):
            raise InputError(f"{source}: over the limit of {limits.MAX_COLUMNS:,} columns.")
        self.positions = self._positions(known)
        if head and not self.positions:
            raise InputError(f"{source}: no header row found. It should name columns of: {', '.join(known)}.")
        self._rest = chain(head[at + 1 :], filled)

    def _positions(self, known: Collection[str]) -> dict[str, int]:
        names = {key_of(name): name for name in known}
        positions: dict[str, int] = {}
        for position, title in enumerate(self.titles):
            name = names.get(key_of(title))
            if name and (first := positions.setdefault(name, position)) != position:
                cause = f'columns {first + 1} and {position + 1} are both "{name}". Rename or remove one.'
                self.faults.append(f"{self.place(self.header_row)}: {cause}")
        return positions

    def rows(self) -> Iterator[NumberedRow]:
        """The rows that are not empty, each as wide as the header."""
        width = len(self.titles)
        most = limits.MAX_CELLS // max(width, 1)
        for count, (number, cells) in enumerate(self._rest):
            if count >= most:
                raise InputError(f"{self.source}: over the limit of {limits.MAX_CELLS:,} cells in a table.")
            if len(cells) > width and self.delimiter:
                self._doubt_width(number, cells)
            yield number, cells if len(cells) == width else cells[:width] + [""] * (width - len(cells))

    def _doubt_width(self, number: int, cells: list[Cell]) -> None:
        """Extra cells that are empty may be stray separators, or the same slip ahead of empty columns."""
        width = len(self.titles)
        advice = f"Put a value that holds {self.delimiter!r} in double quotes."
        message = f"{self.place(number)}: {len(cells)} cells under {width} column names. {advice}"
        if not is_empty(cells[width:]):
            self.faults.append(message)
        elif self.delimiter == "," and not self._warned_of_width:
            self._warned_of_width = True
            warnings.warn(message, InputWarning, stacklevel=2)

    def other_columns(self) -> dict[str, int]:
        taken = set(self.positions.values())
        return {title: at for at, title in enumerate(self.titles) if title and at not in taken}

    def lacks(self, column: str) -> str:
        """The fault of a column that is required but absent."""
        others = self.other_columns()
        hint = did_you_mean(column, others).replace(" Did you mean", " Is it")
        found = ", ".join(filter(None, self.titles))[:200]
        return f'{self.place(self.header_row)}: no column "{column}" among {found}.{hint}'

    def place(self, row: int, column: object = None) -> str:
        return f"{self.source}, row {row}" + ("" if column is None else f", column {column}")


def is_empty(cells: list[Cell]) -> bool:
    for cell in cells:  # noqa: SIM110 (a generator would double the time of reading a row)
        if not isinstance(cell, str) or cell.strip():
            return False
    return True
