"""A campaign's folder under the service's root: what was sent, its state, and its results."""

import threading
from collections import Counter
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import BaseModel

from bellbench.results.folder import ResultsFolder
from bellbench.service.status import Status
from bellbench_solvers.core.files import write_whole
from bellbench_solvers.core.reading.json_file import read_json
from bellbench_solvers.core.validation import validate

INPUT, RESULTS, STATE = "input", "results", "state.json"


class Stored(BaseModel):
    """state.json. A campaign is accepted once this is on disk."""

    format: Literal[1] = 1
    file: str  # the campaign's name in input/
    retry_failed: bool = False
    status: Status


class Submission:
    def __init__(self, path: Path, stored: Stored) -> None:
        self.path = path
        self.campaign_path = path / INPUT / stored.file
        self.results = ResultsFolder(path / RESULTS)
        self.retry_failed = stored.retry_failed
        self.status = stored.status  # replaced, never changed, so that any thread may read it
        self.lock = threading.RLock()
        self.report_lock = threading.Lock()

    @classmethod
    def load(cls, path: Path) -> Self:
        return cls(path, validate(Stored, read_json(path / STATE), str(path / STATE)))

    def update_status(self, **changes: Any) -> None:
        """Changes the status in memory."""
        with self.lock:
            self.status = self.status.model_copy(update=changes)

    def save(self, **changes: Any) -> None:
        """Changes the status on disk, and then in memory."""
        with self.lock:
            status = self.status.model_copy(update=changes)
            stored = Stored(file=self.campaign_path.name, retry_failed=self.retry_failed, status=status)
            write_whole(self.path / STATE, stored.model_dump_json().encode(), durable=True)
            self.status = status

    def count_rows(self) -> dict[str, int]:
        return dict(Counter(self.results.runs()["status"].to_pylist()))


def hide_server_paths(text: object, folder: Path) -> str:
    """A message that names files as their sender knows them, and nothing of the server's disk."""
    names = {f"{folder / INPUT}/": "", f"{folder / INPUT}": "what was sent", f"{folder}/": ""}
    for place, name in names.items():
        text = str(text).replace(place, name)
    return str(text).encode(errors="replace").decode()
