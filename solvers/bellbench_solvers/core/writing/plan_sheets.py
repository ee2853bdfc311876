"""What the exported sheets of every problem share."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from bellbench_solvers.core.model.instance import Instance
from bellbench_solvers.core.model.plan import Verdict
from bellbench_solvers.core.reading.tables.table import key_of
from bellbench_solvers.core.writing.geojson import Shape
from bellbench_solvers.core.writing.sheets import Clock, Sheet, Value


def to_the_second(seconds: float) -> Clock:
    """Rounded down, so that nobody misses a bus by it."""
    return Clock(int(round(seconds, 3)))


def first_and_last(seconds: Sequence[float]) -> list[Value]:
    return [to_the_second(min(seconds)), to_the_second(max(seconds))] if seconds else [None, None]


def summary(instance: Instance, verdict: Verdict, meanings: Mapping[str, str]) -> Sheet:
    rows: list[list[Value]] = [["instance", instance.name, None]]
    totals = {"buses": verdict.buses, "minutes": verdict.minutes, "objective": verdict.objective}
    rows += [
        [name, round(value, 2), meanings.get(name)] for name, value in {**totals, **verdict.figures}.items()
    ]
    return Sheet("summary", ["figure", "value", "meaning"], rows)


def with_names(sheet: Sheet, document: Mapping[str, Any]) -> Sheet:
    """Beside each id its name, where the user's table has a column `name`."""
    columns, rows = list(sheet.columns), [list(row) for row in sheet.rows]
    for column, table in sheet.ids_of.items():
        stated = document.get(table, [])
        title = next((title for title in set().union(*stated) if key_of(title) == "name"), None)
        if names := {row["id"]: str(row[title]) for row in stated if title in row}:
            position = columns.index(column)
            columns.insert(position + 1, f"{column}_name")
            for row in rows:
                row.insert(position + 1, names.get(row[position]))
    return Sheet(sheet.name, columns, rows)


def shapes_of(sheet: Sheet, kind: str, *place_columns: str) -> Iterator[Shape]:
    """A point or line for each row, which carries the row's cells."""
    for row in sheet.rows:
        cells = dict(zip(sheet.columns, row, strict=True))
        yield Shape(kind, [str(cells[column]) for column in place_columns], cells)
