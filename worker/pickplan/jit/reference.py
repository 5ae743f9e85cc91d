"""Lets kernels pass a large named tuple as one pointer.

Numba passes a tuple of arrays as all of their fields, hundreds of words at every call. That makes calls slow, and
compiling them several times slower.
"""

from typing import Any, TypeVar

from llvmlite import ir
from numba import typeof, types
from numba.core import cgutils, imputils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    models,
    register_model,
    typeof_impl,
    unbox,
)

Tuple = TypeVar("Tuple", bound=type)


def by_reference(named_tuple: Tuple) -> Tuple:
    """Decorates a NamedTuple. Kernels may read its fields by name and pass it on, but not make or return one."""
    typeof_impl.register(named_tuple)(_type_of)
    return named_tuple


class _Reference(types.Type):
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"&{target.instance_class.__name__}")

    @property
    def key(self) -> Any:
        return self.target

    def __hash__(self) -> int:
        """The compiler asks for this all the time, and the target has many fields."""
        return hash(self.name)


def _type_of(value: Any, _context: Any) -> _Reference:
    return _Reference(types.NamedTuple([typeof(field) for field in value], type(value)))


@register_model(_Reference)
class _Pointer(models.PrimitiveModel):
    def __init__(self, manager: Any, reference: _Reference) -> None:
        super().__init__(manager, reference, manager.lookup(reference.target).get_value_type().as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:
        return dict(zip(reference.target.fields, reference.target.types, strict=True)).get(name)


@lower_getattr_generic(_Reference)
def _get_field(context: Any, builder: Any, reference: _Reference, pointer: Any, name: str) -> Any:
    index = reference.target.fields.index(name)
    value = _load_unchanging(builder, cgutils.gep_inbounds(builder, pointer, 0, index))
    return imputils.impl_ret_borrowed(context, builder, reference.target.types[index], value)


def _load_unchanging(builder: Any, pointer: Any) -> Any:
    """Tells LLVM of each word that no store changes it, so that it may be read once for a whole loop."""
    value_type = pointer.type.pointee
    if not isinstance(value_type, ir.Aggregate):
        word = builder.load(pointer)
        word.set_metadata("invariant.load", builder.module.add_metadata([]))
        return word
    value = ir.Constant(value_type, ir.Undefined)
    for index in range(len(value_type)):
        part = _load_unchanging(builder, cgutils.gep_inbounds(builder, pointer, 0, index))
        value = builder.insert_value(value, part, index)
    return value


@unbox(_Reference)
def _unbox(reference: _Reference, value: Any, unboxer: Any) -> Any:
    """The tuple lives on the stack of the kernel's entry from Python."""
    native = unboxer.unbox(reference.target, value)
    pointer = cgutils.alloca_once_value(unboxer.builder, native.value)

    def release() -> None:
        if native.cleanup:
            native.cleanup()
        if unboxer.context.enable_nrt:
            unboxer.context.nrt.decref(unboxer.builder, reference.target, unboxer.builder.load(pointer))

    return NativeValue(pointer, is_error=native.is_error, cleanup=release)
