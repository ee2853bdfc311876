"""From a JSON document to a validated instance."""

import re
import warnings
from collections.abc import Mapping
from itertools import islice
from typing import Any

from bellbench_solvers.core import registry
from bellbench_solvers.core.errors import MAX_FAULTS_SHOWN, InputError, InputWarning, way_out
from bellbench_solvers.core.model.instance import Finding, Instance
from bellbench_solvers.core.model.integrity import integrity_faults
from bellbench_solvers.core.reading.coordinates import coordinate_doubts
from bellbench_solvers.core.reading.draft import further_faults
from bellbench_solvers.core.reading.tables.rules_table import TRAVEL_RULES
from bellbench_solvers.core.reading.tables.table import key_of
from bellbench_solvers.core.validation import Location, Locator, validate, within

_TABLE_AND_ROW = re.compile(r"(.*?), row (\d{1,9})")


def parse_instance(document: Any, source: str | Locator, rules: Mapping[str, Any] | None = None) -> Instance:
    """Validates all of it, with `rules` in place of its own, and warns of what looks unintended."""
    locate = _with_overrides(within(source) if isinstance(source, str) else source, rules or {})
    instance_type = instance_type_of(document, locate)
    document = _overridden(document, rules or {})
    try:
        instance = validate(instance_type, document, locate)
    except InputError as error:
        further = _worded(further_faults(instance_type, document, locate), locate)
        raise InputError(*sorted([*further, *error.faults], key=_reading_order)) from None
    doubts = list(coordinate_doubts(instance.places, instance.travel.metric))
    if faults := integrity_faults(instance, locate) or list(instance.faults()):
        raise InputError(*_worded([*doubts, *faults], locate))
    for doubt in _worded([*doubts, *islice(instance.doubts(), MAX_FAULTS_SHOWN)], locate):
        warnings.warn(doubt, InputWarning, stacklevel=2)
    return instance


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
