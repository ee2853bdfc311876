"""Names the files of a results folder, and reads them. Safe while a campaign is writing to it."""

import json
import warnings
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal

import pyarrow as pa
import pyarrow.compute as pc
from pydantic import BaseModel

from bellbench.campaign.identity import digest
from bellbench.results.parquet_set import absent_parts, parts, read_part, read_set
from bellbench.results.schema import PROGRESS_SCHEMA, run_schema
from bellbench_solvers.core.errors import InputError, InputWarning
from bellbench_solvers.core.reading.json_file import read_json
from bellbench_solvers.core.validation import validate

FORMAT = 1
REPAIR = "Run the campaign again to mend it."


class NewerFormatError(InputError):
    """No damage: the folder must be left alone."""


class Manifest(BaseModel, frozen=True):
    format: Literal[1] = 1
    id: str  # tells this folder's MLflow runs from those of another in the same experiment
    name: str
    planned: int  # runs in the campaign's grid
    mlflow: bool | str
    mlflow_experiment: str | None = None
    # Older folders have neither of these.
    files: dict[str, str] = {}  # the hashes of resolved.yaml, the published values and the programs
    parts: dict[str, int] = {}  # how many files runs/ and progress/ have


class ResultsFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.manifest_path = path / "manifest.json"
        self.runs_path = path / "runs"
        self.progress_path = path / "progress"
        self.campaign_path = path / "resolved.yaml"
        self.published_path = path / "published-values.csv"
        self.report_path = path / "report.html"
        self.gaps_path = path / "gaps.parquet"
        self.plans_path = path / "plans"
        self.logs_path = path / "logs"
        self.instances_path = path / "instances"
        self.programs_path = path / "programs"
        self.aside_path = path / "damaged"
        self.lock_path = path / ".lock"
        self.store_path = path / "mlflow.db"
        self.artifacts_path = path / "mlflow-artifacts"

    @property
    def own_files(self) -> list[Path]:
        """With `own_folders`, every name that bellbench writes here. A new one must be added."""
        of_mlflow = ("mlflow.db-journal", "mlflow.log", "mlflow-server.log", ".mlflow.lock")
        campaign = (self.manifest_path, self.campaign_path, self.published_path)
        derived = (self.report_path, self.gaps_path, self.store_path)
        return [*campaign, *derived, self.lock_path, *(self.path / name for name in of_mlflow)]

    @property
    def own_folders(self) -> list[Path]:
        of_runs = (self.runs_path, self.progress_path, self.plans_path, self.logs_path)
        return [*of_runs, self.instances_path, self.programs_path, self.aside_path, self.artifacts_path]

    @classmethod
    def open(cls, path: Path) -> "ResultsFolder":
        folder = cls(path)
        for loss in folder.losses():
            warnings.warn(loss, InputWarning, stacklevel=3)
        return folder

    def manifest(self) -> Manifest:
        try:
            return self._read_manifest()
        except NewerFormatError:
            raise
        except InputError as error:
            if not self.has_rows():
                raise
            cause = error.faults[0] if self.manifest_path.exists() else f"{self.manifest_path}: missing."
            way_out = f"`bellbench run {self.campaign_path} --out {self.path}` writes it again."
            raise InputError(f"{cause} The rows are safe: {way_out}") from None

    def sound_manifest(self) -> Manifest | None:
        try:
            return self._read_manifest()
        except NewerFormatError:
            raise
        except InputError:
            return None

    def _read_manifest(self) -> Manifest:
        if not self.manifest_path.is_file():
            raise InputError(f"{self.path}: not a results folder. Give the one that `bellbench run` printed.")
        document = read_json(self.manifest_path)
        version = document.get("format") if isinstance(document, dict) else None
        if isinstance(version, int) and version > FORMAT:
            raise NewerFormatError(
                f"{self.path}: format {version} needs a newer bellbench; this one reads {FORMAT}."
            )
        return validate(Manifest, document, str(self.manifest_path))

    def has_rows(self) -> bool:
        """Whether bellbench wrote a part of runs/, even an empty one: the proof without a manifest."""
        for path in parts(self.runs_path):
            with suppress(InputError):
                if read_part(path, ["run_id", "instance_id", "gives_plans"]).num_columns == 3:
                    return True
        return False

    def missing_parts(self, manifest: Manifest | None) -> list[Path]:
        counts = manifest.parts if manifest else {}
        sets = self.runs_path, self.progress_path
        return [part for path in sets for part in absent_parts(path, counts.get(path.name, 1))]

    def losses(self) -> list[str]:
        """The damage that would change figures without stopping a reader."""
        manifest, published = self.manifest(), self.published_path
        found = [f"{path} is missing" for path in self.missing_parts(manifest)]
        if expected := manifest.files.get(published.name):
            is_lost = not published.is_file() or digest(published.read_bytes()) != expected
        else:
            text = self.campaign_path.read_bytes() if self.campaign_path.is_file() else b""
            is_lost = not published.is_file() and f"\npublished: {published.name}".encode() in text
        found += [f"{published} is missing or has been changed"] * is_lost
        return [f"{loss}, so figures may be wrong. {REPAIR}" for loss in found]

    def refuse_links(self, paths: Iterable[Path] | None = None) -> None:
        """Asked before writing, which would follow a link out of the folder or replace it."""
        if paths is None:
            below = [*self.programs_path.rglob("*"), *self.artifacts_path.glob("*")]
            paths = [*self.own_files, *self.own_folders, *below]
        for path in filter(Path.is_symlink, paths):
            raise InputError(
                f"{path}: this is a link, and bellbench writes nothing outside {self.path}. "
                "Remove the link, or put a copy of its target in its place."
            )

    def refuse_to_overwrite(self, out: Path) -> None:
        """Of the folder's files, only the report may be the output of a command."""
        place = out.parent.resolve() / out.name
        own = (self.path.resolve() / path.name for path in (*self.own_files, *self.own_folders))
        if out.exists() and out.name != self.report_path.name and any(map(place.is_relative_to, own)):
            raise InputError(f"{out}: this is one of the results, which would be lost. Write somewhere else.")

    def runs(self, superseded: bool = False) -> pa.Table:
        """One row a run. Rows that an edit of the campaign left behind come only with `superseded`."""
        table = read_set(self.runs_path, run_schema())
        return table if superseded else table.filter(table["current"])

    def progress(self, superseded: bool = False) -> pa.Table:
        """Each improvement of a run's plan or bound, with its time."""
        runs = read_set(self.runs_path, run_schema(), ["run_id", "current"])
        ids = (runs if superseded else runs.filter(runs["current"]))["run_id"]
        table = read_set(self.progress_path, PROGRESS_SCHEMA)
        return table.filter(pc.is_in(table["run_id"], ids.combine_chunks()))

    def statuses(self) -> dict[str, str]:
        table = read_set(self.runs_path, run_schema(), ["run_id", "status"])
        return dict(zip(table["run_id"].to_pylist(), table["status"].to_pylist(), strict=True))

    def plan(self, run_id: str) -> dict[str, Any] | None:
        path = self.plan_path(run_id)
        try:
            return json.loads(path.read_bytes()) if path.exists() else None
        except ValueError:
            raise InputError(
                f"{path}: damaged. Move it away, and `bellbench run` does its run anew."
            ) from None

    def plan_path(self, run_id: str) -> Path:
        return self._file(self.plans_path, run_id, ".json")

    def log_path(self, run_id: str) -> Path:
        return self._file(self.logs_path, run_id, ".log")

    def instance_path(self, instance_id: str) -> Path:
        return self._file(self.instances_path, instance_id, ".json")

    def program_path(self, version: str) -> Path:
        return self._file(self.programs_path, version, "")

    def _file(self, kind: Path, id: str, suffix: str) -> Path:
        if not id.isalnum():  # the folder may be somebody else's work
            raise InputError(f"{self.path}: {id!r:.60} is not an id.")
        return kind / f"{id}{suffix}"
