"""Turns the entries of `solvers` into variants: a program, its parameters and its limits."""

import math
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from bellbench.campaign import programs
from bellbench.campaign.axes import Axes, label
from bellbench.campaign.identity import digest_of
from bellbench.campaign.loading import CampaignFile
from bellbench.campaign.programs import Program
from bellbench.campaign.spec import Limits
from bellbench.campaign.spelling import as_params
from bellbench_solvers.core import registry
from bellbench_solvers.core.errors import InputError, InputWarning, way_out
from bellbench_solvers.core.solver import Solver, params_of
from bellbench_solvers.core.validation import validate


@dataclass(frozen=True, eq=False)
class Variant:
    label: str
    problem: str
    program: Program
    params: Mapping[str, Any]  # all of them, defaults too
    limits: Limits
    solver: Solver | None = None  # None for a command
    start_from: "Variant | None" = None

    @property
    def gives_plans(self) -> bool:
        return self.solver is None or self.solver.gives_plans

    @cached_property
    def id(self) -> str:
        limits = [self.limits.seconds, self.limits.iterations, self.limits.threads, self.limits.memory_gb]
        start = self.start_from.id if self.start_from else None
        # As numbers, which is how stored ids have them. `params` has them as text.
        infinite = {
            name: each for name, each in self.solver or () if isinstance(each, float) and math.isinf(each)
        }
        return digest_of(self.program.name, self.program.version, {**self.params, **infinite}, limits, start)


