"""What the charts share. A variant has one colour and one symbol in all of them."""

import math
import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from bellbench.analysis.problem_analysis import ProblemAnalysis
from bellbench_solvers.core.pictures import COLOURS, SYMBOLS, Trace, axis, colour, plain

MAX_VARIANTS = len(COLOURS)
PERCENT_RANGE = (-0.02, 1.03)  # with room for lines along the edges
_MAX_NAME_CHARS = 44


def shown_variants(analysis: ProblemAnalysis) -> list[int]:
    return analysis.ranking.ranked[:MAX_VARIANTS]


def truncation_note(analysis: ProblemAnalysis) -> str:
    """The end of a chart's note."""
    return f" The best {MAX_VARIANTS} variants." * (len(analysis.ranking.ranked) > MAX_VARIANTS)


def series(name: str, rank: int, x: Iterable[Any], y: Iterable[float], mode: str, **line: Any) -> Trace:
    return {
        "type": "scatter",
        "name": short(name),
        "x": [value if isinstance(value, str) else rounded(value) for value in x],
        "y": list(map(rounded, y)),
        "mode": mode,
        "line": {"color": colour(rank), "width": 2 + 0.8 * min(rank, 4), **line},  # wider below, to show
        "marker": {"color": colour(rank), "symbol": SYMBOLS[rank % len(SYMBOLS)], "size": 8},
        "zorder": -rank,
    }


class Name(str):
    """A user's name as a chart shows it. The chart's data has the whole."""

    whole: str


def short(name: str, line_chars: int | None = None) -> Name:
    half = _MAX_NAME_CHARS // 2
    text = name if len(name) <= _MAX_NAME_CHARS else f"{name[:half]}…{name[-half:]}"
    shown = Name("<br>".join(map(plain, textwrap.wrap(text, line_chars) if line_chars else [text])))
    shown.whole = name
    return shown


def rounded(value: float) -> float | None:
    return float(f"{value:.6g}") if math.isfinite(value) else None


def percent_axis(title: str, **settings: Any) -> dict[str, Any]:
    return axis(title, tickformat=".3~%", hoverformat=".2%", rangemode="tozero", **settings)


def auto_log_axis(title: str, values: Sequence[float | None]) -> dict[str, Any]:
    """Logarithmic where the values span more than a decade, and then with round numbers for ticks."""
    positive = [value for value in values if value]
    if len(set(values)) == 1 and positive:
        return axis(title, tickvals=positive[:1], ticktext=[f"{positive[0]:,.4g}"])
    if not positive or max(positive) <= 12 * min(positive):
        return axis(title)
    steps = (1,) if max(positive) > 500 * min(positive) else (1, 3)
    powers = range(int(np.log10(min(positive))) - 1, int(np.log10(max(positive))) + 2)
    ticks = [step * 10.0**power for power in powers for step in steps]
    return axis(title, type="log", tickvals=ticks, ticktext=[f"{tick:,.8g}" for tick in ticks])


def coordinates(traces: Sequence[Trace], coordinate: str) -> list[float | None]:
    return [value for trace in traces for value in trace[coordinate]]
