"""Reading and writing several bytes at once, at any place in an array of bytes."""

from collections.abc import Callable
from typing import Any, cast

import numba
from llvmlite import ir

from roadfront.compiling.instructions import Writer, operation

WORD, BLOCK = 8, 32


@operation(numba.void)
def store_word(writer: Writer, letters: Any, at: Any, word: Any) -> None:
    """Put a word at ``letters[at:at + WORD]``, its lowest byte first."""
    writer.builder.store(word, writer.place(letters, at, word.type), align=1)


def _load(writer: Writer, letters: Any, at: Any) -> Any:
    return writer.builder.load(writer.place(letters, at, ir.IntType(64)), align=1)


load_word = cast(Callable[[Any, int], int], operation(numba.int64)(_load))
"""In compiled code, return the word at ``letters[at:at + WORD]``."""


@operation(numba.void)
def copy_block(writer: Writer, letters: Any, at: Any, origin: Any, start: Any) -> None:
    """Put ``origin[start:start + BLOCK]`` at ``letters[at]``."""
    kind = ir.VectorType(ir.IntType(8), BLOCK)
    block = writer.builder.load(writer.place(origin, start, kind), align=1)
    writer.builder.store(block, writer.place(letters, at, kind), align=1)
