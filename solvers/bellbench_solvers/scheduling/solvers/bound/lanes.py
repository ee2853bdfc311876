"""Eight 32-bit floats as one value in a kernel, so that the processor works on all of them at once (SIMD).

numba vectorises long loops by itself, but not the short runs of a network. `+`, `-` and `*` work lane by
lane. LLVM turns these operations into whatever instructions the processor has. No index is checked: an array
needs LANES cells to spare at its end.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

LANES = 8
_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_INDEX = ir.IntType(32)


class _Lanes(types.Type):
    pass


_LANES = _Lanes("lanes")
register_model(_Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    cells = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.bitcast(builder.gep(cells, [arguments[1]]), _VECTOR.as_pointer())


def _shuffle(builder: Any, lanes: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(lanes, lanes, ir.Constant(ir.VectorType(_INDEX, LANES), order))


def _choose(builder: Any, comparison: str, left: Any, right: Any) -> Any:
    return builder.select(builder.fcmp_ordered(comparison, left, right), left, right)


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """array[index : index + LANES], of a contiguous float32 array."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=4)

    return (_LANES(array, types.intp), generate) if array.dtype == types.float32 else None


@intrinsic
def store(_: Any, array: Any, index: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=4)

    return (types.void(array, types.intp, lanes), generate) if array.dtype == types.float32 else None


@intrinsic
def broadcast(_: Any, number: Any) -> Any:
    """A number in every lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = builder.insert_element(ir.Constant(_VECTOR, None), arguments[0], _INDEX(0))
        return _shuffle(builder, first, [0] * LANES)

    return _LANES(types.float32), generate


@intrinsic
def largest(_: Any, lanes: Any) -> Any:
    """The highest value of any lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        best = arguments[0]
        for distance in (4, 2, 1):
            best = _choose(builder, ">", best, _shuffle(builder, best, [n ^ distance for n in range(LANES)]))
        return builder.extract_element(best, _INDEX(0))

    return types.float32(lanes), generate


def _lane_by_lane(instruction: Callable[[Any, Any, Any], Any]) -> Any:
    @intrinsic
    def operation(_: Any, left: Any, right: Any) -> Any:
        return _LANES(left, right), lambda context, builder, signature, both: instruction(builder, *both)

    return operation


def _define(symbol: Any, instruction: Callable[[Any, Any, Any], Any]) -> None:
    operation = _lane_by_lane(instruction)

    @overload(symbol, jit_options={"forceinline": True})
    def for_lanes(left, right):  # type: ignore[no-untyped-def]  # numba compares the two signatures
        return (lambda left, right: operation(left, right)) if left == right == _LANES else None


maximum = _lane_by_lane(lambda builder, left, right: _choose(builder, ">", left, right))
minimum = _lane_by_lane(lambda builder, left, right: _choose(builder, "<", left, right))
_define(operator.add, ir.IRBuilder.fadd)
_define(operator.sub, ir.IRBuilder.fsub)
_define(operator.mul, ir.IRBuilder.fmul)
