"""A chart of lines and points as a PNG image, for where no script can run."""

import html
import io
from collections.abc import Mapping
from typing import Any

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter, NullFormatter, PercentFormatter

from bellbench_solvers.core.pictures import Picture


def as_png(picture: Picture) -> bytes:
    with rc_context({"text.parse_math": False}):  # a name may hold dollar signs
        figure = Figure(figsize=(7.5, 4.2))
        axes = figure.add_axes((0.11, 0.13, 0.86, 0.78), title=picture.title)
        _plot(axes, picture)
        image = io.BytesIO()
        figure.savefig(image, format="png", dpi=110)
    return image.getvalue()


def _plot(axes: Axes, picture: Picture) -> None:
    lines = [
        axes.plot(
            trace["x"],
            trace["y"],
            color=trace["line"]["color"],
            drawstyle="steps-post" if trace["line"].get("shape") == "hv" else "default",
            marker="o" if "markers" in trace["mode"] else "",
        )[0]
        for trace in picture.traces
    ]
    axes.legend(lines, [html.unescape(trace["name"]) for trace in picture.traces], fontsize=9)
    x_axis, y_axis = picture.layout["xaxis"], picture.layout["yaxis"]
    axes.set(xscale=x_axis.get("type", "linear"), yscale=y_axis.get("type", "linear"))
    axes.grid(alpha=0.3)
    _label(axes.xaxis, x_axis)
    _label(axes.yaxis, y_axis)


def _label(axis: Axis, settings: Mapping[str, Any]) -> None:
    axis.set_label_text(settings["title"]["text"])
    is_percent = settings.get("tickformat", "").endswith("%")
    axis.set_major_formatter(PercentFormatter(1) if is_percent else FormatStrFormatter("%g"))
    axis.set_minor_formatter(NullFormatter())
