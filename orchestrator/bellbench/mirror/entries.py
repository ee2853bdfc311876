"""A row as MLflow's parameters, tags, metrics and data set, within the limits of every kind of store."""

import json
import math
import posixpath
import re
import time
from collections.abc import Iterator, Mapping
from typing import Any

from mlflow.entities import Dataset, DatasetInput, InputTag, Metric

from bellbench.campaign.axes import as_text
from bellbench.campaign.identity import digest
from bellbench.results.rows import NOTE_COLUMNS
from bellbench.results.schema import figure_columns
from bellbench_solvers.core.passwords import hide_passwords

Row = Mapping[str, Any]
_NAMES = ("solver", "variant", "instance", "case")
_PARAMS = (*_NAMES, "seed", "time_limit", "iteration_limit", "threads")
TAGS = ("problem", *_NAMES, "status", "current", "message", "host", "git_commit")
_METRICS = ("buses", "minutes", "objective", "bound", "gap", "runtime", "cpu_time", "peak_memory_mb", "size")
GAPS = ("gap_to_best", "gap_to_bound")
_SERIES = ("buses", "minutes", "objective", "bound")
_MAX_KEY_CHARS, _MAX_VALUE_CHARS = 240, 5000
_NOT_IN_A_KEY = r"[^/\w.\- :]"


def text(value: Any, limit: int = _MAX_VALUE_CHARS) -> str:
    """PostgreSQL refuses a NUL, and every store half of a surrogate pair."""
    written = hide_passwords(as_text(value)).replace("\0", r"\x00")
    return written.encode(errors="backslashreplace").decode()[:limit]


def key(name: str) -> str:
    """A name that MLflow would refuse is spelt with _, and a hash keeps it apart from others."""
    if (
        len(name) <= _MAX_KEY_CHARS
        and not re.search(_NOT_IN_A_KEY, name)
        and posixpath.normpath(name) == name
    ):
        return name
    spelt = re.sub(f"{_NOT_IN_A_KEY}|/", "_", name)[:_MAX_KEY_CHARS]
    return f"{spelt}-{digest(name.encode(errors='backslashreplace'))[:6]}"


def run_name(row: Row) -> str:
    return text(f"{row['variant']} · {row['case']} · seed {row['seed']}", 240)


def stamp(row: Row) -> str:
    """Changes when the row is replaced or relabelled."""
    return text(f"{ended(row)} {row['variant']} {row['case']}")


def tags(row: Row) -> dict[str, str]:
    return {"run_id": row["run_id"], "stamp": stamp(row)} | texts({name: row[name] for name in TAGS})


def params(row: Row) -> dict[str, str]:
    own = {f"param.{name}": value for name, value in json.loads(row["params"]).items()}
    rules = {f"rule.{name}": value for name, value in json.loads(row["rules"]).items()}
    return texts({name: row[name] for name in _PARAMS} | rules | own)


def metrics(row: Row, progress: list[Row]) -> Iterator[Metric]:
    """A step is a millisecond of the solve, so that runs can be overlaid. The row's value comes last."""
    start, last_step = began(row), round(row["runtime"] * 1000) + 1
    for name in _SERIES:
        previous = None
        for point in progress:
            if point[name] is not None and point[name] != previous:
                previous, step = point[name], min(round(point["time"] * 1000), last_step - 1)
                yield Metric(name, previous, start + step, step)
    for name in (*_METRICS, *NOTE_COLUMNS, *figure_columns()):
        if row.get(name) is not None:
            # MLflow charts a metric at step 0 as bars, and any other as a line.
            yield Metric(key(name), row[name], start + last_step, last_step if name in _SERIES else 0)


def changes(shown: Mapping[str, float], wanted: Mapping[str, float]) -> list[Metric]:
    """What makes a run show `wanted`. The latest value counts, and NaN stands for one that has gone."""
    gone = {name: math.nan for name, value in shown.items() if name not in wanted and not math.isnan(value)}
    new = {name: each for name, each in wanted.items() if not math.isclose(shown.get(name, math.nan), each)}
    return [Metric(name, value, round(time.time() * 1000), 0) for name, value in (gone | new).items()]


def dataset(row: Row) -> DatasetInput:
    source = json.dumps({"uri": f"instances/{row['instance_id']}.json"})
    profile = json.dumps({"num_rows": row["size"]})
    instance = Dataset(text(row["case"], 500), row["instance_id"], "local", source, profile=profile)
    return DatasetInput(instance, [InputTag("mlflow.data.context", row["problem"])])


def ended(row: Row) -> int:
    return round(row["finished_at"].timestamp() * 1000)


def began(row: Row) -> int:
    return ended(row) - round(row["runtime"] * 1000)


def texts(values: Mapping[str, Any]) -> dict[str, str]:
    return {key(name): text(value) for name, value in values.items() if value is not None}
