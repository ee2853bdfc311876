"""The driver's end of the MLflow mirror. It is a process, so that a slow or dead store holds up no run."""

import json
import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Self

from bellbench.mirror import settings
from bellbench.mirror.log import start_log
from bellbench.results.folder import ResultsFolder
from bellbench_solvers.core.passwords import with_password_encoded

MAX_SILENCE_SECONDS = 180.0
_SHORT_TIMEOUTS = {
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "0",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "10",
    "MLFLOW_ARTIFACT_UPLOAD_DOWNLOAD_TIMEOUT": "30",
    "PGCONNECT_TIMEOUT": "10",
}
_LAST_TRY_SECONDS = 3.0  # granted at the end to a store that has been failing


class Mirror:
    def __init__(self, folder: Path, store: bool | str, experiment: str | None = None) -> None:
        """`store` is true for the folder's own, or a tracking URI. `experiment` replaces the campaign's."""
        self.uri = settings.store_uri(ResultsFolder(folder), store)
        self.experiment_id: str | None = None
        self.error: str | None = None
        self.remarks: list[str] = []  # on what was done to the store itself
        self.written = self.behind = 0
        self.done = False
        self._last_report_at = time.monotonic()
        log, self._logger = start_log(folder / "mlflow.log", self.uri)
        with log:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "bellbench.mirror.process"],
                cwd=folder,
                env={**_SHORT_TIMEOUTS, **os.environ, **settings.OFFLINE_ENV},
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                text=True,
                process_group=0,
            )
        # Not an argument, which would show its password to other users.
        self._send([with_password_encoded(self.uri), experiment])
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def page(self) -> str | None:
        """The table of runs, where the store is a server."""
        if self.experiment_id and self.uri.startswith("http"):
            return settings.runs_page(self.uri, self.experiment_id)
        return None

    def finish(self, while_waiting: Callable[[], None] = lambda: None) -> None:
        """Waits for the last rows while the store is taking them. Afterwards, `done` or `error` is set."""
        self._send("no more rows")
        self._last_report_at = time.monotonic()
        while self._listener.is_alive():
            timeout = _LAST_TRY_SECONDS if self.error else MAX_SILENCE_SECONDS
            if time.monotonic() - self._last_report_at > timeout:
                break
            while_waiting()
            self._listener.join(0.1)
        self.close()
        if not self.done and self.error is None:
            self.error = "it stopped answering; see mlflow.log"

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        self._logger.join(1)
        with suppress(OSError):
            assert self._process.stdin
            self._process.stdin.close()

    def _send(self, message: object) -> None:
        with suppress(OSError, ValueError):
            print(json.dumps(message), file=self._process.stdin, flush=True)

    def _listen(self) -> None:
        assert self._process.stdout
        with self._process.stdout as reports:
            for report in (json.loads(line) for line in reports if line.endswith("\n")):
                self._last_report_at = time.monotonic()
                self.written += report.pop("written", 0)
                if "remark" in report:
                    self.remarks.append(report.pop("remark"))
                vars(self).update(report)
