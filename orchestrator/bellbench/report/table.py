"""A table, apart from how it is shown."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import NamedTuple

from bellbench.analysis.formatting import Style


class Cell(NamedTuple):
    value: str | float | None  # for CSV
    text: str
    best: bool = False


@dataclass(frozen=True)
class Table:
    name: str
    title: str
    note: str
    headers: Sequence[str]
    rows: Iterable[Sequence[Cell]]  # may be made as they are read, and then can be read once
    text_columns: int = 1
    key_columns: int = 1  # those that tell the rows apart

    def cut(self, max_rows: int | None) -> "Table":
        """With its rows as a list."""
        rows = list(islice(self.rows, max_rows and max_rows + 1))
        if max_rows is None or len(rows) <= max_rows:
            return replace(self, rows=rows)
        rest = f"`bellbench compare --table {self.name} --format csv` gives all."
        return replace(self, rows=rows[:max_rows], note=f"{self.note} The first {max_rows} rows; {rest}")

    def without_empty_columns(self) -> "Table":
        """For people to read. Programs get every column."""
        rows = list(self.rows)
        kept = [at for at in range(len(self.headers)) if not rows or any(row[at].text for row in rows)]
        return replace(self, rows=rows).select(kept)

    def select(self, columns: Sequence[int]) -> "Table":
        return replace(
            self,
            headers=[self.headers[at] for at in columns],
            rows=[[row[at] for at in columns] for row in self.rows],
            text_columns=sum(at < self.text_columns for at in columns),
            key_columns=sum(at < self.key_columns for at in columns),
        )


ByProblem = Sequence[tuple[str, Table]]
EMPTY = Cell(None, "")


def column_groups(widths: Sequence[float], keys: int, line_width: float) -> list[list[int]]:
    """Splits a table that is wider than a line. The first `keys` columns are in every group."""
    found = [list(range(keys))]
    for column in range(keys, len(widths)):
        if len(found[-1]) > keys and sum(widths[at] for at in (*found[-1], column)) >= line_width:
            found.append(list(range(keys)))
        found[-1].append(column)
    return found


def text_cell(text: str) -> Cell:
    return Cell(text, text)


def number_cell(value: float, style: Style, best: bool = False) -> Cell:
    if not math.isfinite(value):
        return EMPTY if math.isnan(value) else text_cell("no plan")
    value = float(f"{value:.10g}")
    return Cell(int(value) if value.is_integer() else value, style(value), best)


def mark_lowest(values: Sequence[float], style: Style, is_ranked: Sequence[bool] | None = None) -> list[Cell]:
    """The lowest is marked, as are those that look the same as it, if there is anything to beat."""
    cells = [number_cell(value, style) for value in values]
    candidates = [
        at for at, value in enumerate(values) if not math.isnan(value) and (not is_ranked or is_ranked[at])
    ]
    lowest = min((values[at] for at in candidates), default=math.inf)
    if len(candidates) > 1 and math.isfinite(lowest):
        for at in candidates:
            cells[at] = cells[at]._replace(best=cells[at].text == style(lowest))
    return cells
