"""Writes an instance as JSON, a folder of tables or a workbook, each of which reads back the same."""

import json
import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from bellbench_solvers.core.files import json_bytes, write_whole
from bellbench_solvers.core.model.clock import parse_time
from bellbench_solvers.core.model.instance import Instance
from bellbench_solvers.core.reading.tables.cell_text import escape, escaped
from bellbench_solvers.core.reading.tables.cells import Column, columns_of
from bellbench_solvers.core.reading.tables.matrix import DRIVE_COLUMNS
from bellbench_solvers.core.reading.tables.rules_table import RULE_COLUMNS, rule_columns
from bellbench_solvers.core.reading.tables.table import key_of
from bellbench_solvers.core.writing.sheets import Clock, Sheet, Value, write_sheets


def write_instance(path: Path, instance: Instance, origin: Mapping[str, Any] | None = None) -> None:
    """`origin` is the document that it was read from, whose unknown columns are kept."""
    document = with_other_columns(instance, origin or {})
    if path.suffix.lower() == ".json" or path.is_char_device() or path.is_fifo():
        write_whole(path, json_bytes(document))
    else:
        write_sheets(path, [_rules(instance), *_tables(instance, document), _travel(instance)])


def with_other_columns(instance: Instance, origin: Mapping[str, Any]) -> dict[str, Any]:
    document = instance.document()
    for table, row_type in instance.tables().items():
        known = {key_of(name) for name in (*columns_of(row_type), *row_type.model_fields)}
        rows = origin.get(table) or []
        others = {name for name in set().union(*rows) if key_of(name) not in known}
        for row, stated in zip(document.get(table, ()), rows, strict=False):
            row.update((name, cell) for name, cell in stated.items() if name in others and _is_filled(cell))
    return document


def _is_filled(cell: Any) -> bool:
    return math.isfinite(cell) if isinstance(cell, float) else cell not in (None, "")


def _rules(instance: Instance) -> Sheet:
    """Every rule, also those at their defaults, so that the table serves as a template."""
    stated = instance.model_dump(mode="json", include={"format", "problem", "name"})
    stated |= instance.travel.model_dump(mode="json", exclude={"minutes"}) | instance.rules.model_dump(
        mode="json"
    )
    rows = [[name, _value(stated[name], column)] for name, column in rule_columns(type(instance)).items()]
    return Sheet("rules", RULE_COLUMNS, rows)


def _tables(instance: Instance, document: dict[str, Any]) -> Iterator[Sheet]:
    for table, row_type in instance.tables().items():
        rows, columns = document.get(table, []), columns_of(row_type)
        names = list(dict.fromkeys([*columns, *(name for row in rows for name in row)]))
        cells = [[_value(row.get(name), columns.get(name)) for name in names] for row in rows]
        yield Sheet(table, [escaped(name) for name in names], cells)


def _travel(instance: Instance) -> Sheet:
    """Written without a matrix too, so that none is left over from what the folder held before."""
    places = [escaped(place.id) for place in instance.places]
    rows = [
        (origin, destination, minutes)
        for origin, drives in zip(places, instance.travel.minutes or [], strict=False)
        for destination, minutes in zip(places, drives, strict=True)
    ]
    return Sheet("travel", list(DRIVE_COLUMNS), rows)


def _value(stated: Any, column: Column | None) -> Value:
    if isinstance(stated, str):
        return Clock(parse_time(stated)) if column and column.is_time else escaped(stated)
    if isinstance(stated, list) and column:
        return "|".join(escaped(item).replace("|", escape("|")) for item in stated) or "|"
    is_long = isinstance(stated, int) and abs(stated) >= 10**15  # a spreadsheet would round it
    return escaped(json.dumps(stated)) if is_long or isinstance(stated, list | dict) else stated
