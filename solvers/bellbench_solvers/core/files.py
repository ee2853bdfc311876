"""Writes files whole or not at all, and over no input or other file of the user's."""

import hashlib
import json
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from bellbench_solvers.core.errors import InputError

RECORD = ".bellbench-files.json"  # the hashes of what bellbench has written into a folder
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt")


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
    """An input that is a folder stands for its tables too."""
    for path in filter(None, inputs):
        holds = path.is_dir() and out.suffix.lower() in _TABLE_SUFFIXES
        if out.exists() and path.exists() and (out.samefile(path) or (holds and out.parent.samefile(path))):
            raise InputError(f"{out}: this is also an input, which would be lost. Write somewhere else.")


def write_into(folder: Path, files: Mapping[str, bytes]) -> None:
    """Writes none if one would replace a file of the user's."""
    new = {name: content for name, content in files.items() if not _holds(folder / name, content)}
    with replacing_only_own(folder, new):
        for name, content in new.items():
            write_whole(folder / name, content)


@contextmanager
def replacing_only_own(folder: Path, names: Iterable[str]) -> Iterator[None]:
    """A file that the user did not name may be replaced only while it is as bellbench left it."""
    record: dict[str, str] = {}
    with suppress(OSError, ValueError, TypeError):
        record.update(json.loads((folder / RECORD).read_bytes()))
    paths = [folder / name for name in names]
    if foreign := [
        path for path in paths if os.path.lexists(path) and _hash(path) != record.get(path.name, "")
    ]:
        raise _not_ours(*foreign)
    try:
        yield
    finally:
        if written := {path.name: found for path in paths if (found := _hash(path))}:
            write_whole(folder / RECORD, json_bytes(record | written))


def is_own_page(path: Path) -> bool:
    return path.is_file() and " · bellbench</title>".encode() in path.read_bytes()


def require_own_page(path: Path) -> None:
    """For a page whose name the user did not choose."""
    if path.is_symlink() or (path.exists() and not is_own_page(path)):
        raise _not_ours(path)


def _not_ours(*paths: Path) -> InputError:
    cause = "this would be replaced, and bellbench did not write it or it has been changed"
    return InputError(*(f"{path}: {cause}. Move it away, or write somewhere else." for path in paths))


def _hash(path: Path) -> str | None:
    return hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() and not path.is_symlink() else None


def _holds(path: Path, content: bytes) -> bool:
    return path.is_file() and path.read_bytes() == content
