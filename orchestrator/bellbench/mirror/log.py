"""Stores what MLflow's processes print, without the store's password."""

import os
import threading
from contextlib import suppress
from pathlib import Path
from typing import IO

from bellbench_solvers.core.passwords import hide_passwords, passwords_in, store_passwords


def without_passwords(text: str, uri: str) -> str:
    return hide_passwords(text, passwords_in(uri).union(*store_passwords(os.environ).values()))


def start_log(path: Path, uri: str) -> tuple[IO[bytes], threading.Thread]:
    """A pipe for a child's output, which the caller closes, and the thread that appends it to the file."""
    if is_link(path):
        path.unlink()
    log, (source, sink) = path.open("ab", buffering=0), os.pipe()

    def copy() -> None:
        with log, os.fdopen(source, errors="replace") as lines:
            for line in lines:
                with suppress(OSError):  # a full disk must not block the child
                    log.write(without_passwords(line, uri).encode())

    thread = threading.Thread(target=copy, daemon=True)
    thread.start()
    return os.fdopen(sink, "wb"), thread


def is_link(path: Path) -> bool:
    """As after `cp -l` or `cp -s`: writing to it would change another folder."""
    return path.is_symlink() or (path.is_file() and path.stat().st_nlink > 1)
