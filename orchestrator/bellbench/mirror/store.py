"""Writes the rows of a results folder to MLflow, idempotently: one MLflow run for each.

A run is found again by its `run_id` tag. Its `stamp` tag changes when the row is replaced or relabelled, and
the run is then made anew, with people's notes. One that was interrupted or refused is completed later.
Its gaps depend on other rows, and are changed in place.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping

import pyarrow.compute as pc

from bellbench.gaps import current_gaps
from bellbench.mirror import artifacts, entries
from bellbench.mirror.entries import Row
from bellbench.mirror.experiment import Experiment, MlflowRun
from bellbench.results.folder import ResultsFolder
from bellbench.results.schema import FAILED_STATUSES

_ID_TAG = "results_folder"
Gaps = Mapping[str, Mapping[str, float]]  # by run_id


class MlflowStore:
    def __init__(self, experiment: Experiment) -> None:
        self.experiment = experiment
        self._own: dict[str, MlflowRun] = {}  # of the rows dealt with
        self._runs: dict[str, list[MlflowRun]] = defaultdict(list)
        self._settled: dict[str, tuple[str, bool]] = {}  # the rows dealt with, as they were then
        for run in experiment.runs(_ID_TAG):
            self._runs[run.tags.get("run_id", "")].append(run)

    def unsettled(self, rows: list[Row]) -> list[Row]:
        return [row for row in rows if self._settled.get(row["run_id"]) != _state(row)]

    def lacks(self, row: Row) -> bool:
        """A copy of a folder is content with the original's run, where that shows the same."""
        return not any(_shows(run, row) for run in self._runs[row["run_id"]])

    def mirror(self, row: Row, progress: list[Row], gaps: Mapping[str, float]) -> bool:
        """Whether the store lacked anything. A row that raises is not tried again by this object."""
        self._settled[row["run_id"]] = _state(row)
        lacked, runs = self.lacks(row), self._runs[row["run_id"]]
        own = [run for run in runs if self.experiment.is_own(run)]
        if not own and not lacked:
            return False
        # Restoring an experiment also restores the runs that were replaced, so there may be several.
        fitting = [run for run in own if run.tags.get("stamp") == entries.stamp(row)]
        run = max(fitting, key=lambda run: run.is_complete) if fitting else self._create(row, runs)
        for other in (other for other in own if other is not run):
            self.experiment.replace(other, run)
            runs.remove(other)
        runs[runs.index(run)] = run = self.experiment.adopt(run)
        self.experiment.set_tag(run, "current", entries.text(row["current"]))
        self._own[row["run_id"]] = run
        if not run.is_complete:
            self._complete(run, row, progress, gaps)
            runs[runs.index(run)] = run._replace(terminated=True)
        elif self.experiment.lacks_artifacts(run):
            self._log_artifacts(run, row)
            return True
        return lacked

    def with_other_gaps(self, gaps: Gaps) -> Iterator[tuple[str, MlflowRun]]:
        """A row that is no longer current keeps the gaps that it last had."""
        for run_id, run in self._own.items():
            if run_id in gaps and run.metrics != gaps[run_id] and entries.changes(run.metrics, gaps[run_id]):
                yield run_id, run

    def _create(self, row: Row, runs: list[MlflowRun]) -> MlflowRun:
        tags = entries.tags(row) | {_ID_TAG: self.experiment.manifest.id}
        runs.append(self.experiment.create(entries.run_name(row), entries.began(row), tags))
        return runs[-1]

    def _complete(self, run: MlflowRun, row: Row, progress: list[Row], gaps: Mapping[str, float]) -> None:
        """Every step may be repeated."""
        status = "FAILED" if row["status"] in FAILED_STATUSES else "FINISHED"
        with self.experiment.completing(run, status, entries.ended(row)):
            metrics = [*entries.metrics(row, progress), *entries.changes(run.metrics, gaps)]
            self.experiment.log(run, entries.params(row), metrics)
            self.experiment.client.log_inputs(run.id, [entries.dataset(row)])
            self._log_artifacts(run, row)

    def _log_artifacts(self, run: MlflowRun, row: Row) -> None:
        self.experiment.log_artifacts(run, artifacts.originals(self.experiment.folder, row["run_id"]))


def gaps_by_run(folder: ResultsFolder) -> Gaps:
    """Rounded, since MLflow would show 0.2 as 0.1999999999."""
    rows = current_gaps(folder).select(["run_id", *entries.GAPS]).to_pylist()
    return {
        row["run_id"]: {name: round(row[name], 10) for name in entries.GAPS if row[name] is not None}
        for row in rows
    }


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
    return run.is_complete and (run.tags.get("stamp"), run.tags.get("current") == "true") == _state(row)
