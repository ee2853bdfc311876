"""Writes the rows of a results folder to MLflow, idempotently: one MLflow run for each.

A run is found again by its `run_id` tag. Its `stamp` tag changes when the row is replaced or relabelled, and
the run is then made anew. It is terminated last, so one still RUNNING was interrupted, and is completed.
"""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow.compute as pc
from mlflow import MlflowClient
from mlflow.entities import Dataset, DatasetInput, InputTag, Metric, Param
from mlflow.store.artifact.artifact_repository_registry import get_artifact_repository

from bellbench.campaign.axes import as_text
from bellbench.mirror.settings import LOCAL_ARTIFACTS, LOCAL_STORE, VIEW
from bellbench.results.folder import ResultsFolder
from bellbench.results.rows import NOTE_COLUMNS
from bellbench.results.schema import FAILED_STATUSES, figure_columns

Row = Mapping[str, Any]
_NAMES = ("solver", "variant", "instance", "case")
_PARAMS = (*_NAMES, "seed", "time_limit", "iteration_limit", "threads")
_TAGS = ("problem", *_NAMES, "status", "current", "message", "host", "git_commit")
_METRICS = ("buses", "minutes", "objective", "bound", "gap", "runtime", "cpu_time", "peak_memory_mb", "size")
_SERIES = ("buses", "minutes", "objective", "bound")
_BATCH = 800  # MLflow takes 1,000 entries a call, and 100 parameters
_MAX_VALUE_CHARS = 5000

# The table of runs shows no metric unless a saved view asks for it.
_VIEW_TAG = f"mlflow.sharedViewState.{VIEW}"
_SHOWN = ("buses", "gap", "runtime", "minutes", "objective", "bound")
_COLUMNS = [*(f"metrics.`{name}`" for name in _SHOWN), "tags.`status`"]
_NAME_COLUMN = "attributes.`Run Name`"
_VIEW = {
    "searchFilter": "tags.current = 'true'",
    "selectedColumns": _COLUMNS,
    "columnOrder": [_NAME_COLUMN, *_COLUMNS],
    "columnWidths": {_NAME_COLUMN: 380},
}


class _MlflowRun(NamedTuple):
    mlflow_id: str
    stamp: str  # changes when the row is replaced or relabelled
    current: bool
    complete: bool
    artifact_uri: str


