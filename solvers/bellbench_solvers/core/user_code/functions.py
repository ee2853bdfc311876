"""Functions of a user's that a built-in solver's parameter names, as in `operators: "mine.py:far_stops"`.

A solver asks `is_reference` when it checks its parameters, which must run no code, and calls
`user_function` in `warm_up` and `solve`. Campaigns find the same references, and ship and hash their files.
"""

import re
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from bellbench_solvers.core.errors import InputError, way_out
from bellbench_solvers.core.user_code.importer import load
from bellbench_solvers.core.user_code.sources import gather

_REFERENCE = re.compile(r"[^,\0]+\.py:\w+")
_folder = Path()


def is_reference(name: str) -> bool:
    """Whether it reads FILE.py:FUNCTION."""
    return bool(_REFERENCE.fullmatch(name))


def references(params: Any) -> Iterator[str]:
    """Those in any text among the parameters, at any depth. Commas may stand between names."""
    if isinstance(params, str):
        yield from filter(is_reference, map(str.strip, params.split(",")))
    elif isinstance(params, Mapping | list | tuple):
        for each in params.values() if isinstance(params, Mapping) else params:
            yield from references(each)


def file_of(reference: str) -> str:
    return reference.rpartition(":")[0]


def look_in(folder: Path) -> None:
    """For a solver's process, which has the files there and not in the current folder."""
    global _folder
    _folder = folder


def user_function(reference: str, folder: Path | None = None) -> Callable[..., Any]:
    path, name = (folder or _folder) / file_of(reference), reference.rpartition(":")[2]
    module = load(gather(path), path.parent)
    found = getattr(module, name, None)
    if not callable(found):
        own = [
            key for key, each in vars(module).items() if getattr(each, "__module__", "") == module.__name__
        ]
        raise InputError(f'{file_of(reference)} has no function "{name}".{way_out(name, own)}')
    return found
