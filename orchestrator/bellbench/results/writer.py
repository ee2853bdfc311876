"""Writes a results folder. One driver at a time holds it."""

import time
import uuid
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import pyarrow as pa
from filelock import FileLock, Timeout

from bellbench.campaign.grid import Cell, Grid
from bellbench.campaign.tracking import tracking_store, without_password
from bellbench.results.folder import Manifest, ResultsFolder
from bellbench.results.parquet_set import ParquetSet, Rows
from bellbench.results.rows import labels
from bellbench.results.schema import PROGRESS_SCHEMA, run_schema
from bellbench.results.snapshot import store_campaign
from bellbench_solvers.core.errors import InputError
from bellbench_solvers.core.files import json_bytes, write_whole

MAX_WRITING_FRACTION = 0.03  # of the driver's time; rows that arrive faster are written in batches
MAX_WAIT_SECONDS = 2.0


def _lock_folder(path: Path) -> FileLock:
    """The system releases the lock when its holder dies, however that happens."""
    lock = FileLock(path / ".lock", thread_local=False)
    try:
        lock.acquire(timeout=0.5)
    except Timeout:
        raise InputError(
            f"{path}: another bellbench is already running there. Wait, or choose another."
        ) from None
    return lock


class ResultsWriter:
    def __init__(self, path: Path, grid: Grid) -> None:
        self.folder = folder = ResultsFolder(path)
        if path.exists() and not path.is_dir():
            raise InputError(f"{path}: this is a file. Give a folder for the results.")
        has_files = folder.runs_path.exists() and any(folder.runs_path.iterdir())
        if has_files and not folder.manifest_path.exists():
            raise InputError(
                f"{folder.runs_path} holds files that are not bellbench's. Choose another folder."
            )
        self._lock = _lock_folder(path)
        self._rows: dict[str, Rows] = {}
        self._progress_rows: dict[str, Rows] = {}
        self._next_write = 0.0
        with ExitStack() as on_failure:
            on_failure.callback(self._lock.release)
            self._write_campaign(grid)
            self._runs = ParquetSet(folder.runs_path, run_schema())
            self._progress = ParquetSet(folder.progress_path, PROGRESS_SCHEMA)
            self.mark_current(grid.cells)
            on_failure.pop_all()

    def add(self, row: Mapping[str, Any], progress: Rows, plan: Mapping[str, Any] | None, log: bytes) -> None:
        """The files come first and the row last, so that a run with a row is whole."""
        run_id = row["run_id"]
        files = {self.folder.plan_path(run_id): plan and json_bytes(plan), self.folder.log_path(run_id): log}
        for path, content in files.items():
            if isinstance(content, bytes) and content:
                write_whole(path, content, durable=True)
            else:
                path.unlink(missing_ok=True)
        self._progress_rows[run_id] = progress
        self._rows[run_id] = [row]

    def write_if_due(self) -> None:
        """Writes the buffered rows, unless the driver would then spend too much of its time on writing."""
        if self._rows and (began := time.monotonic()) >= self._next_write:
            self.write()
            spent = time.monotonic() - began
            self._next_write = began + min(MAX_WAIT_SECONDS, spent / MAX_WRITING_FRACTION)

    def write(self) -> None:
        self._progress.put(self._progress_rows)
        self._runs.put(self._rows)
        self._rows, self._progress_rows = {}, {}

    def mark_current(self, cells: Iterable[Cell]) -> None:
        """Rows outside `cells` stay, but no longer count; the others take today's labels."""
        by_id = {cell.id: cell for cell in cells}

        def changes(cell: Cell | None) -> dict[str, Any]:
            return {"current": True, **labels(cell)} if cell else {"current": False}

        def revised(table: pa.Table) -> pa.Table:
            old = table.select(["run_id", "current", "case", "variant", "rules"]).to_pylist()
            new = [row | changes(by_id.get(row["run_id"])) for row in old]
            for name in new[0] if new != old else ():
                column = pa.array([row[name] for row in new], table.field(name).type)
                table = table.set_column(table.schema.get_field_index(name), name, column)
            return table

        self._runs.revise(revised)

    def close(self) -> None:
        try:
            self.write()
        finally:
            self._lock.release()

    def _write_campaign(self, grid: Grid) -> None:
        folder = self.folder
        folder_id = folder.manifest().id if folder.manifest_path.exists() else uuid.uuid4().hex
        mlflow = without_password(tracking_store(grid.file))
        manifest = Manifest(
            id=folder_id, name=grid.file.campaign.name, planned=len(grid.cells), mlflow=mlflow
        )
        write_whole(folder.manifest_path, json_bytes(manifest.model_dump()), durable=True)
        store_campaign(grid, folder, mlflow)
        for unfinished in folder.path.glob("*/.*.tmp"):  # of a driver that was killed
            if unfinished.parent.name in ("runs", "progress", "plans", "logs"):
                unfinished.unlink()
