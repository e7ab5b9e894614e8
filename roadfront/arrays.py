"""Names for the array types that the whole library passes around."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

Bools = NDArray[np.bool_]
Bytes = NDArray[np.uint8]
Floats = NDArray[np.float64]
Int32s = NDArray[np.int32]
Int64s = NDArray[np.int64]
Records = Any
"""A structured array, whose fields compiled code reads as attributes."""


def offsets(counts: NDArray[np.integer[Any]] | Bools) -> Int64s:
    """Return where each group starts, and the total last, given the size of each group."""
    first = np.zeros(len(counts) + 1, np.int64)
    np.cumsum(counts, out=first[1:])
    return first


def ranges(starts: NDArray[np.integer[Any]], counts: NDArray[np.integer[Any]]) -> Int64s:
    """Return ``range(start, start + count)`` for each start, end to end."""
    first = offsets(counts)
    found: Int64s = np.repeat(starts - first[:-1], counts)
    for part in in_parts(len(found)):
        found[part] += np.arange(part.start, part.stop)
    return found


def in_parts(count: int, size: int = 1 << 18) -> Iterator[slice]:
    """Yield the slices that cover so many items, so that temporary arrays stay small."""
    return (slice(start, min(start + size, count)) for start in range(0, count or 1, size))


def by_parts(count: int, part_of: Callable[[slice], NDArray[Any]]) -> NDArray[Any]:
    """Return an array of so many rows, given a function that computes any slice of it."""
    found = None
    for part in in_parts(count):
        values = part_of(part)
        if found is None:
            found = np.empty((count, *values.shape[1:]), values.dtype)
        found[part] = values
    assert found is not None
    return found


class Growing:
    """An array that grows in place, where joining its pieces would hold it twice."""

    def __init__(self, dtype: Any = np.int64) -> None:
        self._bytes, self._dtype = bytearray(), dtype

    def add(self, values: NDArray[Any]) -> None:
        """Append some values."""
        self._bytes += np.ascontiguousarray(values, self._dtype).data

    def array(self) -> NDArray[Any]:
        """Return all of them. No more can be added."""
        return np.frombuffer(self._bytes, self._dtype)


def distinct(values: NDArray[Any]) -> NDArray[Any]:
    """Return the values in order, each once. `np.unique` hashes them, in ten times the memory."""
    ordered = np.sort(values)
    is_new = np.ones(len(ordered), np.bool_)
    is_new[1:] = ordered[1:] != ordered[:-1]
    return ordered[is_new]
