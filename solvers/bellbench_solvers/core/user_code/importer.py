"""Runs a user's sources as a package of their own, so that two solvers may each have a `helpers.py`.

The package is named after a hash of the files. Its modules get an `__import__` that looks there first.
They run from the bytes that were hashed, and leave no bytecode in the user's folder.
"""

import builtins
import hashlib
import linecache
import sys
import traceback
from collections.abc import Mapping, Sequence
from contextlib import suppress
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import decode_source
from pathlib import Path, PurePosixPath
from types import ModuleType
from typing import Any

from bellbench_solvers.core.errors import InputError
from bellbench_solvers.core.user_code.sources import Sources, is_installed

_PREFIX = "bellbench_plugin_"


def load(sources: Sources, folder: Path, hides_folder: bool = False) -> ModuleType:
    """The entry's module, which runs once. Debuggers and numba find the same files in `folder`.

    With `hides_folder`, `__file__` is a bare name, so that paths made from it lead into the current folder.
    """
    name = _PREFIX + hashlib.sha256(repr(list(sources.files.items())).encode()).hexdigest()[:20]
    if name not in sys.modules:
        sys.meta_path.insert(0, _Package(name, sources, folder.absolute(), hides_folder))
    try:
        return import_module(f"{name}.{_entry_name(sources)}")
    except (Exception, SystemExit) as error:
        cause = f"{type(error).__name__}: {without_package(str(error))}"
        raise InputError(f"{users_line(error) or sources.entry}: {cause}") from error


def users_line(error: BaseException) -> str | None:
    """The last place in a user's files that the error passed through, such as `savings.py, line 12`."""
    places = [(frame.f_code.co_filename, line) for frame, line in traceback.walk_tb(error.__traceback__)]
    if isinstance(error, SyntaxError):
        places.append((error.filename or "", error.lineno or 1))
    packages = [finder for finder in sys.meta_path if isinstance(finder, _Package)]
    names = {str(each.folder / name): name for each in packages for name in each.sources.files}
    return next((f"{names[path]}, line {line}" for path, line in reversed(places) if path in names), None)


def without_package(text: str) -> str:
    """A message that names modules as their author does."""
    for finder in sys.meta_path:
        if isinstance(finder, _Package):
            text = text.replace(f"{finder.name}.", "")
    return text


def _entry_name(sources: Sources) -> str:
    return PurePosixPath(sources.entry).stem.replace(".", "_")


class _Package(MetaPathFinder, Loader):
    def __init__(self, name: str, sources: Sources, folder: Path, hides_folder: bool) -> None:
        self.name, self.sources, self.folder, self._hides_folder = name, sources, folder, hides_folder
        self._files = {_entry_name(sources): sources.entry}  # by module
        self._packages = {""}
        for file in sources.files:
            if file.endswith(".py") and file != sources.entry:
                self._files[file.removesuffix(".py").replace("/", ".").removesuffix(".__init__")] = file
                self._packages |= {".".join(each.parts) for each in PurePosixPath(file).parents}
        tops = {module.partition(".")[0] for module in self._files} if len(sources.files) > 1 else set()
        self._tops = {top for top in tops if not is_installed(top)}

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        top, _, module = name.partition(".")
        if top != self.name or not (module in self._files or module in self._packages):
            return None
        return ModuleSpec(name, self, is_package=module in self._packages)

    def exec_module(self, module: ModuleType) -> None:
        file = self._files.get(module.__name__.partition(".")[2])
        if file is None:
            return
        source, path = self.sources.files[file], str(self.folder / file)
        module.__file__ = file if self._hides_folder else path
        vars(module)["__builtins__"] = vars(builtins) | {"__import__": self._import}
        with suppress(SyntaxError, ValueError):  # `compile` says it better
            linecache.cache[path] = (len(source), None, decode_source(source).splitlines(True), path)
        exec(compile(source, path, "exec", dont_inherit=True), vars(module))

    def _import(
        self,
        name: str,
        globals: Mapping[str, Any] | None = None,
        locals: Mapping[str, Any] | None = None,
        fromlist: Sequence[str] = (),
        level: int = 0,
    ) -> ModuleType:
        if not level and name.partition(".")[0] in self._tops:
            globals, level = {"__package__": self.name}, 1
        return builtins.__import__(name, globals, locals, fromlist, level)
