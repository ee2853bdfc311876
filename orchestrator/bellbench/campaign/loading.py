"""Reads a campaign file and applies `--set` to it."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bellbench.campaign.spec import Campaign
from bellbench.campaign.spelling import text_of, typed, value_of
from bellbench.campaign.yaml_file import parse_yaml
from bellbench_solvers.core.errors import InputError, way_out
from bellbench_solvers.core.passwords import hide_passwords
from bellbench_solvers.core.validation import Location, Locator, validate


@dataclass(frozen=True)
class CampaignFile:
    campaign: Campaign
    folder: Path
    locate: Locator

    def at(self, *location: str | int) -> Locator:
        """Names places below one entry."""
        return lambda below: self.locate((*location, *below))

    def error(self, location: Location, cause: object) -> InputError:
        """An error that names a place in the file, for the caller to raise."""
        return InputError(*(f"{self.locate(location)}: {line}" for line in str(cause).splitlines()))


def load_campaign(path: Path, overrides: Mapping[str, Any] | None = None) -> CampaignFile:
    """`overrides` are by dotted path, such as {"limits.time": 5}."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. `bellbench init` writes example campaigns.") from None
    document, locate = parse_yaml(content, str(path))
    if isinstance(document, dict):
        document.setdefault("name", path.stem)
        for dotted, value in (overrides or {}).items():
            document = _with_value(document, dotted.split("."), value, f"--set {dotted}")
    return CampaignFile(validate(Campaign, typed(document, Campaign), locate), path.parent, locate)


def _with_value(node: Any, steps: list[str], value: Any, source: str) -> Any:
    """A changed copy, since YAML aliases share nodes."""
    if not steps:
        return value
    if isinstance(node, list):
        names = [_name_of(entry, index) for index, entry in enumerate(node)]
        step, rest = _first_step(steps, names)
        chosen = [index for index, name in enumerate(names) if step in (str(index), name)]
        if not chosen:
            raise InputError(f'{source}: the list has no entry "{step}".{way_out(step, names)}')
        entries = list(node)
        for index in chosen:
            entry = entries[index]
            if rest and isinstance(entry, str):
                entry = {"solver" if source.startswith("--set solvers") else "file": entry}
            entries[index] = _with_value(entry, rest, value, source)
        return entries
    if not isinstance(value_of(node), dict | None):
        shown = hide_passwords(repr(node))
        raise InputError(f'{source}: there is nothing called "{steps[0]}" inside {shown:.40}.')
    known = node if isinstance(node, dict) else {}
    step, rest = _first_step(steps, known)
    return {**known, step: _with_value(known.get(step), rest, value, source)}


def _name_of(entry: Any, index: int) -> str:
    if isinstance(entry, dict):
        return text_of(entry.get("name", entry.get("solver", index)))
    return entry if isinstance(entry, str) else str(index)


def _first_step(steps: list[str], names: Collection[str]) -> tuple[str, list[str]]:
    """And the steps after it. A name may itself hold dots, as `3.10` and `mip.gap` do."""
    length = next((n for n in range(len(steps), 1, -1) if ".".join(steps[:n]) in names), 1)
    return ".".join(steps[:length]), steps[length:]
