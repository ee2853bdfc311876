"""The code behind a variant, in a form that can travel to a worker."""

import linecache
import os
import re
import shutil
import sys
import traceback
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from types import ModuleType
from typing import Literal

from bellbench.campaign.identity import digest, digest_of
from bellbench.campaign.paths import stays_inside
from bellbench_solvers.core import registry
from bellbench_solvers.core.errors import InputError, did_you_mean
from bellbench_solvers.core.files import write_whole
from bellbench_solvers.core.solver import Solver

MAX_SHIPPED_BYTES = 100 * 2**20
PLACEHOLDER = re.compile(r"\{(\w+)\}")
RUN_PLACEHOLDERS = ("instance", "plan", "seed", "time", "iterations", "threads", "start")
_SCRIPT = re.compile(r"\.(py|sh|jl|js|mjs|ts|rb|pl|r|lua|php|jar|java)")


@dataclass(frozen=True)
class Program:
    kind: Literal["named", "python", "command"]
    name: str
    version: str
    problem: str | None = None  # a command takes any
    files: Mapping[str, bytes] = field(default_factory=dict, repr=False)  # by relative path
    command: Sequence[str] = ()
    folder: str = ""  # where a command's files are on the driver's machine

    @cached_property
    def key(self) -> str:
        return digest_of(self.kind, self.name, self.version, self.problem, self.folder)

    def solver_type(self) -> type[Solver]:
        if self.kind == "named":
            return registry.solver(self.problem or "", self.name)
        ((file, source),) = self.files.items()
        found = solvers_in(source, file)
        return next(each for each in found if (each.name, each.problem) == (self.name, self.problem))


def named_program(solver: type[Solver], name: str) -> Program:
    """A built-in solver states its version. An installed one is also known by its package's source."""
    version = str(solver.version)
    package = sys.modules[solver.__module__.partition(".")[0]]
    if package.__name__ != "bellbench_solvers":
        sources = [file for folder in getattr(package, "__path__", []) for file in Path(folder).rglob("*.py")]
        contents = [digest(file.read_bytes()) for file in sorted(sources) or [Path(package.__file__ or "")]]
        version = f"{version}+{digest_of(contents)}"
    return Program("named", name, version, solver.problem)


def python_programs(path: Path) -> list[tuple[Program, type[Solver]]]:
    source = _content(path)
    return [
        (Program("python", solver.name, digest(source), solver.problem, {path.name: source}), solver)
        for solver in solvers_in(source, path.name)
    ]


def solvers_in(source: bytes, file: str) -> list[type[Solver]]:
    """Runs a plug-in's source, once, as a module of its own."""
    name = f"bellbench_plugin_{digest(source)}"
    if name not in sys.modules:
        module = sys.modules[name] = ModuleType(name)
        module.__file__ = file
        text = source.decode(errors="replace").splitlines(keepends=True)
        linecache.cache[file] = (len(source), None, text, file)  # for tracebacks on a worker
        try:
            exec(compile(source, file, "exec"), vars(module))
        except (Exception, SystemExit) as error:
            del sys.modules[name]
            lines = [
                frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == file
            ]
            place = f"{file}, line {lines[-1]}" if lines else file
            raise InputError(f"{place}: {type(error).__name__}: {error}") from error
    found = registry.defined_in(sys.modules[name], Solver)
    if not found or any(getattr(solver, "problem", None) not in registry.PROBLEM_NAMES for solver in found):
        needs = f"a `name`, a `problem` ({', '.join(registry.PROBLEM_NAMES)}) and a method `solve`"
        raise InputError(f"{file} must define a subclass of bellbench.Solver with {needs}.")
    return found


def command_program(name: str, command: Sequence[str], files: Sequence[str], folder: Path) -> Program:
    """Its version covers its words, its executable, the scripts that it names, and `files`."""
    folder = folder.resolve()
    executable = _executable(command[0], folder)
    named = [command[0]] * ("/" in command[0]) + [word for word in command[1:] if _is_script(folder / word)]
    contents = {word: _content(folder / word) for word in [*named, *files]}
    digests = {word: digest(content) for word, content in contents.items()}
    version = digest_of(list(command), digests, digest(executable.read_bytes()))
    shipped = {word: content for word, content in contents.items() if stays_inside(word)}
    if sum(map(len, shipped.values())) > MAX_SHIPPED_BYTES:
        limit = MAX_SHIPPED_BYTES // 2**20
        raise InputError(f"its files pass {limit} MB. Install it on the workers and give its absolute path.")
    return Program("command", name, version, None, shipped, tuple(command), str(folder))


def _executable(word: str, folder: Path) -> Path:
    found = folder / word if "/" in word else Path(shutil.which(word) or "")
    if not found.is_file():
        local = (folder / word).is_file()
        hint = did_you_mean(found.name, [path.name for path in found.parent.glob("*")]) if "/" in word else ""
        raise InputError(f'there is no program "{word}".' + (f' Did you mean "./{word}"?' if local else hint))
    if not os.access(found, os.X_OK):
        raise InputError(f"{word} is not executable. Run chmod +x on it, or put its interpreter first.")
    return found


def _is_script(path: Path) -> bool:
    """Not any file: one that the command writes to would give it a new version with every run."""
    try:
        return path.is_file() and bool(_SCRIPT.fullmatch(path.suffix.lower()) or os.access(path, os.X_OK))
    except (OSError, ValueError):  # a word too long to be a path, such as inline code
        return False


def _content(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}.") from None


def unpack_program(program: Program, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in program.files.items():
        if not (folder / name).exists():
            write_whole(folder / name, content)
        if program.kind == "command" and not os.access(folder / name, os.X_OK):
            (folder / name).chmod(0o755)
