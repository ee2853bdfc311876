"""Finds problems, solvers, generators and readers by name.

A built-in solver or reader lives in the module of its own name, in its problem's package, so adding one
touches no other file. Other distributions add solvers through the entry point group `bellbench.solvers`.
"""

import inspect
import pkgutil
from collections.abc import Iterator, Mapping
from functools import cache
from importlib import import_module, metadata
from importlib.util import find_spec
from types import ModuleType
from typing import Any, TypeVar

from bellbench.solvers.core.errors import InputError, way_out
from bellbench.solvers.core.problem import Generator, Problem, Reader
from bellbench.solvers.core.solver import Solver

PROBLEM_NAMES = tuple(
    name for name in ("routing", "scheduling", "transfers") if find_spec(f"bellbench.solvers.{name}")
)
Part = TypeVar("Part", Solver, Generator, Reader)


def problem(name: object) -> Problem:
    if name not in PROBLEM_NAMES:
        raise InputError(f'unknown problem "{name}".{way_out(name, PROBLEM_NAMES)}')
    return import_module(f"bellbench.solvers.{name}").PROBLEM


def part_of(problem_name: str, module: str) -> ModuleType:
    """A module that every problem has and few commands need, such as `draw`."""
    return import_module(f"bellbench.solvers.{problem_name}.{module}")


def find_solver(problem_name: str, name: str) -> type[Solver] | None:
    built_in = _built_in(Solver, problem_name, name)
    if built_in:
        return built_in
    return next((found for found in _installed(name) if found.problem == problem_name), None)


def solver(problem_name: str, name: str) -> type[Solver]:
    found = find_solver(problem_name, name)
    if found is None:
        raise InputError(f'{problem_name} has no solver "{name}".{way_out(name, solvers(problem_name))}')
    return found


def solvers(problem_name: str) -> dict[str, type[Solver]]:
    names = sorted({*_modules(problem_name), *_entry_points().names})
    return {name: found for name in names if (found := find_solver(problem_name, name))}


def generators_of(problem_name: str) -> list[type[Generator]]:
    return defined_in(part_of(problem_name, "generate"), Generator)


def generators() -> dict[str, type[Generator]]:
    return {found.name: found for name in PROBLEM_NAMES for found in generators_of(name)}


def generator(name: str) -> type[Generator]:
    known = generators()
    if name not in known:
        raise InputError(f'unknown generator "{name}".{way_out(name, known)}')
    return known[name]


def reader(name: str) -> type[Reader]:
    for problem_name in PROBLEM_NAMES:
        if found := _built_in(Reader, problem_name, name):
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


def defined_in(module: ModuleType, base: type[Part]) -> list[type[Part]]:
    """The named, concrete subclasses of `base` that a module, or a package's own modules, define."""
    classes: list[Any] = [found for found in vars(module).values() if inspect.isclass(found)]
    return [
        found
        for found in classes
        if base in found.__mro__
        and not inspect.isabstract(found)
        and hasattr(found, "name")
        and f"{found.__module__}.".startswith(f"{module.__name__}.")
    ]


def _readers() -> Iterator[type[Reader]]:
    """Imports each module that it passes."""
    found = (_built_in(Reader, each, module) for each in PROBLEM_NAMES for module in _modules(each))
    return filter(None, found)


def _built_in(base: type[Part], problem_name: str, name: str) -> type[Part] | None:
    if name not in _modules(problem_name):
        return None
    return next(
        (found for found in defined_in(part_of(problem_name, name), base) if found.name == name), None
    )


@cache
def _modules(problem_name: str) -> list[str]:
    package = import_module(f"bellbench.solvers.{problem_name}")
    return [module.name for module in pkgutil.iter_modules(package.__path__)]


@cache
def _entry_points() -> metadata.EntryPoints:
    return metadata.entry_points(group="bellbench.solvers")


def _installed(name: str) -> list[type[Solver]]:
    try:
        return [entry.load() for entry in _entry_points().select(name=name)]
    except Exception as error:
        raise InputError(f'the installed solver "{name}" does not load: {error!r}') from error
