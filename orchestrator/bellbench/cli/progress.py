"""Shows a campaign's progress: a bar on a terminal, a line now and then in a log."""

import time
from typing import Self

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

from bellbench.cli.terminal import is_repeated_warning, printable
from bellbench.cluster.session import Session
from bellbench.driver import ProgressListener
from bellbench.mirror.handle import Mirror
from bellbench.results.schema import FAILED_STATUSES
from bellbench_solvers.core.model.clock import format_duration

LOG_EVERY_SECONDS = 15.0


class TerminalProgress(ProgressListener):
    def __init__(self) -> None:
        self._console = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)
        columns = BarColumn(30), TextColumn("{task.description}", markup=False)
        on_terminal = self._console.is_terminal
        self._bar = Progress(
            *columns, console=self._console, transient=True, auto_refresh=False, disable=not on_terminal
        )
        self._task = self._bar.add_task("starting", total=None)
        self._interval = 0.25 if on_terminal else LOG_EVERY_SECONDS
        self._shown_at = time.monotonic()

    def __enter__(self) -> Self:
        self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        if not self._bar.disable:
            self._bar.stop()

    def notify(self, message: str) -> None:
        if not is_repeated_warning(message):
            self._console.print(printable(message))

    def on_runs(self, session: Session, workers: int) -> None:
        if self._is_due():
            done = session.finished.total()
            total = done + len(session.backlog)
            failed = sum(session.finished[status] for status in FAILED_STATUSES)
            left = format_duration(round(session.seconds_left(workers)))
            self._show(
                f"{done:,}/{total:,} runs{f', {failed} failed' * bool(failed)}, about {left} left",
                done,
                total,
            )

    def on_mirror(self, mirror: Mirror) -> None:
        if self._is_due():
            self._show(
                f"filling MLflow: {mirror.written:,} runs written",
                mirror.written,
                mirror.written + mirror.behind,
            )

    def _is_due(self) -> bool:
        return time.monotonic() - self._shown_at >= self._interval

    def _show(self, text: str, done: int, total: int) -> None:
        self._shown_at = time.monotonic()
        if self._bar.disable:
            self.notify(text)
        else:
            self._bar.update(self._task, description=text, completed=done, total=total or None, refresh=True)
