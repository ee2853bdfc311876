"""Reads a JSON file."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from bellbench_solvers.core.errors import InputError
from bellbench_solvers.core.reading import limits
from bellbench_solvers.core.reading.text import decode
from bellbench_solvers.core.validation import Location, within

_HINTS = {
    "/": " JSON has no comments.",
    "#": " JSON has no comments.",
    "'": " JSON needs double quotes.",
    "“": " JSON needs straight quotes.",
    "}": " Is there a comma too many before it?",
    "]": " Is there a comma too many before it?",
    ",": " Is there a comma too many?",  # from Python 3.13, the fault is placed at the comma
    "": " The file ends too soon.",
}


def read_json(path: Path) -> Any:
    return parse_json(limits.read_limited(path), str(path))


def parse_json(content: bytes, source: str) -> Any:
    text = decode(content, source)
    if not text.strip():
        raise InputError(f"{source}: the file is empty.")
    repeated: dict[int, list[tuple[str, Any]]] = {}
    kept = []  # an object that is dropped would pass its id() on to another

    def as_object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found = dict(pairs)
        if len(found) < len(pairs):
            repeated[id(found)] = pairs
            kept.append(found)
        return found

    try:
        document = json.loads(text, object_pairs_hook=as_object)
    except json.JSONDecodeError as error:
        hint = _HINTS.get(text[error.pos : error.pos + 1], "")
        place = f"{source}, line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: not JSON: {error.msg.removesuffix(' at')}.{hint}") from None
    except RecursionError:
        raise _too_deep(source) from None
    except ValueError:
        raise InputError(f"{source}: a number in it has thousands of digits.") from None
    _limit_depth(document, source)
    if repeated:
        raise InputError(*_repeated_keys(document, (), repeated, source))
    return document


def _too_deep(source: str) -> InputError:
    return InputError(f"{source}: nested deeper than the limit of {limits.MAX_DEPTH} levels.")


def _limit_depth(document: Any, source: str) -> None:
    level = [[document]]
    for _ in range(limits.MAX_DEPTH + 1):
        level = [child for node in level for child in _children(node) if type(child) in (dict, list)]
    if level:
        raise _too_deep(source)


def _children(node: Any) -> Iterable[Any]:
    return node.values() if isinstance(node, dict) else node


def _repeated_keys(
    node: Any, location: Location, repeated: dict[int, list[tuple[str, Any]]], source: str
) -> Iterator[str]:
    for key, count in Counter(key for key, _ in repeated.get(id(node), ())).items():
        if count > 1:
            yield f'{within(source)(location)}: the key "{key[:60]}" is given {count} times. Keep one.'
    steps: Iterable[tuple[Any, Any]] = node.items() if isinstance(node, dict) else enumerate(node)
    for step, child in steps:
        if isinstance(child, dict | list):
            yield from _repeated_keys(child, (*location, step), repeated, source)
