"""Tables as CSV and Markdown. In both, a user's text stays text."""

import csv
import io
import re
from collections import Counter
from collections.abc import Sequence

from bellbench.analysis.formatting import one_line
from bellbench.report.table import ByProblem, Cell, Table
from bellbench_solvers.core.writing.sheets import inert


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
    return "\n".join(_markdown_table(problem, table.without_empty_columns()) for problem, table in tables)


def _markdown_table(problem: str, table: Table) -> str:
    rule = [":--" if at < table.text_columns else "--:" for at in range(len(table.headers))]
    rows = [
        list(map(markdown_text, table.headers)),
        rule,
        *(list(map(_markdown_cell, row)) for row in table.rows),
    ]
    lines = "".join(f"| {' | '.join(row)} |\n" for row in rows)
    return f"### {problem}: {table.title}\n\n{lines}\n{table.note}\n"


def _markdown_cell(cell: Cell) -> str:
    return f"**{markdown_text(cell.text)}**" if cell.best else markdown_text(cell.text)


def markdown_text(text: str) -> str:
    return re.sub(r"[\\`*_\[\]|~$]", r"\\\g<0>", one_line(text)).replace("&", "&amp;").replace("<", "&lt;")
