"""Where artifacts lie, and whether they are whole. It does not import MLflow, which takes seconds."""

import json
from collections.abc import Mapping
from pathlib import Path
from urllib.parse import unquote, urlsplit

from bellbench.mirror.settings import LOCAL_ARTIFACTS
from bellbench.results.folder import ResultsFolder

SIZES_TAG = "artifact_sizes"  # of the summary, whose files have no original to be compared with


def local_path(uri: str) -> Path | None:
    if uri.startswith("file:"):
        return Path(unquote(urlsplit(uri).path, errors="surrogateescape"))
    return Path(uri) if uri.startswith("/") else None


def own_place(folder: ResultsFolder, mlflow_id: str) -> Path:
    return folder.path.resolve() / LOCAL_ARTIFACTS / mlflow_id / "artifacts"


def results_folder_around(place: Path) -> Path | None:
    """The results folder, past or present, among whose artifacts a place lies."""
    return next((each.parent for each in place.parents if each.name == LOCAL_ARTIFACTS), None)


def originals(folder: ResultsFolder, run_id: str) -> list[Path]:
    return [file for file in (folder.plan_path(run_id), folder.log_path(run_id)) if file.exists()]


def expected_sizes(folder: ResultsFolder, tags: Mapping[str, str]) -> dict[str, int]:
    """Of the artifacts of the MLflow run that has these tags."""
    if "run_id" in tags:
        return {file.name: file.stat().st_size for file in originals(folder, tags["run_id"])}
    return json.loads(tags[SIZES_TAG]) if SIZES_TAG in tags else {folder.report_path.name: 1}


def lost(place: Path, sizes: Mapping[str, int]) -> list[Path]:
    """The files that are missing or cut short."""
    files = {place / name: size for name, size in sizes.items()}
    return [file for file, size in files.items() if not file.is_file() or file.stat().st_size < size]
