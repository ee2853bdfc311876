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


EMPTY = Cell(None, "")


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
