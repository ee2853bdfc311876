"""Writes files whole or not at all, and over no input."""

import json
import os
from pathlib import Path
from typing import Any

from bellbench_solvers.core.errors import InputError


def write_whole(path: Path, content: bytes, durable: bool = False) -> None:
    """Readers see the old content or the new, never a part. `durable` also survives a power cut."""
    if path.exists() and not path.is_file() and not path.is_dir():
        path.write_bytes(content)  # a pipe or a device, which renaming would destroy
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        with unfinished.open("wb") as file:
            file.write(content)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        unfinished.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from error
    finally:
        unfinished.unlink(missing_ok=True)


def require_writable(path: Path) -> None:
    """Asked before long work, so that its result is not lost to a wrong path."""
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    if path.is_dir():
        raise InputError(f"{path}: this is a folder. Give the name of a file.")
    if not folder.is_dir() or not os.access(path if path.exists() else folder, os.W_OK):
        raise InputError(f"{path}: cannot be written, since {folder} is not a writable folder.")


def json_bytes(document: Any) -> bytes:
    return json.dumps(document, separators=(",", ":")).encode() + b"\n"


def cache_folder() -> Path:
    # Path.home() fails for a user who has none, as in some containers.
    root = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    return Path(root).absolute() / "bellbench"


def refuse_to_overwrite(out: Path, *inputs: Path | None) -> None:
    for path in filter(None, inputs):
        if out.exists() and path.exists() and out.samefile(path):
            raise InputError(f"{out}: this is also an input, which would be lost. Write somewhere else.")
