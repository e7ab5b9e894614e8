"""Several labels at once, each packed into one key whose order is that of (outlay, time).

From the top, a key has a bit that is always set, 30 bits of outlay, 30 of time and one for a
mark. Read as floats, keys have the same order, and every processor has a vector minimum of floats.
These are LLVM's own vector instructions, as in `vectors`.
"""

from collections.abc import Callable
from typing import Any

import numba
from llvmlite import binding, ir
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

_NAMED_LEVELS = {"x86-64-v3": "+avx2", "x86-64-v4": "+avx2,+avx512f"}
_FEATURES = _NAMED_LEVELS.get(numba.config.CPU_NAME, numba.config.CPU_FEATURES)
_FEATURES = binding.get_host_cpu_features().flatten() if _FEATURES is None else _FEATURES
CAN_COMPRESS = "+avx2" in _FEATURES
"""Whether the processor that is compiled for moves chosen lanes together in one instruction."""
WIDTH = 8 if "+avx512f" in _FEATURES else 4
"""How many keys a vector has."""
SPAN = 1 << 30
"""Both costs in a key are below this."""
OUTLAY_SHIFT, TIME_SHIFT, LEAD = 31, 1, 1 << 61
_TIME_BITS = (SPAN - 1) << TIME_SHIFT
LAST = 1 << 62 | _TIME_BITS
"""A key that follows all others, and is no quicker than any."""
SLOWEST = LEAD | _TIME_BITS
"""What `quicker` begins with."""

_WORD, _INDEX = ir.IntType(64), ir.IntType(32)
_WORDS, _FLOATS = ir.VectorType(_WORD, WIDTH), ir.VectorType(ir.DoubleType(), WIDTH)
_PAIRS, _LANES = ir.VectorType(_WORD, 2 * WIDTH), range(WIDTH)


class _KeysType(numba.types.Type):  # type: ignore[misc]
    pass


_KEYS = _KeysType("keys")
register_model(_KeysType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _WORDS))


