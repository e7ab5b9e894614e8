"""Reading and writing eight bytes at once, at any place in an array of bytes."""

from collections.abc import Callable
from typing import Any, cast

from numba import types
from numba.extending import intrinsic

WORD = 8


def _store(_: Any, letters: Any, at: Any, word: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array = context.make_array(signature.args[0])(context, builder, arguments[0])
        place = builder.bitcast(
            builder.gep(array.data, [arguments[1]]), arguments[2].type.as_pointer()
        )
        builder.store(arguments[2], place, align=1)
        return context.get_dummy_value()

    return types.void(letters, types.int64, types.uint64), build


store_word = cast(Callable[[Any, int, Any], None], intrinsic(_store))
"""In compiled code, put a word at ``letters[at:at + WORD]``, its lowest byte first."""


def _load(_: Any, letters: Any, at: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array = context.make_array(signature.args[0])(context, builder, arguments[0])
        kind = context.get_value_type(types.int64).as_pointer()
        return builder.load(builder.bitcast(builder.gep(array.data, [arguments[1]]), kind), align=1)

    return types.int64(letters, types.int64), build


load_word = cast(Callable[[Any, int], int], intrinsic(_load))
"""In compiled code, return the word at ``letters[at:at + WORD]``."""
