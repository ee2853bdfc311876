"""Published or best-known values from a CSV file, and which instance each belongs to.

A value is shown only where it is certain to be for the same instance under the same rules.
"""

import difflib
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, Self

import numpy as np
from pydantic import ValidationError, create_model, model_validator

from bellbench.analysis.formatting import first_few
from bellbench.analysis.loading import Case
from bellbench_solvers.core import registry
from bellbench_solvers.core.arrays import Floats
from bellbench_solvers.core.errors import InputError
from bellbench_solvers.core.model.fields import Amount, Id, Row, Rules
from bellbench_solvers.core.reading.folder import File
from bellbench_solvers.core.reading.tables.csv_file import CsvFile
from bellbench_solvers.core.reading.tables.rows import read_rows
from bellbench_solvers.core.reading.tables.table import key_of

# The literature states this rule in seconds, and bellbench in minutes. No ride lasts ten hours.
_OFTEN_IN_SECONDS, _MAX_MINUTES = "max_ride", 600
_MAX_REMARKS = 5


class _Line(Row):
    instance: Id
    source: Id = "published"
    buses: Amount | None = None
    objective: Amount | None = None
    rules: Id | None = None

    @model_validator(mode="after")
    def _has_a_value(self) -> Self:
        if self.buses is None and self.objective is None:
            raise ValueError('give "buses" or "objective"')
        return self


@dataclass(frozen=True)
class Value:
    place: str
    instance: str
    source: str
    goals: Mapping[str, float | None]
    rules: Mapping[str, Any]  # under which it holds
    in_seconds: bool


@dataclass(frozen=True)
class Published:
    sources: list[str]
    values: Floats  # instances by sources
    remarks: list[str]

    @property
    def best(self) -> Floats:
        return np.fmin.reduce(self.values, axis=1, initial=np.nan)


def read_published(path: Path) -> list[Value]:
    lines, grid = read_rows(CsvFile(File(path.name, str(path), path.read_bytes)), _line_type())
    values = []
    for index, line in enumerate(lines):
        place = grid.locate((index,))
        rules = {name: cell for name in _rule_types() if (cell := getattr(line, name)) is not None}
        if in_seconds := rules.get(_OFTEN_IN_SECONDS, 0) > _MAX_MINUTES:
            rules[_OFTEN_IN_SECONDS] /= 60
        goals = {"buses": line.buses, "objective": line.objective}
        rules = _rule_set(line.rules, place) | rules
        place = place.replace(str(path), path.name)  # reports get passed on
        values.append(Value(place, line.instance, line.source, goals, rules, in_seconds))
    return values


def match_published(values: Sequence[Value], problem: str, goal: str, cases: Sequence[Case]) -> Published:
    named = defaultdict(list)
    for number, case in enumerate(cases if values else []):
        for name in {case.name, case.label}:
            named[name].append(number)
    found: dict[tuple[str, int], set[float]] = defaultdict(set)
    remarks = []
    for value in values:
        fitting = [number for number in named[value.instance] if _applies_to(value, cases[number], problem)]
        figure = value.goals[goal] if value.goals[goal] is not None else value.goals["objective"]
        if fitting and (ambiguity := _ambiguity(value, [cases[number] for number in fitting], figure)):
            remarks.append(f"{value.place} is not shown: {ambiguity}")
        elif fitting and figure is not None:
            found[value.source, fitting[0]].add(figure)
            remarks += [f"Published values of {_OFTEN_IN_SECONDS} are read as seconds."] * value.in_seconds
    if not found and not remarks and (unfit := [value for value in values if named[value.instance]]):
        remarks.append(f"No published value is shown: those for {unfit[0].instance} hold under other rules.")
    names = [name for name, numbers in named.items() if numbers]
    return _as_matrix(found, cases, [*_unmatched_names(values, names, problem), *remarks])


def _unmatched_names(values: Sequence[Value], names: Sequence[str], problem: str) -> Iterator[str]:
    """A file may hold more instances than were run, so only a near miss or no match at all is named."""
    stated = {value.instance for value in values}
    lacking = {key_of(name): name for name in names if name not in stated}
    unknown = stated.difference(names)
    near = [value for value in values if value.instance in unknown and key_of(value.instance) in lacking]
    if names and unknown == stated:
        first = (near or values)[0]
        nearest = lacking[difflib.get_close_matches(key_of(first.instance), lacking, 1, 0)[0]]
        yield (
            f"No published value is shown: none of the file's names is that of a {problem} instance. "
            f'{first.place} has "{first.instance}", and the nearest is "{nearest}".'
        )
        return
    for value in near:
        cause = f'no instance is called "{value.instance}". Did you mean "{lacking[key_of(value.instance)]}"?'
        yield f"{value.place} is not shown: {cause}"


def _as_matrix(
    found: dict[tuple[str, int], set[float]], cases: Sequence[Case], remarks: list[str]
) -> Published:
    sources = list(dict.fromkeys(source for (source, _), figures in found.items() if len(figures) == 1))
    table = np.full((len(cases), len(sources)), np.nan)
    for (source, number), figures in found.items():
        if len(figures) == 1:
            table[number, sources.index(source)] = min(figures)
        else:
            remarks.append(f'"{source}" has several values for {cases[number].label}, so none is shown.')
    return Published(sources, table, first_few(list(dict.fromkeys(remarks)), _MAX_REMARKS))


def _applies_to(value: Value, case: Case, problem: str) -> bool:
    """Stating the value's rules on top of the instance's own must change nothing."""
    if not value.rules:
        return True
    rules = _rules_of(problem)
    try:
        return rules.model_validate(case.rules | dict(value.rules)) == rules.model_validate(case.rules)
    except ValidationError:
        return False


def _ambiguity(value: Value, cases: list[Case], figure: float | None) -> str | None:
    case = cases[0]
    unstated = [rule for rule in case.set_rules if rule not in value.rules]
    if unstated and value.instance != case.label:
        return f'the campaign sets {unstated[0]}. Add that column, or call the instance "{case.label}".'
    if len(cases) > 1:
        return f"it fits both {case.label} and {cases[1].label}. Give the whole name."
    return 'this problem is ranked by "objective", which it lacks.' if figure is None else None


def _rule_set(name: str | None, place: str) -> dict[str, Any]:
    try:
        return dict(registry.rule_set(name)) if name else {}
    except InputError as error:
        raise InputError(f"{place}, column rules: {error}") from None


def _rules_of(problem: str) -> type[Rules]:
    return registry.problem(problem).instance_type.model_fields["rules"].annotation  # type: ignore[return-value]


@cache
def _rule_types() -> dict[str, Any]:
    """Of all problems. Where two share a name, the last one's type is the wider."""
    fields = (_rules_of(problem).model_fields.items() for problem in registry.PROBLEM_NAMES)
    return {name: field.rebuild_annotation() for each in fields for name, field in each}


@cache
def _line_type() -> type[_Line]:
    columns: dict[str, Any] = {name: (kind | None, None) for name, kind in _rule_types().items()}
    return create_model("Line", __base__=_Line, **columns)
