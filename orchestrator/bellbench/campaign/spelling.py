"""Keeps a value as it was written until it is known whether text is meant: `3.10` may be a version."""

import typing
from collections.abc import Iterator, Mapping, Sequence
from enum import Enum
from pathlib import PurePath
from types import UnionType
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator

from bellbench.campaign.axes import as_text


class Spelled:
    """A number, truth value or null whose `text` its `value` does not give back, such as 3.10 or TRUE."""

    def __init__(self, text: str, value: float | bool | None) -> None:
        self.text, self.value = text, value

    def __repr__(self) -> str:
        return self.text


def text_of(value: Any) -> str:
    return value.text if isinstance(value, Spelled) else as_text(value)


def value_of(node: Any) -> Any:
    """Without any spelling, at any depth."""
    if isinstance(node, dict):
        return {name: value_of(each) for name, each in node.items()}
    if isinstance(node, list):
        return [value_of(each) for each in node]
    return node.value if isinstance(node, Spelled) else node


def _as_argument(node: Any) -> Any:
    """A command's parameter: its text wherever its value would reach the command in other characters."""
    is_respelled = isinstance(node, Spelled) and node.text != as_text(node.value)
    return node.text if is_respelled else value_of(node)


def as_params(params: dict[str, Any], solver_type: type[BaseModel] | None) -> dict[str, Any]:
    """One value of each parameter, for a solver of this type or else for a command."""
    if solver_type:
        return value_of(typed(params, solver_type))
    return {name: _as_argument(value) for name, value in params.items()}


def typed(node: Any, *annotations: Any) -> Any:
    """With text wherever the annotations take text and not the value. Under `Any`, spellings are kept."""
    kinds = list(_alternatives(annotations))
    if Any in kinds:
        return node
    if isinstance(node, dict):
        return {name: typed(each, *_members(kinds, name)) for name, each in node.items()}
    items = list(_alternatives(_items(kinds)))
    if isinstance(node, list):
        return [typed(each, *(items or kinds)) for each in node]  # without `items`, it is an axis
    value = value_of(node)
    if not isinstance(value, int | float | None):
        return value
    kinds += items  # one value may stand for a list of one
    fits = type(value) in kinds or (type(value) is int and float in kinds)
    return text_of(node) if not fits and any(_is(kind, str, PurePath) for kind in kinds) else value


def _alternatives(annotations: Sequence[Any]) -> Iterator[Any]:
    for annotation in annotations:
        origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
        if origin is Annotated:
            yield from _alternatives(arguments[:1])
            if _is(arguments[0], BaseModel):  # it may have a short form, such as a path for an instance
                validators = (each for each in arguments if isinstance(each, BeforeValidator))
                yield from _alternatives([each.json_schema_input_type for each in validators])
        elif origin in (typing.Union, UnionType):
            yield from _alternatives(arguments)
        elif origin is Literal:
            yield from map(type, arguments)
        elif _is(annotation, Enum):
            yield from (type(member.value) for member in annotation)
        else:
            yield annotation


def _items(kinds: list[Any]) -> list[Any]:
    lists = (kind for kind in kinds if not _is(typing.get_origin(kind), Mapping))
    return [item for kind in lists for item in typing.get_args(kind)]


def _members(kinds: list[Any], name: str) -> Iterator[Any]:
    for kind in kinds:
        if _is(typing.get_origin(kind), Mapping):
            yield from typing.get_args(kind)[1:]
        elif _is(kind, BaseModel):
            fields = kind.model_fields.items()
            yield from (field.annotation for own, field in fields if name in (own, field.alias))


def _is(kind: Any, *bases: type) -> bool:
    return isinstance(kind, type) and issubclass(kind, bases)
