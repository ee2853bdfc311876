"""The rows of one or more results folders, as one table in which each name means one thing."""

import json
import os
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from bellbench.results.folder import ResultsFolder
from bellbench_solvers.core.reading.json_file import read_json

LIMITS = ("time_limit", "iteration_limit", "memory_limit_gb", "threads")
_IDENTITY = ("solver", "solver_version", "params", *LIMITS)


@dataclass(frozen=True)
class Case:
    id: str
    label: str
    name: str
    size: int
    set_rules: dict[str, Any]  # those that the campaign set
    path: Path

    @cached_property
    def rules(self) -> dict[str, Any]:
        """All that the instance states. Reads its file."""
        return read_json(self.path).get("rules", {})

    @classmethod
    def of(cls, row: dict[str, Any], folder: ResultsFolder) -> "Case":
        path = folder.instance_path(row["instance_id"])
        return cls(
            row["instance_id"], row["case"], row["instance"], row["size"], json.loads(row["rules"]), path
        )


@dataclass(frozen=True)
class Results:
    """`runs` gains two columns: `folder`, a position in `folders`, and `run`, by which `progress` refers."""

    folders: list[ResultsFolder]
    runs: pa.Table
    progress: pa.Table
    losses: list[str]

    @property
    def title(self) -> str:
        return " + ".join(dict.fromkeys(folder.manifest().name for folder in self.folders))

    @property
    def planned(self) -> int:
        return sum(folder.manifest().planned for folder in self.folders)


def load_results(paths: Sequence[Path]) -> Results:
    folders = [ResultsFolder(path) for path in {path.resolve(): path for path in paths}.values()]
    losses = [loss for folder in folders for loss in folder.losses()]
    runs: list[pa.Table] = []
    progress = []
    for number, folder in enumerate(folders):
        own, steps, before = folder.runs(), folder.progress(), sum(map(len, runs))
        own = own.append_column("folder", pa.repeat(number, len(own)))
        runs.append(own.append_column("run", pa.arange(before, before + len(own))))
        position = pc.index_in(steps["run_id"], own["run_id"].combine_chunks())
        steps = steps.append_column("run", pc.add(position, pa.scalar(before)))
        progress.append(steps.filter(pc.is_valid(position)))  # a run may have ended between the two reads
    table = pa.concat_tables(runs, promote_options="permissive")
    if len(folders) > 1:
        table = _with_distinct_cases(_with_distinct_variants(table, _short_names(folders)))
    return Results(folders, table, pa.concat_tables(progress, promote_options="permissive"), losses)


def _short_names(folders: list[ResultsFolder]) -> list[str]:
    paths = [folder.path.resolve() for folder in folders]
    if len({path.name for path in paths}) == len(paths):
        return [path.name for path in paths]
    return [os.path.relpath(path, os.path.commonpath(paths)) for path in paths]


def _with_distinct_variants(table: pa.Table, folder_names: list[str]) -> pa.Table:
    """Variants of one name are one variant only if they are set up alike and their folders share no run."""
    rows = table.select(["problem", "variant", "folder", "run_id", *_IDENTITY]).to_pylist()
    identities = defaultdict(set)
    for row in rows:
        identities[row["problem"], row["variant"]].add(tuple(row[name] for name in _IDENTITY))
    repeats = Counter((row["problem"], row["variant"], row["run_id"]) for row in rows)
    apart = {key for key, found in identities.items() if len(found) > 1}
    apart |= {key[:2] for key, count in repeats.items() if count > 1}
    labels = [
        f"{folder_names[row['folder']]}/" * ((row["problem"], row["variant"]) in apart) + row["variant"]
        for row in rows
    ]
    return _with_column(table, "variant", labels)


def _with_distinct_cases(table: pa.Table) -> pa.Table:
    """An instance is known by its content. It keeps its first label, lengthened if another has it too."""
    ids, labels = table["instance_id"].to_pylist(), table["case"].to_pylist()
    first = dict(zip(reversed(ids), reversed(labels), strict=True))
    uses = Counter(first.values())
    return _with_column(table, "case", [first[id] + f" {id[:8]}" * (uses[first[id]] > 1) for id in ids])


def _with_column(table: pa.Table, name: str, texts: list[str]) -> pa.Table:
    return table.set_column(table.schema.get_field_index(name), name, pa.array(texts, pa.string()))
