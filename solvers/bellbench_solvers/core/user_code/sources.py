"""Finds the modules beside a Python file that it imports, without running any of them."""

import ast
import subprocess
import sys
import warnings
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path, PurePosixPath

from bellbench_solvers.core.errors import InputError, InputWarning


@dataclass(frozen=True)
class Sources:
    entry: str  # the name of the file that the user gave
    files: Mapping[str, bytes]  # by their paths from its folder, itself first


def gather(path: Path, further: Iterable[str] = ()) -> Sources:
    """Follows every import statement, also those in functions. `further` files lie in the same folder."""
    files: dict[str, bytes] = {}
    waiting = [path.name, *further]
    while waiting:
        name = waiting.pop(0)
        if name not in files:
            files[name] = read_file(path.parent / name)
            if name.endswith(".py"):
                waiting += _imported_files(path, name, files[name])
    return Sources(path.name, {name: files[name] for name in [path.name, *sorted(files)]})


def read_file(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}.") from None


@cache
def is_installed(module: str) -> bool:
    """Asks a new interpreter, since this one may have the current folder or the user's on its path."""
    if module in sys.stdlib_module_names or module in ("bellbench", "bellbench_solvers"):
        return True
    script = "import sys, importlib.util as u; sys.exit(not u.find_spec(sys.argv[1]).origin)"
    return not subprocess.run(
        [sys.executable, "-E", "-P", "-c", script, module], capture_output=True
    ).returncode


def _imported_files(entry: Path, name: str, source: bytes) -> Iterator[str]:
    for parts, is_absolute in _imports(name, source):
        found = list(_files_along(entry.parent, parts))
        if not (found and is_absolute and is_installed(parts[0])):
            yield from found
        elif found[0] not in (entry.name, name):
            cause = f"{entry.parent / name} imports the installed {parts[0]}"
            effect = f"so {found[0]} beside it is neither sent to workers nor part of its version."
            warnings.warn(f"{cause}, {effect}", InputWarning, stacklevel=1)


def _imports(name: str, source: bytes) -> Iterator[tuple[list[str], bool]]:
    """Each dotted name that may be a module, from the top folder, and whether it was written so."""
    try:
        nodes = ast.walk(ast.parse(source))
    except (SyntaxError, ValueError, RecursionError):  # running it will say where
        return
    package = list(PurePosixPath(name).parent.parts)
    for node in nodes:
        if isinstance(node, ast.Import):
            yield from ((each.name.split("."), True) for each in node.names)
        elif isinstance(node, ast.ImportFrom) and node.level <= len(package) + 1:
            parts = package[: len(package) + 1 - node.level] if node.level else []
            parts += node.module.split(".") if node.module else []
            yield from (([*parts, each.name], not node.level) for each in node.names)


def _files_along(folder: Path, parts: list[str]) -> Iterator[str]:
    """The files that importing a dotted name runs. A folder needs no __init__.py."""
    for length in range(1, len(parts) + 1):
        stem = "/".join(parts[:length])
        if parts[length - 1] == "*":  # the package's __all__ may name any of its modules
            modules = (folder / stem).parent.glob("[!.]*.py") if length > 1 else ()
            yield from (each.relative_to(folder).as_posix() for each in modules)
        elif (folder / stem / "__init__.py").is_file():
            yield f"{stem}/__init__.py"
        elif (folder / f"{stem}.py").is_file():
            yield f"{stem}.py"
            return
