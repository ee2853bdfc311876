"""The code behind a variant, in a form that can travel to a worker."""

import os
import re
import shutil
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import Any, Literal

from bellbench.campaign.identity import digest, digest_of
from bellbench.campaign.paths import stays_inside
from bellbench_solvers.core import registry
from bellbench_solvers.core.errors import InputError, did_you_mean
from bellbench_solvers.core.files import write_whole
from bellbench_solvers.core.solver import Solver
from bellbench_solvers.core.user_code.functions import file_of, references, user_function
from bellbench_solvers.core.user_code.importer import load
from bellbench_solvers.core.user_code.sources import Sources, gather, read_file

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
    files: Mapping[str, bytes] = field(default_factory=dict, repr=False)  # by path, a solver's own first
    command: Sequence[str] = ()
    folder: str = ""  # where a command's files are on the driver's machine

    @cached_property
    def key(self) -> str:
        return digest_of(self.kind, self.name, self.version, self.problem, self.folder)

    @property
    def is_users(self) -> bool:
        """Whether any of it is the user's own, and so is stored with the results."""
        return self.kind != "named" or bool(self.files)

    def solver_type(self, folder: Path) -> type[Solver]:
        """`folder` holds the program's files."""
        if self.kind == "named":
            return registry.solver(self.problem or "", self.name)
        found = _solvers_in(Sources(next(iter(self.files)), self.files), folder)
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


def with_functions(
    program: Program, params: Mapping[str, Any], folder: Path, further: Sequence[str] = ()
) -> Program:
    """A built-in solver together with the user's files that its parameters name."""
    named = list(references(params)) if program.kind == "named" and registry.is_built_in(program.name) else []
    if not named:
        return program
    files = function_files(named, folder, further)
    for reference in named:
        user_function(reference, folder)
    return replace(program, version=digest_of(program.version, _digests(files)), files=_shipped(files))


def function_files(named: Sequence[str], folder: Path, further: Sequence[str] = ()) -> dict[str, bytes]:
    """The files of such functions and all that they import, by their paths from `folder`."""
    files: dict[str, bytes] = {}
    for file in [*map(file_of, named), *further]:
        if not stays_inside(file):
            raise InputError(f'{file} lies outside {folder}. Name its folder with "folder".')
        found = gather(folder / file).files
        files |= {str(PurePosixPath(file).parent / name): content for name, content in found.items()}
    return files


def python_sources(path: Path, files: Sequence[Path] = ()) -> Sources:
    further = [os.path.relpath(file, path.parent) for file in files]
    for name in further:
        if not stays_inside(name):
            raise InputError(f'"files" names {name}, which must lie in the folder of {path.name} or below.')
    return gather(path, further)


def python_programs(path: Path, files: Sequence[Path] = ()) -> list[tuple[Program, type[Solver]]]:
    """Its version covers the file, those beside it that it imports, and `files`."""
    sources = python_sources(path, files)
    digests = _digests(shipped := _shipped(sources.files))
    version = digest_of(path.name, digests) if len(digests) > 1 else digests[path.name]
    return [
        (Program("python", solver.name, version, solver.problem, shipped), solver)
        for solver in _solvers_in(sources, path.parent)
    ]


def _solvers_in(sources: Sources, folder: Path) -> list[type[Solver]]:
    """Those that the file defines, or else those that it imports from the files beside it."""
    module = load(sources, folder, hides_folder=len(sources.files) == 1)
    found = registry.defined_in(module, Solver) or registry.defined_in(module, Solver, module.__package__)
    if not found or any(getattr(solver, "problem", None) not in registry.PROBLEM_NAMES for solver in found):
        needs = f"a `name`, a `problem` ({', '.join(registry.PROBLEM_NAMES)}) and a method `solve`"
        raise InputError(f"{sources.entry} must define a subclass of bellbench.Solver with {needs}.")
    return found


def command_program(name: str, command: Sequence[str], files: Sequence[str], folder: Path) -> Program:
    """Its version covers its words, its executable, the scripts that it names, and `files`."""
    folder = folder.resolve()
    executable = _executable(command[0], folder)
    named = [command[0]] * ("/" in command[0]) + [word for word in command[1:] if _is_script(folder / word)]
    contents = {word: read_file(folder / word) for word in [*named, *files]}
    version = digest_of(list(command), _digests(contents), digest(executable.read_bytes()))
    shipped = _shipped({word: content for word, content in contents.items() if stays_inside(word)})
    return Program("command", name, version, None, shipped, tuple(command), str(folder))


def _digests(files: Mapping[str, bytes]) -> dict[str, str]:
    return {name: digest(content) for name, content in files.items()}


def _shipped(files: Mapping[str, bytes]) -> Mapping[str, bytes]:
    if sum(map(len, files.values())) > MAX_SHIPPED_BYTES:
        limit = MAX_SHIPPED_BYTES // 2**20
        raise InputError(f"its files pass {limit} MB. Install it on the workers and give its absolute path.")
    return files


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


def unpack_program(program: Program, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in program.files.items():
        if not (folder / name).exists():
            write_whole(folder / name, content)
        if program.kind == "command" and not os.access(folder / name, os.X_OK):
            (folder / name).chmod(0o755)
