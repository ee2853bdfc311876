"""The files of a folder or of a zip archive, read alike. An archive is never unpacked to disk."""

import io
import os
import struct
import zipfile
import zlib
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import NamedTuple

from bellbench_solvers.core.errors import InputError
from bellbench_solvers.core.reading import limits

ZIP_MARK = b"PK\x03\x04"
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    struct.error,
    EOFError,
    NotImplementedError,
    OverflowError,
    ValueError,
)


class File(NamedTuple):
    name: str
    source: str
    read: Callable[[], bytes]


class Archive:
    """A zip archive that is known to stay within the limits."""

    def __init__(self, content: bytes, source: str) -> None:
        self.source = source
        if content.count(b"PK\x01\x02") > limits.MAX_MEMBERS:
            raise InputError(f"{source}: over the limit of {limits.MAX_MEMBERS:,} files in an archive.")
        with self._refusing_damage():
            self._zip = zipfile.ZipFile(io.BytesIO(content))
        members = self._zip.infolist()
        self.members = {member.filename.replace("\\", "/"): member for member in members}
        self.size = sum(member.file_size for member in members)
        allowed = max(limits.FREE_EXPANDED_BYTES, limits.MAX_EXPANSION * len(content))
        if self.size > (allowed := min(allowed, limits.MAX_EXPANDED_BYTES)):
            raise InputError(
                f"{source}: it expands to {self.size:,} bytes, over the limit of {allowed:,} for an archive "
                "of its size."
            )
        if len(self.members) < len(members):
            raise InputError(f"{source}: two of its files have the same name.")

    def read(self, name: str) -> bytes:
        member, place = self.members[name], f"{self.source}, {name}"
        if member.file_size > limits.MAX_BYTES:
            raise InputError(f"{place}: over the limit of {limits.MAX_BYTES:,} bytes for a file.")
        if member.flag_bits & 1:
            raise InputError(f"{place}: it is protected by a password. Pack it again without one.")
        # Only these two methods let zipfile stop at the size that the archive declares.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError(f"{place}: its compression is not read. Unpack it, or pack it with Deflate.")
        with self._refusing_damage(), self._zip.open(member) as file:
            return file.read(member.file_size + 1)

    def files(self) -> list[File]:
        """Those of its fullest folder, since people often pack a folder rather than its files."""
        fullest = self._fullest_folder()
        return [
            File(name, f"{self.source}, {name}", partial(self.read, path))
            for folder, name, path in self._paths()
            if folder == fullest
        ]

    def files_elsewhere(self) -> list[File]:
        """Those that `files` leaves out for their folder, each under its whole path."""
        folder = self._fullest_folder()
        paths = [path for within, _, path in self._paths() if within != folder]
        return [File(path, f"{self.source}, /{path}", partial(self.read, path)) for path in paths]

    def _paths(self) -> list[tuple[str, str, str]]:
        """The folder, name and path of each file that is not hidden."""
        paths = [(*name.rpartition("/")[::2], name) for name in self.members]
        return [(folder, name, path) for folder, name, path in paths if name and not _is_hidden(name)]

    def _fullest_folder(self) -> str:
        counts = Counter(folder for folder, _, _ in self._paths())
        return max(counts, key=counts.__getitem__, default="")

    @contextmanager
    def _refusing_damage(self) -> Iterator[None]:
        try:
            yield
        except _DAMAGE as error:
            raise InputError(f"{self.source}: not a whole zip archive or workbook: {error}.") from None


def files_in(path: Path) -> list[File]:
    """The files of a folder or a zip archive."""
    if not path.is_dir():
        return Archive(limits.read_limited(path), str(path)).files()
    try:
        found = sorted(entry for entry in path.iterdir() if entry.is_file() and not _is_hidden(entry.name))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}.") from None
    return [File(entry.name, str(entry), partial(limits.read_limited, entry)) for entry in found]


def name_of(path: Path) -> str:
    """What an instance is called that states no name."""
    name = Path(os.path.abspath(path)).name if path.is_dir() else path.stem  # noqa: PTH100 (keeps a link's name)
    return name.encode(errors="replace").decode() or "instance"


def _is_hidden(name: str) -> bool:
    return name.startswith((".", "~$"))  # the second is Excel's lock file
