"""Reads a cell as the type of its field asks: text, number, time, switch, keyword or list."""

import re
import typing
from collections.abc import Collection, Iterator
from functools import cache, cached_property
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import BaseModel, TypeAdapter, ValidationError
from pydantic.fields import FieldInfo

from bellbench_solvers.core.model.clock import format_time
from bellbench_solvers.core.model.fields import TimeOfDay
from bellbench_solvers.core.model.instance import column_name
from bellbench_solvers.core.reading.tables.cell_text import ERROR_VALUES, UNCALCULATED, tidy, unescaped
from bellbench_solvers.core.reading.tables.numbers import readings
from bellbench_solvers.core.reading.tables.table import Cell, key_of

_SWITCHES = dict.fromkeys(["true", "yes", "y", "on", "1", "x", "wahr", "ja", "vrai", "oui"], True)
_SWITCHES |= dict.fromkeys(["false", "no", "n", "off", "0", "falsch", "nein", "faux", "non"], False)
_DATE = re.compile(r"(\d{4}-\d\d-\d\d|\d\d?[./]\d\d?[./]\d{4})[ T]+")
_PART_OF_A_DAY = re.compile(r"0[.,]\d{3,}|1[.,]\d{4,}", re.ASCII)
_PLAIN_NUMBER = re.compile(r"-?\d+(\.(\d\d?|\d{4,}))?", re.ASCII)  # the usual case, with one reading only
_CUSTOMARY_MARKS = {",": {"."}, ";": {","}}


class Habits(NamedTuple):
    """What a cell's neighbours tell of how to read it."""

    decimal_marks: Collection[str]
    delimiter: str
    one_date: bool


class Column:
    """A field of a row or a rule. `read` leaves it to the field itself to judge the value."""

    def __init__(self, field: FieldInfo) -> None:
        self.field = field
        parts = [*_parts(field.annotation), *field.metadata]
        origins = [typing.get_origin(part) for part in parts]
        self.required = field.is_required()
        self.is_time = typing.get_args(TimeOfDay)[1] in parts
        self.is_list = list in origins
        self.is_switch = bool in parts
        self.is_number = not self.is_time and any(part in (int, float) or type(part) is int for part in parts)
        self.keywords = {key_of(part): part for part in parts if Literal in origins and isinstance(part, str)}

    def read(self, cell: Cell, habits: Habits) -> Any:
        """The value as JSON would hold it, None for the default, or a ValueError."""
        if isinstance(cell, str):
            cell = tidy(cell)
            if self._means_default(cell):
                return None
            if cell == UNCALCULATED:
                raise ValueError(
                    "a formula without a result. Open the workbook in a spreadsheet and save it."
                )
            if cell in ERROR_VALUES:
                raise ValueError(f"the spreadsheet shows the error {cell} here.")
        if self.is_number:
            return _whole_if_so(self._number(cell, habits) if isinstance(cell, str) else cell)
        if self.is_time:
            return _time(cell, habits)
        text = cell if isinstance(cell, str) else str(_whole_if_so(cell))
        if self.is_switch:
            return _SWITCHES.get(text.casefold(), text)
        if self.is_list:
            return [unescaped(item.strip()) for item in text.split("|") if item.strip()]
        return self.keywords.get(key_of(text), text) if self.keywords else unescaped(text)

    def _means_default(self, text: str) -> bool:
        if text == "" or (text == "null" and not self.required):
            return True
        return (
            self.field.default is None and (self.is_number or self.is_time) and text.lower() in ("none", "-")
        )

    def _number(self, text: str, habits: Habits) -> float:
        if _PLAIN_NUMBER.fullmatch(text):
            return float(text)
        found = readings(text)
        if not found:
            hint = " Write a duration as a number, such as 25." if ":" in text else ""
            raise ValueError(f'"{text[:40]}" is not a number.{hint}')
        if len(set(found.values())) == 1:
            return next(iter(found.values()))
        marks = habits.decimal_marks or _CUSTOMARY_MARKS.get(habits.delimiter, set()) & set(text)
        if len(marks) == 1:
            return found[next(iter(marks))]
        small, large = sorted(found.values(), key=abs)
        if not self._accepts(large):
            return small
        raise ValueError(f'"{text}" may be {small:g} or {large:g}. Write {text}0 or {large:g}.')

    def _accepts(self, number: float) -> bool:
        try:
            self._adapter.validate_python(number)
        except ValidationError:
            return False
        return True

    @cached_property
    def _adapter(self) -> TypeAdapter[Any]:
        annotation: Any = Annotated[self.field.annotation, *self.field.metadata, None]
        return TypeAdapter(annotation)


@cache
def columns_of(model: type[BaseModel]) -> dict[str, Column]:
    return {column_name(model, name): Column(field) for name, field in model.model_fields.items()}


def share_one_date(cells: Collection[Cell]) -> bool:
    """Whether the times all come with the same date, which can then be dropped."""
    dates = (_DATE.match(str(cell).strip()) for cell in cells if cell != "")
    return len({date and date[1] for date in dates}) == 1


def _parts(annotation: Any) -> Iterator[Any]:
    yield annotation
    for argument in typing.get_args(annotation):
        yield from _parts(argument)


def _whole_if_so(number: float) -> float:
    return int(number) if abs(number) < 1e15 and number == int(number) else number


def _time(cell: Cell, habits: Habits) -> str:
    text = str(cell)
    if _PART_OF_A_DAY.fullmatch(text) or (isinstance(cell, float) and 0 < cell < 1):
        seconds = float(text.replace(",", ".")) * 86_400  # a time cell that has lost its format
        return format_time(round(seconds) if abs(seconds - round(seconds)) < 0.05 else seconds)
    if date := _DATE.match(text):
        if not habits.one_date:
            raise ValueError(
                f'"{text[:40]}" has a date that others lack. Write times alone, past midnight as 24:30.'
            )
        return text[date.end() :]
    return text
