"""Reads the table `travel` as a square: the places' ids along the top and down the side, in any order."""

import warnings
from collections.abc import Container, Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

from bellbench_solvers.core.errors import MAX_FAULTS_SHOWN, InputError, InputWarning, did_you_mean
from bellbench_solvers.core.model.travel import drive_name
from bellbench_solvers.core.reading import limits
from bellbench_solvers.core.reading.tables.cells import Habits
from bellbench_solvers.core.reading.tables.matrix import DRIVE_COLUMNS
from bellbench_solvers.core.reading.tables.numbers import decimal_marks
from bellbench_solvers.core.reading.tables.rows import read_or_fault
from bellbench_solvers.core.reading.tables.table import Cell, NumberedRow, is_empty, key_of
from bellbench_solvers.core.reading.unread import warn_of_unread_columns
from bellbench_solvers.core.validation import Location


class Layout(NamedTuple):
    header_row: int
    titles: list[str]  # each above its cells, also where the header has no cell for the corner
    side: int  # the column that holds the rows' ids


def square_layout(head: Sequence[NumberedRow], places: Sequence[Any]) -> Layout | None:
    """Where the ids stand, if the table's first rows are those of a square."""
    known = {place for place in places if isinstance(place, str)}
    rows = [[_id(cell, known) for cell in cells] for _, cells in head]
    at = max(range(len(rows)), key=lambda index: len(known.intersection(rows[index])), default=0)
    if len(rows) < at + 2 or len(known.intersection(rows[at])) < max(len(known) / 2, min(len(known), 2), 1):
        return None
    titles = rows[at]
    first = next(position for position, title in enumerate(titles) if title in known)

    def ids_in(column: int) -> list[str]:
        return [row[column] for row in rows[at + 1 :] if column < len(row) and row[column] in known]

    # Where ids are numbers, minutes may look like them, so the columns before the first title win a tie.
    side = max([*reversed(range(first)), first], key=lambda column: len(set(ids_in(column))))
    if len(set(ids_in(side))) <= len(ids_in(side)) * 2 / 3:
        return None  # a row for each drive, under titles that are not known
    if side == first and titles[first] not in titles[first + 1 :]:
        titles.insert(first, "")
    return Layout(head[at][0], titles, side)


class SquareTable:
    """A row holds the drives from its place."""

    def __init__(
        self, source: str, rows: Iterable[NumberedRow], delimiter: str, layout: Layout, places: Sequence[Any]
    ) -> None:
        self.source, self.delimiter, self.layout, self.places = source, delimiter, layout, places
        self.known = {place: None for place in places if isinstance(place, str)}
        self.faults: list[str] = []
        self.columns: dict[str, int] = {}
        self.rows: dict[str, NumberedRow] = {}
        for position, title in islice(enumerate(layout.titles), layout.side + 1, None):
            if title and (first := self.columns.setdefault(title, position)) != position:
                cause = f'columns {first + 1} and {position + 1} are both "{title}". Remove one.'
                self.faults.append(f"{source}, row {layout.header_row}: {cause}")
        self.last_column = max(self.columns.values(), default=layout.side)
        self.distinct: dict[Cell, Cell] = {}  # equal cells share their memory
        for count, (number, cells) in enumerate(row for row in rows if row[0] > layout.header_row):
            if count * len(layout.titles) > limits.MAX_CELLS:
                raise InputError(f"{source}: over the limit of {limits.MAX_CELLS:,} cells in a table.")
            self._enter(number, cells)

    def _enter(self, number: int, cells: list[Cell]) -> None:
        titles, side = self.layout.titles, self.layout.side
        place = _id(cells[side], self.known) if side < len(cells) else ""
        if place not in self.known and is_empty(cells[side + 1 :]):
            self.rows.setdefault(place, (number, []))  # a label or a footnote
            return
        if place in self.known and place in self.rows:
            cause = f'"{place}" is already given in row {self.rows[place][0]}.'
            self.faults.append(f"{self.source}, row {number}: {cause}")
        last = self.last_column
        if not is_empty(cells[last + 1 :]):
            cause = "it has more cells than there are ids along the top."
            advice = f" Put a value that holds {self.delimiter!r} in double quotes." * bool(self.delimiter)
            self.faults.append(f"{self.source}, row {number}: {cause}{advice}")
        elif self.delimiter and len(cells) <= last:
            _warn(f"{self.source}, row {number}: it ends early, so its last drives are read as no road.")
        cells = list(map(self.distinct.setdefault, cells, cells))
        self.rows[place] = number, cells + [""] * (len(titles) - len(cells))

    def minutes(self) -> list[list[Any]] | InputError:
        """Rows and columns in the order of the places."""
        faults = [*self.faults, *self._absent("column", self.columns), *self._absent("row", self.rows)]
        if faults or len(self.known) < len(self.places):  # the table of places reports its own faults
            return InputError(*faults)
        self._warn_of_the_rest()
        positions = [self.columns[place] for place in self.places]
        cells = [[self.rows[place][1][position] for position in positions] for place in self.places]
        distinct = set().union(*cells)
        habits = Habits(decimal_marks(distinct), self.delimiter, one_date=False)
        meanings = {cell: read_or_fault(DRIVE_COLUMNS["minutes"], cell, habits) for cell in distinct}
        matrix = [list(map(meanings.__getitem__, row)) for row in cells]
        if any(isinstance(meaning, ValueError) for meaning in meanings.values()):
            return InputError(*islice(self._bad_cells(matrix), 10 * MAX_FAULTS_SHOWN))
        return matrix

    def locate(self, location: Location) -> str:
        """Names the matrix's cell (origin, destination)."""
        pair = [self.places[step] for step in location if isinstance(step, int)]
        if len(pair) < 2:
            return self.source
        return f"{self.source}, row {self.rows[pair[0]][0]}, {drive_name(*pair)}"

    def _bad_cells(self, matrix: list[list[Any]]) -> Iterator[str]:
        for start, row in enumerate(matrix):
            for end, value in enumerate(row):
                if isinstance(value, ValueError):
                    yield f"{self.locate((start, end))}: {value}"

    def _absent(self, kind: str, found: Iterable[str]) -> Iterator[str]:
        others = [name for name in found if name not in self.known][:2000]
        for place in islice((place for place in self.known if place not in found), MAX_FAULTS_SHOWN):
            hint = did_you_mean(place, others).replace(" Did you mean", " Is it")
            yield f'{self.source}: the square table has no {kind} for the place "{place}".{hint}'

    def _warn_of_the_rest(self) -> None:
        others = [place for place, (_, cells) in self.rows.items() if cells and place not in self.known]
        if others:
            more = f", as are {len(others) - 1} more" * (len(others) > 1)
            place = f"{self.source}, row {self.rows[others[0]][0]}"
            _warn(f'{place}: "{others[0]}" is not in places, so it is ignored{more}.')
        named = {*self.known, *others}
        warn_of_unread_columns(self.source, (name for name in self.columns if name not in named))
        corner = self.layout.titles[self.layout.side]
        if key_of(corner) in ("to", "tofrom", "destination") and "from" not in map(key_of, self.rows):
            _warn(
                f'{self.source}: its corner says "{corner}", but a row is read as the drives from its place.'
            )


def _id(cell: Cell, known: Container[str]) -> str:
    """pandas writes the id 7 as 7.0 where it has held the whole table as decimals."""
    try:
        text: str = DRIVE_COLUMNS["from"].read(cell, Habits((), "", one_date=False)) or ""
    except ValueError:
        return str(cell)
    whole = text.removesuffix(".0")
    return whole if text not in known and whole in known else text


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=3)
