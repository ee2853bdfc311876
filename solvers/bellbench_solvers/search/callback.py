"""Lets a kernel ask a Python function what to remove.

The kernel holds the function's address as a number, so the same cached machine code serves every user.
ctypes takes the GIL for the call. An exception cannot pass through the kernel: the function must catch it.
"""

import ctypes
from typing import Any, NamedTuple

from llvmlite import ir
from numba import int64
from numba.extending import intrinsic

from bellbench_solvers.core.arrays import Ints
from bellbench_solvers.core.kernels import kernel

# From an operator's number and a seed item to how many items it has written to `chosen`.
CFunction = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64, ctypes.c_int64)


class Callback(NamedTuple):
    address: int
    first_operator: int  # those before it are built in
    chosen: Ints


@kernel(inline=True)
def own_choice(callback: Callback, operator: int, seed_item: int) -> int:
    """Has an operator of the user's fill `chosen`, and returns with how many items; 0 for a built-in one."""
    return _call(callback.address, operator, seed_item) if operator >= callback.first_operator else 0


@intrinsic
def _call(_: Any, address: Any, operator: Any, seed_item: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        whole = ir.IntType(64)
        function = builder.inttoptr(values[0], ir.FunctionType(whole, [whole, whole]).as_pointer())
        return builder.call(function, values[1:])

    return int64(int64, int64, int64), generate
