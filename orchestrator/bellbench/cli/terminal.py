"""Writes to a person's terminal."""

import atexit
import errno
import io
import os
import re
import signal
import sys
import time
from collections.abc import Iterable, Sequence
from typing import Any

TIDYING_SECONDS = 60.0
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]")
_shown_warnings: set[str] = set()


def printable(text: object) -> str:
    """Spells out control characters, so that a name in a file cannot steer the terminal."""
    return _CONTROL.sub(lambda found: ascii(found[0])[1:-1], str(text))


def notify(message: object) -> None:
    """Prints a message to standard error. Standard output is for results."""
    if not is_repeated_warning(str(message)):
        print(printable(message), file=sys.stderr, flush=True)


def is_repeated_warning(message: str) -> bool:
    """The driver and its workers may each come upon the same thing."""
    is_repeated = message in _shown_warnings
    if message.startswith("warning: "):
        _shown_warnings.add(message)
    return is_repeated


def print_table(
    title: str, headers: Sequence[str], rows: Iterable[Sequence[object]], text_columns: int = 1
) -> None:
    """The first `text_columns` are set to the left, the others to the right."""
    from rich import box
    from rich.console import Console
    from rich.table import Table

    table = Table(title=printable(title), title_justify="left", title_style="bold", box=box.SIMPLE_HEAD)
    for index, header in enumerate(headers):
        table.add_column(
            printable(header), justify="left" if index < text_columns else "right", overflow="fold"
        )
    for row in rows:
        table.add_row(*map(printable, row))
    width = None if sys.stdout.isatty() else 10_000
    Console(markup=False, highlight=False, emoji=False, width=width).print(table)


class _Output(io.FileIO):
    """Drops what is written once the pipe's reader or the terminal has gone."""

    def write(self, content: Any) -> int:
        try:
            return super().write(content)
        except OSError as error:
            is_gone = isinstance(error, ConnectionError) or error.errno == errno.EIO
            if self.fileno() == 1 and not is_gone:  # results that a full disk cuts short are an error
                raise
            return len(content)


def survive_closed_output() -> None:
    """A command then does its work and ends with its own status, whether or not anybody still reads."""
    while (null := os.open(os.devnull, os.O_RDWR)) <= 2:  # else our first file would pass for a closed stream
        os.set_inheritable(null, True)
    os.close(null)
    for number, name in ((1, "stdout"), (2, "stderr")):
        stream = getattr(sys, name)
        if stream is getattr(sys, f"__{name}__"):
            guarded = io.TextIOWrapper(
                io.BufferedWriter(_Output(number, "w", closefd=False)),
                stream and stream.encoding,
                stream.errors if stream else "replace",
                line_buffering=bool(stream and (stream.line_buffering or stream.write_through)),
            )
            setattr(sys, name, guarded)


def interrupt_on_terminate() -> None:
    """SIGTERM and a closed terminal end a command as Ctrl-C does: tidily, and with status 130.

    Further signals are ignored while it tidies up. A closed terminal sends two.
    """
    deaf_until = 0.0

    def interrupt(*_: object) -> None:
        nonlocal deaf_until
        if time.monotonic() > deaf_until:
            deaf_until = time.monotonic() + TIDYING_SECONDS
            raise KeyboardInterrupt

    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if number != signal.SIGHUP or signal.getsignal(number) is not signal.SIG_IGN:  # as nohup leaves it
            signal.signal(number, interrupt)
            atexit.register(signal.signal, number, signal.SIG_IGN)  # Python would restore the fatal default
