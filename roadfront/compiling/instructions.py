"""Operations of compiled code that are written as LLVM's instructions, such as those on vectors."""

from collections.abc import Callable, Sequence
from typing import Any

import numba
from llvmlite import ir
from numba.extending import intrinsic, models, register_model

_INDEX = ir.IntType(32)


def vector_type(name: str, kind: Any) -> Any:
    """Return a new type of compiled code, whose values are LLVM's vectors of some `kind`."""
    own = type(name, (numba.types.Type,), {"__module__": __name__})
    globals()[name] = own  # the cache pickles types by name
    register_model(own)(lambda manager, each: models.PrimitiveModel(manager, each, kind))
    return own(name)


class Writer:
    """Writes the instructions of one operation."""

    def __init__(self, context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        self._context, self.builder, self._result = context, builder, signature.return_type
        self._types = dict(zip(map(id, arguments), signature.args, strict=True))

    def place(self, array: Any, at: Any, kind: Any) -> Any:
        """Return a pointer, to a value of some `kind`, at an element of one of the arguments."""
        own = self._types[id(array)]
        data = self._context.make_array(own)(self._context, self.builder, array).data
        return self.builder.bitcast(self.builder.gep(data, [at]), kind.as_pointer())

    def pick(self, lanes: Sequence[int], one: Any, other: Any = None) -> Any:
        """Return some lanes of one vector, or of two end to end."""
        numbers = ir.Constant(ir.VectorType(_INDEX, len(lanes)), list(lanes))
        return self.builder.shuffle_vector(one, other or one, numbers)

    def spread(self, number: Any, lanes: int) -> Any:
        """Return the vector that has a number in each of so many lanes."""
        empty = ir.Constant(ir.VectorType(number.type, lanes), ir.Undefined)
        return self.pick([0] * lanes, self.builder.insert_element(empty, number, _INDEX(0)))

    def lesser(self, one: Any, other: Any) -> Any:
        """Return the lesser float in each lane, or the second if either is NaN."""
        return self.builder.select(self.builder.fcmp_ordered("<", one, other), one, other)

    def least(self, floats: Any) -> Any:
        """Return the vector that has the least of some floats in every lane."""
        lanes = range(floats.type.count)
        for bit in range(len(lanes).bit_length() - 1):  # each lane meets its partner by one bit
            floats = self.lesser(floats, self.pick([lane ^ 1 << bit for lane in lanes], floats))
        return floats

    def cast(self, number: Any, kind: Any) -> Any:
        """Return one of the arguments as a number of another of numba's types."""
        return self._context.cast(self.builder, number, self._types[id(number)], kind)

    def results(self, *values: Any) -> Any:
        """Return several values as the operation's result."""
        return self._context.make_tuple(self.builder, self._result, values)


def operation(result: Any) -> Callable[[Callable[..., Any]], Any]:
    """Turn a function that gives instructions to a `Writer` into an operation of compiled code.

    Whole numbers reach it with 64 bits.
    """

    def decorate(write: Callable[..., Any]) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            value = write(Writer(context, builder, signature, arguments), *arguments)
            return context.get_dummy_value() if result is numba.void else value

        def typed(*kinds: Any) -> Any:
            wide = (numba.int64 if isinstance(k, numba.types.Integer) else k for k in kinds)
            return result(*wide), generate

        by_count = (  # numba counts a function's parameters
            lambda _: typed(),
            lambda _, a: typed(a),
            lambda _, a, b: typed(a, b),
            lambda _, a, b, c: typed(a, b, c),
            lambda _, a, b, c, d: typed(a, b, c, d),
        )
        return intrinsic(by_count[write.__code__.co_argcount - 1])

    return decorate


@operation(numba.void)
def keep_apart(writer: Writer) -> None:
    """Keep the calling `step` from being compiled into its callers, whose registers are taken."""
    writer.builder.function.attributes.add("noinline")


@operation(numba.int64)
def lowest_bit(writer: Writer, word: Any) -> Any:
    """Return the place of the lowest bit that is set."""
    return writer.builder.cttz(word, ir.IntType(1)(1))


@operation(numba.int64)
def highest_bit(writer: Writer, word: Any) -> Any:
    """Return the place of the highest bit that is set."""
    return writer.builder.sub(word.type(63), writer.builder.ctlz(word, ir.IntType(1)(1)))
