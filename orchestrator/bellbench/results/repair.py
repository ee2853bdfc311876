"""Clears the damage from a results folder before a campaign goes on in it. Nothing is deleted.

A run that has lost its plan or its progress loses its row too, so that it is simply a run still to do.
"""

import warnings
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from itertools import count
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from bellbench.campaign.grid import Grid
from bellbench.campaign.identity import digest
from bellbench.results import damage
from bellbench.results.damage import Damage
from bellbench.results.folder import Manifest, ResultsFolder
from bellbench.results.parquet_set import ParquetSet, to_bytes
from bellbench.results.schema import PROGRESS_SCHEMA, run_schema
from bellbench_solvers.core.errors import InputWarning
from bellbench_solvers.core.files import write_whole
from bellbench_solvers.core.words import counted

MAX_NAMED = 10


class Repair:
    """Says on leaving what it found, and where it has put the files."""

    def __init__(self, folder: ResultsFolder) -> None:
        self._folder = folder
        self._found: list[str] = []
        self._consequences: list[str] = []

    def __enter__(self) -> "Repair":
        return self

    def __exit__(self, *_: object) -> None:
        more = len(self._found) - MAX_NAMED
        lines = [*self._found[:MAX_NAMED], *[f"… and {more:,} more"] * (more > 0), *self._consequences]
        if "_aside" in vars(self):
            lines.append(f"What was there is kept in {self._aside}.")
        if lines:
            warnings.warn("\n".join(lines), InputWarning, stacklevel=2)

    def set_aside(self, damaged: Iterable[Damage]) -> None:
        for each in damaged:
            self._found.append(f"{each.path}: {each.cause}.")
            self._move(each.path)

    def make_room(self, manifest: Manifest | None, files: Mapping[Path, bytes]) -> None:
        """Afterwards, each of the campaign's `files` is right, absent, or as bellbench last wrote it."""
        folder, published = self._folder, self._folder.published_path
        if manifest is None and folder.has_rows():
            self.set_aside([Damage(folder.manifest_path, "missing or damaged, so it is written again")])
        if manifest and manifest.files:
            own = {folder.path / name: expected for name, expected in manifest.files.items()}
        else:
            campaign = damage.whole_campaign(folder) if manifest else None
            known = [folder.campaign_path, *[published] * ("published" in campaign)] if campaign else []
            own = {path: digest(path.read_bytes()) for path in known if path.is_file()}
        for path, content in files.items():
            if path.is_file() and (found := path.read_bytes()) != content and digest(found) != own.get(path):
                self.set_aside([Damage(path, "not as bellbench wrote it, so it is written again")])
        if published in own and published.is_file() and published.read_bytes() == files.get(published):
            for each in damage.changed(published, own[published]):  # resolved.yaml is what is being run
                self._found.append(f"{published}: {each.cause}, and is used as it stands.")
        if published in own and published not in files and published.is_file():
            self.set_aside(damage.changed(published, own[published]))
            published.unlink(missing_ok=True)
        self.set_aside([*damage.damaged_report(folder), *damage.damaged_gaps(folder)])
        for store in damage.damaged_store(folder):
            self.set_store_aside(store)

    def set_store_aside(self, store: Damage) -> Path:
        """With its artifacts, which a new database would not know. Returns the place."""
        self.set_aside([store])
        for ending in ("-journal", "-wal", "-shm"):
            self._move(Path(f"{store.path}{ending}"))
        self._move(self._folder.artifacts_path)
        return self._aside

    def open_rows(self, manifest: Manifest | None, grid: Grid) -> tuple[ParquetSet, ParquetSet]:
        """The runs and their progress, without the runs of `grid` that have to be done again."""
        folder = self._folder
        tables, lost = damage.read_sound_parts(folder.runs_path, None)
        steps, lost_steps = damage.read_sound_parts(folder.progress_path, None)
        missing = [Damage(path, "missing") for path in folder.missing_parts(manifest)] if manifest else []
        self.set_aside([*lost, *lost_steps, *missing])
        if lost or any(each.path.parent == folder.runs_path for each in missing):
            self._consequences.append("The campaign's runs that have lost their rows will be done again.")
        every = pa.concat_tables([run_schema().empty_table(), *tables], promote_options="permissive")
        in_grid = {cell.id for cell in grid.cells}
        rows = [row for row in every.select(damage.RUN_COLUMNS).to_pylist() if row["run_id"] in in_grid]
        plans, logs = damage.damaged_plans(folder, rows), damage.damaged_logs(folder, rows)
        self.set_aside([*plans.values(), *logs.values()])
        again = plans.keys() | damage.without_progress(rows, steps)
        if lost or missing or not manifest:  # their plans may still be there
            again |= in_grid - {row["run_id"] for row in rows}
        for cell in grid.cells if again else ():
            if cell.start_id in again:
                again.add(cell.id)
        runs, progress = (
            ParquetSet(folder.runs_path, run_schema()),
            ParquetSet(folder.progress_path, PROGRESS_SCHEMA),
        )
        if again and (tables or lost or missing or folder.plans_path.exists()):
            self._withdraw(again, every, steps, runs)
        if logs:
            runs.revise(_without_logs(logs))
            self._consequences.append(f"The folder goes on without {counted(len(logs), 'log')}.")
        return runs, progress

    def _withdraw(self, ids: set[str], rows: pa.Table, steps: list[pa.Table], runs: ParquetSet) -> None:
        folder, chosen = self._folder, pc.field("run_id").isin(list(ids))
        for path, tables in ((folder.runs_path, [rows]), (folder.progress_path, steps)):
            for number, table in enumerate(tables):
                if len(kept := table.filter(chosen)):
                    write_whole(self._aside / path.name / f"withdrawn-{number}.parquet", to_bytes(kept), True)
        runs.put(dict.fromkeys(ids, ()))
        for id in ids:
            self._move(folder.plan_path(id))
            self._move(folder.log_path(id))
        if withdrawn := len(rows.filter(chosen)):
            self._consequences.append(
                f"{counted(withdrawn, 'run')} will be done again, for want of a plan or of progress rows."
            )

    def _move(self, path: Path) -> None:
        if path.exists():
            place = self._aside / path.relative_to(self._folder.path)
            place.parent.mkdir(parents=True, exist_ok=True)
            path.rename(place)

    @cached_property
    def _aside(self) -> Path:
        places = (self._folder.aside_path / str(number) for number in count(1))
        return next(place for place in places if not place.exists() and not place.is_symlink())


def make_room_for_report(folder: ResultsFolder) -> None:
    folder.refuse_links([folder.report_path, folder.aside_path])
    with Repair(folder) as repair:
        repair.set_aside(damage.damaged_report(folder))


def _without_logs(ids: Iterable[str]) -> Callable[[pa.Table], pa.Table]:
    lost = pa.array(list(ids))

    def revised(table: pa.Table) -> pa.Table:
        sizes = pc.if_else(pc.is_in(table["run_id"], lost), 0, table["log_bytes"])
        return table.set_column(table.schema.get_field_index("log_bytes"), "log_bytes", sizes)

    return revised
