"""Lines, points and bars that can be told apart without colour.

Each colour of the palette has a marker, a dash and a hatching of its own. So a chart states only colours, and
a variant looks the same in all figures.
"""

import html
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.lines import Line2D

from bellbench.analysis.formatting import one_line
from bellbench_solvers.core.arrays import Floats
from bellbench_solvers.core.pictures import COLOURS, GREY, SYMBOLS, Picture, Trace

_MARKERS = dict(zip(SYMBOLS, "osD^XvP<>p", strict=True)) | {"star": "*"}
_DASHES = [(), (4, 1.5), (1, 1.2), (5, 1.2, 1, 1.2), (2.2, 1.2), (8, 2), (4, 1, 1, 1, 1, 1)]
_NAMED_DASHES = {"solid": (), "dash": (3, 1.5), "dot": (1, 1.5)}
_HATCHES = ["", "//////", "......", "\\\\\\\\\\\\", "xxxxx", "||||||", "-----", "+++++", "ooo", "///|||"]
_MARKERS_PER_CURVE = 4
_PRINTED_GREY = "#858b93"  # a thin line in the page's grey would vanish


def draw_traces(axes: Axes, picture: Picture) -> list[Any]:
    """Returns what stands for each trace in a legend."""
    bars = [number for number, trace in enumerate(picture.traces) if trace["type"] == "bar"]
    abreast = 1 if picture.layout.get("barmode") == "overlay" else len(bars)
    handles = []
    for number, trace in enumerate(picture.traces):
        x, y = (_positions(picture, trace, name) for name in "xy")
        if number in bars:
            handles.append(_bars(axes, trace, x, y, bars.index(number) % abreast, abreast))
        else:
            handles.append(_line(axes, trace, x, y, (number + 0.5) / len(picture.traces)))
    return handles


def categories(picture: Picture, name: str) -> list[str]:
    return list(dict.fromkeys(value for trace in picture.traces for value in trace[name]))


def _positions(picture: Picture, trace: Trace, name: str) -> Floats:
    if picture.layout[f"{name}axis"].get("type") == "category":
        return np.array(list(map(categories(picture, name).index, trace[name])), float)
    return np.array(trace[name], float)


def _number(colour: str) -> int:
    return COLOURS.index(colour) if colour in COLOURS else 0


def _bars(axes: Axes, trace: Trace, x: Floats, y: Floats, place: int, abreast: int) -> Any:
    colour, width = trace["marker"]["color"], trace.get("width", 0.75 / abreast)
    hatch, shift = _HATCHES[_number(colour)], (place - (abreast - 1) / 2) * width
    fill = tuple(0.65 + 0.35 * part for part in to_rgb(colour)) if hatch else colour
    look = {"facecolor": fill, "edgecolor": colour, "hatch": hatch, "linewidth": 0.5}
    axes.use_sticky_edges = "base" not in trace
    if trace.get("orientation") == "h":
        bars = axes.barh(y + shift, x, width, trace.get("base"), **look)
    else:
        bars = axes.bar(x + shift, y, width, **look)
    if "text" in trace:
        axes.bar_label(bars, trace["text"], padding=1, fontsize=6, rotation=90 * (len(x) > 6))
        axes.margins(y=0.25)
    return bars


def _line(axes: Axes, trace: Trace, x: Floats, y: Floats, phase: float) -> Line2D:
    line, marker, mode = trace.get("line", {}), trace.get("marker", {}), trace["mode"]
    colour = line.get("color") or marker["color"]
    colour = _PRINTED_GREY if colour == GREY else colour
    is_steps, is_bound = line.get("shape") == "hv", line.get("dash") == "dash"
    symbol = marker.get("symbol", SYMBOLS[_number(colour)])
    dashes = _NAMED_DASHES[line["dash"]] if "dash" in line else _DASHES[_number(colour) % len(_DASHES)]
    stroke = {"color": colour, "linewidth": 1.1 if colour in COLOURS else 0.6, "linestyle": (0, dashes)}
    stroke |= {} if "lines" in mode else {"linestyle": "none"}
    points = {
        "marker": _MARKERS[symbol.removesuffix("-open")] if "markers" in mode or is_steps else "",
        "markersize": marker.get("size", 8) / 2,
        "markerfacecolor": "white" if is_bound or symbol.endswith("-open") else colour,
        "markeredgewidth": 0.7,
    }
    if trace.get("connectgaps"):
        x, y = x[np.isfinite(x + y)], y[np.isfinite(x + y)]
    layer = 3 + trace.get("zorder", 0) / 100
    axes.plot(x, y, drawstyle="steps-post" if is_steps else "default", zorder=layer, **stroke)
    marked = _along_steps(axes, x, y, phase) if is_steps and "markers" not in mode else (x, y)
    axes.plot(
        *marked, linestyle="none", color=colour, zorder=layer + 1, clip_on=False, in_layout=False, **points
    )
    if "fill" in trace:
        axes.fill_between(x, y, step="post", color=colour, alpha=0.15, linewidth=0)
    if errors := trace.get("error_x"):
        spans = np.maximum(np.array([errors["arrayminus"], errors["array"]], float), 0)
        axes.errorbar(x, y, xerr=spans, fmt="none", color=colour, linewidth=0.8, capsize=2)
    if "text" in mode:
        axes.margins(0.25, 0.15)  # for the labels
    return Line2D([], [], **stroke, **points)


def _along_steps(axes: Axes, x: Floats, y: Floats, phase: float) -> tuple[Floats, Floats]:
    """Evenly along the axis. Each curve has a phase of its own, so that one that lies on another shows."""
    if not len(x):
        return x, y
    spaced = np.geomspace if axes.get_xscale() == "log" else np.linspace
    steps = 50
    at = spaced(x[0], x[-1], _MARKERS_PER_CURVE * steps)[int(phase * steps) :: steps]
    return at, y[np.maximum(np.searchsorted(x, at, "right") - 1, 0)]


def as_text(label: str) -> str:
    """A label of Plotly's, without its markup."""
    return "\n".join(one_line(html.unescape(line)) for line in label.split("<br>"))
