"""Finds what else is wrong with an instance whose cells have faults, so that all come in one go."""

from typing import Any

from pydantic import BaseModel

from bellbench_solvers.core.model.fields import RefersTo
from bellbench_solvers.core.model.instance import Finding, Instance, column_name
from bellbench_solvers.core.model.integrity import link_faults
from bellbench_solvers.core.reading.coordinates import coordinate_doubts
from bellbench_solvers.core.validation import Locator


def further_faults(instance_type: type[Instance], document: dict[str, Any], locate: Locator) -> list[Finding]:
    """Repeated ids, references that lead nowhere and suspect coordinates, as far as they can be read."""
    tables = instance_type.tables()
    stated: dict[str, Any] = {
        name: document.get(name, None if instance_type.model_fields[name].is_required() else [])
        for name in tables
    }
    if not all(isinstance(rows, list) for rows in stated.values()):
        return []
    parts: dict[str, Any] = {name: [_unchecked(tables[name], row) for row in stated[name]] for name in tables}
    rules_type: Any = instance_type.model_fields["rules"].annotation
    draft = instance_type.model_construct(rules=_unchecked(rules_type, document["rules"]), **parts)
    travel = document.get("travel")
    doubts = list(coordinate_doubts(draft.places, travel.get("metric") if isinstance(travel, dict) else None))
    for rows in (parts[name] for name in tables if "id" in tables[name].model_fields):
        if rows and not any(row.id for row in rows):
            return doubts  # every reference to this table would be a fault, to no purpose
        rows[:] = [row if row.id else row.model_copy(update={"id": f"\0{n}"}) for n, row in enumerate(rows)]
    return doubts + link_faults(draft, locate)


def _unchecked(model: type[BaseModel], row: Any) -> Any:
    cells = row if isinstance(row, dict) else {}
    values = {}
    for name, field in model.model_fields.items():
        cell = cells.get(column_name(model, name))
        if name == "id" or any(isinstance(mark, RefersTo) for mark in field.metadata):
            cell = [*filter(None, map(_id, cell))] if isinstance(cell, list) and name != "id" else _id(cell)
        values[name] = cell
    return model.model_construct(**values)


def _id(cell: Any) -> str | None:
    return str(cell) or None if type(cell) in (str, int) else None
