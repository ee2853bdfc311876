"""Shows a campaign's progress: a bar on a terminal, and in a log a line now and then, if it has news."""

import time
from typing import TYPE_CHECKING, Self

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn
from rich.table import Column

from bellbench.cli.terminal import is_repeated_warning, printable
from bellbench.cluster.session import Session
from bellbench.driver import ProgressListener
from bellbench.mirror.handle import Mirror
from bellbench.results.schema import FAILED_STATUSES
from bellbench_solvers.core.model.clock import format_duration

if TYPE_CHECKING:
    from bellbench.cluster.pool import Pool

LOG_EVERY_SECONDS = 15.0


class TerminalProgress(ProgressListener):
    def __init__(self) -> None:
        self._console = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)
        one_line = Column(no_wrap=True, overflow="ellipsis", ratio=1)
        columns = BarColumn(20), TextColumn("{task.description}", markup=False, table_column=one_line)
        on_terminal = self._console.is_terminal
        self._bar = Progress(
            *columns,
            console=self._console,
            expand=True,
            transient=True,
            auto_refresh=False,
            disable=not on_terminal,
        )
        self._task = self._bar.add_task("starting", total=None)
        self._interval = 0.25 if on_terminal else LOG_EVERY_SECONDS
        self._shown_at = time.monotonic()
        self._logged: set[str] = set()

    def __enter__(self) -> Self:
        self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        if not self._bar.disable:
            self._bar.stop()

    def notify(self, message: str) -> None:
        if not is_repeated_warning(message):
            self._console.print(printable(message))

    def on_runs(self, session: Session, pool: "Pool") -> None:
        if self._is_due():
            done = session.finished.total()
            total = done + len(session.backlog)
            failed = sum(session.finished[status] for status in FAILED_STATUSES)
            left = format_duration(round(session.seconds_left(pool.size)))
            counts = f"{done:,}/{total:,} runs{f', {failed} failed' * bool(failed)}"
            self._show(f"{counts}, about {left} left; {pool.activity}", done, total)

    def on_mirror(self, mirror: Mirror) -> None:
        if self._is_due():
            text = f"waiting for MLflow to be filled: {mirror.written:,} runs written"
            self._show(text, mirror.written, mirror.written + mirror.behind)

    def _is_due(self) -> bool:
        return time.monotonic() - self._shown_at >= self._interval

    def _show(self, text: str, done: int, total: int) -> None:
        self._shown_at = time.monotonic()
        if not self._bar.disable:
            self._bar.update(
                self._task, description=printable(text), completed=done, total=total or None, refresh=True
            )
        elif text not in self._logged:
            self._logged.add(text)
            self.notify(text)
