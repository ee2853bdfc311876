"""Reads YAML as its author means it, within limits, and remembers the line of every value. Also writes it.

Only what is plainly a number, `true`, `false` or `null` is one. So `7:30`, `no`, `007` and dates stay text,
for the field's own type to read. A value such as `3.10` keeps its spelling, in case text is meant.
"""

import math
import re
from collections.abc import Iterator
from copy import deepcopy
from typing import Any, NamedTuple, NoReturn

import yaml

from bellbench.campaign.axes import as_list, as_text
from bellbench.campaign.spelling import Spelled, value_of
from bellbench_solvers.core.errors import InputError
from bellbench_solvers.core.passwords import hide_passwords
from bellbench_solvers.core.reading.text import decode
from bellbench_solvers.core.validation import Location, Locator

MAX_BYTES = 2_000_000
MAX_DEPTH = 30
MAX_VALUES = 200_000  # with aliases written out, as are the characters
MAX_CHARACTERS = 10_000_000
STORED_HEADING = "# The campaign as it ran, every axis and default written out. It needs only this folder.\n"

_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_INTEGER = re.compile(r"[-+]?(0|[1-9][0-9]{0,30})")
_DECIMAL = re.compile(r"[-+]?((0|[1-9][0-9]{0,30})(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")
_PASTED_SPACES = re.compile(
    r"^[- \xa0]*(\w+:[ \xa0]+)?", re.MULTILINE
)  # web pages indent with no-break spaces
_STANDARD_TAGS = {
    f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "null", "seq", "map")
}
_HINTS = {
    "alias": " Put a value that begins with * in quotes.",
    "cannot start any token": " Indent with spaces, and put a value that begins with @, % or ` in quotes.",
    "tab character": " Indent with spaces.",
    "mapping values are not allowed": ' Check the indentation, and put a value that holds ": " in quotes.',
    "escape": " Put a Windows path in single quotes.",
    "hexdecimal": " Put a Windows path in single quotes.",
}


def parse_yaml(content: bytes, source: str) -> tuple[Any, Locator]:
    """The document (None if it is empty), and how to name a place in it."""
    if len(content) > MAX_BYTES:
        raise InputError(f"{source}: over the limit of {MAX_BYTES:,} bytes for a YAML file.")
    text = _PASTED_SPACES.sub(lambda start: start[0].replace("\xa0", " "), decode(content, source))
    builder = _Builder(text, source)
    return builder.document(), _locator(source, builder.lines)


def parse_yaml_value(text: str) -> Any:
    """One value from the command line. Only quotes and brackets are special, so a `#` or `: ` stays text."""
    text = text.strip()
    if text.startswith(("[", "{", '"', "'")):
        return parse_yaml(text.encode(errors="replace"), f"the value {hide_passwords(text)[:40]}")[0]
    return _spelled(text)


def dump_yaml(document: Any) -> str:
    """What `parse_yaml` reads back as the same document."""
    return yaml.dump(document, Dumper=_Dumper, sort_keys=False, allow_unicode=True, default_flow_style=None)


class _Dumper(yaml.SafeDumper):
    def represent_text(self, text: str) -> yaml.ScalarNode:
        """Quotes whatever begins like a number: PyYAML would leave 1e5 bare, which we read as one."""
        is_bare = text[:1].isalpha() and text.lower() not in _WORDS
        return self.represent_scalar("tag:yaml.org,2002:str", text, None if is_bare else '"')

    def represent_spelled(self, spelled: Spelled) -> yaml.ScalarNode:
        implicit_tag = self.resolve(yaml.ScalarNode, spelled.text, (True, False))
        return self.represent_scalar(implicit_tag, spelled.text)

    def ignore_aliases(self, data: Any) -> bool:
        return True


_Dumper.add_representer(str, _Dumper.represent_text)
_Dumper.add_representer(Spelled, _Dumper.represent_spelled)


def _spelled(text: str) -> Any:
    value = _plain(text)
    is_usual = as_text(value) == text and not (isinstance(value, float) and "e" in text)
    return value if is_usual else Spelled(text, value)


def _plain(text: str) -> Any:
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if _INTEGER.fullmatch(text):
        return int(text)
    return float(text) if _DECIMAL.fullmatch(text) and math.isfinite(float(text)) else text


def _locator(source: str, lines: dict[Location, int]) -> Locator:
    def locate(location: Location) -> str:
        if not location:
            return source
        ancestors = (location[:length] for length in range(len(location), -1, -1))
        line = next((lines[ancestor] for ancestor in ancestors if ancestor in lines), 1)
        path = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in location)
        return f"{source}, line {line}, {path.removeprefix('.')}"

    return locate


class _Anchored(NamedTuple):
    value: Any
    values: int
    characters: int
    depth: int


