"""What each axis of a campaign does: a solver's parameter, a limit, or a rule."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from bellbench.analysis.comparison import Comparison, natural_order
from bellbench.analysis.problem_analysis import ProblemAnalysis
from bellbench.campaign.axes import as_text
from bellbench_solvers.core.arrays import Floats


@dataclass(frozen=True)
class Axis:
    name: str
    members: dict[str, list[int]]  # for each value, the variants or the instances that have it
    is_controlled: bool  # whether all else is equal

    def means(self, figures: Floats) -> Floats:
        """For each value, of its members' rows."""
        return np.array([figures[members].mean(axis=0) for members in self.members.values()])


def parameter_axes(analysis: ProblemAnalysis) -> Iterator[Axis]:
    by_solver: dict[str, dict[int, dict[str, Any]]] = defaultdict(dict)
    for number in analysis.ranking.ranked:
        variant = analysis.comparison.variants[number]
        by_solver[variant.solver][number] = variant.settings
    for solver, settings in sorted(by_solver.items()):
        yield from _axes(settings, f"{solver} ")


def rule_axes(comparison: Comparison) -> Iterator[Axis]:
    """Only over instances that were run with every value, since their figures are absolute."""
    names = {name for case in comparison.cases for name in case.set_rules}
    settings = {number: case.set_rules | {"": case.name} for number, case in enumerate(comparison.cases)}
    for name in sorted(names):
        axis = _axis(name, {number: each for number, each in settings.items() if name in each}, name)
        if len(axis.members) > 1 and axis.is_controlled:
            yield axis


def _axes(settings: dict[int, dict[str, Any]], prefix: str) -> Iterator[Axis]:
    for name in dict.fromkeys(name for each in settings.values() for name in each):
        if len({as_text(each.get(name)) for each in settings.values()}) > 1:
            yield _axis(name, settings, prefix + name)


def _axis(name: str, settings: dict[int, dict[str, Any]], title: str) -> Axis:
    """Among those that differ in nothing else and have every value; if there are none, among all."""
    values = {number: as_text(each.get(name)) for number, each in settings.items()}
    alike = defaultdict(list)
    for number, each in settings.items():
        alike[repr(sorted((key, value) for key, value in each.items() if key != name))].append(number)
    members: dict[str, list[int]] = {value: [] for value in sorted(set(values.values()), key=natural_order)}
    full = [group for group in alike.values() if len({values[number] for number in group}) == len(members)]
    for group in full or alike.values():
        for number in group:
            members[values[number]].append(number)
    return Axis(title, members, bool(full))
