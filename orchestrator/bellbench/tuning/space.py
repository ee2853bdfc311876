"""What is tuned: the default variant, and the candidates that its ranges allow."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from optuna import Trial

from bellbench.campaign.axes import label
from bellbench.campaign.grid import Grid
from bellbench.campaign.spec import Range, Tuning
from bellbench.campaign.spelling import as_params
from bellbench.campaign.variants import Variant
from bellbench_solvers.core.errors import InputError, way_out
from bellbench_solvers.core.solver import params_of
from bellbench_solvers.core.validation import validate

SIGNIFICANT_DIGITS = 3


class Space:
    def __init__(self, grid: Grid, tuning: Tuning) -> None:
        self._file = grid.file
        self.default = _tuned_variant(grid)
        self._ranges = {name: self._with_typed_choices(name, each) for name, each in tuning.params.items()}
        self._is_integer = {name: self._checked(name, allowed) for name, allowed in self._ranges.items()}

    def propose(self, trial: Trial) -> dict[str, Any]:
        return {name: self._suggested(trial, name, allowed) for name, allowed in self._ranges.items()}

    def candidate(self, params: Mapping[str, Any]) -> Variant:
        """Raises InputError if the solver refuses them."""
        default, solver = self.default, None
        merged = {**default.params, **params}
        if default.solver:
            solver = validate(type(default.solver), merged, self._file.at("tune", "params"))
            merged = params_of(solver)
        return replace(default, label=label(default.program.name, params), params=merged, solver=solver)

    def _with_typed_choices(self, name: str, allowed: Range) -> Range:
        kind = type(self.default.solver) if self.default.solver else None
        choices = [as_params({name: choice}, kind)[name] for choice in allowed.choices or []]
        return Range(choices=choices) if choices else allowed

    def _checked(self, name: str, allowed: Range) -> bool:
        """Tries the ends of a range or each choice, and returns whether the values are whole numbers."""
        if name not in self.default.params:
            hint = (
                way_out(name, self.default.params)
                if self.default.solver
                else ' Give its default in "params".'
            )
            raise self._file.error(("tune", "params", name), f'{self.default.label} has no "{name}".{hint}')
        tried = allowed.choices or [int(end) if end == int(end) else end for end in _ends(allowed)]
        return all([type(self._validated(name, value)) is int for value in tried])  # noqa: C419 (tries them all)

    def _validated(self, name: str, value: Any) -> Any:
        """The value as the solver holds it. One that only clashes with another default may yet be of use."""
        try:
            return self.candidate({name: value}).params[name]
        except InputError as error:
            if error.faults[0].startswith(f"{self._file.locate(('tune', 'params', name))}:"):
                raise
            return value

    def _suggested(self, trial: Trial, name: str, allowed: Range) -> Any:
        if allowed.choices:
            # By position, since Optuna takes no lists as choices and holds 1 and true for the same.
            return allowed.choices[trial.suggest_categorical(name, range(len(allowed.choices)))]
        low, high = _ends(allowed)
        if self._is_integer[name]:
            return trial.suggest_int(name, int(low), int(high), log=allowed.log)
        value = trial.suggest_float(name, low, high, log=allowed.log)
        digits = SIGNIFICANT_DIGITS + 3 * (high - low < abs(high) / 5)
        return min(max(float(f"{value:.{digits}g}"), low), high)


def _ends(allowed: Range) -> tuple[float, float]:
    return allowed.low or 0.0, allowed.high or 0.0


def _tuned_variant(grid: Grid) -> Variant:
    starts = {variant.start_from for variant in grid.variants}
    found = [variant for variant in grid.variants if variant not in starts]
    if len(found) > 1:
        names = ", ".join(f"{variant.label} on {variant.problem}" for variant in found[:3])
        cause = f"tuning takes one variant on one problem, but there are {len(found)}: {names}."
        raise grid.file.error(("solvers",), cause)
    if not found[0].gives_plans:
        raise grid.file.error(("solvers",), f"{found[0].label} gives no plans to judge it by.")
    return found[0]
