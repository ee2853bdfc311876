"""Numbers as people write them: 1234.5, 1234,5, 1,234.5, 1.234,5 or 1 234,5."""

import math
import re
from collections.abc import Iterable, Sequence

from bellbench_solvers.core.reading.tables.table import Cell

_TYPOGRAPHY = {ord("−"): "-", ord("’"): "'", ord("\u2009"): " "} | {
    wide: chr(wide - 0xFEE0) for wide in range(0xFF0B, 0xFF1A)
}
_FORMS = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][-+]?\d+)?",
        re.ASCII,
    )
    for mark, group in (".,", ",.")
}
_TO_PYTHON = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}


def readings(text: str) -> dict[str, float]:
    """What the text means with each decimal mark, "." and ",", under which it is a number at all."""
    text = text if text.isascii() else text.translate(_TYPOGRAPHY)
    return {mark: float(text.translate(_TO_PYTHON[mark])) for mark in _FORMS if _FORMS[mark].fullmatch(text)}


def decimal_marks(cells: Iterable[Cell]) -> set[str]:
    """The decimal marks that these cells show beyond doubt."""
    marks: set[str] = set()
    for cell in cells:
        tells_more = isinstance(cell, str) and (
            "," in cell or ("." in cell and (marks != {"."} or cell.count(".") > 1))
        )
        if tells_more and len(found := readings(str(cell).strip())) == 1:
            marks.update(found)
    return marks


def ends_in_its_sum(cells: Sequence[Cell]) -> bool:
    found = [readings(str(cell).strip()) for cell in cells]
    for mark, total in found[-1].items():
        parts = [each[mark] for each in found[:-1] if each.get(mark)]
        if len(parts) > 1 and math.isclose(sum(parts), total, rel_tol=1e-6):
            return True
    return False
