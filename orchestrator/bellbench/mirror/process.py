"""The process that polls a results folder and fills MLflow. It reports to the driver in lines of JSON.

Each pass reads the Parquet files that have changed, and writes the rows that MLflow lacks. After an error it
waits and starts afresh. Its standard input tells it three things: the tracking URI; with a second line, that
no more rows will come; and by closing, that the driver has gone.
"""

import gc
import json
import os
import sys
import threading
from pathlib import Path
from typing import Any, TextIO

from filelock import FileLock, Timeout
from sqlalchemy import Engine, event

from bellbench.mirror.settings import LOCAL_STORE
from bellbench.mirror.store import MlflowStore, experiment_id_of, progress_by_run
from bellbench.mirror.summary import summarise
from bellbench.results.folder import ResultsFolder
from bellbench.results.parquet_set import parts, read_part

POLL_SECONDS = 0.5
RETRY_AFTER_SECONDS = 15.0


class SyncLoop:
    def __init__(self, folder: ResultsFolder, uri: str, reports: TextIO) -> None:
        self._folder, self._uri, self._reports = folder, uri, reports
        self._store: MlflowStore | None = None
        self._seen: dict[Path, tuple[int, int]] = {}
        # A second writer would add each run a second time.
        self._lock = FileLock(folder.path / ".mlflow.lock")

    def run(self, last_row_written: threading.Event) -> None:
        while True:
            is_last_pass = last_row_written.is_set()
            try:
                store = self._catch_up()
                if is_last_pass:
                    summarise(store.client, self._uri, store.experiment_id, self._folder)
                self._report(error=None, done=is_last_pass)
                pause = POLL_SECONDS
            except Exception as error:
                # A call that failed may have taken effect all the same, so ask again what the store holds.
                self._store, self._seen = None, {}
                self._report(error=" ".join(str(error).split())[:400])
                pause, is_last_pass = RETRY_AFTER_SECONDS, last_row_written.is_set()
            if is_last_pass:
                return
            last_row_written.wait(pause)

    def _catch_up(self) -> MlflowStore:
        if self._store is None:
            self._take_lock()
            self._store = MlflowStore(self._folder, self._uri)
            self._report(experiment_id=self._store.experiment_id, error=None)
        for path in parts(self._folder.runs_path):
            status = path.stat()
            if self._seen.get(path) != (status.st_ino, status.st_mtime_ns):
                rows = self._store.outdated(read_part(path).to_pylist())
                progress = progress_by_run(self._folder, rows) if rows else {}
                for done, row in enumerate(rows, start=1):
                    self._store.mirror(row, progress.get(row["run_id"], []))
                    self._report(behind=len(rows) - done, written=1)
                self._seen[path] = (status.st_ino, status.st_mtime_ns)
        return self._store

    def _take_lock(self) -> None:
        try:
            self._lock.acquire(timeout=1)
        except Timeout:
            self._report(experiment_id=experiment_id_of(self._folder, self._uri))
            raise RuntimeError("another bellbench is filling it") from None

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
    uri = json.loads(sys.stdin.readline())
    gc.set_threshold(100_000)  # MLflow's imports and queries make many objects and little garbage
    if uri == LOCAL_STORE:
        _disable_sqlite_sync()
    last_row_written = threading.Event()
    threading.Thread(target=_listen, args=[last_row_written], daemon=True).start()
    SyncLoop(ResultsFolder(Path()), uri, reports).run(last_row_written)
    os._exit(0)


if __name__ == "__main__":
    main()
