"""Gathers the files that a campaign names, for `submit`."""

import io
import os
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from bellbench.campaign.cases import InstanceSource
from bellbench.campaign.loading import CampaignFile, load_campaign
from bellbench.campaign.paths import option_paths, stays_inside
from bellbench.campaign.programs import function_files, python_sources
from bellbench.campaign.yaml_file import dump_yaml
from bellbench_solvers.core.reading.folder import files_in

Entry = dict[str, Any]


class Packed(NamedTuple):
    name: str
    campaign: bytes
    archive: bytes


def pack(path: Path, overrides: Mapping[str, Any]) -> Packed:
    """The campaign goes as it is written, unless it must be told where its files now are."""
    file = load_campaign(path, overrides)
    packer = _Packer(file)
    document = packer.document()
    if overrides or packer.moved:
        text = dump_yaml(document)
        return Packed(f"{path.stem} (rewritten).yaml", text.encode(), packer.archive())
    return Packed(path.name, path.read_bytes(), packer.archive())


class _Packer:
    def __init__(self, file: CampaignFile) -> None:
        self.moved: dict[Path, PurePosixPath] = {}  # where folders from elsewhere lie in the archive
        self._file = file
        self._members: dict[PurePosixPath, Path] = {}

    def document(self) -> dict[str, Any]:
        document = self._file.campaign.model_dump(exclude_unset=True)
        document["instances"] = [
            entry
            for index, given in enumerate(document["instances"])
            for entry in self._instances(index, given)
        ]
        document["solvers"] = [self._solver(index, given) for index, given in enumerate(document["solvers"])]
        if document.get("published"):
            document["published"] = self._named(document["published"], "published")
        return document

    def archive(self) -> bytes:
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
            for name, path in self._members.items():
                archive.write(path, name)
        return packed.getvalue()

    def _instances(self, index: int, given: Entry) -> Iterator[Entry]:
        """A glob that leads elsewhere becomes an entry for each of its matches."""
        entry = self._file.campaign.instances[index]
        paths = InstanceSource(self._file, index).paths
        # The campaign's own folder is moved too: it gives the instance its name.
        stays = not entry.dataset and stays_inside(entry.file or "") and self._file.folder not in paths
        given = given | self._options(index)
        for path in paths:
            name = PurePosixPath(path.relative_to(self._file.folder)) if stays else self._elsewhere(path)
            self._add(name, path)
            if not stays:
                yield given | {"file": str(name), "dataset": None}
        if stays:
            yield given

    def _options(self, index: int) -> Entry:
        entry = self._file.campaign.instances[index]
        options = dict(entry.options)
        for option, text in option_paths(entry):
            name, value = self._named(text, "instances", index, "options", option), options[option]
            is_axis = isinstance(value, list)
            options[option] = [name if each == text else each for each in value] if is_axis else name
        return {"options": options} if options else {}

    def _solver(self, index: int, given: Entry) -> Entry:
        entry = self._file.campaign.solvers[index]
        folder = self._file.folder / (entry.folder or "")
        if entry.python:
            return given | self._python(index, folder)
        place = PurePosixPath(entry.folder or "")
        place = place if stays_inside(str(place)) else self._elsewhere(folder)
        for name in function_files(entry.functions, folder, entry.files) if entry.functions else ():
            self._add(place / name, folder / name)
        for word in [*(entry.command or []), *entry.files]:
            if stays_inside(word) and os.path.isfile(folder / word):  # noqa: PTH113 (a word may be too long)
                self._add(place / word, folder / word)
        return given | {"folder": str(place)} if entry.folder else given

    def _python(self, index: int, folder: Path) -> Entry:
        entry = self._file.campaign.solvers[index]
        text = PurePosixPath(entry.folder or "", entry.python or "")
        name = PurePosixPath(self._named(str(text), "solvers", index, "python"))
        path, further = self._file.folder / text, [folder / each for each in entry.files]
        for each in python_sources(path, further).files:
            self._add(name.parent / each, path.parent / each)
        if name == text:
            return {}
        files = [os.path.relpath(each, path.parent) for each in further]
        return {"folder": str(name.parent), "python": name.name, "files": files}

    def _named(self, text: str, *location: str | int) -> str:
        path = self._file.folder / text
        if not path.is_file():
            raise self._file.error(location, f"there is no file {path}.")
        name = PurePosixPath(text) if stays_inside(text) else self._elsewhere(path)
        self._add(name, path)
        return str(name)

    def _elsewhere(self, path: Path) -> PurePosixPath:
        """Keeps the names of the file and of its folder, which tables may show."""
        path = Path(os.path.abspath(path))  # noqa: PTH100 (keeps a link's name)
        place = PurePosixPath(f"elsewhere-{len(self.moved) + 1}", path.parent.name)
        return self.moved.setdefault(path.parent, place) / path.name

    def _add(self, name: PurePosixPath, path: Path) -> None:
        if path.is_dir():
            self._members |= {name / each.name: path / each.name for each in files_in(path)}
        else:
            self._members[name] = path
