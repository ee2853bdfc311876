"""Writes the rows of a results folder to MLflow, idempotently: one MLflow run for each.

A run is found again by its `run_id` tag. Its `stamp` tag changes when the row is replaced or relabelled, and
the run is then made anew, with people's notes. It is terminated last, so one still RUNNING was interrupted.
One of which the store refused a part is terminated too, and tagged `incomplete`. Both are completed later.
"""

from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress

import pyarrow.compute as pc

from bellbench.mirror import artifacts, entries
from bellbench.mirror.busy import StillBusy
from bellbench.mirror.entries import Row
from bellbench.mirror.experiment import PATH_TAG, Experiment, MlflowRun
from bellbench.results.folder import ResultsFolder
from bellbench.results.schema import FAILED_STATUSES

_ID_TAG, _INCOMPLETE_TAG = "results_folder", "incomplete"
_OUR_TAGS = {*entries.TAGS, "run_id", "stamp", "mlflow.runName", _ID_TAG, _INCOMPLETE_TAG, PATH_TAG}
# MLflow takes 1,000 entries a call, of which 100 parameters, and 1 MB.
_METRICS_A_CALL, _PARAMS_A_CALL, _LONG_PARAMS_A_CALL, _LONG_CHARS = 800, 100, 10, 500


class MlflowStore:
    def __init__(self, experiment: Experiment) -> None:
        self.experiment, self._client = experiment, experiment.client
        self._runs: dict[str, list[MlflowRun]] = defaultdict(list)
        self._settled: dict[str, tuple[str, bool]] = {}  # the rows dealt with, as they were then
        for run in experiment.runs(_ID_TAG):
            self._runs[run.tags.get("run_id", "")].append(run)

    def unsettled(self, rows: list[Row]) -> list[Row]:
        return [row for row in rows if self._settled.get(row["run_id"]) != _state(row)]

    def lacks(self, row: Row) -> bool:
        """A copy of a folder is content with the original's run, where that shows the same."""
        return not any(_shows(run, row) for run in self._runs[row["run_id"]])

    def mirror(self, row: Row, progress: list[Row]) -> bool:
        """Whether the store lacked anything. A row that raises is not tried again by this object."""
        self._settled[row["run_id"]] = _state(row)
        lacked, runs = self.lacks(row), self._runs[row["run_id"]]
        own = [run for run in runs if self.experiment.is_own(run)]
        if not own and not lacked:
            return False
        # Restoring an experiment also restores the runs that were replaced, so there may be several.
        fitting = [run for run in own if run.tags.get("stamp") == entries.stamp(row)]
        run = max(fitting, key=_is_complete) if fitting else self._create(row, runs)
        for other in (other for other in own if other is not run):
            self._replace(other, run)
            runs.remove(other)
        runs[runs.index(run)] = run = self.experiment.adopt(run)
        self.experiment.set_tag(run, "current", entries.text(row["current"]))
        if not _is_complete(run):
            self._complete(run, row, progress)
            runs[runs.index(run)] = run._replace(terminated=True)
        elif self.experiment.lacks_artifacts(run):
            self._log_artifacts(run, row)
            return True
        return lacked

    def _create(self, row: Row, runs: list[MlflowRun]) -> MlflowRun:
        tags = entries.tags(row) | {_ID_TAG: self.experiment.manifest.id}
        runs.append(self.experiment.create(entries.run_name(row), entries.began(row), tags))
        return runs[-1]

    def _replace(self, old: MlflowRun, new: MlflowRun) -> None:
        """A run's parameters cannot be changed."""
        for name in old.tags.keys() - _OUR_TAGS - new.tags.keys():
            self.experiment.set_tag(new, name, old.tags[name])
        self._client.delete_run(old.id)

    def _complete(self, run: MlflowRun, row: Row, progress: list[Row]) -> None:
        """Every step may be repeated."""
        status = "FAILED" if row["status"] in FAILED_STATUSES else "FINISHED"
        try:
            self._log_figures(run, row, progress)
            self._client.log_inputs(run.id, [entries.dataset(row)])
            self._log_artifacts(run, row)
        except StillBusy:
            raise
        except Exception:
            with suppress(Exception):  # the first error names the cause
                self.experiment.set_tag(run, _INCOMPLETE_TAG, "true")
                self._client.set_terminated(run.id, status, entries.ended(row))
            raise
        self._client.set_terminated(run.id, status, entries.ended(row))
        if run.tags.pop(_INCOMPLETE_TAG, None):
            self._client.delete_tag(run.id, _INCOMPLETE_TAG)

    def _log_figures(self, run: MlflowRun, row: Row, progress: list[Row]) -> None:
        params, metrics = entries.params(row), list(entries.metrics(row, progress))
        are_long = any(len(param.value) > _LONG_CHARS for param in params)
        at_once = _LONG_PARAMS_A_CALL if are_long else _PARAMS_A_CALL
        while params or metrics:
            self._client.log_batch(run.id, metrics[:_METRICS_A_CALL], params[:at_once])
            params, metrics = params[at_once:], metrics[_METRICS_A_CALL:]

    def _log_artifacts(self, run: MlflowRun, row: Row) -> None:
        self.experiment.log_artifacts(run, artifacts.originals(self.experiment.folder, row["run_id"]))


def progress_by_run(folder: ResultsFolder, rows: list[Row]) -> Mapping[str, list[Row]]:
    steps: dict[str, list[Row]] = defaultdict(list)
    if rows:
        table = folder.progress(superseded=True)
        for step in table.filter(pc.field("run_id").isin([row["run_id"] for row in rows])).to_pylist():
            steps[step["run_id"]].append(step)
    return steps


def _state(row: Row) -> tuple[str, bool]:
    return entries.stamp(row), row["current"]


def _shows(run: MlflowRun, row: Row) -> bool:
    return _is_complete(run) and (run.tags.get("stamp"), run.tags.get("current") == "true") == _state(row)


def _is_complete(run: MlflowRun) -> bool:
    return run.terminated and _INCOMPLETE_TAG not in run.tags
