"""From a JSON document to a validated instance."""

import re
import warnings
from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Any

from bellbench_solvers.core import registry
from bellbench_solvers.core.errors import MAX_FAULTS_SHOWN, InputError, InputWarning, way_out
from bellbench_solvers.core.model.instance import Finding, Instance
from bellbench_solvers.core.model.integrity import integrity_faults
from bellbench_solvers.core.model.travel import drive_name
from bellbench_solvers.core.reading.coordinates import coordinate_doubts
from bellbench_solvers.core.reading.draft import further_faults
from bellbench_solvers.core.reading.drives import drive_doubts
from bellbench_solvers.core.reading.tables.cells import columns_of
from bellbench_solvers.core.reading.tables.rules_table import TRAVEL_RULES
from bellbench_solvers.core.reading.tables.table import key_of
from bellbench_solvers.core.reading.unread import unread_keys, warn_of_unread_cells, warn_of_unread_tables
from bellbench_solvers.core.validation import Location, Locator, validate, within

_TABLE_AND_ROW = re.compile(r"(.*?), row (\d{1,9})")
_THOUSAND_HOURS = re.compile(r"\s*\d{4,}:")
_SERVED_TABLES = ("stops", "trips", "pupils")


def parse_instance(document: Any, source: str | Locator, rules: Mapping[str, Any] | None = None) -> Instance:
    """Validates all of it, with `rules` in place of its own, and warns of what looks unintended."""
    locate = _with_overrides(
        json_locator(source, document) if isinstance(source, str) else source, rules or {}
    )
    instance_type = instance_type_of(document, locate)
    unread = unread_keys(document, instance_type)
    document = _overridden({key: part for key, part in document.items() if key not in unread}, rules or {})
    try:
        instance = validate(instance_type, document, locate)
    except InputError as error:
        further = _worded(further_faults(instance_type, document, locate), locate)
        raise InputError(*sorted([*further, *error.faults], key=_reading_order)) from None
    warn_of_unread_tables(locate(()), unread, kind="key")
    for table, row_type in instance_type.tables().items():
        warn_of_unread_cells(locate((table,)), document.get(table), row_type, instance_type)
    doubts = list(coordinate_doubts(instance.places, instance.travel.metric))
    faults = [*integrity_faults(instance, locate), *_mistyped_times(instance, document)]
    if faults := faults or list(instance.faults()):
        raise InputError(*_worded([*doubts, *faults], locate))
    doubts += [*_nothing_to_serve(instance), *drive_doubts(instance)]
    for doubt in _worded([*doubts, *islice(instance.doubts(), MAX_FAULTS_SHOWN)], locate):
        warnings.warn(doubt, InputWarning, stacklevel=2)
    return instance


def json_locator(source: str, document: Any) -> Locator:
    """Names a cell of the matrix by its two places as well."""

    def locate(location: Location) -> str:
        if len(location) < 4 or location[:2] != ("travel", "minutes"):
            return within(source)(location)
        start, end = int(location[2]), int(location[3])
        cell = f"{within(source)(location[:3])}, column {end + 1}"
        try:
            return f"{cell}, {drive_name(document['places'][start]['id'], document['places'][end]['id'])}"
        except (LookupError, TypeError):  # the places have faults of their own
            return cell

    return locate


def _mistyped_times(instance: Instance, document: dict[str, Any]) -> Iterator[Finding]:
    """A plan's times may run to any hour, but in an instance 0745:00 is a slip."""
    parts: list[Any] = [("rules", type(instance.rules), [document["rules"]])]
    parts += [(table, row_type, document.get(table) or []) for table, row_type in instance.tables().items()]
    for part, row_type, rows in parts:
        for name in (name for name, column in columns_of(row_type).items() if column.is_time):
            for index, row in enumerate(rows):
                if isinstance(row, dict) and _THOUSAND_HOURS.match(str(row.get(name))):
                    location = (part, name) if part == "rules" else (part, index, name)
                    yield location, f'"{row[name]}" is not a time of day. Write it as 07:45 or 07:45:30.'


def _nothing_to_serve(instance: Instance) -> Iterator[Finding]:
    if instance.size == 0:
        empty = [name for name in _SERVED_TABLES if name in instance.tables() and not getattr(instance, name)]
        yield (), f"it has no {' and no '.join(empty or ['pupils'])}, so there is nothing to serve."


def _reading_order(fault: str) -> tuple[str, int]:
    """By table and row. What concerns no one row comes first, since it may explain the rest."""
    place = _TABLE_AND_ROW.match(fault.partition(": ")[0])
    return (place[1], int(place[2])) if place else ("", 0)


def _worded(findings: list[Finding], locate: Locator) -> list[str]:
    return [f"{locate(location)}: {cause}" for location, cause in findings]


def instance_type_of(document: Any, locate: Locator) -> type[Instance]:
    if not isinstance(document, dict):
        raise InputError(f'{locate(())}: an instance is a JSON object with "problem", "rules" and tables.')
    version, name = document.get("format"), document.get("problem")
    if type(version) is int and version > 1:
        raise InputError(
            f"{locate(('format',))}: format {version} needs a newer bellbench; this one reads 1."
        )
    if not isinstance(name, str) or key_of(name) not in registry.PROBLEM_NAMES:
        cause = "a value is required." if name is None else f'unknown problem "{name!s:.40}".'
        raise InputError(f"{locate(('problem',))}: {cause}{way_out(name, registry.PROBLEM_NAMES)}")
    return registry.problem(key_of(name)).instance_type


def _overridden(document: dict[str, Any], rules: Mapping[str, Any]) -> dict[str, Any]:
    changed = {**document, "problem": key_of(document["problem"]), "rules": document.get("rules") or {}}
    if changed.get("format") == "1":
        changed["format"] = 1
    for name, value in rules.items():
        part = "travel" if name in TRAVEL_RULES else "rules"
        if isinstance(changed.get(part), dict):
            changed[part] = {**changed[part], name: value}
    return changed


def _with_overrides(locate: Locator, rules: Mapping[str, Any]) -> Locator:
    def locate_or_name_override(location: Location) -> str:
        if len(location) > 1 and location[0] in ("rules", "travel") and location[1] in rules:
            return f"{locate(())}, with the rule {location[1]}={rules[str(location[1])]}"
        return locate(location)

    return locate_or_name_override
