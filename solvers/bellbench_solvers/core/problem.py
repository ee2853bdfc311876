"""The contracts of a problem, and of what makes its instances."""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

from bellbench_solvers.core.errors import InputError
from bellbench_solvers.core.model.fields import Settings
from bellbench_solvers.core.model.instance import Instance
from bellbench_solvers.core.model.plan import Plan, Verdict
from bellbench_solvers.core.validation import Locator, validate


@dataclass(frozen=True)
class Problem:
    """Each problem's package holds one of these as PROBLEM."""

    name: str
    instance_type: type[Instance]
    plan_type: type[Plan]
    check: Callable[[Any, Any], Verdict]
    figures: Mapping[str, str]  # the further columns that the checker fills, and what each means

    def parse_plan(self, document: Any, source: str) -> Plan:
        stated = document.get("problem", self.name) if isinstance(document, Mapping) else self.name
        if stated != self.name:
            raise InputError(
                f"{source}: this is a plan for {stated!r:.40}, but the instance is of {self.name}."
            )
        return validate(self.plan_type, document, source)


class Generator(Settings):
    """Makes up instances. Its fields are its options; it lives in its problem's `generate` module."""

    name: ClassVar[str]

    @abstractmethod
    def generate(self) -> Instance: ...

    def instance_name(self, *options: str) -> str:
        """With the values of these options, then any other that is set, as in town-100-4-1-stops=30."""
        others = self.model_dump(exclude=set(options), exclude_defaults=True).items()
        values = (str(getattr(self, option)) for option in options)
        return "-".join([self.name, *values, *(f"{option}={value}" for option, value in others)])


class Reader(Settings):
    """Reads a foreign format. Its fields are its options; it lives in a module of its own name."""

    name: ClassVar[str]
    rule_sets: ClassVar[Mapping[str, Mapping[str, Any]]] = {}  # the conventions of its literature, by name

    @abstractmethod
    def read(self, path: Path) -> tuple[dict[str, Any], Locator]:
        """An instance's JSON document, and how to name a place in it by the file that it came from."""
