"""Lets a solver take the parameters of SCIP or CP-SAT beside its own, under their own names."""

import re
from collections.abc import Iterable, Mapping
from typing import Any, ClassVar

from pydantic import ConfigDict, TypeAdapter, ValidationError, model_validator
from pydantic_core import InitErrorDetails

from bellbench_solvers.core.errors import did_you_mean, way_out
from bellbench_solvers.core.model.fields import Settings
from bellbench_solvers.core.run import Run


class EngineParameters(Settings):
    """They are not fields, so a variant that sets none has none among its parameters, or in its id.

    Only those in `keeps_proofs` are trusted to leave a proof sound. A list of the harmful ones would miss
    what a newer engine adds.
    """

    model_config = ConfigDict(extra="allow")

    engine: ClassVar[str]
    example: ClassVar[str]
    keeps_proofs: ClassVar[re.Pattern[str]]

    @classmethod
    def engine_defaults(cls) -> Mapping[str, Any]:
        raise NotImplementedError

    @classmethod
    def engine_value(cls, name: str, value: Any) -> Any:
        """In the parameter's own type. Raises ValueError if the engine would refuse it."""
        raise NotImplementedError

    @property
    def engine_params(self) -> dict[str, Any]:
        return dict(self.model_extra or {})

    def allows_proofs(self, run: Run) -> bool:
        """Tells the run where it does not."""
        doubtful = [
            name
            for name, value in self.engine_params.items()
            if not self.keeps_proofs.fullmatch(name) and value != self.engine_defaults()[name]
        ]
        if doubtful:
            run.say(f"With {', '.join(doubtful)} changed, {self.engine}'s bounds count as no proof.")
        return not doubtful

    @model_validator(mode="before")
    @classmethod
    def _typed(cls, params: Any) -> Any:
        if not isinstance(params, dict):
            return params
        typed, faults = dict(params), []
        for name in [name for name in params if name not in cls.model_fields]:
            try:
                if name not in cls.engine_defaults():
                    raise ValueError(cls._unknown(name, cls.engine_defaults()))
                typed[name] = cls.engine_value(name, params[name])
            except ValueError as error:
                faults.append(
                    InitErrorDetails(
                        type="value_error", loc=(name,), input=params[name], ctx={"error": error}
                    )
                )
        if faults:
            raise ValidationError.from_exception_data(cls.__name__, faults)
        return typed

    @classmethod
    def _unknown(cls, name: str, known: Iterable[str]) -> str:
        close = did_you_mean(name, cls.model_fields) or did_you_mean(name, known)
        choices = f"{way_out(name, cls.model_fields)} Or set one of {cls.engine}'s, such as {cls.example}."
        return f'unknown name "{name}".{close or choices}'


_KINDS = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


def as_kind(kind: type, value: Any) -> Any:
    """Reads text too, as the command line gives it, but takes no truth value for a number or the reverse."""
    try:
        if isinstance(value, str) or isinstance(value, bool) == (kind is bool):
            return TypeAdapter(kind, config=ConfigDict(allow_inf_nan=False)).validate_python(value)
    except ValidationError:
        pass
    raise ValueError(f"it takes {_KINDS[kind]}, not {value!r:.60}")
