"""Finds the files of a results folder that are missing, cut short or changed. It writes nothing.

Rows state the sizes of their plans and logs, an instance is named by its hash, and the manifest has the
hashes of the campaign's other files. Where an older folder lacks these, a file is judged by how it ends.
"""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa
import yaml

from bellbench.campaign.identity import digest
from bellbench.results.folder import REPAIR, Manifest, ResultsFolder
from bellbench.results.gaps_file import read_own_gaps
from bellbench.results.parquet_set import parts, read_part
from bellbench_solvers.core.errors import InputError
from bellbench_solvers.core.files import is_own_page

Row = Mapping[str, Any]
RUN_COLUMNS = ["run_id", "objective", "bound", "plan_bytes", "log_bytes"]  # what the checks here need
WRITE_GAPS = "`bellbench sync` or `bellbench run` writes it."
_HASH = re.compile(r"[0-9a-f]{20}")
_FROM_SOURCE = "Run the campaign again from its own file, or restore this one from a copy."


class Damage(NamedTuple):
    path: Path
    cause: str
    way_out: str = REPAIR

    def __str__(self) -> str:
        return f"{self.path}: {self.cause}. {self.way_out}"


def read_sound_parts(folder: Path, columns: list[str] | None) -> tuple[list[pa.Table], list[Damage]]:
    tables, damaged = [], []
    for path in parts(folder):
        try:
            tables.append(read_part(path, columns))
        except InputError:
            damaged.append(Damage(path, "damaged"))
    return tables, damaged


def without_progress(rows: Iterable[Row], progress: Iterable[pa.Table]) -> set[str]:
    """A run with a plan or a bound has at least one improvement."""
    present = {id for table in progress for id in table["run_id"].unique().to_pylist()}
    improved = (row for row in rows if row["objective"] is not None or row["bound"] is not None)
    return {row["run_id"] for row in improved} - present


def damaged_plans(folder: ResultsFolder, rows: Iterable[Row]) -> dict[str, Damage]:
    """By run. Sizes are compared, since reading every plan would slow down each resumption."""
    sizes, found = _sizes(folder.plans_path), {}
    for row in (row for row in rows if row["objective"] is not None):
        id, written = row["run_id"], row.get("plan_bytes")
        cause = _wrong_size(sizes.get(f"{id}.json"), written)
        if not cause and written is None and not _ends_with(f"{folder.plans_path}/{id}.json", b"}\n"):
            cause = _wrong_json(folder, id)
        if cause:
            found[id] = Damage(folder.plan_path(id), cause)
    return found


def damaged_logs(folder: ResultsFolder, rows: Iterable[Row]) -> dict[str, Damage]:
    sizes = _sizes(folder.logs_path)
    way_out = "No figure depends on it. Restore it from a copy, or run the campaign again to go on without."
    return {
        row["run_id"]: Damage(folder.log_path(row["run_id"]), cause, way_out)
        for row in rows
        if row.get("log_bytes")
        and (cause := _wrong_size(sizes.get(f"{row['run_id']}.log"), row["log_bytes"]))
    }


def damaged_campaign_files(folder: ResultsFolder, manifest: Manifest | None) -> Iterator[Damage]:
    """Of resolved.yaml and the files that it names: instances, programs and published values."""
    campaign = whole_campaign(folder)
    hashes = {folder.campaign_path.name: None} | _files_named(campaign or {})
    recorded = manifest.files if manifest else {}
    if campaign is None and folder.campaign_path.is_file():
        del hashes[folder.campaign_path.name]
        yield Damage(folder.campaign_path, "cut short", _FROM_SOURCE)
    for name, expected in hashes.items():
        for each in changed(folder.path / name, recorded.get(name, expected)):
            yield each._replace(way_out=_FROM_SOURCE)


def usable_statuses(folder: ResultsFolder) -> dict[str, str]:
    """Of the runs that would not be done again because of damage."""
    tables, _ = read_sound_parts(folder.runs_path, [*RUN_COLUMNS, "status"])
    rows = [row for table in tables for row in table.to_pylist()]
    steps, _ = read_sound_parts(folder.progress_path, ["run_id"])
    again = damaged_plans(folder, rows).keys() | without_progress(rows, steps)
    return {row["run_id"]: row["status"] for row in rows if row["run_id"] not in again}


def changed(path: Path, expected: str | None) -> Iterator[Damage]:
    """`expected` is its hash, where that is known."""
    if not path.is_file():
        yield Damage(path, "missing")
    elif expected and digest(path.read_bytes()) != expected:
        yield Damage(path, "it has been changed or cut short")


def whole_campaign(folder: ResultsFolder) -> dict[str, Any] | None:
    """resolved.yaml, unless it has lost its end, where `mlflow` stands."""
    with suppress(OSError, yaml.YAMLError):
        content = folder.campaign_path.read_bytes()
        document = yaml.load(content, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
        if isinstance(document, dict) and "mlflow" in document and content.endswith(b"\n"):
            return document
    return None


def damaged_report(folder: ResultsFolder) -> Iterator[Damage]:
    path = folder.report_path
    if path.is_file() and not (is_own_page(path) and path.read_bytes().rstrip().endswith(b"</html>")):
        yield Damage(path, "cut short, or not bellbench's", "`bellbench report` writes it again.")


def damaged_gaps(folder: ResultsFolder) -> Iterator[Damage]:
    if folder.gaps_path.is_file() and read_own_gaps(folder.gaps_path) is None:
        yield Damage(folder.gaps_path, "cut short, or not bellbench's", WRITE_GAPS)


def damaged_store(folder: ResultsFolder) -> Iterator[Damage]:
    """An SQLite file's header states the size and the number of its pages."""
    path = folder.store_path
    if not path.is_file() or path.with_name(f"{path.name}-journal").exists():  # amid a transaction
        return
    with path.open("rb") as file:
        header = file.read(100)
    stated = int.from_bytes(header[16:18]) * int.from_bytes(header[28:32])
    if not header.startswith(b"SQLite format 3\0") or path.stat().st_size < max(stated, 512):
        yield Damage(path, "damaged", "`bellbench sync` builds it again, and keeps this one.")


def _files_named(campaign: Mapping[str, Any]) -> dict[str, str | None]:
    found: dict[str, str | None] = {campaign["published"]: None} if campaign.get("published") else {}
    for entry in (*campaign.get("instances", []), *campaign.get("solvers", [])):
        match entry:
            case {"file": str(name)} if _HASH.fullmatch(Path(name).stem):
                found[name] = Path(name).stem
            case {"python": str(name)} if _HASH.fullmatch(Path(name).parent.name):
                found[name] = Path(name).parent.name
            case {"folder": str(place), "files": list(names)}:
                found |= {(Path(place) / name).as_posix(): None for name in names}
    return found


def _sizes(folder: Path) -> dict[str, int]:
    sizes = {}
    for entry in os.scandir(folder) if folder.is_dir() else ():
        with suppress(FileNotFoundError):  # a running campaign has just renamed it
            sizes[entry.name] = entry.stat().st_size
    return sizes


def _wrong_size(size: int | None, written: int | None) -> str | None:
    if size is None:
        return "missing"
    return None if written in (None, size) else f"it has {size:,} bytes, but {written:,} were written"


def _ends_with(path: str, ending: bytes) -> bool:
    with suppress(OSError), open(path, "rb", buffering=0) as file:  # noqa: PTH123
        file.seek(-len(ending), os.SEEK_END)
        return file.read() == ending
    return False


def _wrong_json(folder: ResultsFolder, run_id: str) -> str | None:
    try:
        folder.plan(run_id)
    except InputError:
        return "cut short"
    return None
