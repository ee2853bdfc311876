"""Tables as CSV, Markdown and LaTeX. In each, a user's text stays text."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Sequence

from bellbench.report.table import Cell, Table
from bellbench_solvers.core.writing.sheets import inert

ByProblem = Sequence[tuple[str, Table]]

_LATEX = {sign: f"\\{sign}" for sign in "&%$#_{}"} | {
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


def as_csv(tables: ByProblem) -> str:
    """One table for all problems, with figures unrounded and gaps as fractions."""
    keys = [_column_keys(["problem", *table.headers]) for _, table in tables]
    columns = list(dict.fromkeys(key for own in keys for key in own))
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(inert(header) for header, _ in columns)
    for own, (problem, table) in zip(keys, tables, strict=True):
        for row in table.rows:
            values = dict(zip(own, [problem, *(cell.value for cell in row)], strict=True))
            writer.writerow(inert(values.get(key)) for key in columns)
    return text.getvalue()


def _column_keys(headers: Sequence[str]) -> list[tuple[str, int]]:
    """A variant may be called what another column is."""
    seen: Counter[str] = Counter()
    return [(header, seen.update([header]) or seen[header]) for header in headers]


def as_markdown(tables: ByProblem) -> str:
    return "\n".join(_markdown_table(problem, table) for problem, table in tables)


def _markdown_table(problem: str, table: Table) -> str:
    rule = [":--" if at < table.text_columns else "--:" for at in range(len(table.headers))]
    rows = [list(map(markdown_text, table.headers)), rule, *_texts(table, markdown_text, "**{}**")]
    lines = "".join(f"| {' | '.join(row)} |\n" for row in rows)
    return f"### {problem}: {table.title}\n\n{lines}\n{table.note}\n"


def markdown_text(text: str) -> str:
    return re.sub(r"[\\`*_\[\]|~$]", r"\\\g<0>", _one_line(text)).replace("&", "&amp;").replace("<", "&lt;")


def as_latex(tables: ByProblem) -> str:
    return "\n".join(["% Needs \\usepackage{booktabs}", *(_latex_table(*each) for each in tables)])


def _latex_table(problem: str, table: Table) -> str:
    def line(cells: Sequence[str]) -> str:
        return " & ".join(cells) + r" \\"

    columns = "l" * table.text_columns + "r" * (len(table.headers) - table.text_columns)
    lines = [
        r"\begin{table}",
        r"\centering",
        rf"\caption{{{_latex_text(f'{table.title} ({problem}). {table.note}')}}}",
        rf"\begin{{tabular}}{{{columns}}}",
        r"\toprule",
        line(list(map(_latex_text, table.headers))),
        r"\midrule",
        *map(line, _texts(table, _latex_text, r"\textbf{{{}}}")),
        r"\bottomrule",
        r"\end{tabular}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def _latex_text(text: str) -> str:
    return _one_line(text).translate(str.maketrans(_LATEX))


def _texts(table: Table, escape: Callable[[str], str], bold: str) -> list[list[str]]:
    def text(cell: Cell) -> str:
        return bold.format(escape(cell.text)) if cell.best else escape(cell.text)

    return [list(map(text, row)) for row in table.rows]


def _one_line(text: str) -> str:
    return re.sub(r"[\s\x00-\x1f\x7f-\x9f]+", " ", text)
