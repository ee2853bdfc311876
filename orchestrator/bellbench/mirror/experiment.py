"""A results folder's place in a store: its experiment, which runs there are its own, and their artifacts.

Folders share an experiment, and are told apart by their manifest's id. A copy has the id of its original, so
a run also names the path of its folder. While a folder with that id is there, no other changes the run.

A database has no place for artifacts, and gives all runs of an experiment the same one. So there each run's
address is rewritten, by SQL, to lead into its own folder.
"""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import sqlalchemy
from mlflow import MlflowClient
from mlflow.entities import Metric, Param
from mlflow.store.artifact.artifact_repository_registry import get_artifact_repository

from bellbench.mirror import artifacts, entries
from bellbench.mirror.busy import Patience, PatientClient, StillBusy
from bellbench.mirror.settings import LOCAL_ARTIFACTS, LOCAL_STORE, is_same_campaign, is_server
from bellbench.results.folder import ResultsFolder
from bellbench_solvers.core.errors import InputError
from bellbench_solvers.core.files import write_whole

DESCRIPTION_TAG = "mlflow.note.content"
_PATH_TAG, _INCOMPLETE_TAG = "results_path", "incomplete"
_OUR_TAGS = {*entries.TAGS, "run_id", "stamp", "mlflow.runName", _INCOMPLETE_TAG, _PATH_TAG}
# MLflow takes 1,000 entries a call, of which 100 parameters, and 1 MB.
_METRICS_A_CALL, _PARAMS_A_CALL, _LONG_PARAMS_A_CALL, _LONG_CHARS = 800, 100, 10, 500


class MlflowRun(NamedTuple):
    id: str
    tags: dict[str, str]
    metrics: dict[str, float]  # those that may change
    artifact_uri: str
    terminated: bool

    @property
    def is_complete(self) -> bool:
        return self.terminated and _INCOMPLETE_TAG not in self.tags


