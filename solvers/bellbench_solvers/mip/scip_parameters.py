"""SCIP's parameters, such as limits/gap, as parameters of a solver."""

import re
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, ClassVar

from pyscipopt import Model

from bellbench_solvers.mip.parameters import EngineParameters, as_kind

# A campaign that a service accepts without --allow-code must not read, write or load files.
_NAMES_A_FILE = re.compile(r".*(filename|setname|optfile|hsllib|pardisolib|paramsetprefix)")
# Limits end a search with a status of their own, and strategies change only its course. Not so tolerances.
_KEEPS_PROOFS = re.compile(
    r"(?!.*(tol|(?<!st)eps|huge|infinity))"
    r"((limits|heuristics|branching|nodeselection|separating|cutselection|presolving|propagating|conflict"
    r"|randomization|estimation|display|table|timing|memory)/.*"
    r"|constraints/\w+/(sepafreq|propfreq|maxprerounds|maxrounds|maxroundsroot)"
    r"|lp/(initalgorithm|resolvealgorithm|pricing|scaling|presolving|solvefreq|iterlim|rootiterlim|threads)"
    r"|misc/(usesymmetry|allowstrongdualreds|allowweakdualreds))"
)


class ScipParameters(EngineParameters):
    engine: ClassVar[str] = "SCIP"
    example: ClassVar[str] = "limits/gap"
    keeps_proofs: ClassVar[re.Pattern[str]] = _KEEPS_PROOFS

    @classmethod
    def engine_defaults(cls) -> Mapping[str, Any]:
        return _defaults()

    @classmethod
    def engine_value(cls, name: str, value: Any) -> Any:
        if _NAMES_A_FILE.fullmatch(name):
            raise ValueError("a parameter that names a file cannot be set")
        value = as_kind(type(_defaults()[name]), value)
        allowed = _ranges().get(name, "")
        if allowed.startswith("["):
            low, high = map(int if isinstance(value, int) else float, allowed[1:-1].split(","))
            if not low <= value <= high:
                raise ValueError(f"it must lie between {low:g} and {high:g}, but is {value}")
        elif allowed and isinstance(value, str) and value not in list(allowed[1:-1]):
            raise ValueError(f'it takes one of the letters {allowed[1:-1]}, not "{value:.60}"')
        return value


@cache
def _defaults() -> dict[str, Any]:
    return Model().getParams()


@cache
def _ranges() -> dict[str, str]:
    """Such as [0,1] or {lafp}. SCIP tells them only in a settings file, or by printing errors."""
    with TemporaryDirectory() as folder:
        Model().writeParams(f"{folder}/all.set", comments=True, onlychanged=False, verbose=False)
        text = Path(folder, "all.set").read_text(errors="replace")
    return {name: allowed for allowed, name in re.findall(r"range: (\S+), default: .*\n(\S+) =", text)}
