"""Has matplotlib draw a chart at the width of a paper's column. It knows what our charts use of Plotly."""

import io
import warnings
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np
from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullLocator
from matplotlib.transforms import Bbox

from bellbench.report.figures.marks import as_text, categories, draw_traces
from bellbench_solvers.core.errors import InputWarning
from bellbench_solvers.core.pictures import Picture, Trace

Format = Literal["pdf", "svg", "png"]
Settings = Mapping[str, Any]

WIDTH = 80 / 25.4  # inches, as are all lengths here
_HEIGHT, _MAX_HEIGHT = 2.1, 6.0
_INCHES_PER_PIXEL = 1 / 200  # of a height that the page states
_LINE = 0.125  # of text
_STYLE = {
    "font.size": 7,
    "axes.titlesize": 8,
    "axes.linewidth": 0.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "#e3e3e3",
    "grid.linewidth": 0.4,
    "hatch.linewidth": 0.4,
    "xtick.major.width": 0.5,
    "ytick.major.width": 0.5,
    "text.parse_math": False,  # a name may hold dollar signs
    "pdf.fonttype": 42,  # TrueType: publishers refuse the default, Type 3
    "svg.fonttype": "none",
    "svg.hashsalt": "bellbench",
}
# In points, with the corner of the label that lies there.
_LABEL_PLACES = [((-3, -3), "right", "top"), ((3, 3), "left", "bottom"), ((3, -3), "left", "top")]
_UNDATED: dict[str, dict[str, None]] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


def as_image(picture: Picture, format_: Format, has_title: bool = False) -> bytes:
    """In a paper, the caption takes the place of the title. The same chart gives the same bytes."""
    image = io.BytesIO()
    with style.context(["default", _STYLE]), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure = draw(picture, has_title)
        figure.savefig(image, format=format_, dpi=300, metadata=_UNDATED.get(format_))
    if format_ != "svg" and any("missing from font" in str(each.message) for each in caught):
        cause = "The figures' font lacks some characters of a name, which show as boxes."
        warnings.warn(f"{cause} SVG leaves the font to its reader.", InputWarning, stacklevel=1)
    return image.getvalue()


def draw(picture: Picture, has_title: bool = False) -> Figure:
    layout = picture.layout
    figure = Figure((WIDTH, _height(layout, picture)), layout="constrained")
    axes = figure.add_subplot(title=as_text(picture.title) * has_title)
    axes.set(**{f"{name}scale": "log" for name in "xy" if layout[f"{name}axis"].get("type") == "log"})
    settings = {name: _by_position(layout[f"{name}axis"], picture, name) for name in "xy"}
    handles = draw_traces(axes, picture)
    for name, axis in (("x", axes.xaxis), ("y", axes.yaxis)):
        _set_axis(axis, settings[name])
        _set_limits(axes, name, settings[name])
    if beside := layout.get("yaxis2"):
        right = axes.secondary_yaxis("right")
        right.set_ticks(beside["tickvals"], list(map(as_text, beside["ticktext"])))
        right.tick_params(length=0)
        right.spines["right"].set_visible(False)
    if "scaleanchor" in settings["y"]:
        axes.set_aspect(settings["y"]["scaleratio"], adjustable="datalim")
    if layout.get("showlegend", True):
        named = zip(handles, picture.traces, strict=True)
        entries = [(each, trace["name"]) for each, trace in named if trace.get("showlegend", True)]
        _add_legend(figure, entries, "lower" if has_title else "upper")
    _keep_ticks_apart(axes, is_named=settings["x"].get("type") == "category")
    for trace in picture.traces:
        if "text" in trace.get("mode", ""):
            _label_points(axes, trace)
    return figure


def _height(layout: Settings, picture: Picture) -> float:
    """Enough for each name down the side."""
    up = _by_position(layout["yaxis"], picture, "y")
    names = up.get("ticktext", [])
    lines = max((name.count("<br>") + 1 for name in names), default=1)
    stated = layout["height"] * _INCHES_PER_PIXEL if "height" in layout else _HEIGHT
    return min(max(stated, 0.5 + len(names) * (lines + 0.4) * _LINE), _MAX_HEIGHT)


def _by_position(settings: Settings, picture: Picture, name: str) -> Settings:
    """An axis of categories, as one with a named tick at each whole number."""
    if settings.get("type") != "category":
        return settings
    names = categories(picture, name)
    return {**settings, "tickvals": range(len(names)), "ticktext": names}


