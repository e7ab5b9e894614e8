"""Several 64-bit keys as one value in compiled code, for finding the least of many.

Every key has the bit `LEAD` set. Read as floats, keys then keep their order, and every processor
has a vector minimum of floats.
"""

from typing import Any

import numba
from llvmlite import binding, ir

from roadfront.compiling.instructions import Writer, operation, vector_type

_NAMED_LEVELS = {"x86-64-v3": "+avx2", "x86-64-v4": "+avx2,+avx512f"}
_FEATURES = _NAMED_LEVELS.get(numba.config.CPU_NAME, numba.config.CPU_FEATURES)
_FEATURES = binding.get_host_cpu_features().flatten() if _FEATURES is None else _FEATURES
WIDTH = 8 if "+avx512f" in _FEATURES else 4
"""How many keys a vector has."""
LEAD, LAST = 1 << 61, 1 << 62
"""What every key begins with, and a key that follows all others."""

_FLOATS = ir.VectorType(ir.DoubleType(), WIDTH)
_KEYS = vector_type("Keys", _FLOATS)


@operation(_KEYS)
def all_keys(writer: Writer, key: Any) -> Any:
    """Return the vector that has one key in every lane."""
    return writer.spread(writer.builder.bitcast(key, ir.DoubleType()), WIDTH)


@operation(_KEYS)
def load_keys(writer: Writer, keys: Any, at: Any) -> Any:
    """Return the vector from ``keys[at]`` on."""
    return writer.builder.load(writer.place(keys, at, _FLOATS), align=8)


@operation(_KEYS)
def lesser(writer: Writer, one: Any, other: Any) -> Any:
    """Return the lesser key in each lane."""
    return writer.lesser(one, other)


@operation(numba.int64)
def least_key(writer: Writer, vector: Any) -> Any:
    """Return the least of a vector's keys."""
    least = writer.builder.extract_element(writer.least(vector), ir.IntType(32)(0))
    return writer.builder.bitcast(least, ir.IntType(64))
