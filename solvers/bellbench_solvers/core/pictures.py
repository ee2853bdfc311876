"""Pictures as Plotly's JSON, and the two that every problem draws: a map, and each bus's day.

They are plain dictionaries, since Plotly's own classes take longer to check a figure than a report to write.
"""

import html
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from bellbench_solvers.core.model.clock import format_time
from bellbench_solvers.core.model.travel import Roads

Trace = dict[str, Any]

COLOURS = (
    *("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00"),
    *("#56b4e9", "#6f4c9b", "#8c6d31", "#b2182b", "#7a9a01"),
)
SYMBOLS = (  # one for each colour
    *("circle", "square", "diamond", "triangle-up", "x"),
    *("triangle-down", "cross", "triangle-left", "triangle-right", "pentagon"),
)
HOMES = "home"  # the name of the sites where pupils live
GREY, INK = "#b4bac2", "#1c2430"
_MAX_IN_LEGEND = 16
_TICK_MINUTES = (5, 10, 15, 30, 60, 120, 240, 360)


class Picture(NamedTuple):
    title: str
    note: str
    traces: Sequence[Trace]
    layout: Mapping[str, Any]


class Route(NamedTuple):
    """A line on the map. Those of one group share a colour; without a group, it is an empty drive."""

    group: str | None
    label: str
    places: Sequence[str]


class Sites(NamedTuple):
    name: str
    labelled_places: Sequence[tuple[str, str]]
    symbol: str = "square"
    size: int = 10
    colour: str = INK


class Stretch(NamedTuple):
    """A part of a bus's day, in seconds after midnight. Without a group, the bus is empty."""

    group: str | None
    label: str
    bus: int
    begins: float
    ends: float


def plain(text: str) -> str:
    """Plotly reads tags and entities in every label."""
    return html.escape(text, quote=False)


def colour(number: int) -> str:
    return COLOURS[number % len(COLOURS)]


def axis(title: str, **settings: Any) -> dict[str, Any]:
    return {"title": {"text": plain(title)}, **settings}


def clock_axis(seconds: Iterable[float]) -> dict[str, Any]:
    times = list(seconds) or [0.0]
    first, last = min(times), max(times)
    fitting = (60 * minutes for minutes in _TICK_MINUTES if last - first <= 6 * 60 * minutes)
    step = next(fitting, 3600 * math.ceil((last - first) / 6 / 3600))
    ticks = list(range(int(first // step) * step, int(last) + step + 1, step))
    return axis("time of day", tickvals=ticks, ticktext=list(map(format_time, ticks)))


def clock_text(seconds: float) -> str:
    return format_time(round(seconds / 60) * 60)


def route_map(
    title: str, roads: Roads, groups: Sequence[str], routes: Iterable[Route], sites: Iterable[Sites]
) -> Picture:
    if not np.isfinite(roads.points).all(axis=1).any():
        return Picture(title, "The instance has no coordinates, so there is no map.", [], {})
    points = roads.points if roads.geographic else roads.points / 1000
    where = {place: np.round(points[number], 5).tolist() for place, number in roads.index.items()}
    traces = []
    for group, own in _by_group(groups, routes):
        points_of = [point for route in own for point in [*_marks(route, where), (None, None, None)]]
        style = {"color": GREY, "width": 1, "dash": "dot"} if group is None else {"color": colour(group)}
        mode = "lines" if group is None else "lines+markers"
        look = {"mode": mode, "line": {"width": 1.5, **style}, "marker": {"size": 4}}
        traces.append(_scatter(points_of) | _entry(groups, group) | look)
    for kind in sites:
        marker = {"symbol": kind.symbol, "size": kind.size, "color": kind.colour}
        if marks := [(*where[place], plain(label)) for label, place in kind.labelled_places]:
            traces.append(_scatter(marks) | {"name": kind.name, "mode": "markers", "marker": marker})
    stretch = 1 / max(math.cos(math.radians(np.nanmean(points[:, 1]))), 0.01) if roads.geographic else 1
    across, up = ("longitude", "latitude") if roads.geographic else ("km", "km")
    layout = {"xaxis": axis(across), "yaxis": axis(up, scaleanchor="x", scaleratio=stretch), "height": 640}
    return Picture(title, "Straight lines between visits.", traces, layout)


def bus_days(note: str, groups: Sequence[str], stretches: Sequence[Stretch]) -> Picture:
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "y": [each.bus for each in own],
            "base": [round(each.begins) for each in own],
            "x": [max(round(each.ends - each.begins), 1) for each in own],
            "width": 0.25 if group is None else 0.8,
            "marker": {
                "color": GREY if group is None else colour(group),
                "line": {"color": "white", "width": 0.5},
            },
            "hovertext": [
                plain(f"bus {each.bus}, {each.label}: {clock_text(each.begins)} to {clock_text(each.ends)}")
                for each in own
            ],
            "hoverinfo": "text",
            **_entry(groups, group),
        }
        for group, own in _by_group(groups, stretches)
    ]
    buses = max((each.bus for each in stretches), default=1)
    layout = {
        "barmode": "overlay",
        "xaxis": clock_axis(time for each in stretches for time in (each.begins, each.ends)),
        "yaxis": axis("bus", range=[buses + 0.6, 0.4], dtick=math.ceil(buses / 40), showgrid=False),
        "height": min(200 + 16 * buses, 1400),
    }
    return Picture("Each bus's day", note, traces, layout)


def on_same_axes(pictures: Sequence[Picture]) -> list[Picture]:
    """Pictures of one kind, with the same hours across and the same height, so that they can be compared."""
    if len(pictures) < 2 or not all("tickvals" in each.layout.get("xaxis", {}) for each in pictures):
        return list(pictures)
    ticks = [tick for each in pictures for tick in each.layout["xaxis"]["tickvals"]]
    shared = {"xaxis": clock_axis(ticks) | {"range": [min(ticks) - 300, max(ticks) + 300]}}
    tallest = max((each.layout for each in pictures), key=lambda layout: layout["yaxis"].get("range", [0])[0])
    if "dtick" in tallest["yaxis"]:  # a row for each bus
        shared |= {"yaxis": tallest["yaxis"], "height": tallest["height"]}
    return [each._replace(layout={**each.layout, **shared}) for each in pictures]


def _by_group(groups: Sequence[str], items: Iterable[Any]) -> list[tuple[int | None, list[Any]]]:
    """By the group's number. The empty drives come first, to lie below the rest."""
    numbers, found = {group: number for number, group in enumerate(groups)}, defaultdict(list)
    for item in items:
        found[numbers.get(item.group)].append(item)
    return [(number, found[number]) for number in (None, *numbers.values()) if number in found]


def _entry(groups: Sequence[str], number: int | None) -> Trace:
    if number is None:
        return {"name": "empty"}
    return {"name": plain(groups[number]), "showlegend": len(groups) <= _MAX_IN_LEGEND}


def _marks(route: Route, where: Mapping[str, list[float]]) -> list[tuple[Any, ...]]:
    return [(*where[place], plain(f"{route.label}, at {place}")) for place in route.places]


def _scatter(marks: Sequence[tuple[Any, ...]]) -> Trace:
    x, y, labels = map(list, zip(*marks, strict=True))
    return {"type": "scatter", "x": x, "y": y, "hovertext": labels, "hoverinfo": "text"}
