"""Eight 32-bit whole numbers as one value in compiled code, with what a merge does to them.

These are LLVM's own vector instructions, as in `vectors`, so they serve AVX2, AVX-512 and NEON.
"""

from typing import Any

import numba
from llvmlite import ir

from roadfront.compiling.instructions import Writer, operation, vector_type

WIDTH = 8

_NARROW, _WIDE = ir.IntType(32), ir.IntType(64)
_NUMBERS, _LABEL = ir.VectorType(_NARROW, WIDTH), ir.VectorType(_NARROW, 4)
_LANES = vector_type("Int32x8", _NUMBERS)


@operation(_LANES)
def spread(writer: Writer, number: Any) -> Any:
    """Return the value that has a number in every lane."""
    return writer.spread(writer.builder.trunc(number, _NARROW), WIDTH)


@operation(_LANES)
def load(writer: Writer, numbers: Any, at: Any) -> Any:
    """Return the lanes from ``numbers[at]`` on."""
    return writer.builder.load(writer.place(numbers, at, _NUMBERS), align=4)


@operation(numba.void)
def store(writer: Writer, numbers: Any, at: Any, lanes: Any) -> None:
    """Write lanes from ``numbers[at]`` on."""
    writer.builder.store(lanes, writer.place(numbers, at, _NUMBERS), align=4)


@operation(_LANES)
def add(writer: Writer, one: Any, other: Any) -> Any:
    """Return the sum in each lane."""
    return writer.builder.add(one, other)


@operation(_LANES)
def above(writer: Writer, one: Any, other: Any) -> Any:
    """Return a mask, which is -1 where the first is the greater and 0 elsewhere."""
    return writer.builder.sext(writer.builder.icmp_signed(">", one, other), _NUMBERS)


@operation(_LANES)
def where(writer: Writer, mask: Any, one: Any, other: Any) -> Any:
    """Return the first where a mask is set, and the second elsewhere."""
    return writer.builder.select(_is_set(writer, mask), one, other)


@operation(numba.int64)
def bits(writer: Writer, mask: Any) -> Any:
    """Return a mask as a number, whose lowest bit is the first lane."""
    builder = writer.builder
    return builder.zext(builder.bitcast(_is_set(writer, mask), ir.IntType(WIDTH)), _WIDE)


def _is_set(writer: Writer, mask: Any) -> Any:
    return writer.builder.icmp_signed("<", mask, ir.Constant(_NUMBERS, None))


@operation(numba.types.UniTuple(_LANES, 2))
def narrow(writer: Writer, labels: Any, at: Any, stride: Any, last: Any) -> Any:
    """Return the low 32 bits of both costs of every `stride`-th label, but of none past `last`."""
    builder, each = writer.builder, []
    for lane in range(WIDTH):
        own = builder.add(at, builder.mul(stride, _WIDE(lane)))
        own = builder.select(builder.icmp_signed("<", last, own), last, own)
        each.append(builder.load(writer.place(labels, own, _LABEL), align=8))
    # No number crosses between the halves of a vector, which would be slow with AVX2.
    twos = [writer.pick(range(8), each[lane], each[lane + 4]) for lane in range(4)]
    fours = [writer.pick([0, 2, 8, 10, 4, 6, 12, 14], *twos[lane : lane + 2]) for lane in (0, 2)]
    orders = ([cost + lane for lane in (0, 2, 8, 10, 4, 6, 12, 14)] for cost in (0, 1))
    return writer.results(*(writer.pick(order, *fours) for order in orders))


@operation(numba.void)
def move_labels(writer: Writer, labels: Any, at: Any, to: Any, costs: Any) -> None:
    """Copy `WIDTH` labels, and add two costs to each."""
    builder, kind = writer.builder, ir.VectorType(_WIDE, 2 * WIDTH)
    halves = (writer.spread(builder.extract_value(costs, each), 1) for each in range(2))
    old = builder.load(writer.place(labels, at, kind), align=8)
    new = builder.add(old, writer.pick([0, 1] * WIDTH, *halves))
    builder.store(new, writer.place(labels, to, kind), align=8)
