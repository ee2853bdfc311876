"""From a JSON document to a validated instance."""

import warnings
from collections.abc import Mapping
from itertools import islice
from typing import Any

from bellbench.solvers.core import registry
from bellbench.solvers.core.errors import MOST_FAULTS_SHOWN, InputError, InputWarning, way_out
from bellbench.solvers.core.instance import Instance
from bellbench.solvers.core.integrity import integrity_faults
from bellbench.solvers.core.validation import Location, Locator, validate, within

_TRAVEL_RULES = ("metric", "speed_kmh")


def parse_instance(document: Any, source: str | Locator, rules: Mapping[str, Any] | None = None) -> Instance:
    """Validates all of it, with `rules` in place of its own, and warns of what looks unintended."""
    locate = _with_overrides(within(source) if isinstance(source, str) else source, rules or {})
    instance = validate(_type_of(document, locate), _overridden(document, rules or {}), locate)
    faults = integrity_faults(instance, locate) or list(instance.faults())
    if faults:
        raise InputError(*(f"{locate(location)}: {cause}" for location, cause in faults))
    for location, cause in islice(instance.doubts(), MOST_FAULTS_SHOWN):
        warnings.warn(f"{locate(location)}: {cause}", InputWarning, stacklevel=2)
    return instance


def _type_of(document: Any, locate: Locator) -> type[Instance]:
    if not isinstance(document, dict):
        raise InputError(f'{locate(())}: an instance is a JSON object with "problem", "rules" and tables.')
    version, name = document.get("format"), document.get("problem")
    if type(version) is int and version > 1:
        raise InputError(
            f"{locate(('format',))}: format {version} needs a newer bellbench; this one reads 1."
        )
    if name not in registry.PROBLEM_NAMES:
        cause = "a value is required." if name is None else f'unknown problem "{name!s:.40}".'
        raise InputError(f"{locate(('problem',))}: {cause}{way_out(name, registry.PROBLEM_NAMES)}")
    return registry.problem(name).instance_type


def _overridden(document: dict[str, Any], rules: Mapping[str, Any]) -> dict[str, Any]:
    changed = {**document, "rules": document.get("rules") or {}}
    for name, value in rules.items():
        part = "travel" if name in _TRAVEL_RULES else "rules"
        if isinstance(changed.get(part), dict):
            changed[part] = {**changed[part], name: value}
    return changed


def _with_overrides(locate: Locator, rules: Mapping[str, Any]) -> Locator:
    def locate_or_name_override(location: Location) -> str:
        if len(location) > 1 and location[0] in ("rules", "travel") and location[1] in rules:
            return f"{locate(())}, with the rule {location[1]}={rules[str(location[1])]}"
        return locate(location)

    return locate_or_name_override
