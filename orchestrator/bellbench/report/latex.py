"""Tables and figures for LaTeX, in which a user's text stays text.

A table fits the page of a two-column article with no package but booktabs: its width is estimated here, long
cells are broken into lines, and what is still too wide or too long continues in a further table.
"""

import re
import textwrap
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from bellbench.analysis.formatting import one_line
from bellbench.report.table import ByProblem, Cell, Table, column_groups

# In points, for the class `article` with `twocolumn`.
_COLUMN_WIDTH, _PAGE_WIDTH, _GUTTER = 229, 469, 8
_MAX_CELL_WIDTH = 140
_HEADER_CHARS = 9
_MAX_LINES = 42
_MAX_WAITING_FLOATS = 12  # LaTeX stops when too many wait for a place
# The most that a character of each kind takes, at \footnotesize. Only figures are ever bold.
_WIDTHS = dict.fromkeys(" .,:;!|'il", 2.9) | dict.fromkeys("0123456789abcdefghjknopqrstuvxyz-_/()", 4.9)
_WIDTHS |= dict.fromkeys("ABCDEFGHIJKLNOPQRSTUVXYZw", 6.7) | {"…": 12.0}
_WIDEST = 8.8

_ESCAPES = {sign: f"\\{sign}" for sign in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # after the end of a row, these two would be read as its options
    "*": "{*}",
    "−": "$-$",
    "…": r"\dots{}",
}
_IN_EVERY_FONT = re.compile("[ -~À-ÏÑ-ÖØ-Ýß-ïñ-öø-ýÿ]")
_GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu"
_GREEK += " xi mathrm{o} pi rho varsigma sigma tau upsilon phi chi psi omega"
_STAND_INS = {chr(ord("α") + at): f"$\\{name}$" for at, name in enumerate(_GREEK.split())}
# XeTeX and LuaTeX take any character. pdfTeX stops at one that it does not know, so it gets a stand-in.
_CHARACTER_MACRO = (
    r"\protected\def\bellbenchchar#1#2{\ifdefined\Umathcode#1\else"
    r"\ifcsname u8:\detokenize{#1}\endcsname{\fontencoding{T1}\selectfont#1}\else#2\fi\fi}"
)


class _Box(NamedTuple):
    """A cell, broken into lines."""

    lines: list[str]
    is_bold: bool = False

    def latex(self, align: str, anchor: str) -> str:
        lines = [rf"\textbf{{{line}}}" if self.is_bold else line for line in map(latex_text, self.lines)]
        text = r"\\ ".join(lines)
        return (
            rf"\begin{{tabular}}[{anchor}]{{@{{}}{align}@{{}}}}{text}\end{{tabular}}" if lines[1:] else text
        )


def as_latex(tables: ByProblem) -> str:
    floats = [each for problem, table in tables for each in _floats(problem, table.without_empty_columns())]
    return _document("booktabs", floats)


def figures_as_latex(captions: Mapping[str, str]) -> str:
    """A figure for each file's name."""
    floats = [
        _float("figure", rf"\includegraphics[width=\columnwidth]{{{name}}}", _caption(caption))
        for name, caption in captions.items()
    ]
    return _document("graphicx", floats)


def latex_text(text: str) -> str:
    return "".join(map(_character, _normal(text))).replace("--", "-{}-")


def _normal(text: str) -> str:
    return unicodedata.normalize("NFC", one_line(text))


def _character(character: str) -> str:
    if character in _ESCAPES or _IN_EVERY_FONT.match(character):
        return _ESCAPES.get(character, character)
    return rf"\bellbenchchar{{{character}}}{{{_stand_in(character)}}}"


def _stand_in(character: str) -> str:
    bare = re.sub("[^A-Za-z0-9]", "", unicodedata.normalize("NFKD", character))
    return _STAND_INS.get(character) or bare or f"(U+{ord(character):04X})"