class _Writer:
    """Writes the instructions of one operation."""

    def __init__(self, context: Any, builder: Any, signature: Any) -> None:
        self._context, self.builder, self._signature = context, builder, signature

    def place(self, array: Any, at: Any, kind: Any) -> Any:
        """Return a pointer to the first argument's element `at`."""
        data = self._context.make_array(self._signature.args[0])(self._context, self.builder, array)
        return self.builder.bitcast(self.builder.gep(data.data, [at]), kind.as_pointer())

    def pick(self, lanes: Any, one: Any, other: Any = None) -> Any:
        """Return some lanes of one vector, or of two end to end."""
        numbers = ir.Constant(ir.VectorType(_INDEX, len(lanes)), list(lanes))
        return self.builder.shuffle_vector(one, other or one, numbers)

    def spread(self, word: Any) -> Any:
        """Return the vector that has a number in every lane."""
        if isinstance(word, int):
            return ir.Constant(_WORDS, [word] * WIDTH)
        first = self.builder.insert_element(ir.Constant(_WORDS, ir.Undefined), word, _INDEX(0))
        return self.pick([0] * WIDTH, first)

    def load(self, keys: Any, at: Any) -> Any:
        return self.builder.load(self.place(keys, at, _WORDS), align=8)

    def below(self, one: Any, other: Any) -> Any:
        floats = (self.builder.bitcast(each, _FLOATS) for each in (one, other))
        return self.builder.fcmp_ordered("<", *floats)

    def extreme(self, sign: str, one: Any, other: Any) -> Any:
        """Return in each lane the lesser, for ``<``, or the greater."""
        floats = [self.builder.bitcast(each, _FLOATS) for each in (one, other)]
        chosen = self.builder.select(self.builder.fcmp_ordered(sign, *floats), *floats)
        return self.builder.bitcast(chosen, _WORDS)

    def count(self, mask: Any) -> Any:
        bits = self.builder.bitcast(mask, ir.IntType(WIDTH))
        return self.builder.ctpop(self.builder.zext(bits, _WORD))

    def compress(self, vector: Any, mask: Any) -> Any:
        """Return the chosen lanes first."""
        if CAN_COMPRESS and WIDTH == 4:
            return self._permute(vector, mask)
        name = f"llvm.experimental.vector.compress.v{WIDTH}i64"
        return self._call(name, vector, mask, ir.Constant(_WORDS, ir.Undefined))

    def _permute(self, vector: Any, mask: Any) -> Any:
        """AVX2 moves halves of lanes to any places, which a table has for each mask."""
        builder, halves = self.builder, ir.VectorType(_INDEX, 2 * WIDTH)
        rows = (sorted(range(2 * WIDTH), key=lambda at: ~bits >> at // 2 & 1) for bits in range(16))
        orders = ir.ArrayType(halves, 16)([halves(row) for row in rows])
        table = builder.module.globals.get("key_orders") or cgutils.global_constant(
            builder.module, "key_orders", orders
        )
        row = builder.zext(builder.bitcast(mask, ir.IntType(WIDTH)), _WORD)
        order = builder.load(builder.gep(table, [_WORD(0), row]))
        moved = self._call("llvm.x86.avx2.permd", builder.bitcast(vector, halves), order)
        return builder.bitcast(moved, _WORDS)

    def _call(self, name: str, *values: Any) -> Any:
        kind = ir.FunctionType(values[0].type, [each.type for each in values])
        function = cgutils.get_or_insert_function(self.builder.module, kind, name)
        return self.builder.call(function, values)

    def results(self, *values: Any) -> Any:
        return self._context.make_tuple(self.builder, self._signature.return_type, values)


def _operation(result: Any) -> Callable[[Callable[..., Any]], Any]:
    """Turn a function that gives instructions to a `_Writer` into an operation of compiled code."""

    def operation(write: Callable[..., Any]) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            value = write(_Writer(context, builder, signature), *arguments)
            return context.get_dummy_value() if result is numba.void else value

        if write.__code__.co_argcount == 2:
            return intrinsic(lambda _context, one: (result(one), generate))
        if write.__code__.co_argcount == 3:
            return intrinsic(lambda _context, one, two: (result(one, two), generate))
        return intrinsic(lambda _context, one, two, three: (result(one, two, three), generate))

    return operation


@_operation(_KEYS)
def all_keys(writer: _Writer, key: Any) -> Any:
    """Return the vector that has one key in every lane."""
    return writer.spread(key)


@_operation(_KEYS)
def load_keys(writer: _Writer, keys: Any, at: Any) -> Any:
    """Return the vector from ``keys[at]`` on."""
    return writer.load(keys, at)


@_operation(numba.void)
def store_keys(writer: _Writer, keys: Any, at: Any, vector: Any) -> None:
    """Write a vector from ``keys[at]`` on."""
    writer.builder.store(vector, writer.place(keys, at, _WORDS), align=8)


@_operation(_KEYS)
def reverse(writer: _Writer, vector: Any) -> Any:
    """Return a vector's keys in the opposite order."""
    return writer.pick(_LANES[::-1], vector)


@_operation(_KEYS)
def pack(writer: _Writer, labels: Any, at: Any, offset: Any) -> Any:
    """Return the keys of some records of (outlay, time), each plus an offset."""
    builder, keys = writer.builder, writer.spread(offset)
    pairs = builder.load(writer.place(labels, at, _PAIRS), align=8)
    for first, shift in enumerate((OUTLAY_SHIFT, TIME_SHIFT)):
        costs = writer.pick(range(first, 2 * WIDTH, 2), pairs)
        keys = builder.add(keys, builder.shl(costs, writer.spread(shift)))
    return keys


@_operation(numba.void)
def unpack(writer: _Writer, labels: Any, at: Any, vector: Any) -> None:
    """Write a vector's costs as records from ``labels[at]`` on."""
    builder = writer.builder
    costs = (
        builder.and_(builder.lshr(vector, writer.spread(shift)), writer.spread(SPAN - 1))
        for shift in (OUTLAY_SHIFT, TIME_SHIFT)
    )
    pairs = writer.pick([lane + half for lane in _LANES for half in (0, WIDTH)], *costs)
    builder.store(pairs, writer.place(labels, at, _PAIRS), align=8)


@_operation(numba.int64)
def count_lower(writer: _Writer, keys: Any, at: Any, other_at: Any) -> Any:
    """Return in how many lanes the vector from `at` is below that from `other_at`."""
    return writer.count(writer.below(writer.load(keys, at), writer.load(keys, other_at)))


@_operation(_KEYS)
def lowest(writer: _Writer, keys: Any, at: Any, other_at: Any) -> Any:
    """Return in order the lower half of two vectors, of which one rises and the other falls."""
    half, step = writer.extreme("<", writer.load(keys, at), writer.load(keys, other_at)), WIDTH // 2
    while step:  # these rise and then fall, which Batcher's bitonic network sorts
        partners = writer.pick([lane ^ step for lane in _LANES], half)
        lanes = [lane + WIDTH * bool(lane & step) for lane in _LANES]
        half = writer.pick(lanes, *(writer.extreme(sign, half, partners) for sign in "<>"))
        step //= 2
    return half


@_operation(numba.types.Tuple([numba.int64, _KEYS, _KEYS]))
def store_quicker(writer: _Writer, keys: Any, at: Any, vectors: Any) -> Any:
    """Given a vector, the `quickest` so far and the `marks`, store the keys that lower the time.

    Returns:
        Where those end, the new `quickest`, and `marks` with theirs added.
    """
    vector, quickest, marks = (writer.builder.extract_value(vectors, each) for each in range(3))
    builder = writer.builder
    times = builder.or_(builder.and_(vector, writer.spread(_TIME_BITS)), writer.spread(LEAD))
    least, step = times, 1
    while step < WIDTH:  # each lane becomes the least up to it
        earlier = writer.pick([max(lane - step, 0) for lane in _LANES], least)
        least, step = writer.extreme("<", least, earlier), 2 * step
    before = writer.pick([WIDTH, *_LANES[:-1]], least, quickest)
    is_kept = writer.below(times, writer.extreme("<", before, quickest))
    builder.store(writer.compress(vector, is_kept), writer.place(keys, at, _WORDS), align=8)
    return writer.results(
        builder.add(at, writer.count(is_kept)),
        writer.extreme("<", quickest, writer.pick([WIDTH - 1] * WIDTH, least)),
        builder.or_(marks, builder.select(is_kept, vector, writer.spread(0))),
    )


@_operation(numba.int64)
def count_marks(writer: _Writer, vector: Any) -> Any:
    """Return how many of a vector's keys are marked."""
    return writer.count(writer.builder.trunc(vector, ir.VectorType(ir.IntType(1), WIDTH)))


@_operation(_KEYS)
def lesser(writer: _Writer, one: Any, other: Any) -> Any:
    """Return the lesser key in each lane."""
    return writer.extreme("<", one, other)


@_operation(numba.int64)
def least_key(writer: _Writer, vector: Any) -> Any:
    """Return the least of a vector's keys."""
    step = WIDTH // 2
    while step:
        vector = writer.extreme("<", vector, writer.pick([lane ^ step for lane in _LANES], vector))
        step //= 2
    return writer.builder.extract_element(vector, _INDEX(0))
