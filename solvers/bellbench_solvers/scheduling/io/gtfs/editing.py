"""Changes some rows of a feed's files, and leaves the rest as they are."""

import codecs
import csv
import io
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain

from bellbench_solvers.scheduling.io.gtfs.feed import Feed

Cells = dict[str, str]
Change = Callable[[Cells], Sequence[Cells]]


class EditedFeed:
    def __init__(self, feed: Feed) -> None:
        self._feed = feed
        self._edited: dict[str, bytes] = {}

    def edit(self, name: str, columns: Sequence[str], change: Change, added: Sequence[Cells] = ()) -> None:
        """`change` sees a row's `columns`, and gives the new cells of each row that takes its place.

        The first stays in place. Further ones go to the end, in the order of their first column.
        """
        file = self._feed.file(name)
        table = file.open(columns) if file else None
        titles = list(table.titles) if table else []
        positions = dict(table.positions) if table else {}
        kept: list[list[str]] = []
        further: list[list[str]] = []

        def changed(cells: list[str], new: Cells) -> list[str]:
            for column in (column for column in new if column not in positions):
                positions[column] = len(titles)
                titles.append(column)
            cells = cells + [""] * (len(titles) - len(cells))
            for column, text in new.items():
                cells[positions[column]] = text
            return cells

        untouched, stated = not added, dict(positions)
        for _, row in table.rows() if table else ():
            cells = list(map(str, row))
            versions = change(
                {column: cells[stated[column]].strip() if column in stated else "" for column in columns}
            )
            untouched = untouched and versions == [{}]
            kept += (changed(cells, new) for new in versions[:1])
            further += (changed(cells, new) for new in versions[1:])
        further += (changed([], new) for new in added)
        if not untouched:
            further.sort(key=lambda cells: cells[positions.get(columns[0], 0)])
            before = file.file.read() if file else b""
            self._edited[file.file.name if file else f"{name}.txt"] = _csv(
                titles, chain(kept, further), before
            )

    def files(self) -> Iterator[tuple[str, bytes]]:
        yield from ((file.name, file.read()) for file in self._feed.files if file.name not in self._edited)
        yield from self._edited.items()


def _csv(titles: list[str], rows: Iterable[list[str]], before: bytes) -> bytes:
    """In UTF-8, with the line ends and the byte-order mark that the file had before."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\r\n" if b"\r\n" in before[:10_000] else "\n")
    writer.writerow(titles)
    writer.writerows(cells + [""] * (len(titles) - len(cells)) for cells in rows)
    return text.getvalue().encode("utf-8-sig" if before.startswith(codecs.BOM_UTF8) else "utf-8")
