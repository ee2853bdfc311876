"""Crosses the lists of an entry into the points of a grid."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import Any

from bellbench_solvers.core.errors import InputError, way_out
from bellbench_solvers.core.validation import Locator

Key = tuple[str, str]  # a section, such as "params", and a name in it


class Axes:
    def __init__(
        self, sections: Mapping[str, Mapping[str, Any]], together: Sequence[str], locate: Locator
    ) -> None:
        self._sections = list(sections)
        self._values: dict[Key, list[Any]] = {
            (section, name): as_list(value)
            for section, values in sections.items()
            for name, value in values.items()
        }
        for key, values in self._values.items():
            if not values:
                raise InputError(
                    f"{locate(key)}: an empty list gives no runs. For one empty list, write [[]]."
                )
        joined = self._joined(together, locate)
        self._groups = [[key] for key in self._values if key not in joined] + [joined] * bool(joined)

    @property
    def count(self) -> int:
        return math.prod(len(self._values[group[0]]) for group in self._groups)

    def varying(self, section: str) -> set[str]:
        return {name for (own, name), values in self._values.items() if own == section and len(values) > 1}

    def points(self) -> Iterator[dict[str, dict[str, Any]]]:
        for positions in product(*(range(len(self._values[group[0]])) for group in self._groups)):
            position = {key: at for group, at in zip(self._groups, positions, strict=True) for key in group}
            point: dict[str, dict[str, Any]] = {section: {} for section in self._sections}
            for (section, name), values in self._values.items():
                point[section][name] = values[position[section, name]]
            yield point

    def _joined(self, together: Sequence[str], locate: Locator) -> list[Key]:
        names = [name for _, name in self._values]
        for name in together:
            if name not in names:
                raise InputError(f'{locate(("together",))}: there is no axis "{name}".{way_out(name, names)}')
        joined = [key for key in self._values if key[1] in together]
        if len({len(self._values[key]) for key in joined}) > 1:
            lengths = ", ".join(f"{key[1]} has {len(self._values[key])}" for key in joined)
            raise InputError(f"{locate(('together',))}: these lists must be equally long, but {lengths}.")
        return joined


def as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def without_axes(values: Mapping[str, Any]) -> dict[str, Any]:
    """As a campaign must state them: a value that is itself a list would be read as an axis."""
    return {name: [value] if isinstance(value, list) else value for name, value in values.items()}


def label(name: str, values: Mapping[str, Any]) -> str:
    """Such as `scda variant=alg1`."""
    return " ".join([name, *(f"{key}={as_text(value)}" for key, value in values.items())])


def as_text(value: Any) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
