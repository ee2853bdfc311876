"""The parameters that make each problem's ALNS a family of variants."""

from collections.abc import Iterable, Mapping
from typing import Any, ClassVar, Self

from pydantic import ValidationInfo, field_validator, model_validator

from bellbench_solvers.core.errors import did_you_mean
from bellbench_solvers.core.solver import Solver
from bellbench_solvers.core.user_code.functions import is_reference
from bellbench_solvers.search.acceptance import Rule
from bellbench_solvers.search.own_operators import OwnOperator, load_operator
from bellbench_solvers.search.selection import Method

ALL = "all"


class AlnsSolver(Solver):
    """A subclass states `built_in_operators`: each name with what it does, in the order of their numbers."""

    built_in_operators: ClassVar[Mapping[str, str]]
    takes_start: ClassVar[bool] = True

    operators: str = ALL
    """The operators to use, with commas between them. One of your own is FILE.py:FUNCTION."""
    without: str | None = None
    """The operators to leave out, with commas between them."""
    acceptance: Rule = "annealing"
    """Which changes for the worse are kept."""
    selection: Method = "adaptive"
    """Whether operators that succeed are drawn more often."""

    @field_validator("operators", "without", mode="before")
    @classmethod
    def _joined(cls, names: Any) -> Any:
        is_list = isinstance(names, list | tuple) and all(isinstance(name, str) for name in names)
        return ", ".join(names) if is_list else names

    @field_validator("operators")
    @classmethod
    def _known_operators(cls, text: str) -> str:
        known = [*cls.built_in_operators, ALL]
        if not _names(text):
            raise ValueError(f"name at least one operator. Choose from: {', '.join(known)}")
        built_in = (name for name in _names(text) if not is_reference(name))
        _require_known(built_in, known, ", or FILE.py:FUNCTION for one of your own")
        return ", ".join(_names(text))

    @field_validator("without")
    @classmethod
    def _known_omissions(cls, text: str | None, info: ValidationInfo) -> str | None:
        own = filter(is_reference, _names(info.data.get("operators")))
        _require_known(_names(text), [*cls.built_in_operators, *own])
        return ", ".join(_names(text)) or None

    @model_validator(mode="after")
    def _some_are_left(self) -> Self:
        if not self.used_operators():
            raise ValueError(f'"without" leaves none of the operators ({self.operators}). Keep at least one')
        return self

    def used_operators(self) -> list[str]:
        """The built-in ones in their own order, and then the user's."""
        named, omitted = _names(self.operators), _names(self.without)
        built_in = [name for name in self.built_in_operators if ALL in named or name in named]
        return [name for name in [*built_in, *filter(is_reference, named)] if name not in omitted]

    def own_operators(self) -> dict[str, OwnOperator]:
        """Loads the user's functions."""
        return {name: load_operator(name) for name in filter(is_reference, self.used_operators())}

    def warm_up(self) -> None:
        self.own_operators()
        super().warm_up()


def _names(text: str | None) -> list[str]:
    return list(dict.fromkeys(filter(None, map(str.strip, (text or "").split(",")))))


def _require_known(names: Iterable[str], known: list[str], otherwise: str = "") -> None:
    for name in names:
        if name not in known:
            choices = f"Choose from: {', '.join(known)}{otherwise}."
            raise ValueError(f'unknown operator "{name}".{did_you_mean(name, known)} {choices}')
