"""The driver's end of the MLflow mirror. It is a process, so that a slow or dead store holds up no run."""

import json
import os
import re
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Self

from bellbench.campaign.tracking import without_password
from bellbench.mirror import settings

MAX_SILENCE_SECONDS = 180.0
_SHORT_TIMEOUTS = {
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "0",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "10",
    "MLFLOW_ARTIFACT_UPLOAD_DOWNLOAD_TIMEOUT": "30",
    "PGCONNECT_TIMEOUT": "10",
}
_LAST_TRY_SECONDS = 3.0  # granted at the end to a store that has been failing


class Mirror:
    def __init__(self, folder: Path, store: bool | str) -> None:
        """`store` is true for the folder's own, or a tracking URI."""
        self.uri = store if isinstance(store, str) else settings.LOCAL_STORE
        self.experiment_id: str | None = None
        self.error: str | None = None
        self.written = self.behind = 0
        self.done = False
        self._last_report_at = time.monotonic()
        with (folder / "mlflow.log").open("ab") as log:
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
        self._send(self.uri)  # not an argument, which would show its password to other users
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
            return settings.runs_page(str(without_password(self.uri)), self.experiment_id)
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
        with suppress(OSError):
            assert self._process.stdin
            self._process.stdin.close()

    def _send(self, message: str) -> None:
        with suppress(OSError, ValueError):
            print(json.dumps(message), file=self._process.stdin, flush=True)

    def _listen(self) -> None:
        assert self._process.stdout
        with self._process.stdout as reports:
            for report in (json.loads(line) for line in reports if line.endswith("\n")):
                self._last_report_at = time.monotonic()
                self.written += report.pop("written", 0)
                if report.get("error"):
                    report["error"] = _short_error(report["error"], self.uri)
                vars(self).update(report)


def _short_error(error: str, uri: str) -> str:
    cause = re.search(r"\[Errno -?\d+\] ([\w ]+)|(Read timed out)", error)
    text = f"{uri}: {cause[1] or cause[2]}." if cause else error
    return str(without_password(text))
