"""Turns pydantic's findings into messages that name the place, the cause and the way out."""

import json
import typing
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from bellbench_solvers.core.errors import InputError, way_out
from bellbench_solvers.core.passwords import hide_passwords

Location = tuple[str | int, ...]
Locator = Callable[[Location], str]
Model = TypeVar("Model", bound=BaseModel)


def within(source: str) -> Locator:
    """Names a place in a JSON-like document, such as `a.json, stops, row 3, pupils`."""
    return lambda location: ", ".join(
        [source, *(f"row {step + 1}" if isinstance(step, int) else step for step in location)]
    )


def validate(model: type[Model], data: Any, source: str | Locator) -> Model:
    """`data` as a `model`, or an InputError with all of its faults."""
    locate = within(source) if isinstance(source, str) else source
    try:
        return model.model_validate(data)
    except ValidationError as error:
        found = error.errors(include_url=False)
        # A reader leaves an InputError in place of what it could not read, at times one for many cells.
        unread = dict.fromkeys(fault["input"] for fault in found if isinstance(fault["input"], InputError))
        judged = (fault for fault in found if not isinstance(fault["input"], InputError))
        faults = [text for error in unread for text in error.faults]
        faults += [f"{locate(fault['loc'])}: {_cause(model, fault)}" for fault in judged]
        raise InputError(*dict.fromkeys(faults)) from None


def _cause(model: type[BaseModel], fault: ErrorDetails) -> str:
    kind, location = fault["type"], fault["loc"]
    if kind == "extra_forbidden":
        return f'unknown name "{location[-1]}".{way_out(location[-1], _names_at(model, location[:-1]))}'
    if kind == "missing":
        return "a value is required."
    if kind == "value_error":
        return _sentence(fault["msg"].removeprefix("Value error, "))
    given = hide_passwords(json.dumps(fault["input"], default=str, ensure_ascii=False, skipkeys=True))
    given = given if len(given) <= 60 else f"{given[:60]}…"
    if kind in ("model_type", "dict_type"):
        return f"expected names with values, not {given}."
    return f"{fault['msg'][0].lower()}{fault['msg'][1:]}; found {given}.".removeprefix("input ")


def _sentence(text: str) -> str:
    return text if text.endswith((".", "?")) else f"{text}."


def _names_at(model: type[BaseModel], location: Location) -> list[str]:
    for step in location:
        if step in model.model_fields:
            model = next(models_in(model.model_fields[str(step)].annotation), model)
    return [field.alias or name for name, field in model.model_fields.items()]


def models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    """The models that an annotation such as `list[Stop] | None` holds."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in typing.get_args(annotation):
        yield from models_in(argument)
