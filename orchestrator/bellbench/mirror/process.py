"""The process that polls a results folder and fills MLflow. It reports to the driver in lines of JSON.

Each pass reads the Parquet files that have changed, and writes the rows that MLflow lacks. A row that the
store refuses is left for the last pass. After an error of the store as a whole, it waits and starts afresh.
The variants' figures and the older rows' gaps follow as often as a share of the time allows, and at the end.
Its standard input tells it three things: the tracking URI and the experiment; with a second line, that no
more rows will come; and by closing, that the driver has gone.
"""

import gc
import json
import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TextIO

from filelock import FileLock, Timeout
from mlflow import MlflowClient
from sqlalchemy import Engine, event

from bellbench.mirror import busy
from bellbench.mirror.errors import cause_of
from bellbench.mirror.experiment import Experiment
from bellbench.mirror.own_store import mend_store
from bellbench.mirror.settings import LOCAL_STORE, require_no_other_folder
from bellbench.mirror.store import Gaps, MlflowStore, gaps_by_run, progress_by_run
from bellbench.mirror.summary import summarise
from bellbench.mirror.variants import VariantRuns, standings
from bellbench.mirror.views import has_views, save_views
from bellbench.results.folder import ResultsFolder
from bellbench.results.pace import Pace
from bellbench.results.parquet_set import parts, read_part
from bellbench_solvers.core.errors import InputError
from bellbench_solvers.core.words import counted

POLL_SECONDS = 0.5
RETRY_AFTER_SECONDS = 15.0
_SLOW_FAILURE_SECONDS, _MAX_SLOW_FAILURES = 5.0, 2  # more in a row are the store's fault, not the rows'
_UPDATE_PACE = {"share": 0.05, "min_seconds": 5.0, "max_seconds": 60.0}
Versions = dict[Path, tuple[int, int]]  # of the Parquet files


