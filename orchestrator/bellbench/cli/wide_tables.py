"""Prints a table in as many groups of columns as the terminal needs, so that no name or figure is broken."""

import shutil
import sys
import textwrap

from bellbench.cli.terminal import print_table, printable
from bellbench.report.table import Table, column_groups

MAX_ROWS = 100
_GUTTER = 3


def print_wide_table(problem: str, table: Table) -> None:
    table = table.cut(MAX_ROWS).without_empty_columns()
    rows = [["*" * cell.best + cell.text for cell in row] for row in table.rows]
    if not rows:
        return
    widths = [
        max(map(len, [*header.split(), *cells])) for header, *cells in zip(table.headers, *rows, strict=True)
    ]
    headers = [_wrapped(header, width) for header, width in zip(table.headers, widths, strict=True)]
    groups = column_groups([width + _GUTTER for width in widths], table.key_columns, _line_width())
    for number, columns in enumerate(groups):
        title = f"{problem}: {table.title}{', continued' * bool(number)}"
        cells = ([row[at] for at in columns] for row in rows)
        print_table(
            title, [headers[at] for at in columns], cells, sum(at < table.text_columns for at in columns)
        )
    if table.note:
        print_paragraph(table.note)


def print_paragraph(text: str) -> None:
    print(_wrapped(printable(text), _line_width()), end="\n\n")


def _wrapped(text: str, width: int) -> str:
    return textwrap.fill(text, max(width, 1)) if sys.stdout.isatty() else text


def _line_width() -> int:
    return shutil.get_terminal_size().columns if sys.stdout.isatty() else sys.maxsize
