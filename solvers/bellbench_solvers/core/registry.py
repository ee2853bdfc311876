"""Finds problems, solvers, generators and readers by name.

A built-in solver lives in the module of its own name in its problem's `solvers`, and a reader likewise in
`io`, so adding one touches no other file.
Other distributions add solvers through the entry point group `bellbench.solvers`.
"""

import inspect
import pkgutil
from collections.abc import Iterator, Mapping
from functools import cache
from importlib import import_module, metadata
from types import ModuleType
from typing import Any, TypeVar

from bellbench_solvers.core.errors import InputError, way_out
from bellbench_solvers.core.problem import Generator, Problem, Reader
from bellbench_solvers.core.solver import Solver

PROBLEM_NAMES = ("routing", "scheduling", "transfers")
Part = TypeVar("Part", Solver, Generator, Reader)


def problem(name: object) -> Problem:
    if name not in PROBLEM_NAMES:
        raise InputError(f'unknown problem "{name}".{way_out(name, PROBLEM_NAMES)}')
    return import_module(f"bellbench_solvers.{name}").PROBLEM


def io_module(problem_name: str, module: str) -> ModuleType:
    """A module that every problem has in `io` and few commands need, such as `draw`."""
    return import_module(f"bellbench_solvers.{problem_name}.io.{module}")


def find_solver(problem_name: str, name: str) -> type[Solver] | None:
    built_in = _built_in(Solver, f"{problem_name}.solvers", name)
    if built_in:
        return built_in
    return next((found for found in _installed(name) if found.problem == problem_name), None)


def is_built_in(solver_name: str) -> bool:
    return any(solver_name in _modules(f"{name}.solvers") for name in PROBLEM_NAMES)


def solver(problem_name: str, name: str) -> type[Solver]:
    found = find_solver(problem_name, name)
    if found is None:
        raise InputError(f'{problem_name} has no solver "{name}".{way_out(name, solvers(problem_name))}')
    return found


def solvers(problem_name: str) -> dict[str, type[Solver]]:
    names = sorted({*_modules(f"{problem_name}.solvers"), *_entry_points().names})
    return {name: found for name in names if (found := find_solver(problem_name, name))}


def generators_of(problem_name: str) -> list[type[Generator]]:
    return defined_in(io_module(problem_name, "generate"), Generator)


def generators() -> dict[str, type[Generator]]:
    return {found.name: found for name in PROBLEM_NAMES for found in generators_of(name)}


def generator(name: str) -> type[Generator]:
    known = generators()
    if name not in known:
        raise InputError(f'unknown generator "{name}".{way_out(name, known)}')
    return known[name]


def reader(name: str) -> type[Reader]:
    for problem_name in PROBLEM_NAMES:
        if found := _built_in(Reader, f"{problem_name}.io", name):
            return found
    raise InputError(f'unknown reader "{name}".{way_out(name, [each.name for each in _readers()])}')


@cache
def rule_set(name: str) -> Mapping[str, Any]:
    """A published convention, such as `bird`."""
    known = []
    for each in _readers():
        if name in each.rule_sets:
            return each.rule_sets[name]
        known += list(each.rule_sets)
    raise InputError(f'unknown set of rules "{name}".{way_out(name, known)}')


def defined_in(module: ModuleType, base: type[Part], package: str | None = None) -> list[type[Part]]:
    """The module's named, concrete subclasses of `base` that stem from itself, or else from `package`."""
    classes: list[Any] = [found for found in vars(module).values() if inspect.isclass(found)]
    return [
        found
        for found in classes
        if base in found.__mro__
        and not inspect.isabstract(found)
        and hasattr(found, "name")
        and f"{found.__module__}.".startswith(f"{package or module.__name__}.")
    ]


def _readers() -> Iterator[type[Reader]]:
    """Imports each module that it passes."""
    packages = [f"{name}.io" for name in PROBLEM_NAMES]
    return filter(None, (_built_in(Reader, each, module) for each in packages for module in _modules(each)))


def _built_in(base: type[Part], package: str, name: str) -> type[Part] | None:
    if name not in _modules(package):
        return None
    module = import_module(f"bellbench_solvers.{package}.{name}")
    return next((found for found in defined_in(module, base) if found.name == name), None)


@cache
def _modules(package: str) -> list[str]:
    folders = import_module(f"bellbench_solvers.{package}").__path__
    return [module.name for module in pkgutil.iter_modules(folders)]


@cache
def _entry_points() -> metadata.EntryPoints:
    return metadata.entry_points(group="bellbench.solvers")


def _installed(name: str) -> list[type[Solver]]:
    try:
        return [entry.load() for entry in _entry_points().select(name=name)]
    except Exception as error:
        raise InputError(f'the installed solver "{name}" does not load: {error!r}') from error
