"""Writes files into a folder or a zip archive."""

import io
import zipfile
from collections.abc import Iterable
from pathlib import Path

from bellbench_solvers.core.errors import InputError
from bellbench_solvers.core.files import write_into, write_whole

_FILE_SUFFIXES = {
    ".csv",
    ".tsv",
    ".txt",
    ".xls",
    ".xlsx",
    ".xlsm",
    ".ods",
    ".json",
    ".geojson",
    ".yaml",
    ".html",
}


def write_files(path: Path, files: Iterable[tuple[str, bytes]]) -> None:
    """Into an archive if the path ends in .zip. Nothing is written until every file is ready."""
    if path.suffix.lower() == ".zip":
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in files:
                archive.writestr(name, content)
        write_whole(path, packed.getvalue())
        return
    if not path.is_dir() and (path.exists() or path.suffix.lower() in _FILE_SUFFIXES):
        raise InputError(
            f"{path}: cannot write this kind of file. Name a folder, or see --help for the kinds."
        )
    write_into(path, dict(files))
