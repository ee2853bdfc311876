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

    def cut(self, most_rows: int | None) -> "Table":
        """With its rows as a list."""
        rows = list(islice(self.rows, most_rows and most_rows + 1))
        if most_rows is None or len(rows) <= most_rows:
            return replace(self, rows=rows)
        rest = f"`bellbench compare --table {self.name} --format csv` gives all."
        return replace(self, rows=rows[:most_rows], note=f"{self.note} The first {most_rows} rows; {rest}")


EMPTY = Cell(None, "")


def words(text: str) -> Cell:
    return Cell(text, text)


def figure(value: float, style: Style, best: bool = False) -> Cell:
    if not math.isfinite(value):
        return EMPTY if math.isnan(value) else words("no plan")
    value = float(f"{value:.10g}")
    return Cell(int(value) if value.is_integer() else value, style(value), best)


def marked(values: Sequence[float], style: Style, contends: Sequence[bool] | None = None) -> list[Cell]:
    """The lowest is marked, as are those that look the same as it, if there is anything to beat."""
    cells = [figure(value, style) for value in values]
    rivals = [
        at for at, value in enumerate(values) if not math.isnan(value) and (not contends or contends[at])
    ]
    lowest = min((values[at] for at in rivals), default=math.inf)
    if len(rivals) > 1 and math.isfinite(lowest):
        for at in rivals:
            cells[at] = cells[at]._replace(best=cells[at].text == style(lowest))
    return cells
