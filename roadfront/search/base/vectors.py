"""Sixteen 32-bit floats as one value in compiled code, which the processor works on at once.

Numba vectorises long loops well, but not a few operations on a short row. These are LLVM's own
vector instructions, so they compile for any processor, and give the same bits on each.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

LANES = 16
Vector = Any
"""The type of a vector, which exists only in compiled code."""

_FLOATS = ir.VectorType(ir.FloatType(), LANES)
_INDEX = ir.IntType(32)


class _VectorType(numba.types.Type):  # type: ignore[misc]
    pass


_VECTOR = _VectorType("float32x16")
register_model(_VectorType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _FLOATS))


def new_rows(count: int) -> Any:
    """Return room for `count` vectors, to `load` and `store`. Each has a cache line to itself."""
    room = np.empty((count + 1) * LANES, np.float32)
    start = -room.ctypes.data // room.itemsize % LANES
    return room[start : start + count * LANES].reshape(count, LANES)


def _row(context: Any, builder: Any, kind: Any, rows: Any, row: Any) -> Any:
    data = context.make_array(kind)(context, builder, rows).data
    return builder.gep(builder.bitcast(data, _FLOATS.as_pointer()), [row])


def _shuffle(builder: Any, vector: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_INDEX, LANES), lanes))


def _lesser(builder: Any, one: Any, other: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", one, other), one, other)


def _greater(builder: Any, one: Any, other: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", one, other), one, other)


def _any(comparison: str, builder: Any, one: Any, other: Any) -> Any:
    bits = builder.bitcast(builder.fcmp_ordered(comparison, one, other), ir.IntType(LANES))
    return builder.icmp_unsigned("!=", bits, bits.type(0))


def _of_two(result: Any, build: Callable[[Any, Any, Any], Any]) -> Any:
    """Return the operation on two vectors whose instructions `build` writes."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return build(builder, *arguments)

    return intrinsic(lambda _context, _one, _other: (result(_VECTOR, _VECTOR), generate))


add = _of_two(_VECTOR, lambda builder, *pair: builder.fadd(*pair))
subtract = _of_two(_VECTOR, lambda builder, *pair: builder.fsub(*pair))
multiply = _of_two(_VECTOR, lambda builder, *pair: builder.fmul(*pair))
minimum = _of_two(_VECTOR, _lesser)
maximum = _of_two(_VECTOR, _greater)
any_at_most = _of_two(numba.boolean, partial(_any, "<="))
"""Whether some lane of the first vector is no greater than that of the second."""
any_below = _of_two(numba.boolean, partial(_any, "<"))


@intrinsic  # type: ignore[untyped-decorator]
def load(_context: Any, rows: Any, _row_number: Any) -> Any:
    """Return a row of `new_rows`."""

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.load(_row(context, builder, rows, *arguments), align=4)

    return _VECTOR(rows, numba.int64), generate


@intrinsic  # type: ignore[untyped-decorator]
def store(_context: Any, rows: Any, _row_number: Any, _vector: Any) -> Any:
    """Write a row of `new_rows`."""

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _row(context, builder, rows, *arguments[:2]), align=4)
        return context.get_dummy_value()

    return numba.void(rows, numba.int64, _VECTOR), generate


@intrinsic  # type: ignore[untyped-decorator]
def fill(_context: Any, number: Any) -> Any:
    """Return the vector that has a number in every lane."""

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        value = context.cast(builder, arguments[0], number, numba.float32)
        first = builder.insert_element(ir.Constant(_FLOATS, ir.Undefined), value, _INDEX(0))
        return _shuffle(builder, first, [0] * LANES)

    return _VECTOR(number), generate


@intrinsic  # type: ignore[untyped-decorator]
def where_least(_context: Any, _keys: Any, _values: Any) -> Any:
    """Return the values in the lanes that have the least key, and 0 in the others."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        keys, values = arguments
        least = keys
        for bit in range(LANES.bit_length() - 1):  # each lane meets its partner by one bit
            partners = _shuffle(builder, least, [lane ^ (1 << bit) for lane in range(LANES)])
            least = _lesser(builder, least, partners)
        zeros = ir.Constant(_FLOATS, None)
        return builder.select(builder.fcmp_ordered("==", keys, least), values, zeros)

    return _VECTOR(_VECTOR, _VECTOR), generate


@intrinsic  # type: ignore[untyped-decorator]
def choose(_context: Any, _condition: Any, _one: Any, _other: Any) -> Any:
    """Return ``one if condition else other`` for whole numbers, and never by a branch."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        chosen = builder.select(*arguments)
        chosen.set_metadata("unpredictable", builder.module.add_metadata([]))
        return chosen

    return numba.int64(numba.boolean, numba.int64, numba.int64), generate


@intrinsic  # type: ignore[untyped-decorator]
def prefetch(_context: Any, array: Any, _at: Any) -> Any:
    """Have the processor begin to fetch ``array[at]``, which may lie past the end."""

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        place = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [place.type, _INDEX, _INDEX, _INDEX])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [place, _INDEX(0), _INDEX(3), _INDEX(1)])  # read, keep, data
        return context.get_dummy_value()

    return numba.void(array, numba.int64), generate