class Experiment:
    def __init__(self, folder: ResultsFolder, uri: str, name: str, patiently: Patience) -> None:
        self.folder, self.manifest = folder, folder.manifest()
        self._uri, self._patiently, self._here = uri, patiently, folder.path.resolve()
        self._is_another_copy = cache(lambda path: path != self._here and is_same_campaign(path, folder))
        if uri.startswith("databricks") and not name.startswith("/"):
            raise InputError(
                "Databricks wants a path as the experiment's name, such as /Shared/buses. Give it as the "
                "campaign's mlflow_experiment, or with --experiment."
            )
        self._database = None if is_server(uri) else sqlalchemy.create_engine(uri, pool_pre_ping=True)
        if self._database and not uri.startswith("sqlite"):
            patiently(self._database.connect).close()  # MLflow would try for 100 s
        self._plain_client = patiently(MlflowClient, uri)
        self.client = PatientClient(self._plain_client, patiently)
        self.id = self._open(entries.text(name, 500))
        self.read_tags()

    def read_tags(self) -> None:
        found = self.client.get_experiment(self.id)
        self.tags: dict[str, str] = dict(found.tags)
        self.created: int = found.creation_time or 0

    def set_own_tag(self, name: str, value: str) -> None:
        if self.tags.get(name) != value:
            self.client.set_experiment_tag(self.id, name, value)
            self.tags[name] = value

    def is_usable(self) -> bool:
        """Tells a fault of the store from the refusal of one run."""
        try:
            return self._plain_client.get_experiment(self.id).lifecycle_stage != "deleted"
        except Exception:
            return False

    def runs(self, id_tag: str) -> Iterator[MlflowRun]:
        """Those with the folder's id in this tag, the newest first."""
        any_id = self._uri == LOCAL_STORE  # a manifest that was lost comes back with a new one
        query, token = f"tags.{id_tag} " + ("like '%'" if any_id else f"= '{self.manifest.id}'"), None
        while True:
            page = self.client.search_runs([self.id], query, max_results=500, page_token=token)
            yield from map(_as_run, page)
            if not (token := page.token):
                return

    def is_own(self, run: MlflowRun) -> bool:
        """False for a run of the folder that this one is a copy of, or of another copy."""
        place = artifacts.local_path(run.artifact_uri)
        path = run.tags.get(_PATH_TAG) or (place and artifacts.results_folder_around(place))
        return self._uri == LOCAL_STORE or not path or not self._is_another_copy(Path(path))

    def create(self, name: str, began: int | None, tags: dict[str, str]) -> MlflowRun:
        path = {} if self._uri == LOCAL_STORE else {_PATH_TAG: entries.text(str(self._here))}
        return _as_run(self.client.create_run(self.id, began, tags | path, name))

    def set_tag(self, run: MlflowRun, name: str, value: str) -> None:
        if run.tags.get(name) != value:
            self.client.set_tag(run.id, name, value)
            run.tags[name] = value

    def log(self, run: MlflowRun, params: Mapping[str, str], metrics: list[Metric]) -> None:
        are_long = any(len(value) > _LONG_CHARS for value in params.values())
        at_once = _LONG_PARAMS_A_CALL if are_long else _PARAMS_A_CALL
        pairs = [Param(*pair) for pair in params.items()]
        while pairs or metrics:
            batch, metrics = metrics[:_METRICS_A_CALL], metrics[_METRICS_A_CALL:]
            self.client.log_batch(run.id, batch, pairs[:at_once])
            run.metrics.update(_changeable(run.tags, {metric.key: metric.value for metric in batch}))
            pairs = pairs[at_once:]

    def update_metrics(self, run: MlflowRun, wanted: Mapping[str, float]) -> None:
        self.log(run, {}, entries.changes(run.metrics, wanted))

    @contextmanager
    def completing(self, run: MlflowRun, status: str, ended: int | None = None) -> Iterator[None]:
        """Terminates the run after the block, so one still RUNNING was interrupted.

        If the store refuses a part, the run is terminated too, and tagged `incomplete`.
        """
        try:
            yield
        except StillBusy:
            raise
        except Exception:
            with suppress(Exception):  # the first error names the cause
                self.set_tag(run, _INCOMPLETE_TAG, "true")
                self.client.set_terminated(run.id, status, ended)
            raise
        self.client.set_terminated(run.id, status, ended)
        if run.tags.pop(_INCOMPLETE_TAG, None):
            self.client.delete_tag(run.id, _INCOMPLETE_TAG)

    def replace(self, old: MlflowRun, new: MlflowRun) -> None:
        """Deletes the old run. People's descriptions and tags go to the new one."""
        for name in old.tags.keys() - _OUR_TAGS - new.tags.keys():
            self.set_tag(new, name, old.tags[name])
        self.client.delete_run(old.id)

    def adopt(self, run: MlflowRun) -> MlflowRun:
        """Makes one of the folder's own runs name the folder where it is now."""
        if _PATH_TAG in run.tags:
            self.set_tag(run, _PATH_TAG, entries.text(str(self._here)))
        place, own = artifacts.local_path(run.artifact_uri), artifacts.own_place(self.folder, run.id)
        if self._database and place != own and (place or run.artifact_uri.startswith("mlflow-artifacts:")):
            self._patiently(self._set_artifact_uri, run.id, own.as_uri())
            return run._replace(artifact_uri=own.as_uri())
        return run

    def lacks_artifacts(self, run: MlflowRun) -> bool:
        """Only those on this machine are looked at: asking a server would cost a call for each run."""
        place = artifacts.local_path(run.artifact_uri)
        return bool(place and artifacts.lost(place, artifacts.expected_sizes(self.folder, run.tags)))

    def log_artifacts(self, run: MlflowRun, files: Iterable[Path]) -> None:
        place = artifacts.local_path(run.artifact_uri)
        for file in files:
            if place:
                self._require_allowed(place)
                write_whole(place / file.name, file.read_bytes())
            else:
                self._patiently(get_artifact_repository(run.artifact_uri, self._uri).log_artifact, str(file))

    def _require_allowed(self, place: Path) -> None:
        """A server may name a place of its own on a shared disk."""
        if place.resolve().is_relative_to(self._here):
            return
        if self._database:
            raise InputError(f"{LOCAL_ARTIFACTS} leads out of the results folder. Make it a plain folder.")
        if other := artifacts.results_folder_around(place):
            raise InputError(f"the experiment keeps its artifacts in {other}. Name another experiment.")

    def _set_artifact_uri(self, mlflow_id: str, uri: str) -> None:
        assert self._database
        update = sqlalchemy.text("update runs set artifact_uri = :uri where run_uuid = :id")
        with self._database.begin() as connection:
            connection.execute(update, {"uri": uri, "id": mlflow_id})

    def _open(self, name: str) -> str:
        found = self.client.get_experiment_by_name(name)
        if found and found.lifecycle_stage == "deleted":
            self.client.restore_experiment(found.experiment_id)
        if found:
            return found.experiment_id
        place = (self._here / LOCAL_ARTIFACTS).as_uri() if self._database else None
        return self.client.create_experiment(
            name, place, {"mlflow.experimentKind": "custom_model_development"}
        )


def _changeable(tags: Mapping[str, str], metrics: Mapping[str, float]) -> dict[str, float]:
    return {name: each for name, each in metrics.items() if "run_id" not in tags or name in entries.GAPS}


def _as_run(run: Any) -> MlflowRun:
    tags = dict(run.data.tags)
    metrics = _changeable(tags, run.data.metrics)
    return MlflowRun(run.info.run_id, tags, metrics, run.info.artifact_uri, run.info.status != "RUNNING")
