"""Reads a results folder. Safe while a campaign is writing to it."""

import json
from pathlib import Path
from typing import Any, Literal

import pyarrow as pa
import pyarrow.compute as pc
from pydantic import BaseModel

from bellbench.results.parquet_set import read_set
from bellbench.results.schema import PROGRESS_SCHEMA, run_schema
from bellbench_solvers.core.errors import InputError
from bellbench_solvers.core.reading.json_file import read_json
from bellbench_solvers.core.validation import validate

FORMAT = 1


class Manifest(BaseModel, frozen=True):
    format: Literal[1] = 1
    id: str  # tells this folder's MLflow runs from those of another in the same experiment
    name: str
    planned: int  # runs in the campaign's grid
    mlflow: bool | str


class ResultsFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.manifest_path = path / "manifest.json"
        self.runs_path = path / "runs"
        self.progress_path = path / "progress"
        self.campaign_path = path / "resolved.yaml"
        self.published_path = path / "published-values.csv"
        self.report_path = path / "report.html"

    @classmethod
    def open(cls, path: Path) -> "ResultsFolder":
        folder = cls(path)
        folder.manifest()
        return folder

    def manifest(self) -> Manifest:
        if not self.manifest_path.is_file():
            raise InputError(f"{self.path}: not a results folder. Give the one that `bellbench run` printed.")
        document = read_json(self.manifest_path)
        version = document.get("format") if isinstance(document, dict) else None
        if isinstance(version, int) and version > FORMAT:
            raise InputError(
                f"{self.path}: format {version} needs a newer bellbench; this one reads {FORMAT}."
            )
        return validate(Manifest, document, str(self.manifest_path))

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
        return json.loads(path.read_bytes()) if path.exists() else None

    def plan_path(self, run_id: str) -> Path:
        return self._file("plans", run_id, ".json")

    def log_path(self, run_id: str) -> Path:
        return self._file("logs", run_id, ".log")

    def instance_path(self, instance_id: str) -> Path:
        return self._file("instances", instance_id, ".json")

    def program_path(self, version: str) -> Path:
        return self._file("programs", version, "")

    def _file(self, kind: str, id: str, suffix: str) -> Path:
        if not id.isalnum():  # the folder may be somebody else's work
            raise InputError(f"{self.path}: {id!r:.60} is not an id.")
        return self.path / kind / f"{id}{suffix}"
