"""The points of a chart, as they are drawn."""

import csv
import html
import io
from collections.abc import Iterator, Mapping
from typing import Any

from bellbench.report.chart_parts import Name
from bellbench_solvers.core.pictures import Picture, Trace
from bellbench_solvers.core.writing.sheets import inert


def as_csv(picture: Picture) -> bytes:
    """A row for each point or bar. Shares are fractions, and times of day are seconds after midnight."""
    rows = [row for trace in picture.traces for row in _rows(trace, picture.layout)]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    columns = list(dict.fromkeys(name for row in rows for name in row))
    titles = {name: _title(picture.layout[f"{name}axis"]) or "name" for name in "xy"}
    if titles["x"] == titles["y"]:
        titles = {name: f"{name} ({title})" for name, title in titles.items()}
    writer.writerow(inert(titles.get(name, name)) for name in columns)
    writer.writerows([inert(_value(row.get(name))) for name in columns] for row in rows)
    return text.getvalue().encode(errors="replace")


def _rows(trace: Trace, layout: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    up = layout["yaxis"]
    has_names = "ticktext" in up and all(isinstance(tick, int) for tick in up["tickvals"])  # numbered rows
    names = dict(zip(up["tickvals"], up["ticktext"], strict=True)) if has_names else {}
    for at, (x, y) in enumerate(zip(trace["x"], trace["y"], strict=True)):
        if _is_missing(x) or _is_missing(y):
            continue
        row = {"series": trace["name"]} if "name" in trace else {}
        row |= {"x": x, "y": names.get(y, y)}
        if "base" in trace:
            row |= {"x": trace["base"][at], "until": trace["base"][at] + x}
        if (errors := trace.get("error_x")) and errors["array"][at] is not None:
            row |= {"from": x - errors["arrayminus"][at], "to": x + errors["array"][at]}
        if "hovertext" in trace and trace["hovertext"][at]:
            row["label"] = trace["hovertext"][at]
        yield row


def _is_missing(value: Any) -> bool:
    return value is None or value != value


def _title(axis: Mapping[str, Any]) -> str:
    return html.unescape(axis["title"]["text"])


def _value(value: Any) -> Any:
    if isinstance(value, str):
        return value.whole if isinstance(value, Name) else html.unescape(value)
    return int(value) if isinstance(value, float) and value.is_integer() else value
