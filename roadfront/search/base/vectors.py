"""Sixteen 32-bit floats as one value in compiled code, which the processor works on at once.

Numba vectorises long loops well, but not a few operations on a short row. These are LLVM's own
vector instructions, so they compile for any processor, and give the same bits on each.
"""

from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils

from roadfront.compiling.instructions import Writer, operation, vector_type

LANES = 16
Vector = Any
"""The type of a vector, which exists only in compiled code."""

_FLOATS = ir.VectorType(ir.FloatType(), LANES)
_VECTOR = vector_type("Float32x16", _FLOATS)
_INDEX = ir.IntType(32)


def new_rows(count: int) -> Any:
    """Return room for `count` vectors, to `load` and `store`. Each has a cache line to itself."""
    room = np.empty((count + 1) * LANES, np.float32)
    start = -room.ctypes.data // room.itemsize % LANES
    return room[start : start + count * LANES].reshape(count, LANES)


def _row(writer: Writer, rows: Any, row: Any) -> Any:
    return writer.builder.gep(writer.place(rows, row.type(0), _FLOATS), [row])


def _greater(writer: Writer, one: Any, other: Any) -> Any:
    return writer.builder.select(writer.builder.fcmp_ordered(">", one, other), one, other)


def _any(writer: Writer, comparison: str, one: Any, other: Any) -> Any:
    builder = writer.builder
    bits = builder.bitcast(builder.fcmp_ordered(comparison, one, other), ir.IntType(LANES))
    return builder.icmp_unsigned("!=", bits, bits.type(0))


add = operation(_VECTOR)(lambda writer, one, other: writer.builder.fadd(one, other))
subtract = operation(_VECTOR)(lambda writer, one, other: writer.builder.fsub(one, other))
multiply = operation(_VECTOR)(lambda writer, one, other: writer.builder.fmul(one, other))
minimum = operation(_VECTOR)(Writer.lesser)
maximum = operation(_VECTOR)(_greater)
any_at_most = operation(numba.boolean)(lambda writer, one, other: _any(writer, "<=", one, other))
"""Whether some lane of the first vector is no greater than that of the second."""
any_below = operation(numba.boolean)(lambda writer, one, other: _any(writer, "<", one, other))


@operation(_VECTOR)
def load(writer: Writer, rows: Any, row: Any) -> Any:
    """Return a row of `new_rows`."""
    return writer.builder.load(_row(writer, rows, row), align=4)


@operation(numba.void)
def store(writer: Writer, rows: Any, row: Any, vector: Any) -> None:
    """Write a row of `new_rows`."""
    writer.builder.store(vector, _row(writer, rows, row), align=4)


@operation(_VECTOR)
def fill(writer: Writer, number: Any) -> Any:
    """Return the vector that has a number in every lane."""
    return writer.spread(writer.cast(number, numba.float32), LANES)


@operation(_VECTOR)
def where_least(writer: Writer, keys: Any, values: Any) -> Any:
    """Return the values in the lanes that have the least key, and 0 in the others."""
    is_least = writer.builder.fcmp_ordered("==", keys, writer.least(keys))
    return writer.builder.select(is_least, values, ir.Constant(_FLOATS, None))


@operation(numba.int64)
def choose(writer: Writer, condition: Any, one: Any, other: Any) -> Any:
    """Return ``one if condition else other`` for whole numbers, and never by a branch."""
    chosen = writer.builder.select(writer.cast(condition, numba.boolean), one, other)
    chosen.set_metadata("unpredictable", writer.builder.module.add_metadata([]))
    return chosen


@operation(numba.void)
def prefetch(writer: Writer, array: Any, at: Any) -> None:
    """Have the processor begin to fetch ``array[at]``, which may lie past the end."""
    builder, place = writer.builder, writer.place(array, at, ir.IntType(8))
    kind = ir.FunctionType(ir.VoidType(), [place.type, _INDEX, _INDEX, _INDEX])
    function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    builder.call(function, [place, _INDEX(0), _INDEX(3), _INDEX(1)])  # read, keep, data