class MlflowStore:
    def __init__(self, folder: ResultsFolder, uri: str) -> None:
        self.client = MlflowClient(uri)
        self._folder, self._uri, self._manifest = folder, uri, folder.manifest()
        self.experiment_id = self._experiment()
        self._mirrored = dict(self._existing())

    def outdated(self, rows: list[Row]) -> list[Row]:
        """Those that MLflow lacks, or shows otherwise."""
        known = self._mirrored
        return [
            row
            for row in rows
            if row["run_id"] not in known or known[row["run_id"]][1:4] != (_stamp(row), row["current"], True)
        ]

    def mirror(self, row: Row, progress: list[Row]) -> None:
        known = self._mirrored.get(row["run_id"])
        if known and known.stamp != _stamp(row):
            self.client.delete_run(known.mlflow_id)  # its parameters cannot be changed
            known = None
        if known is None:
            known = self._create(row)
        if known.current != row["current"]:
            self.client.set_tag(known.mlflow_id, "current", as_text(row["current"]))
        if not known.complete:
            self._log_contents(known, row, progress)
        self._mirrored[row["run_id"]] = known._replace(current=row["current"], complete=True)

    def _experiment(self) -> str:
        name = self._manifest.mlflow_experiment or self._manifest.name
        found = self.client.get_experiment_by_name(name)
        if found and found.lifecycle_stage == "deleted":
            self.client.restore_experiment(found.experiment_id)
        if found and _VIEW_TAG not in found.tags:
            self.client.set_experiment_tag(found.experiment_id, _VIEW_TAG, json.dumps(_VIEW))
        if found:
            return found.experiment_id
        # A server keeps artifacts itself; a bare database needs a place for them.
        place = (
            None if self._uri.startswith(("http", "databricks")) else Path(LOCAL_ARTIFACTS).resolve().as_uri()
        )
        tags = {"mlflow.experimentKind": "custom_model_development", _VIEW_TAG: json.dumps(_VIEW)}
        return self.client.create_experiment(name, place, tags)

    def _existing(self) -> Iterator[tuple[str, _MlflowRun]]:
        ours = "" if self._uri == LOCAL_STORE else f"tags.results_folder = '{self._manifest.id}'"
        token = None
        while True:
            page = self.client.search_runs([self.experiment_id], ours, max_results=500, page_token=token)
            for info, tags in ((run.info, run.data.tags) for run in page if "run_id" in run.data.tags):
                current, complete = tags.get("current") == "true", info.status != "RUNNING"
                yield (
                    tags["run_id"],
                    _MlflowRun(info.run_id, tags.get("stamp", ""), current, complete, info.artifact_uri),
                )
            if not (token := page.token):
                return

    def _create(self, row: Row) -> _MlflowRun:
        tags = {"run_id": row["run_id"], "results_folder": self._manifest.id, "stamp": _stamp(row)}
        tags |= _texts({name: row[name] for name in _TAGS})
        name = f"{row['variant']} · {row['case']} · seed {row['seed']}"[:240]
        info = self.client.create_run(self.experiment_id, _began(row), tags, name).info
        return _MlflowRun(info.run_id, _stamp(row), row["current"], False, info.artifact_uri)

    def _log_contents(self, run: _MlflowRun, row: Row, progress: list[Row]) -> None:
        """Every step may be repeated, and the last marks the run as complete."""
        params = [Param(name, value) for name, value in _params(row).items()][:100]
        metrics = list(_metrics(row, progress))
        for start in range(0, max(len(metrics), 1), _BATCH):
            self.client.log_batch(run.mlflow_id, metrics[start : start + _BATCH], [] if start else params)
        self.client.log_inputs(run.mlflow_id, [self._dataset(row)])
        files = [self._folder.plan_path(row["run_id"]), self._folder.log_path(row["run_id"])]
        for file in filter(Path.exists, files):
            get_artifact_repository(run.artifact_uri, self._uri).log_artifact(str(file))
        status = "FAILED" if row["status"] in FAILED_STATUSES else "FINISHED"
        self.client.set_terminated(run.mlflow_id, status, _ended(row))

    def _dataset(self, row: Row) -> DatasetInput:
        source = json.dumps({"uri": f"instances/{row['instance_id']}.json"})
        profile = json.dumps({"num_rows": row["size"]})
        dataset = Dataset(row["case"][:500], row["instance_id"], "local", source, profile=profile)
        return DatasetInput(dataset, [InputTag("mlflow.data.context", row["problem"])])


def experiment_id_of(folder: ResultsFolder, uri: str) -> str | None:
    found = MlflowClient(uri).get_experiment_by_name(folder.manifest().name)
    return found and found.experiment_id


def progress_by_run(folder: ResultsFolder, rows: list[Row]) -> Mapping[str, list[Row]]:
    table = folder.progress(superseded=True)
    steps = defaultdict(list)
    for step in table.filter(pc.field("run_id").isin([row["run_id"] for row in rows])).to_pylist():
        steps[step["run_id"]].append(step)
    return steps


def _params(row: Row) -> dict[str, str]:
    own = {f"param.{name}": value for name, value in json.loads(row["params"]).items()}
    rules = {f"rule.{name}": value for name, value in json.loads(row["rules"]).items()}
    return _texts({name: row[name] for name in _PARAMS} | rules | own)


def _metrics(row: Row, progress: list[Row]) -> Iterator[Metric]:
    """A step is a millisecond of the solve, so that runs can be overlaid. The row's value comes last."""
    began, last_step = _began(row), round(row["runtime"] * 1000) + 1
    for name in _SERIES:
        previous = None
        for point in progress:
            if point[name] is not None and point[name] != previous:
                previous, step = point[name], min(round(point["time"] * 1000), last_step - 1)
                yield Metric(name, previous, began + step, step)
    for name in (*_METRICS, *NOTE_COLUMNS, *figure_columns()):
        if row.get(name) is not None:
            # MLflow charts a metric at step 0 as bars, and any other as a line.
            yield Metric(name, row[name], began + last_step, last_step if name in _SERIES else 0)


def _texts(values: Mapping[str, Any]) -> dict[str, str]:
    return {name: as_text(value)[:_MAX_VALUE_CHARS] for name, value in values.items() if value is not None}


def _stamp(row: Row) -> str:
    return f"{_ended(row)} {row['variant']} {row['case']}"[:_MAX_VALUE_CHARS]


def _ended(row: Row) -> int:
    return round(row["finished_at"].timestamp() * 1000)


def _began(row: Row) -> int:
    return _ended(row) - round(row["runtime"] * 1000)
