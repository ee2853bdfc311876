"""Compiles hot loops with numba, into a cache that notices changes across files."""

import hashlib
import inspect
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba

from bellbench.solvers.core.files import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])
_SOLVERS = Path(__file__).resolve().parent.parent
_INNER = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True, "error_model": "numpy"}


def kernel(function: Function) -> Function:
    """Compiles on first use and releases the GIL.

    The cache is renewed when a file with kernels changes in the kernel's own folder, the one above it, `core`
    or `search`, or a file with a NamedTuple in its own folder. A kernel uses nothing from other files.
    """
    return _compile(function)


def inlined_kernel(function: Function) -> Function:
    """For small helpers in inner loops, where passing a tuple of arrays would cost more than the work."""
    return _compile(function, forceinline=True)


def lean_kernel(function: Function) -> Function:
    """A kernel that makes no arrays, and so need not count references to those that it is given."""
    return _compile(function, _nrt=False)


def inner_kernel(function: Function) -> Function:
    """For a kernel that makes no array and that only kernels call: Python cannot.

    It counts no references and has no wrappers, so with a tuple of arrays it compiles and runs much faster.
    """
    return numba.njit(**_INNER)(function)


def inlined_inner_kernel(function: Function) -> Function:
    return numba.njit(forceinline=True, **_INNER)(function)


def _compile(function: Function, **options: Any) -> Function:
    # numba checks only a kernel's own file, so the folder is named after all that a kernel may use.
    folder = _cache_root() / _digest(Path(inspect.getfile(function)).resolve().parent)
    before, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        return numba.njit(cache=True, nogil=True, error_model="numpy", **options)(function)
    finally:
        numba.config.CACHE_DIR = before


@cache
def _digest(folder: Path) -> str:
    folders = {folder, folder.parent, _SOLVERS / "core", _SOLVERS / "search"}
    files = sorted(file for each in folders for file in each.glob("*.py"))
    digest = hashlib.sha256(Path(__file__).read_bytes())
    for file in files:
        source = file.read_bytes()
        if b"core.kernels" in source or (file.parent == folder and b"NamedTuple" in source):
            digest.update(source)
    return digest.hexdigest()[:16]


@cache
def _cache_root() -> Path:
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or cache_folder() / "kernels")
    try:
        root.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=root).close()
    except OSError:
        return Path(tempfile.mkdtemp(prefix="bellbench-kernels-"))
    return root
