"""What the charts share. A variant has one colour and one symbol in all of them."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from bellbench.analysis.problem_analysis import Findings
from bellbench_solvers.core.pictures import COLOURS, Trace, axis, colour, plain

MAX_VARIANTS = len(COLOURS)
WHOLE_SHARE = (-0.02, 1.03)  # with room for lines along the edges
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "x")
_LONGEST_NAME = 44


def shown_variants(findings: Findings) -> list[int]:
    return findings.ranking.ranked[:MAX_VARIANTS]


def which_variants(findings: Findings) -> str:
    """The end of a chart's note."""
    return f" The best {MAX_VARIANTS} variants." * (len(findings.ranking.ranked) > MAX_VARIANTS)


def series(name: str, place: int, x: Iterable[Any], y: Iterable[float], mode: str, **line: Any) -> Trace:
    return {
        "type": "scatter",
        "name": short(name),
        "x": [value if isinstance(value, str) else rounded(value) for value in x],
        "y": list(map(rounded, y)),
        "mode": mode,
        "line": {"color": colour(place), "width": 2 + 0.8 * min(place, 4), **line},  # wider below, to show
        "marker": {"color": colour(place), "symbol": _SYMBOLS[place % len(_SYMBOLS)], "size": 8},
        "zorder": -place,
    }


def short(name: str) -> str:
    half = _LONGEST_NAME // 2
    return plain(name if len(name) <= _LONGEST_NAME else f"{name[:half]}…{name[-half:]}")


def rounded(value: float) -> float | None:
    return float(f"{value:.6g}") if np.isfinite(value) else None


def share_axis(title: str, **settings: Any) -> dict[str, Any]:
    return axis(title, tickformat=".3~%", hoverformat=".2%", rangemode="tozero", **settings)


def wide_axis(title: str, values: Sequence[float | None]) -> dict[str, Any]:
    """Logarithmic where the values span more than a decade, and then with round numbers for ticks."""
    positive = [value for value in values if value]
    if not positive or max(positive) <= 12 * min(positive):
        return axis(title)
    steps = (1,) if max(positive) > 500 * min(positive) else (1, 3)
    powers = range(int(np.log10(min(positive))) - 1, int(np.log10(max(positive))) + 2)
    ticks = [step * 10.0**power for power in powers for step in steps]
    return axis(title, type="log", tickvals=ticks, ticktext=[f"{tick:,.8g}" for tick in ticks])


def along(traces: Sequence[Trace], coordinate: str) -> list[float | None]:
    return [value for trace in traces for value in trace[coordinate]]
