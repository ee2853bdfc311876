"""Reads the table `travel`, which has a row for each drive, into a matrix."""

from collections.abc import Iterator, Sequence
from itertools import islice, permutations
from typing import Annotated, Any

from pydantic import Field

from bellbench_solvers.core.errors import MAX_FAULTS_SHOWN, InputError, did_you_mean
from bellbench_solvers.core.model.fields import Id, Row
from bellbench_solvers.core.model.travel import NO_ROAD_ADVICE, DriveMinutes, drive_name
from bellbench_solvers.core.reading.tables.cells import Column, Habits, columns_of
from bellbench_solvers.core.reading.tables.rows import Grid
from bellbench_solvers.core.reading.tables.table import Cell, Table
from bellbench_solvers.core.reading.unread import warn_of_unread_columns
from bellbench_solvers.core.validation import Location

# How people, pandas, R and databases write that there is no value.
_NO_ROAD = {"null", "none", "-", "–", "—", "na", "n/a", "nan", "inf", "infinity", "∞"}


class Drive(Row):
    origin: Annotated[Id, Field(alias="from")]
    destination: Annotated[Id, Field(alias="to")]
    minutes: DriveMinutes


class _Minutes(Column):
    def read(self, cell: Cell, habits: Habits) -> Any:
        if isinstance(cell, str) and cell.strip().lower() in _NO_ROAD:
            return None
        try:
            return super().read(cell, habits)
        except ValueError as error:
            raise ValueError(f"{error} {NO_ROAD_ADVICE}") from None


DRIVE_COLUMNS = columns_of(Drive) | {"minutes": _Minutes(Drive.model_fields["minutes"])}


class _DriveGrid(Grid):
    def locate(self, location: Location) -> str:
        place = super().locate(location)
        if location[1:] != ("minutes",):
            return place
        return f"{place}, {drive_name(*(self.cells(end)[int(location[0])] for end in ('from', 'to')))}"


class MatrixTable:
    def __init__(self, table: Table, places: Sequence[Any]) -> None:
        self.grid = grid = _DriveGrid(table)
        self.places = places
        self.values = grid.values(DRIVE_COLUMNS)
        self.numbers: dict[Any, int] = {}
        for number, place in enumerate(places):
            self.numbers.setdefault(place, number)
        self.rows: list[list[int | None]] = []  # for each pair of places, the index of its row

    def minutes(self) -> list[list[Any]] | InputError:
        """Rows and columns in the order of the places. A drive from a place to itself may be left out."""
        size = len(self.places)
        faults = [*self.grid.table.faults, *islice(self._unknown_places(), 10 * MAX_FAULTS_SHOWN)]
        if size * (size - 1) > max(4 * len(self.grid.numbers), 1_000_000):  # too many gaps to list
            cause = f"{size:,} places need {size * (size - 1):,} rows, one for each drive in each direction."
            return InputError(*faults, f"{self.grid.table.source}: {cause}")
        rows = self.rows = [[None] * size for _ in range(size)]
        minutes = self.values["minutes"]
        faults += self._enter_rows()
        faults += self._gaps()
        if faults:
            return InputError(*faults, *(fault for cell in minutes for fault in _faults_in(cell)))
        warn_of_unread_columns(self.grid.table.source, self.grid.filled_other_columns())
        order = [self.numbers[place] for place in self.places]
        return [
            [0 if (row := rows[start][end]) is None else minutes[row] for end in order] for start in order
        ]

    def locate(self, location: Location) -> str:
        """Names the row that holds the matrix's cell (origin, destination)."""
        pair = [self.numbers[self.places[step]] for step in location if isinstance(step, int)]
        row = self.rows[pair[0]][pair[1]] if len(pair) == 2 else None
        return self.grid.locate(() if row is None else (row, "minutes"))

    def _unknown_places(self) -> Iterator[str]:
        known = [place for place in islice(self.numbers, 2000) if isinstance(place, str)]
        for column in ("from", "to"):
            reported = set()
            for row, place in enumerate(self.values[column]):
                if (place is None or place not in self.numbers) and place not in reported:
                    reported.add(place)
                    cause = f'"{place}" is not in places.{did_you_mean(place, known)}'
                    cause = "a value is required." if place is None else cause
                    yield from _faults_in(place) or [f"{self.grid.locate((row, column))}: {cause}"]

    def _enter_rows(self) -> Iterator[str]:
        """Yields the faults of repeated drives."""
        ends = (map(self.numbers.get, self.values[column]) for column in ("from", "to"))
        for row, (start, end) in enumerate(zip(*ends, strict=True)):
            if start is None or end is None:
                continue
            if (first := self.rows[start][end]) is not None:
                cause = f"this drive is already given in row {self.grid.numbers[first]}."
                yield f"{self.grid.locate((row,))}: {cause}"
            elif start != end or self.values["minutes"][row] is not None:
                self.rows[start][end] = row

    def _gaps(self) -> list[str]:
        if self.grid.numbers and not {"from", "to"} <= self.grid.table.positions.keys():
            return []
        named_places = [number for place, number in self.numbers.items() if isinstance(place, str)]
        gaps = [(start, end) for start, end in permutations(named_places, 2) if self.rows[start][end] is None]
        named = ", ".join(f'"{self.places[start]}" to "{self.places[end]}"' for start, end in gaps[:5])
        more = f" and {len(gaps) - 5:,} more" * (len(gaps) > 5)
        cause = f"no row for the drive from {named}{more}. Each direction needs its own."
        return [f"{self.grid.table.source}: {cause}"] if gaps else []


def _faults_in(value: Any) -> Sequence[str]:
    return value.faults if isinstance(value, InputError) else ()