def _set_axis(axis: Axis, settings: Settings) -> None:
    axis.set_label_text(as_text(settings["title"]["text"]))
    axis.set_minor_locator(NullLocator())
    axis.grid(settings.get("showgrid", settings.get("type") != "category"))
    if "ticktext" in settings:
        limits = tuple(axis.get_view_interval())
        axis.set_ticks(settings["tickvals"], list(map(as_text, settings["ticktext"])))
        axis.set_view_interval(*limits, ignore=True)
        return
    is_percent = settings.get("tickformat", "").endswith("%")
    is_whole = "dtick" in settings or (not is_percent and np.ptp(axis.get_data_interval()) >= 3)
    axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], integer=is_whole, min_n_ticks=1))
    scale, unit = (100, "%") if is_percent else (1, "")
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{round(value * scale, 9) + 0.0:,.8g}{unit}"))


def _set_limits(axes: Axes, name: str, settings: Settings) -> None:
    if not {"range", "rangemode", "zeroline", "autorange"} & settings.keys():
        return
    low, high = getattr(axes, f"get_{name}lim")()
    if settings.get("rangemode") == "tozero":
        least, most = getattr(axes.dataLim, f"interval{name}")
        low, high = low if least < 0 else 0, max(high, 0) if least or most else 0.01
    if settings.get("zeroline"):
        (axes.axvline if name == "x" else axes.axhline)(0, color="black", linewidth=0.6)
        low = min(low, -0.04 * high)
    if settings.get("autorange") == "reversed":
        low, high = settings["tickvals"][-1] + 0.6, -0.6
    axes.set(**{f"{name}lim": settings.get("range", (low, high))})


def _add_legend(figure: Figure, entries: Sequence[tuple[Any, str]], side: str) -> None:
    """Outside the axes, in as many columns as fit. The figure grows by its height."""
    if not entries:
        return
    spacing = {"columnspacing": 1.0, "handlelength": 2.8, "handletextpad": 0.4, "borderpad": 0.1}
    for columns in range(min(len(entries), 4), 0, -1):
        handles = [handle for handle, _ in entries]
        legend = figure.legend(
            handles,
            ["x"] * len(handles),
            loc=f"outside {side} center",
            ncols=columns,
            frameon=False,
            **spacing,
        )
        for text, (_, name) in zip(legend.get_texts(), entries, strict=True):
            text.set_text(as_text(name))  # only now, or a name that begins with "_" would be left out
        size = legend.get_window_extent().size / figure.dpi
        if size[0] <= WIDTH - 0.1 or columns == 1:
            break
        legend.remove()
    for text in legend.get_texts():
        text.set_fontsize(text.get_fontsize() * min(1, (WIDTH - 0.5) / (size[0] - 0.4)))
    figure.set_figheight(figure.get_figheight() + size[1])


def _keep_ticks_apart(axes: Axes, is_named: bool) -> None:
    """Names along the bottom are turned. Of labels that still touch, only every so many stay."""
    figure = axes.figure
    figure.draw_without_rendering()
    if is_named and _crowding(axes.xaxis) > 1:
        longest = max(label.get_window_extent().width for label in axes.get_xticklabels())
        axes.tick_params("x", labelrotation=90)
        figure.set_figheight(figure.get_figheight() + longest / figure.dpi)
        figure.draw_without_rendering()
    for axis in (axes.xaxis, axes.yaxis):
        if (step := _crowding(axis)) > 1:
            for at, label in enumerate(axis.get_ticklabels()):
                label.set_visible(at % step == 0)


def _label_points(axes: Axes, trace: Trace) -> None:
    """Each label goes where it touches no other. If there is no such place, only the data has it."""
    taken: list[Bbox] = []
    for text, *point in zip(trace["text"], trace["x"], trace["y"], strict=True):
        for offset, across, up in _LABEL_PLACES * (None not in point):
            label = axes.annotate(
                as_text(text),
                point,
                offset,
                textcoords="offset points",
                ha=across,
                va=up,
                size=6,
                in_layout=False,
            )
            box = label.get_window_extent()
            if axes.bbox.count_contains(box.corners()) == 4 and not box.count_overlaps(taken):
                taken.append(box)
                break
            label.remove()


def _crowding(axis: Axis) -> int:
    """The least step at which no two labels touch."""
    boxes = [label.get_window_extent().padded(1) for label in axis.get_ticklabels()]
    steps = range(1, len(boxes) + 1)
    return next((n for n in steps if not any(map(Bbox.overlaps, boxes[::n], boxes[n::n]))), 1)
