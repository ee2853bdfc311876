"""What every instance has: a name, travel times, rules and tables."""

import typing
from collections.abc import Iterator
from functools import cached_property
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict

from bellbench_solvers.core.model.fields import Id, Row, Rules
from bellbench_solvers.core.model.travel import Place, Roads, Travel
from bellbench_solvers.core.validation import Location
from bellbench_solvers.core.words import counted

Finding = tuple[Location, str]


class Instance(Row):
    """A problem's instance adds its own `rules`, and each of its tables as a list of rows."""

    model_config = ConfigDict(extra="forbid")

    format: Literal[1] = 1
    problem: str
    name: Id
    travel: Travel
    rules: Rules
    places: list[Place]

    @classmethod
    def tables(cls) -> dict[str, type[Row]]:
        """Each table's name and the type of its rows."""
        fields = cls.model_fields.items()
        lists = {
            name: field.annotation for name, field in fields if typing.get_origin(field.annotation) is list
        }
        return {name: typing.get_args(annotation)[0] for name, annotation in lists.items()}

    @cached_property
    def roads(self) -> Roads:
        return Roads(self.travel, self.places)

    @property
    def size(self) -> int:
        """The number of things to plan: stops, trips or pupils."""
        raise NotImplementedError

    def faults(self) -> Iterator[Finding]:
        """What makes the instance unusable. Asked once its ids and references are known to be sound."""
        return iter(())

    def doubts(self) -> Iterator[Finding]:
        """What the user should be warned of."""
        return iter(())

    def document(self) -> dict[str, Any]:
        """The JSON form. Defaults are left out, so that a new optional field changes no run's id."""
        stated = self.model_dump(mode="json", exclude_defaults=True)
        return {"format": self.format, "problem": self.problem, **stated}

    def __str__(self) -> str:
        """Such as `north (routing): 45 places, 4 schools, 40 stops`."""
        sizes = (counted(len(getattr(self, table)), table.removesuffix("s")) for table in self.tables())
        return f"{self.name} ({self.problem}): {', '.join(sizes).replace('_', ' ')}"

    def __repr_args__(self) -> Iterator[tuple[str, Any]]:
        yield "name", self.name
        yield from ((table, len(getattr(self, table))) for table in self.tables())


def column_name(model: type[BaseModel], field: str) -> str:
    return model.model_fields[field].alias or field


def crossed_limits(row: Row, kind: str, location: Location) -> Iterator[Finding]:
    """The fault of a row whose max_KIND lies below its min_KIND."""
    least, most = getattr(row, f"min_{kind}"), getattr(row, f"max_{kind}")
    if most is not None and most < least:
        yield (*location, f"max_{kind}"), f"{most:g} is less than min_{kind}, {least:g}."
