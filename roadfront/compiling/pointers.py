"""Passing a named tuple to compiled code by its address.

Numba passes a tuple as all of its fields, and each array in it as seven or more. LLVM's work grows
faster than their number, so a search that hands a few dozen arrays down its calls takes minutes to
compile. A pointer has the same attributes, and is one argument.
"""

from typing import Any, TypeVar

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    type_callable,
)

T = TypeVar("T", bound=tuple[Any, ...])


def pointer(fields: T) -> T:
    """Return what stands for a named tuple until the calling function returns.

    It keeps no array alive, so call it in a `step` or on a kernel's own arguments.
    """
    return fields


class _Pointer(types.Type):  # type: ignore[misc]
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"pointer({target})")

    @property
    def key(self) -> Any:
        return self.target

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        return f"pointer_{self.target.instance_class.__name__}_{self._code}", ()


@register_model(_Pointer)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Pointer) -> None:
        super().__init__(manager, kind, manager.lookup(kind.target).get_value_type().as_pointer())


@type_callable(pointer)  # type: ignore[untyped-decorator]
def _type_of_pointer(_: Any) -> Any:
    return lambda fields: _Pointer(fields) if isinstance(fields, types.BaseNamedTuple) else None


@lower_builtin(pointer, types.BaseNamedTuple)  # type: ignore[untyped-decorator]
def _store(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
    return cgutils.alloca_once_value(builder, arguments[0])


@infer_getattr
class _Attributes(AttributeTemplate):  # type: ignore[misc]
    key = _Pointer

    def generic_resolve(self, kind: _Pointer, name: str) -> Any:
        """A named tuple within another is a pointer too."""
        if name not in kind.target.fields:
            return None
        field = kind.target[kind.target.fields.index(name)]
        return _Pointer(field) if isinstance(field, types.BaseNamedTuple) else field


@lower_getattr_generic(_Pointer)  # type: ignore[untyped-decorator]
def _load(context: Any, builder: Any, kind: _Pointer, address: Any, name: str) -> Any:
    at = kind.target.fields.index(name)
    place = builder.gep(address, [ir.IntType(32)(0), ir.IntType(32)(at)], inbounds=True)
    if isinstance(kind.target[at], types.BaseNamedTuple):
        return place
    value = builder.load(place)
    if context.enable_nrt:
        context.nrt.incref(builder, kind.target[at], value)
    return value