class SyncLoop:
    def __init__(self, folder: ResultsFolder, uri: str, name: str | None, reports: TextIO) -> None:
        self._folder, self._uri, self._name, self._reports = folder, uri, name, reports
        self._store: MlflowStore | None = None
        self._variants: VariantRuns
        self._seen: Versions = {}
        self._ranked: Versions = {}
        self._gaps: tuple[Versions, Gaps] = {}, {}
        self._gaps_are_behind = False
        self._gaps_pace, self._variants_pace = Pace(**_UPDATE_PACE), Pace(**_UPDATE_PACE)
        self._refused: dict[str, str] = {}  # the causes, by what was refused
        self._slow_failures = 0
        self._patiently = busy.Patience(lambda: self._report(error=None))
        # A second writer would add each run a second time.
        self._lock = FileLock(folder.path / ".mlflow.lock")

    def run(self, last_row_written: threading.Event) -> None:
        error = None
        while not last_row_written.is_set():
            self._report(error=(error := self._try_pass(is_last=False)))
            last_row_written.wait(RETRY_AFTER_SECONDS if error else POLL_SECONDS)
        for _ in range(2):  # an error may have passed, or have come of a change in the store
            if error and self._slow_failures:
                break
            if not (error := self._try_pass(is_last=True)):
                break
            self._store = None
        self._lock.release(force=True)
        self._report(error=error, done=not error)

    def _try_pass(self, is_last: bool) -> str | None:
        """Returns what went wrong."""
        began = time.monotonic()
        try:
            store = self._store = self._store or self._open()
            self._add_rows(store)
            self._update_gaps(store, is_last)
            self._update_variants(store, is_last)
        except Exception as error:
            if self._store is None and time.monotonic() - began > _SLOW_FAILURE_SECONDS:
                self._slow_failures += 1
            # A call that failed may have taken effect all the same, so ask again what the store holds.
            self._store = None
            return cause_of(error, self._uri)
        if is_last and self._refused:
            what, cause = next(iter(self._refused.items()))
            return f"it has all but {counted(len(self._refused), 'run')}. Of {what}: {cause}"
        return None

    def _add_rows(self, store: MlflowStore) -> None:
        for path, version in self._versions().items():
            if self._seen.get(path) != version:
                rows = store.unsettled(read_part(path).to_pylist())
                lacking = [row for row in rows if store.lacks(row)]
                progress, behind = progress_by_run(self._folder, lacking), len(lacking)
                gaps = self._latest_gaps()
                for row in rows:
                    run_id, behind, written = row["run_id"], behind - store.lacks(row), False
                    with self._noting_refusal(store, f"run {run_id}"):
                        written = store.mirror(row, progress.get(run_id, []), gaps.get(run_id, {}))
                    self._report(behind=behind, written=int(written))
                    self._update_variants(store)
                self._seen[path], self._gaps_are_behind = version, True

    def _update_gaps(self, store: MlflowStore, is_last: bool) -> None:
        if not self._gaps_are_behind or not (is_last or self._gaps_pace.is_due):
            return
        with self._gaps_pace.working():
            self._gaps_are_behind, gaps = False, self._latest_gaps()
            for run_id, run in store.with_other_gaps(gaps):
                with self._noting_refusal(store, f"run {run_id}"):
                    store.experiment.update_metrics(run, gaps[run_id])
                self._report()
                self._update_variants(store)

    def _update_variants(self, store: MlflowStore, is_last: bool = False) -> None:
        """Asked between rows too, since their figures must not wait for a store that is hours behind."""
        if not is_last and (not self._variants_pace.is_due or self._ranked == self._versions()):
            return
        self._ranked, ranked, summary_id = self._versions(), None, None
        with self._variants_pace.working(), self._noting_refusal(store, "the variants"):
            ranked = standings(self._folder)
            for standing in ranked:
                with self._noting_refusal(store, f"variant {standing.variant} of {standing.problem}"):
                    self._variants.mirror(standing, is_last)
                self._report()
            self._variants.delete_all_but(ranked)
        if is_last:
            with self._noting_refusal(store, "the summary"):
                summary_id = summarise(store.experiment)
        if ranked is not None:
            with self._noting_refusal(store, "the views"):
                save_views(store.experiment, ranked, summary_id)

    def _versions(self) -> Versions:
        statuses = {path: path.stat() for path in parts(self._folder.runs_path)}
        return {path: (status.st_ino, status.st_mtime_ns) for path, status in statuses.items()}

    def _latest_gaps(self) -> Gaps:
        if self._gaps[0] != (versions := self._versions()):
            self._gaps = versions, gaps_by_run(self._folder)
        return self._gaps[1]

    def _open(self) -> MlflowStore:
        self._seen, self._ranked, self._refused, self._slow_failures = {}, {}, {}, 0
        manifest = self._folder.manifest()
        name = self._name or manifest.mlflow_experiment or manifest.name
        require_no_other_folder(self._uri)
        self._take_lock(name)
        if self._uri == LOCAL_STORE:
            self._patiently(self._mend_store)
        experiment = Experiment(self._folder, self._uri, name, self._patiently)
        if not has_views(experiment):
            save_views(experiment, [])
        self._report(experiment_id=experiment.id, error=None)
        self._variants = VariantRuns(experiment)
        return MlflowStore(experiment)

    def _mend_store(self) -> None:
        for remark in mend_store(self._folder):
            self._report(remark=remark)

    @contextmanager
    def _noting_refusal(self, store: MlflowStore, what: str) -> Iterator[None]:
        began = time.monotonic()
        try:
            yield
        except Exception as error:
            self._slow_failures += time.monotonic() - began > _SLOW_FAILURE_SECONDS
            if self._slow_failures >= _MAX_SLOW_FAILURES or not store.experiment.is_usable():
                raise
            self._refused.setdefault(what, cause_of(error, self._uri))
        else:
            self._slow_failures = 0

    def _take_lock(self, name: str) -> None:
        try:
            self._lock.acquire(timeout=1)
        except Timeout:
            with suppress(Exception):  # `ui` can show it all the same
                self._report(experiment_id=MlflowClient(self._uri).get_experiment_by_name(name).experiment_id)
            raise InputError("another bellbench is filling it.") from None

    def _report(self, **report: Any) -> None:
        print(json.dumps(report), file=self._reports, flush=True)


def _listen(last_row_written: threading.Event) -> None:
    for _ in sys.stdin:
        last_row_written.set()
    os._exit(1)


def _disable_sqlite_sync() -> None:
    """MLflow commits several times a run. Only a power cut can then harm the store, and it can be rebuilt."""
    event.listen(Engine, "connect", lambda connection, _: connection.execute("PRAGMA synchronous = OFF"))


def main() -> None:
    reports = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # whatever MLflow prints must not pass for a report
    uri, name = json.loads(sys.stdin.readline())
    busy.notice_busy_answers()
    gc.set_threshold(100_000)  # MLflow's imports and queries make many objects and little garbage
    if uri == LOCAL_STORE:
        _disable_sqlite_sync()
    last_row_written = threading.Event()
    threading.Thread(target=_listen, args=[last_row_written], daemon=True).start()
    SyncLoop(ResultsFolder(Path()), uri, name, reports).run(last_row_written)
    os._exit(0)


if __name__ == "__main__":
    main()
