"""Compiles hot loops with numba, into a cache that notices changes across files."""

import hashlib
import itertools
import os
import re
import stat
import sys
import tempfile
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, overload

import numba

from bellbench_solvers.core.errors import InputWarning
from bellbench_solvers.core.files import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])
_IMPORT = re.compile(r"^from ([\w.]+) import (\([^)]*|.*)", re.MULTILINE)


@overload
def kernel(function: Function) -> Function: ...
@overload
def kernel(
    *, inner: bool = ..., inline: bool = ..., allocates: bool = ...
) -> Callable[[Function], Function]: ...
def kernel(
    function: Any = None, *, inner: bool = False, inline: bool = False, allocates: bool = False
) -> Any:
    """Compiles a function on first use. It runs without the GIL, and is cached on disk.

    Args:
        inner: Only other kernels call it. Without the wrappers that Python needs it compiles much faster.
        inline: For a small helper in an inner loop, where the call would cost more than the work.
        allocates: It makes arrays. Other kernels do not count references to theirs, which with a tuple of
            arrays takes longer than the work.
    """
    if function is None:
        return partial(kernel, inner=inner, inline=inline, allocates=allocates)
    # _nrt is private to numba. A test notices if it stops turning the reference counts off.
    options = {"_nrt": allocates, "forceinline": inline, "error_model": "numpy"}
    if inner:
        return numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **options)(function)
    # numba checks only a kernel's own file, so the cache's folder is named after all that it may use.
    folder = _cache_root() / _digest(function.__module__)
    before, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        return numba.njit(cache=True, nogil=True, **options)(function)
    finally:
        numba.config.CACHE_DIR = before


@cache
def _digest(module: str) -> str:
    """Covers the module and ours that it imports from, and so on through each of them that has kernels."""
    root = Path(sys.modules[module].__file__ or "").parents[module.count(".")]
    sources: dict[str, str] = {}
    waiting = [module]
    while waiting:
        name = waiting.pop()
        file = Path(getattr(sys.modules.get(name), "__file__", None) or "")
        ours = name.startswith("bellbench_solvers.") or file.parent == root
        if name in sources or file.suffix != ".py" or not ours:
            continue
        source = sources[name] = file.read_text(encoding="utf-8")
        if name == module or "\n@kernel" in source or file.name == "__init__.py":
            for parent, names in _IMPORT.findall(source):
                waiting += [parent, *(f"{parent}.{each}" for each in re.findall(r"\w+", names))]
    return hashlib.sha256(repr(sorted(sources.items())).encode()).hexdigest()[:16]


@cache
def _cache_root() -> Path:
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or cache_folder() / "kernels")
    try:
        root.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=root).close()
    except OSError as error:
        fallback = _fallback_cache()
        cause = f"Compiled kernels cannot be kept in {root} ({error.strerror}), so they go to {fallback}."
        warnings.warn(f"{cause} Set NUMBA_CACHE_DIR to a writable folder.", InputWarning, stacklevel=1)
        return fallback
    return root


def _fallback_cache() -> Path:
    """The same for all of a user's processes. Code is loaded from it, so nobody else may write there."""
    for attempt in itertools.count():
        folder = Path(tempfile.gettempdir(), f"bellbench-kernels-{os.getuid()}-{attempt}")
        with suppress(FileExistsError):
            folder.mkdir(0o700)
            break
        found = folder.lstat()
        if stat.S_ISDIR(found.st_mode) and found.st_uid == os.getuid() and found.st_mode & 0o777 == 0o700:
            break
    return folder
