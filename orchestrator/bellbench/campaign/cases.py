"""Reads or generates a campaign's instances."""

import glob
import zlib
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from bellbench.campaign.axes import Axes, label
from bellbench.campaign.identity import digest
from bellbench.campaign.loading import CampaignFile
from bellbench.campaign.paths import option_paths
from bellbench_solvers.core import registry
from bellbench_solvers.core.errors import InputError, did_you_mean
from bellbench_solvers.core.files import json_bytes
from bellbench_solvers.core.model.instance import Instance
from bellbench_solvers.core.reading import parse_instance, read_instance
from bellbench_solvers.core.validation import validate


@dataclass(eq=False)
class Case:
    """An instance as a campaign uses it, with the campaign's rules applied."""

    id: str
    name: str
    label: str
    problem: str
    size: int
    rules: Mapping[str, Any]
    packed: bytes = field(repr=False)  # its JSON, compressed

    @classmethod
    def of(cls, instance: Instance, rules: Mapping[str, Any], name: str | None = None) -> "Case":
        content = json_bytes(instance.document())
        shown = name or label(instance.name, rules)
        packed = zlib.compress(content, 1)
        return cls(digest(content), instance.name, shown, instance.problem, instance.size, rules, packed)


class InstanceSource:
    """One entry of `instances`. It knows how many cases it gives before it reads any."""

    def __init__(self, file: CampaignFile, index: int) -> None:
        self._file, self._index = file, index
        self._entry = entry = file.campaign.instances[index]
        self._at = file.at("instances", index)
        self._axes = Axes({"options": entry.options, "rules": entry.rules}, entry.together, self._at)
        self.paths = self._matches(entry.file) if entry.file else []
        self.count = max(len(self.paths), 1) * self._axes.count

    def cases(self) -> Iterator[tuple[Case, Instance, dict[str, Any]]]:
        """Each case, its instance, and what tells it from others of the same name."""
        for path in self.paths or [None]:  # type: ignore[list-item]
            for point in self._axes.points():
                options, rules = point["options"], point["rules"]
                instance = self._read(path, options, rules) if path else self._generate(options, rules)
                origin = {
                    **options,
                    **({"file": path.name, "folder": path.resolve().parent.name} if path else {}),
                }
                yield Case.of(instance, rules, self._entry.case), instance, origin

    def _read(self, path: Path, options: dict[str, Any], rules: dict[str, Any]) -> Instance:
        if self._entry.reader:
            reader = self._look_up(registry.reader, "reader")
            validate(reader, options, self._file.at("instances", self._index, "options"))
            # An option that names a file is relative to the campaign, like every other path.
            files = {name for name, _ in option_paths(self._entry) if options[name]}
            options = options | {name: self._file.folder / options[name] for name in files}
        return read_instance(path, rules, self._entry.reader, options)

    def _generate(self, options: dict[str, Any], rules: dict[str, Any]) -> Instance:
        generator = self._look_up(registry.generator, "generate")
        instance = validate(generator, options, self._file.at("instances", self._index, "options")).generate()
        return parse_instance(instance.document(), self._at(()), rules)

    def _look_up(self, find: Any, key: str) -> Any:
        try:
            return find(getattr(self._entry, key))
        except InputError as error:
            raise self._file.error(("instances", self._index, key), error) from None

    def _matches(self, pattern: str) -> list[Path]:
        folder = self._file.folder
        if self._entry.dataset:
            from bellbench.datasets import cached_folder

            folder = self._look_up(cached_folder, "dataset")
        exact = folder / pattern
        if exact.exists():
            return [exact]
        found = sorted(glob.glob(pattern, root_dir=folder, recursive=True))  # noqa: PTH207 (absolute patterns too)
        if not found:
            beside = [path.name for path in exact.parent.iterdir()] if exact.parent.is_dir() else []
            cause = f'nothing matches "{pattern}" in {folder.resolve()}.{did_you_mean(exact.name, beside)}'
            raise self._file.error(("instances", self._index, "file"), cause)
        return [folder / name for name in found]


def disambiguate_labels(origins: Mapping[Case, Mapping[str, Any]]) -> None:
    """Lengthens the labels that several cases share, by whatever differs between them."""
    by_label = defaultdict(list)
    for case in origins:
        by_label[case.label].append(case)
    for cases in (group for group in by_label.values() if len(group) > 1):
        keys = dict.fromkeys(key for case in cases for key in origins[case])
        differing = [key for key in keys if len({str(origins[case].get(key)) for case in cases}) > 1]
        labels = [
            label(case.label, {key: origins[case][key] for key in differing if key in origins[case]})
            for case in cases
        ]
        for case, longer in zip(cases, labels, strict=True):
            case.label = longer if len(set(labels)) == len(cases) else f"{longer} {case.id[:8]}"
