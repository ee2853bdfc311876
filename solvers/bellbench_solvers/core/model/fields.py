"""The types of cells, and the bases of rows and settings."""

from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PlainSerializer, model_validator

from bellbench_solvers.core.model.clock import format_time, parse_time


def _id_as_text(value: Any) -> Any:
    return str(value) if type(value) is int else value


def _no_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"{str(value).lower()} is not a number")
    return value


def _seconds_of(value: Any) -> float:
    if not isinstance(value, str):
        raise ValueError(f'{value!r:.40} is not a time of day. Write it as text, such as "07:45"')
    return parse_time(value)


Id = Annotated[str, Field(min_length=1), BeforeValidator(_id_as_text)]
Number = Annotated[float, Field(allow_inf_nan=False, ge=-1e9, le=1e9), BeforeValidator(_no_boolean)]
Amount = Annotated[float, Field(allow_inf_nan=False, ge=0, le=1e9), BeforeValidator(_no_boolean)]
Count = Annotated[int, Field(ge=0, le=1_000_000), BeforeValidator(_no_boolean)]
PositiveCount = Annotated[int, Field(ge=1, le=1_000_000), BeforeValidator(_no_boolean)]
# Text in files, seconds after midnight in memory.
TimeOfDay = Annotated[float, BeforeValidator(_seconds_of), PlainSerializer(format_time, return_type=str)]


@dataclass(frozen=True)
class RefersTo:
    """Marks a column or rule whose values are ids of another table: `Annotated[Id, RefersTo("places")]`."""

    table: str


class Row(BaseModel):
    """A row of a table. Unknown columns are ignored; null and empty cells mean the default."""

    model_config = ConfigDict(frozen=True, extra="ignore", validate_by_name=True, serialize_by_alias=True)

    @model_validator(mode="before")
    @classmethod
    def _without_blanks(cls, cells: Any) -> Any:
        if isinstance(cells, dict):
            return {name: cell for name, cell in cells.items() if cell is not None and cell != ""}
        return cells


class Rules(Row):
    """An instance's rules. An unknown one is an error, since it would go unheeded."""

    model_config = ConfigDict(extra="forbid")


class Settings(BaseModel):
    """Named options, each documented by the docstring under it."""

    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True, allow_inf_nan=False)
