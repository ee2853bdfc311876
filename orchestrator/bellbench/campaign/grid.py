"""The runs of a campaign, each with its id. Building the grid finds every error before anything starts."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from typing import Any

from bellbench.campaign.axes import as_list
from bellbench.campaign.cases import Case, InstanceSource, disambiguate_labels
from bellbench.campaign.identity import digest
from bellbench.campaign.loading import CampaignFile
from bellbench.campaign.spec import Exclusion
from bellbench.campaign.spelling import as_params, text_of, value_of
from bellbench.campaign.variants import SolverSource, Variant
from bellbench_solvers.core.errors import MAX_FAULTS_SHOWN, InputError
from bellbench_solvers.core.model.instance import Instance
from bellbench_solvers.core.words import counted

MAX_RUNS = 1_000_000
MAX_CASES = 20_000


@dataclass(frozen=True, slots=True, eq=False)
class Cell:
    """One cell of the grid, which is one run: a case, a variant and a seed. Its id is a hash of the three."""

    id: str
    case: Case
    variant: Variant
    seed: int

    @classmethod
    def of(cls, case: Case, variant: Variant, seed: int) -> "Cell":
        return cls(run_id(case, variant, seed), case, variant, seed)

    @property
    def start_id(self) -> str | None:
        start = self.variant.start_from
        return run_id(self.case, start, self.seed) if start else None


def run_id(case: Case, variant: Variant, seed: int) -> str:
    return digest(f"{case.id} {variant.id} {seed}".encode())


@dataclass
class Grid:
    file: CampaignFile
    cells: list[Cell]
    remarks: list[str] = field(default_factory=list)  # what was left out, and why

    @property
    def cases(self) -> list[Case]:
        return list(dict.fromkeys(cell.case for cell in self.cells))

    @property
    def variants(self) -> list[Variant]:
        return list(dict.fromkeys(cell.variant for cell in self.cells))


def build_grid(file: CampaignFile, max_runs: int = MAX_RUNS) -> Grid:
    campaign = file.campaign
    instances = [InstanceSource(file, index) for index in range(len(campaign.instances))]
    solvers = [SolverSource(file, index) for index in range(len(campaign.solvers))]
    cases, variants = sum(each.count for each in instances), sum(each.count for each in solvers)
    runs = cases * variants * len(campaign.seeds)
    if runs > max_runs or cases > MAX_CASES:
        size = (
            f"{cases:,} instances × {variants:,} variants × {len(campaign.seeds):,} seeds make {runs:,} runs"
        )
        raise file.error((), f"{size}. The most are {max_runs:,} runs and {MAX_CASES:,} instances: split it.")
    return _Builder(file, solvers).build(instances)


class _Builder:
    def __init__(self, file: CampaignFile, solvers: list[SolverSource]) -> None:
        self._file, self._solvers = file, solvers
        self._variants: dict[str, list[Variant]] = {}
        self._usable: dict[Case, list[Variant]] = {}
        self._skipped: Counter[str] = Counter()
        self._remarks: list[str] = []

    def build(self, instances: list[InstanceSource]) -> Grid:
        self._read(instances)
        for source in self._solvers:
            source.check(set(self._variants))
        cells = list(self._cells())
        skipped = [f"{why} ({counted(count, 'instance')})." for why, count in self._skipped.items()]
        if not cells:
            raise self._file.error((), " ".join(["this campaign has no runs.", *self._remarks, *skipped]))
        return Grid(self._file, cells, self._remarks + skipped)

    def _read(self, instances: list[InstanceSource]) -> None:
        origins: dict[Case, Mapping[str, Any]] = {}
        seen: set[str] = set()
        errors: list[str] = []
        for source in instances:
            try:
                for case, instance, origin in source.cases():
                    if case.id in seen:
                        self._skipped["Left out an instance that is listed twice"] += 1
                        continue
                    seen.add(case.id)
                    origins[case] = origin
                    self._usable[case] = self._usable_on(instance)
            except InputError as error:
                errors += [line for line in error.faults[: MAX_FAULTS_SHOWN + 1] if line not in errors]
        if errors:
            raise InputError(*errors)
        disambiguate_labels(origins)

    def _usable_on(self, instance: Instance) -> list[Variant]:
        if instance.problem not in self._variants:
            self._variants[instance.problem] = self._variants_for(instance.problem)
        usable = []
        for variant in self._variants[instance.problem]:
            refused = variant.solver.unsupported(instance) if variant.solver else {}
            for rule, why in refused.items():
                self._skipped[f"Skipped {variant.label}, which cannot honour {rule}: {why.rstrip('.')}"] += 1
            if not refused:
                usable.append(variant)
        return usable

    def _variants_for(self, problem: str) -> list[Variant]:
        by_id: dict[str, Variant] = {}
        by_label: dict[str, Variant] = {}
        for index, source in enumerate(self._solvers):
            variants = source.variants(problem, list(by_id.values()))
            if variants is None and self._file.campaign.solvers[index].problem is None:
                self._remarks.append(f"Skipped {source.name} on {problem}, which it does not solve.")
            for variant in variants or []:
                if (same := by_id.setdefault(variant.id, variant)) is not variant:
                    self._remarks.append(f"Left out {variant.label}, which is the same as {same.label}.")
                elif by_label.setdefault(variant.label, variant) is not variant:
                    cause = f'two variants are called "{variant.label}". Give one another "name".'
                    raise self._file.error(("solvers", index), cause)
        return list(by_id.values())

    def _cells(self) -> Iterator[Cell]:
        exclusions = self._file.campaign.exclude
        seeds = list(dict.fromkeys(self._file.campaign.seeds))
        excluded = [0] * len(exclusions)
        for case, variants in self._usable.items():
            kept: set[str] = set()
            for variant in variants:
                matching = [
                    (index, each) for index, each in enumerate(exclusions) if _matches(each, case, variant)
                ]
                for cell in (Cell.of(case, variant, seed) for seed in seeds):
                    hits = [index for index, each in matching if each.seed is None or cell.seed in each.seed]
                    for index in hits:
                        excluded[index] += 1
                    if not hits and (variant.start_from is None or cell.start_id in kept):
                        kept.add(cell.id)
                        yield cell
        for index, count in enumerate(excluded):
            self._remarks.append(f"{self._file.locate(('exclude', index))} leaves out {count or 'no'} runs.")


def _matches(exclusion: Exclusion, case: Case, variant: Variant) -> bool:
    return (
        _named(exclusion.instance, case.name, case.label)
        and _named(exclusion.solver, variant.program.name, variant.label)
        and _named(exclusion.problem, case.problem)
        and _holds(exclusion.params, variant.params, of_command=variant.solver is None)
        and _holds(exclusion.rules, case.rules)
    )


def _named(patterns: list[str] | None, *names: str) -> bool:
    return patterns is None or any(
        each == name or fnmatchcase(name, each) for each in patterns for name in names
    )


def _holds(wanted: Mapping[str, Any], actual: Mapping[str, Any], of_command: bool = False) -> bool:
    def is_actual(name: str, value: Any) -> bool:
        if of_command:
            value = as_params({name: value}, None)[name]
        return actual[name] == (text_of(value) if isinstance(actual[name], str) else value_of(value))

    return all(
        name in actual and any(is_actual(name, each) for each in as_list(values))
        for name, values in wanted.items()
    )