class SolverSource:
    """One entry of `solvers`. It knows how many variants it gives before it builds any."""

    def __init__(self, file: CampaignFile, index: int) -> None:
        self._file, self._index = file, index
        self._entry = entry = file.campaign.solvers[index]
        self._own_limits = entry.limits.model_dump(exclude_unset=True)
        limits = file.campaign.limits.model_dump(exclude_unset=True) | self._own_limits
        self._axes = Axes(
            {"params": entry.params, "limits": limits}, entry.together, file.at("solvers", index)
        )
        self.count = self._axes.count
        self.name = entry.name or entry.solver or entry.python or ""
        self.folder = file.folder / (entry.folder or "")

    def variants(self, problem: str, earlier: list[Variant]) -> list[Variant] | None:
        """None where the entry is not for this problem."""
        if self._entry.problem not in (None, problem) or problem not in self._programs:
            return None
        return list(self._expanded(problem, self._start(earlier)))

    def check(self, problems: set[str]) -> None:
        """Finds the errors of an entry even if none of the campaign's `problems` makes use of it."""
        own = [problem for problem in self._programs if self._entry.problem in (None, problem)]
        if not own:
            cause = f'{self.name} does not solve "{self._entry.problem}".'
            raise self._error("problem", cause + way_out(self._entry.problem, self._programs))
        if len(own) == 1 and not problems.intersection(own):
            list(self._expanded(own[0], None))

    def _expanded(self, problem: str, start: Variant | None) -> Iterator[Variant]:
        program, solver_type = self._programs[problem]
        if start and solver_type and not solver_type.takes_start:
            raise self._error("start_from", f"{program.name} cannot start from a plan.")
        for point in self._axes.points():
            point["params"] = as_params(point["params"], solver_type)
            given = {name: value for name, value in point["limits"].items() if value is not None}
            limits = validate(Limits, given, self._locate_limit)
            solver = self._configured(solver_type, point["params"]) if solver_type else None
            params = params_of(solver) if solver else point["params"]
            whole = self._with_functions(program, params)
            yield Variant(self._label(program, point, start), problem, whole, params, limits, solver, start)

    def load_code(self) -> None:
        """Imports the user's Python solver, without which its variants cannot be unpickled."""
        if self._entry.python:
            self._python()

    def _with_functions(self, program: Program, params: Mapping[str, Any]) -> Program:
        try:
            return programs.with_functions(program, params, self.folder, self._entry.files)
        except InputError as error:
            raise self._error("params", error) from None

    def _configured(self, solver_type: type[Solver], params: dict[str, Any]) -> Solver:
        try:
            return validate(solver_type, params, self._file.at("solvers", self._index, "params"))
        except InputError as error:
            kinds = {problem: kind for problem, (_, kind) in self._programs.items() if kind}
            owners = [problem for problem, kind in kinds.items() if params.keys() <= kind.model_fields.keys()]
            if not owners or solver_type.problem in owners:
                raise
            hint = f"These are not for {solver_type.problem}: add `problem: {owners[0]}`."
            raise InputError(*error.faults, hint) from None

    def _label(self, program: Program, point: dict[str, dict[str, Any]], start: Variant | None) -> str:
        """A given name grows only by what varies; otherwise all that the entry sets is shown."""
        named = self._entry.name is not None
        params = self._axes.varying("params") if named else point["params"].keys()
        limits = self._axes.varying("limits") | (set() if named else self._own_limits.keys())
        shown = {name: value for name, value in point["params"].items() if name in params}
        shown |= {name: value for name, value in point["limits"].items() if name in limits}
        after = f" after {start.label}" if start and not named else ""
        return label(self._entry.name or program.name, shown) + after

    def _start(self, earlier: list[Variant]) -> Variant | None:
        wanted = self._entry.start_from
        if wanted is None:
            return None
        found = [each for each in earlier if each.label == wanted]
        found = found or [each for each in earlier if each.program.name == wanted]
        if len(found) != 1:
            choices = way_out(wanted, [each.label for each in found or earlier])
            raise self._error(
                "start_from", f'"{wanted}" must name one variant listed before this one.{choices}'
            )
        return found[0]

    @cached_property
    def _programs(self) -> Mapping[str, tuple[Program, type[Solver] | None]]:
        """By problem."""
        key = "command" if self._entry.command else "python" if self._entry.python else "solver"
        try:
            return {"command": self._command, "python": self._python, "solver": self._named}[key]()
        except InputError as error:
            raise self._error(key, error) from None

    def _named(self) -> Mapping[str, tuple[Program, type[Solver] | None]]:
        name = self._entry.solver or ""
        found = [kind for problem in registry.PROBLEM_NAMES if (kind := registry.find_solver(problem, name))]
        if not found:
            known = sorted({each for problem in registry.PROBLEM_NAMES for each in registry.solvers(problem)})
            raise InputError(f'unknown solver "{name}".{way_out(name, known)}')
        return {kind.problem: (programs.named_program(kind, name), kind) for kind in found}

    def _python(self) -> Mapping[str, tuple[Program, type[Solver] | None]]:
        files = [self.folder / name for name in self._entry.files]
        found = programs.python_programs(self.folder / (self._entry.python or ""), files)
        names = sorted({program.name for program, _ in found})
        wanted = self._entry.solver or (names[0] if len(names) == 1 else "")
        if wanted not in names:
            raise InputError(f'name one of the file\'s solvers with "solver".{way_out(wanted, names)}')
        return {kind.problem: (program, kind) for program, kind in found if program.name == wanted}

    def _command(self) -> Mapping[str, tuple[Program, type[Solver] | None]]:
        entry = self._entry
        words = entry.command or []
        known = [*programs.RUN_PLACEHOLDERS, *entry.params]
        for whole in filter(None, map(programs.PLACEHOLDER.fullmatch, words)):
            if whole[1] not in known:
                raise InputError(f"unknown placeholder {whole[0]}.{way_out(whole[1], known)}")
        for name in [*entry.params, *(["start"] if entry.start_from else [])]:
            if not any(f"{{{name}}}" in word for word in words):
                raise InputError(f"no word of the command holds {{{name}}}, so it would never be told.")
        program = programs.command_program(entry.solver or self.name, words, entry.files, self.folder)
        if shadowing := self._shadowing():
            program = replace(program, version=digest_of(program.version, shadowing))  # it gets other words
        return dict.fromkeys(registry.PROBLEM_NAMES, (program, None))

    def _shadowing(self) -> list[str]:
        """A command's parameters that are named like a value of the run, and take its place."""
        names = [name for name in programs.RUN_PLACEHOLDERS if name in self._entry.params]
        for name in names:
            if name in ("instance", "plan") or (name == "start" and self._entry.start_from):
                raise InputError(f"{{{name}}} must be the run's own file. Give the parameter another name.")
            place = self._file.locate(("solvers", self._index, "params", name))
            cause = f"{{{name}}} is this parameter, so the command is not told the run's own {name}."
            warnings.warn(f"{place}: {cause} Rename it to have both.", InputWarning, stacklevel=1)
        return names

    def _locate_limit(self, location: tuple[str | int, ...]) -> str:
        entry = ("solvers", self._index) if location[0] in self._own_limits else ()
        return self._file.locate((*entry, "limits", *location))

    def _error(self, key: str, cause: object) -> InputError:
        return self._file.error(("solvers", self._index, key), cause)
