"""CP-SAT's parameters, such as linearization_level, as parameters of a solver."""

import re
from collections.abc import Mapping
from functools import cache
from typing import Any, ClassVar

from ortools.sat import sat_parameters_pb2
from ortools.sat.python import cp_model

from bellbench_solvers.core.errors import way_out
from bellbench_solvers.mip.parameters import EngineParameters, as_kind

_FIELDS = sat_parameters_pb2.SatParameters.DESCRIPTOR.fields_by_name
# A campaign that a service accepts without --allow-code must not write files.
_REFUSED = {
    "output_lrat_proof": "writes files",
    "output_drat_proof": "writes files",
    "check_merged_lrat_proof": "writes files",
    "subsolver_params": "holds further parameters",
}
# Limits, and strategies that change only the course of a search. The solver allows for gap limits itself.
_KEEPS_PROOFS = re.compile(
    r"max_(time_in_seconds|deterministic_time|number_of_conflicts|memory_in_mb|presolve_iterations|num_cuts)"
    r"|(absolute|relative)_gap_limit|stop_after_first_solution|num_(search_)?workers"
    r"|(random|permute|log|clause|interleave|share|glucose)\w*|\w*(restart|polarity|subsolvers)\w*"
    r"|(linearization|symmetry|cut|cp_model_probing|boolean_encoding)_level|add_\w+_cuts"
    r"|search_branching|cp_model_presolve|optimize_with_(core|lb_tree_search)|repair_hint|hint_conflict_limit"
    r"|use_(phase_saving|lns|lns_only|rins_lns|feasibility_(jump|pump)|objective_lb_search|\w+_in_cumulative)"
)


class CpSatParameters(EngineParameters):
    engine: ClassVar[str] = "CP-SAT"
    example: ClassVar[str] = "linearization_level"
    keeps_proofs: ClassVar[re.Pattern[str]] = _KEEPS_PROOFS

    @classmethod
    def engine_defaults(cls) -> Mapping[str, Any]:
        return _defaults()

    @classmethod
    def engine_value(cls, name: str, value: Any) -> Any:
        if name in _REFUSED:
            raise ValueError(f"a parameter that {_REFUSED[name]} cannot be set")
        field = _FIELDS[name]
        given = [value]
        if field.is_repeated:
            given = value if isinstance(value, list) else re.split(r"\s*,\s*", as_kind(str, value))
        typed = [_item(field, each) for each in given]
        value = typed if field.is_repeated else typed[0]
        _have_checked(name, value)
        return value


def set_parameters(solver: Any, params: Mapping[str, Any]) -> None:
    if params:
        solver.parameters.merge_text_format(str(sat_parameters_pb2.SatParameters(**params)))


@cache
def _defaults() -> dict[str, Any]:
    return {
        name: field.enum_type.values_by_number[field.default_value].name
        if field.enum_type and not field.is_repeated
        else field.default_value
        for name, field in _FIELDS.items()
    }


def _item(field: Any, value: Any) -> Any:
    if field.enum_type:
        names = [each.name for each in field.enum_type.values]
        if value not in names:
            raise ValueError(f'it has no value "{value}".{way_out(value, names)}')
        return value
    kinds = {field.CPPTYPE_BOOL: bool, field.CPPTYPE_STRING: str, field.CPPTYPE_DOUBLE: float}
    return as_kind(kinds.get(field.cpp_type, int), value)


def _have_checked(name: str, value: Any) -> None:
    """CP-SAT tests the ranges of its parameters before it looks at a model."""
    solver, model = cp_model.CpSolver(), cp_model.CpModel()
    set_parameters(solver, {name: value})
    set_parameters(solver, {"log_search_progress": False, "catch_sigint_signal": False})
    model.new_int_var(1, 0, "empty")  # so that no search begins
    solver.solve(model)
    if not (cause := solver.solution_info()).startswith("var #0"):
        raise ValueError(f"CP-SAT refuses it: {cause}")
