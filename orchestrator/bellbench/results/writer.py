"""Writes a results folder. One driver at a time holds it."""

import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import pyarrow as pa
from filelock import FileLock, Timeout

from bellbench.campaign.grid import Cell, Grid
from bellbench.campaign.identity import digest
from bellbench.campaign.tracking import tracking_store, without_password
from bellbench.results import ownership
from bellbench.results.folder import Manifest, ResultsFolder
from bellbench.results.gaps_file import write_gaps
from bellbench.results.pace import Pace
from bellbench.results.parquet_set import Rows
from bellbench.results.repair import Repair
from bellbench.results.rows import labels
from bellbench.results.snapshot import campaign_files, store_campaign
from bellbench_solvers.core.errors import InputError
from bellbench_solvers.core.files import json_bytes, write_whole

MAX_WRITING_FRACTION = 0.03  # of the driver's time; rows that arrive faster are written in batches
MAX_WAIT_SECONDS = 2.0
MAX_GAPS_FRACTION = 0.02  # likewise; gaps.parquet may wait longer, since it can be derived again
_UNFINISHED = re.compile(r"\.(part-\d+|gaps|[0-9a-f]{20})\.\w+\.\d+\.tmp")  # left by a killed driver


def _lock_folder(folder: ResultsFolder) -> FileLock:
    """The system releases the lock when its holder dies, however that happens."""
    lock = FileLock(folder.lock_path, thread_local=False)
    try:
        lock.acquire(timeout=0.5)
    except Timeout:
        raise InputError(
            f"{folder.path}: another bellbench is already running there. Wait, or choose another."
        ) from None
    return lock


class ResultsWriter:
    def __init__(self, path: Path, grid: Grid, find_gaps: Callable[[ResultsFolder], pa.Table]) -> None:
        self.folder = folder = ResultsFolder(path)
        ownership.require_own(folder)
        self._lock = _lock_folder(folder)
        self._rows: dict[str, Rows] = {}
        self._progress_rows: dict[str, Rows] = {}
        self._find_gaps, self._gaps_are_behind = find_gaps, False
        self._rows_pace = Pace(MAX_WRITING_FRACTION, max_seconds=MAX_WAIT_SECONDS)
        self._gaps_pace = Pace(MAX_GAPS_FRACTION)
        with ExitStack() as on_failure:
            on_failure.callback(self._lock.release)
            earlier = folder.sound_manifest()
            ownership.require_same_campaign(folder, earlier, grid)
            with Repair(folder) as repair:
                self._write_campaign(grid, earlier, repair)
                self._runs, self._progress = repair.open_rows(earlier, grid)
            self._count_parts()
            self.newly_superseded = self.mark_current(grid.cells)
            self._write_gaps()
            on_failure.pop_all()

    def add(self, row: Mapping[str, Any], progress: Rows, plan: Mapping[str, Any] | None, log: bytes) -> None:
        """The files come first and the row last, so that a run with a row is whole."""
        run_id = row["run_id"]
        packed = json_bytes(plan) if plan else b""
        files = {self.folder.plan_path(run_id): packed, self.folder.log_path(run_id): log}
        for path, content in files.items():
            if content:
                write_whole(path, content, durable=True)
            else:
                path.unlink(missing_ok=True)
        self._progress_rows[run_id] = progress
        self._rows[run_id] = [{**row, "plan_bytes": len(packed), "log_bytes": len(log)}]

    def write_if_due(self) -> None:
        """Writes the buffered rows, unless the driver would then spend too much of its time on writing."""
        if self._rows and self._rows_pace.is_due:
            with self._rows_pace.working():
                self.write()
        if self._gaps_are_behind and self._gaps_pace.is_due:
            with self._gaps_pace.working():
                self._write_gaps()

    def write(self) -> None:
        self._gaps_are_behind |= bool(self._rows)
        self._progress.put(self._progress_rows)
        self._runs.put(self._rows)
        self._rows, self._progress_rows = {}, {}
        self._count_parts()

    def mark_current(self, cells: Iterable[Cell]) -> int:
        """Rows outside `cells` stop counting, and their number is returned. The others are relabelled."""
        by_id = {cell.id: cell for cell in cells}
        superseded: list[str] = []

        def changes(cell: Cell | None) -> dict[str, Any]:
            return {"current": True, **labels(cell)} if cell else {"current": False}

        def revised(table: pa.Table) -> pa.Table:
            old = table.select(["run_id", "current", "case", "variant", "rules"]).to_pylist()
            superseded.extend(row["run_id"] for row in old if row["current"] and row["run_id"] not in by_id)
            new = [row | changes(by_id.get(row["run_id"])) for row in old]
            for name in new[0] if new != old else ():
                column = pa.array([row[name] for row in new], table.field(name).type)
                table = table.set_column(table.schema.get_field_index(name), name, column)
            return table

        self._runs.revise(revised)
        return len(superseded)

    def close(self) -> None:
        try:
            self.write()
            if self._gaps_are_behind:
                self._write_gaps()
        finally:
            self._lock.release()

    def _write_gaps(self) -> None:
        with suppress(InputError):  # damage to an old part must not stop the runs
            write_gaps(self.folder.gaps_path, self._find_gaps(self.folder))
        self._gaps_are_behind = False

    def _write_campaign(self, grid: Grid, earlier: Manifest | None, repair: Repair) -> None:
        folder = self.folder
        id, mlflow = ownership.folder_id(folder, earlier), without_password(tracking_store(grid.file))
        files = campaign_files(grid, folder, id, mlflow)
        repair.make_room(earlier, files)
        hashes = {path.relative_to(folder.path).as_posix(): digest(each) for path, each in files.items()}
        for name, expected in earlier.files.items() if earlier else ():
            if (folder.path / name).is_relative_to(folder.programs_path):  # superseded rows still need it
                hashes.setdefault(name, expected)
        self._manifest = Manifest(
            id=id,
            name=grid.file.campaign.name,
            planned=len(grid.cells),
            mlflow=mlflow,
            mlflow_experiment=grid.file.campaign.mlflow_experiment,
            files=hashes,
            parts=earlier.parts if earlier else {},
        )
        self._write_manifest()
        store_campaign(grid, folder, files, repair)
        places = folder.path, folder.runs_path, folder.progress_path, folder.plans_path, folder.logs_path
        for place in places:
            for unfinished in place.glob(".*.tmp"):
                if _UNFINISHED.fullmatch(unfinished.name):
                    unfinished.unlink()

    def _count_parts(self) -> None:
        """Only the manifest can tell that the last part has been removed."""
        sets = {self.folder.runs_path: self._runs, self.folder.progress_path: self._progress}
        counts = {path.name: rows.part_count for path, rows in sets.items()}
        if counts != self._manifest.parts:
            self._manifest = self._manifest.model_copy(update={"parts": counts})
            self._write_manifest()

    def _write_manifest(self) -> None:
        write_whole(self.folder.manifest_path, json_bytes(self._manifest.model_dump()), durable=True)