def _width(text: str) -> float:
    def shown(character: str) -> str:
        is_plain = _IN_EVERY_FONT.match(character) or character in _ESCAPES or character in _STAND_INS
        return character if is_plain else _stand_in(character)

    return sum(_WIDTHS.get(each, _WIDEST) for each in (text if text.isascii() else "".join(map(shown, text))))


def _lines(text: str, width: float) -> list[str]:
    """Broken between words if they allow it."""
    lines, length = [text], len(text)
    while length > 1 and max(map(_width, lines)) > width:
        length = min(length - 1, int(width / min(_WIDTHS.values())))
        lines = textwrap.wrap(text, length, break_on_hyphens=False) or [""]
    return lines


def _box(cell: Cell) -> _Box:
    return _Box(_lines(_normal(cell.text), _MAX_CELL_WIDTH), cell.best)


def _floats(problem: str, table: Table) -> Iterator[str]:
    rows = [list(map(_box, row)) for row in table.rows]
    headers, widths = [], []
    for header, *boxes in zip(map(_normal, table.headers), *rows, strict=True):
        pieces = textwrap.wrap(header, _HEADER_CHARS, break_long_words=False, break_on_hyphens=False)
        pieces += [line for box in boxes for line in box.lines]
        width = min(max(map(_width, pieces), default=0), _MAX_CELL_WIDTH)
        headers.append(_Box(_lines(header, width)))
        widths.append(width + _GUTTER)
    caption = f"{table.title} ({problem}). {table.note}"
    for columns in column_groups(widths, table.key_columns, _PAGE_WIDTH):
        kind = "table" if sum(widths[at] for at in columns) <= _COLUMN_WIDTH else "table*"
        aligns = "".join("l" if at < table.text_columns else "r" for at in columns)
        head, *body = ([row[at] for at in columns] for row in (headers, *rows))
        for part in _pages(body, _MAX_LINES - _height(head)):
            size = rf"\smallskip\footnotesize\setlength{{\tabcolsep}}{{{_GUTTER // 2}pt}}"
            yield _float(kind, _caption(caption), size, *_tabular(aligns, head, part))
            caption = f"{table.title} ({problem}), continued."


def _height(row: Sequence[_Box]) -> int:
    return max(len(box.lines) for box in row)


def _pages(rows: list[list[_Box]], max_lines: int) -> list[list[list[_Box]]]:
    pages: list[list[list[_Box]]] = []
    for row in rows:
        if not pages or sum(map(_height, [*pages[-1], row])) > max_lines:
            pages.append([])
        pages[-1].append(row)
    return pages


def _tabular(aligns: str, head: list[_Box], rows: list[list[_Box]]) -> list[str]:
    def line(row: list[_Box], anchor: str) -> str:
        return " & ".join(box.latex(align, anchor) for box, align in zip(row, aligns, strict=True)) + r" \\"

    top = [rf"\begin{{tabular}}{{{aligns}}}", r"\toprule", line(head, "b"), r"\midrule"]
    return [*top, *(line(row, "t") for row in rows), r"\bottomrule", r"\end{tabular}"]


def _caption(text: str) -> str:
    """A name too long for a line is broken."""
    words = (piece for word in _normal(text).split() for piece in _lines(word, _MAX_CELL_WIDTH))
    return rf"\caption{{{latex_text(' '.join(words))}}}"


def _float(kind: str, *lines: str) -> str:
    return "\n".join([rf"\begin{{{kind}}}", r"\centering", *lines, rf"\end{{{kind}}}", ""])


def _document(package: str, floats: Sequence[str]) -> str:
    parts = [f"% Needs \\usepackage{{{package}}}"]
    if any(r"\bellbenchchar" in each for each in floats):
        parts.append(_CHARACTER_MACRO)
    for number, each in enumerate(floats, start=1):
        parts += [each, *[r"\clearpage"] * (number % _MAX_WAITING_FLOATS == 0)]
    return "\n".join(parts)
