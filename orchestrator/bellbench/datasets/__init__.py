"""Public benchmark data, which is downloaded only when asked for, checked and cached."""

import hashlib
import os
from collections.abc import Callable
from importlib import resources
from pathlib import Path
from typing import Any

from bellbench_solvers.core.errors import InputError, way_out
from bellbench_solvers.core.files import cache_folder, write_whole
from bellbench_solvers.core.passwords import without_password

# Each has its files and their checksums in NAME.sha256, beside this module.
ORIGINS = {
    "park2012": "https://raw.githubusercontent.com/adelarue/SchoolBusRouting"
    "/7d49b5968d34466b4c606d6bf2e1b28e5c6abfe2/data/input",
}
MAX_BYTES = 10_000_000  # of one file
_TIMEOUT_SECONDS = 30


def cached_folder(name: str) -> Path:
    """Where a data set is on this machine. Nothing is downloaded."""
    if own := _preinstalled_folder(name):
        return own
    if _missing_files(name):
        raise InputError(
            f'the data set "{name}" is not on this machine. Get it with: bellbench data get {name}'
        )
    return _cache(name)


def download(name: str, origin: str | None, notify: Callable[[str], None]) -> Path:
    """Fetches the files that the cache lacks or holds damaged, so a broken-off download goes on."""
    import httpx

    if own := _preinstalled_folder(name):
        return own
    base = (origin or ORIGINS[name]).rstrip("/")
    if missing := _missing_files(name):
        notify(f"Downloading {len(missing)} files from {without_password(base)}")
    with httpx.Client(timeout=_TIMEOUT_SECONDS, follow_redirects=True) as client:
        for file, checksum in missing.items():
            try:
                content = _fetch(client, f"{base}/{file}")
            except (httpx.HTTPError, httpx.InvalidURL) as error:
                cause = str(error).rstrip(".") or type(error).__name__
                raise InputError(
                    f"{base}/{file}: {cause}. Try again, or name a mirror with --origin."
                ) from None
            if hashlib.sha256(content).hexdigest() != checksum:
                raise InputError(f"{base}/{file}: its sha256 is not the published file's, so it is not kept.")
            write_whole(_cache(name) / file, content)
    return _cache(name)


def _fetch(client: Any, url: str) -> bytes:
    content = bytearray()
    with client.stream("GET", url, headers={"Accept-Encoding": "identity"}) as response:
        if not response.is_success:
            raise InputError(f"{url}: the server answered {response.status_code} {response.reason_phrase}.")
        for chunk in response.iter_bytes():
            content += chunk
            if len(content) > MAX_BYTES:
                raise InputError(
                    f"{url}: over the limit of {MAX_BYTES:,} bytes, so it is not the published file."
                )
    return bytes(content)


def _preinstalled_folder(name: str) -> Path | None:
    if name not in ORIGINS:
        raise InputError(f'unknown data set "{name}".{way_out(name, ORIGINS)}')
    root = os.environ.get("BELLBENCH_DATA")
    return folder if root and (folder := Path(root).resolve() / "data" / name).is_dir() else None


def _cache(name: str) -> Path:
    return cache_folder() / "data" / name


def _checksums(name: str) -> dict[str, str]:
    lines = (resources.files(__name__) / f"{name}.sha256").read_text().splitlines()
    return {file: checksum for checksum, file in map(str.split, lines)}


def _missing_files(name: str) -> dict[str, str]:
    def is_intact(path: Path, checksum: str) -> bool:
        return path.is_file() and hashlib.sha256(path.read_bytes()).hexdigest() == checksum

    return {
        file: checksum
        for file, checksum in _checksums(name).items()
        if not is_intact(_cache(name) / file, checksum)
    }
