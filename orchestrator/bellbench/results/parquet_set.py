"""A folder of Parquet files that can be read at any moment while it grows.

A Parquet file cannot be appended to. So the newest file, the tail, is rewritten with each batch until it
holds `RUNS_PER_FILE` runs, which keeps the files few without compaction. A run stays in its file, and files
are replaced by an atomic rename and never removed, so a reader can neither miss a row nor see it twice.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from bellbench_solvers.core.errors import InputError
from bellbench_solvers.core.files import write_whole

RUNS_PER_FILE = 8000
Rows = Sequence[Mapping[str, Any]]


def read_set(folder: Path, schema: pa.Schema, columns: list[str] | None = None) -> pa.Table:
    """All rows. Columns that an older version did not write are null; those of a newer one are kept."""
    empty = schema.empty_table()
    tables = [read_part(path, columns) for path in parts(folder)]
    return pa.concat_tables(
        [empty.select(columns) if columns else empty, *tables], promote_options="permissive"
    )


def parts(folder: Path) -> list[Path]:
    return sorted(folder.glob(f"part-{'[0-9]' * 5}.parquet"))


def part_path(folder: Path, number: int) -> Path:
    return folder / f"part-{number:05}.parquet"


def absent_parts(folder: Path, count: int = 1) -> list[Path]:
    """Parts are numbered from 0 without a gap, and there are at least `count`."""
    present = parts(folder)
    count = max([count, *(_number(path) + 1 for path in present)])
    return sorted({part_path(folder, number) for number in range(count)}.difference(present))


def _number(path: Path) -> int:
    return int(path.stem.removeprefix("part-"))


def to_bytes(table: pa.Table) -> bytes:
    buffer = pa.BufferOutputStream()
    pq.write_table(table, buffer, compression="zstd")
    return buffer.getvalue().to_pybytes()


def read_part(path: Path, columns: list[str] | None = None) -> pa.Table:
    content = path.read_bytes()
    try:
        with pq.ParquetFile(pa.BufferReader(content)) as file:
            return file.read(columns, use_threads=False)
    except (pa.ArrowException, OSError) as error:
        raise InputError(
            f"{path}: damaged ({error}). Run the campaign again: it does these runs anew."
        ) from None


class ParquetSet:
    """The writer. Rows are grouped by `run_id`; writing a run again replaces its rows."""

    def __init__(self, folder: Path, schema: pa.Schema) -> None:
        self._folder = folder
        self._part_of: dict[str, Path] = {}
        self._tail_number, self._runs_in_tail = 0, 0
        schemas = {}
        for path in parts(folder):
            ids = set(read_part(path, ["run_id"])["run_id"].to_pylist())
            self._part_of.update(dict.fromkeys(ids, path))
            self._tail_number, self._runs_in_tail = _number(path), len(ids)
            schemas[path] = pq.read_schema(path)
        self._schema = pa.unify_schemas([schema, *schemas.values()], promote_options="permissive")
        # Readers take the first file's columns for those of all.
        outdated = [path for path, own in schemas.items() if own != self._schema]
        for path in [*outdated, *absent_parts(folder)]:
            self._write(path, self._read(path))

    def put(self, rows_by_run: Mapping[str, Rows]) -> None:
        batches: dict[Path, list[str]] = defaultdict(list)
        for run_id, rows in rows_by_run.items():
            if rows or run_id in self._part_of:
                batches[self._part_of.get(run_id) or self._place(run_id)].append(run_id)
        for path, ids in batches.items():
            old = self._read(path)
            kept = old.filter(pc.invert(pc.is_in(old["run_id"], pa.array(ids))))
            new = pa.Table.from_pylist([row for run_id in ids for row in rows_by_run[run_id]], self._schema)
            self._write(path, pa.concat_tables([kept, new]))

    def revise(self, change: Callable[[pa.Table], pa.Table]) -> None:
        for path in parts(self._folder):
            old = self._read(path)
            if (new := change(old)) is not old:
                self._write(path, new)

    @property
    def part_count(self) -> int:
        return self._tail_number + 1

    @property
    def _tail(self) -> Path:
        return part_path(self._folder, self._tail_number)

    def _place(self, run_id: str) -> Path:
        if self._runs_in_tail >= RUNS_PER_FILE:
            self._tail_number, self._runs_in_tail = self._tail_number + 1, 0
        self._runs_in_tail += 1
        self._part_of[run_id] = self._tail
        return self._tail

    def _read(self, path: Path) -> pa.Table:
        tables = [self._schema.empty_table(), *([read_part(path)] if path.exists() else [])]
        return pa.concat_tables(tables, promote_options="permissive")

    def _write(self, path: Path, table: pa.Table) -> None:
        write_whole(path, to_bytes(table), durable=True)
