"""Stores the files of a submission, all of them inside its folder."""

import errno
import stat
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import BinaryIO, NamedTuple

from bellbench.campaign.paths import stays_inside
from bellbench.service import limits
from bellbench_solvers.core.errors import InputError
from bellbench_solvers.core.files import write_whole
from bellbench_solvers.core.reading.folder import Archive

_BAD_NAME_ERRNOS = (errno.ENAMETOOLONG, errno.ENOTDIR, errno.EEXIST, errno.EILSEQ)


class Part(NamedTuple):
    name: str
    content: BinaryIO


@dataclass(frozen=True)
class Bundle:
    campaign: Part
    files: Sequence[Part] = ()
    archive: Part | None = None

    def store(self, folder: Path) -> Path:
        """Returns the path of the campaign."""
        name = PurePosixPath(self.campaign.name.replace("\\", "/")).name
        campaign = _write(folder, name, self.campaign.content.read())
        for part in self.files:
            _write(folder, part.name.replace("\\", "/"), part.content.read())
        if self.archive:
            _unpack(Archive(self.archive.content.read(), self.archive.name), folder)
        return campaign


def _unpack(archive: Archive, folder: Path) -> None:
    if archive.size > limits.MAX_UNPACKED_BYTES:
        raise InputError(f"{archive.source}: it expands beyond {limits.MAX_UNPACKED_BYTES:,} bytes.")
    for name, member in archive.members.items():
        mode = member.external_attr >> 16
        if stat.S_ISLNK(mode):
            raise InputError(f"{archive.source}: {name!r:.200} is a link. Pack the file itself.")
        if not name.endswith("/"):
            path = _write(folder, name, archive.read(name))
            if mode & stat.S_IXUSR:
                path.chmod(path.stat().st_mode | stat.S_IXUSR)


def _write(folder: Path, name: str, content: bytes) -> Path:
    parts = PurePosixPath(name).parts
    if not parts or not stays_inside(name):
        raise InputError(f"{name!r:.200}: a file's name must lead to a place inside the campaign's folder.")
    if len(parts) > limits.MAX_FOLDER_DEPTH:
        raise InputError(f"{name!r:.200}: deeper than the limit of {limits.MAX_FOLDER_DEPTH} folders.")
    path = folder / name
    try:
        # The same twice is fine: an archive of a whole folder holds its campaign too.
        if path.exists() and (path.is_dir() or path.read_bytes() != content):
            raise InputError(f"{name!r:.200}: two different files have this name.")
        write_whole(path, content, durable=True)
    except OSError as error:
        if error.errno not in _BAD_NAME_ERRNOS:
            raise
        raise InputError(f"{name!r:.200}: no file can have this name ({error.strerror}).") from None
    return path
