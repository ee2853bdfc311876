"""How figures and long lists are written, in messages and in tables."""

import re
from collections.abc import Callable, Sequence

Style = Callable[[float], str]


def amount(value: float) -> str:
    return f"{value:,.0f}" if value == round(value) else f"{value:,.{1 if abs(value) >= 100 else 2}f}"


def percent(value: float) -> str:
    return f"{value + 0.0:.{2 if 1e-6 < abs(value) < 0.001 else 1}%}"


def seconds(value: float) -> str:
    return f"{value:,.{0 if value >= 100 else 1 if value >= 10 else 2 if value >= 0.1 else 3}f} s"


def p_value(value: float) -> str:
    return "< 0.001" if value < 0.001 else f"{value:.3f}"


def one_line(text: str) -> str:
    return re.sub(r"[\s\x00-\x1f\x7f-\x9f]+", " ", text)


def first_few(lines: Sequence[str], limit: int = 12) -> list[str]:
    return [*lines[:limit], *[f"… and {len(lines) - limit:,} more."] * (len(lines) > limit)]
