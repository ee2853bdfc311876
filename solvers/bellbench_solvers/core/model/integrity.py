"""Checks across the rows of an instance: ids are unique, and references lead somewhere."""

from collections.abc import Iterator
from itertools import islice

from pydantic import BaseModel

from bellbench_solvers.core.errors import MAX_FAULTS_SHOWN, did_you_mean
from bellbench_solvers.core.model.fields import RefersTo
from bellbench_solvers.core.model.instance import Finding, Instance, column_name
from bellbench_solvers.core.validation import Location, Locator


def integrity_faults(instance: Instance, locate: Locator) -> list[Finding]:
    return [*link_faults(instance, locate), *instance.travel.faults(instance.places)]


def link_faults(instance: Instance, locate: Locator) -> list[Finding]:
    return [*_repeated_ids(instance, locate), *_dangling_references(instance)]


def _repeated_ids(instance: Instance, locate: Locator) -> Iterator[Finding]:
    for table, row_type in instance.tables().items():
        first_row: dict[str, int] = {}
        for index, row in enumerate(getattr(instance, table) if "id" in row_type.model_fields else ()):
            first = first_row.setdefault(row.id, index)
            if first != index:
                yield (table, index), f'the id "{row.id}" is already used at {locate((table, first))}.'


def _dangling_references(instance: Instance) -> Iterator[Finding]:
    tables = instance.tables()
    ids = {
        table: {row.id for row in getattr(instance, table)}
        for table, row_type in tables.items()
        if "id" in row_type.model_fields
    }
    dangling = (found for found in _references(instance) if found[1] not in ids[found[2]])
    for count, (location, value, table) in enumerate(dangling):
        # A hint compares with every id, so a file full of faults gets only a few.
        hint = did_you_mean(value, islice(ids[table], 5000)) if count < MAX_FAULTS_SHOWN else ""
        yield location, f'"{value}" is not in {table}.{hint}'


def _references(instance: Instance) -> Iterator[tuple[Location, str, str]]:
    for field, target in _referring_fields(type(instance.rules)):
        for value in _as_list(getattr(instance.rules, field)):
            yield ("rules", field), value, target
    for table, row_type in instance.tables().items():
        for field, target in _referring_fields(row_type):
            column = column_name(row_type, field)
            for index, row in enumerate(getattr(instance, table)):
                for value in _as_list(getattr(row, field)):
                    yield (table, index, column), value, target


def _referring_fields(model: type[BaseModel]) -> list[tuple[str, str]]:
    fields = model.model_fields.items()
    return [
        (name, mark.table) for name, field in fields for mark in field.metadata if isinstance(mark, RefersTo)
    ]


def _as_list(cell: str | list[str] | None) -> list[str]:
    return [cell] if isinstance(cell, str) else cell or []