class _Builder:
    """Builds values from the parser's events, so that a limit stops the reading at once."""

    def __init__(self, text: str, source: str) -> None:
        self.text = text
        self.source = source
        self.events: Iterator[Any] = yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
        self.lines: dict[Location, int] = {}
        self.anchors: dict[str, _Anchored] = {}
        self.values = self.characters = 0

    def document(self) -> Any:
        documents = []
        try:
            for event in self.events:
                value = self._value(event, ()) if isinstance(event, yaml.NodeEvent) else None
                if value_of(value) is not None:
                    documents.append(value)
                    if len(documents) > 1:
                        self._refuse(event.start_mark, "a second document begins here. Remove the --- above.")
        except yaml.MarkedYAMLError as error:
            cause = " ".join(filter(None, [error.problem, error.context]))
            hint = next((hint for words, hint in _HINTS.items() if words in cause), "")
            self._refuse(error.problem_mark, f"not YAML: {cause}.{hint}")
        except yaml.reader.ReaderError as error:
            line = self.text.count("\n", 0, self.text.find(chr(error.character))) + 1
            raise InputError(f"{self.source}, line {line}: not YAML: {error.reason}.") from None
        except UnicodeError:
            raise InputError(f"{self.source}: not YAML: an escape in it is no character.") from None
        return documents[0] if documents else None

    def _value(self, event: Any, path: Location) -> Any:
        self.lines.setdefault(path, _line_of(event))
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event, path)
        if event.tag not in (None, "!", *_STANDARD_TAGS):
            self._refuse(event.start_mark, f"the tag {event.tag[:60]} is not read. Put the value in quotes.")
        values, characters = self.values, self.characters
        self._count(event, 1, len(getattr(event, "value", "")), len(path))
        value = self._content(event, path)
        if event.anchor:
            size = self.values - values, self.characters - characters
            self.anchors[event.anchor] = _Anchored(value, *size, _depth(value))
        return value

    def _content(self, event: Any, path: Location) -> Any:
        if isinstance(event, yaml.MappingStartEvent):
            return self._mapping(path)
        if isinstance(event, yaml.SequenceStartEvent):
            return [self._value(item, (*path, index)) for index, item in enumerate(self._until_end())]
        is_text = event.tag.endswith(("!", ":str")) if event.tag else event.style
        if is_text:
            return event.value
        return _plain(event.value) if self._is_stored_number(event.value, path) else _spelled(event.value)

    def _is_stored_number(self, text: str, path: Location) -> bool:
        """In a results folder's campaign, a solver's 1000.0 or 1.0e-05 is our spelling, not its author's."""
        is_stored = self.text.startswith(STORED_HEADING) and path[:1] == ("solvers",)
        return is_stored and text.replace(".0e", "e") == repr(_plain(text))

    def _mapping(self, path: Location) -> dict[str, Any]:
        own: dict[str, Any] = {}
        for key in self._until_end():
            if not isinstance(key, yaml.ScalarEvent):
                self._refuse(key.start_mark, "a key must be a name. Put a value such as {plan} in quotes.")
            place = (*path, key.value)
            if key.value in own:
                cause = f'the key "{key.value[:60]}" is already given in line {self.lines[place]}.'
                self._refuse(key.start_mark, cause)
            self._count(key, 0, len(key.value), len(path))
            self.lines[place] = _line_of(key)
            own[key.value] = self._value(next(self.events), place)
            if key.value == "<<" and not all(isinstance(base, dict) for base in as_list(own["<<"])):
                self._refuse(key.start_mark, "<< takes names with values, or a list of such.")
        bases = reversed(as_list(own.pop("<<", [])))
        return {name: value for base in (*bases, own) for name, value in base.items()}

    def _alias(self, event: Any, path: Location) -> Any:
        if event.anchor not in self.anchors:
            self._refuse(
                event.start_mark, f"no &{event.anchor[:60]} ends before this alias.{_HINTS['alias']}"
            )
        anchored = self.anchors[event.anchor]
        self._count(event, anchored.values, anchored.characters, len(path) + anchored.depth)
        return deepcopy(anchored.value)

    def _until_end(self) -> Iterator[Any]:
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            yield event

    def _count(self, event: Any, values: int, characters: int, depth: int) -> None:
        self.values += values
        self.characters += characters
        if depth > MAX_DEPTH:
            self._refuse(event.start_mark, f"nested deeper than the limit of {MAX_DEPTH} levels.")
        if self.values > MAX_VALUES or self.characters > MAX_CHARACTERS:
            limit = f"{MAX_VALUES:,} values or {MAX_CHARACTERS:,} characters"
            self._refuse(event.start_mark, f"over the limit of {limit}, with aliases written out.")

    def _refuse(self, mark: Any, cause: str) -> NoReturn:
        raise InputError(f"{self.source}, line {mark.line + 1}, column {mark.column + 1}: {cause}") from None


def _line_of(event: Any) -> int:
    return event.start_mark.line + 1


def _depth(value: Any) -> int:
    if not isinstance(value, dict | list):
        return 0
    return 1 + max(map(_depth, value.values() if isinstance(value, dict) else value), default=0)
