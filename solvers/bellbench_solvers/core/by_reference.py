"""Lets kernels pass a NamedTuple of arrays as one pointer.

numba passes a tuple by value, seven words for each array, which takes longer than a small kernel's work.
"""

from typing import Any

from numba.core import cgutils, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model


class _Reference(types.Type):
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"&{target.instance_class.__name__}")

    @property
    def key(self) -> Any:
        return self.target


@register_model(_Reference)
class _Pointer(models.PrimitiveModel):
    def __init__(self, manager: Any, reference: _Reference) -> None:
        super().__init__(manager, reference, manager.lookup(reference.target).get_value_type().as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, reference: _Reference, field: str) -> Any:
        return reference.target[reference.target.fields.index(field)]


@lower_getattr_generic(_Reference)
def _read_field(context: Any, builder: Any, reference: _Reference, pointer: Any, field: str) -> Any:
    position = reference.target.fields.index(field)
    value = builder.load(cgutils.gep_inbounds(builder, pointer, 0, position))
    if context.enable_nrt:
        context.nrt.incref(builder, reference.target[position], value)
    return value


@intrinsic
def by_reference(_: Any, target: Any) -> Any:
    """Reads like the tuple. It is valid until the calling kernel returns."""
    return _Reference(target)(target), lambda _, builder, __, values: cgutils.alloca_once_value(
        builder, values[0]
    )
