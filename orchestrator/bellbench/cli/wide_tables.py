"""Prints a table in as many groups of columns as the terminal needs, so that no name or figure is broken."""

import shutil
import sys
import textwrap
from collections.abc import Sequence

from bellbench.cli.terminal import print_table, printable
from bellbench.report.table import Table

MAX_ROWS = 100
_GUTTER = 3


def print_wide_table(problem: str, table: Table) -> None:
    table = table.cut(MAX_ROWS)
    rows = [["*" * cell.best + cell.text for cell in row] for row in table.rows]
    if not rows:
        return
    widths = [
        max(map(len, [*header.split(), *cells])) for header, *cells in zip(table.headers, *rows, strict=True)
    ]
    headers = [_wrapped(header, width) for header, width in zip(table.headers, widths, strict=True)]
    for number, columns in enumerate(column_groups(widths, table.key_columns, _line_width())):
        title = f"{problem}: {table.title}{', continued' * bool(number)}"
        cells = ([row[at] for at in columns] for row in rows)
        print_table(
            title, [headers[at] for at in columns], cells, sum(at < table.text_columns for at in columns)
        )
    print_paragraph(table.note)


def column_groups(widths: Sequence[int], keys: int, line_width: int) -> list[list[int]]:
    """The columns of each group. The first `keys` are in all."""
    found = [list(range(keys))]
    for column in range(keys, len(widths)):
        if len(found[-1]) > keys and sum(widths[at] + _GUTTER for at in (*found[-1], column)) >= line_width:
            found.append(list(range(keys)))
        found[-1].append(column)
    return found


def print_paragraph(text: str) -> None:
    print(_wrapped(printable(text), _line_width()), end="\n\n")


def _wrapped(text: str, width: int) -> str:
    return textwrap.fill(text, max(width, 1)) if sys.stdout.isatty() else text


def _line_width() -> int:
    return shutil.get_terminal_size().columns if sys.stdout.isatty() else sys.maxsize
