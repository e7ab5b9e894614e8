"""Putting long lines of text together from a few short texts, without Python per piece.

Paths share most of their roads. So each id or point is formatted once, and then only copied.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from roadfront.arrays import Bytes, Int32s, Int64s, offsets
from roadfront.compiling.compiler import inline, kernel

_COMMA = ord(",")
_WORD = 8


class Texts(NamedTuple):
    """Text ``t`` is ``letters[first[t]:first[t + 1]]``."""

    first: Int64s
    letters: Bytes

    @classmethod
    def of(cls, texts: Iterable[bytes]) -> "Texts":
        """Put texts end to end."""
        listed = list(texts)
        sizes = np.fromiter(map(len, listed), np.int64, len(listed))
        return cls(offsets(sizes), np.frombuffer(b"".join(listed), np.uint8))


class Column(NamedTuple):
    """Line ``n`` has the `texts` numbered ``picks[first[n]:first[n + 1]]``, between commas."""

    texts: Texts
    first: Int64s
    picks: Int32s

    @classmethod
    def single(cls, texts: Texts, picks: Int32s) -> "Column":
        """Return a column with one text in each line."""
        return cls(texts, np.arange(len(picks) + 1), picks)


def side_by_side(columns: Sequence[Column | bytes], line_count: int) -> bytes:
    """Return all lines, each made of its part of every column. Bytes are the same in each line."""
    parts = [
        Column.single(Texts.of([each]), np.zeros(line_count, np.int32))
        if isinstance(each, bytes)
        else each
        for each in columns
    ]
    sizes = np.zeros(line_count, np.int64)
    for texts, first, picks in parts:
        _add_sizes(texts.first, first, picks, sizes)
    ends = offsets(sizes)
    letters = np.empty(ends[-1], np.uint8)
    for texts, first, picks in parts:
        _append(*texts, first, picks, letters, ends)
    return letters.tobytes()


@kernel
def _add_sizes(starts: Int64s, first: Int64s, picks: Int32s, sizes: Int64s) -> None:
    for line in range(len(sizes)):
        own = picks[first[line] : first[line + 1]]
        size = max(0, len(own) - 1)
        for pick in own.view(np.uint32):
            size += starts[pick + 1] - starts[pick]
        sizes[line] += size


@inline
def _copy_word(texts: Bytes, start: int, letters: Bytes, end: int) -> None:
    """Read all before writing any, which lets the compiler move the bytes at once."""
    word = np.uint64(0)
    for letter in range(_WORD):
        word |= np.uint64(texts[np.uint64(start + letter)]) << np.uint64(8 * letter)
    for letter in range(_WORD):
        letters[np.uint64(end + letter)] = word >> np.uint64(8 * letter)


@kernel
def _append(
    starts: Int64s, texts: Bytes, first: Int64s, picks: Int32s, letters: Bytes, ends: Int64s
) -> None:
    """Write a column at the present `ends` of the lines, and move those on."""
    for line in range(len(first) - 1):
        end = ends[line]
        for at in range(first[line], first[line + 1]):
            if at > first[line]:
                letters[end] = _COMMA
                end += 1
            pick = np.uint32(picks[np.uint64(at)])  # unsigned, so never checked
            start, size = starts[pick], starts[pick + 1] - starts[pick]
            # A short text is copied as one word, if the texts that follow will cover the surplus.
            if size <= _WORD and start + _WORD <= len(texts) and at + _WORD < first[line + 1]:
                _copy_word(texts, start, letters, end)
            else:
                for letter in range(size):
                    letters[np.uint64(end + letter)] = texts[np.uint64(start + letter)]
            end += size
        ends[line] = end
