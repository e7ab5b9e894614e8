"""JSON objects whose large arrays are made a part at a time.

In such a *document*, a value may be an iterator of parts in place of an array. A part is a list of
items, or a NumPy vector that is one row of a table, in which `NULL` stands for null. One document
can so be written in little memory, or be made whole for the library, with the same values.
"""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import orjson

from roadfront.multigraph.view import Json

NULL = -1


def pieces(value: Any) -> Iterator[bytes]:
    """Yield a document as JSON."""
    if isinstance(value, Iterator):
        yield b"["
        yield from joined(map(_text, value), b",")
        yield b"]"
    elif isinstance(value, dict) and value:
        for at, (name, each) in enumerate(value.items()):
            yield (b"," if at else b"{") + orjson.dumps(name) + b":"
            yield from pieces(each)
        yield b"}"
    else:
        yield orjson.dumps(value)


def whole(document: Json) -> Json:
    """Return a document as plain lists and dictionaries."""

    def plain(value: Any) -> Any:
        if isinstance(value, Iterator):
            return [item for part in value for item in _items(part)]
        return whole(value) if isinstance(value, dict) else value

    return {name: plain(value) for name, value in document.items()}


def joined(texts: Iterable[bytes], separator: bytes = b",\n") -> Iterator[bytes]:
    """Put commas between the pieces of a JSON array that are not empty."""
    for number, text in enumerate(filter(None, texts)):
        if number:
            yield separator
        yield text


def _text(part: Any) -> bytes:
    if isinstance(part, list):
        return orjson.dumps(part)[1:-1]
    if part.dtype.kind == "f":
        return orjson.dumps(np.where(part == NULL, np.nan, part), option=orjson.OPT_SERIALIZE_NUMPY)
    text = orjson.dumps(part, option=orjson.OPT_SERIALIZE_NUMPY)
    return text.replace(b"%d" % NULL, b"null") if b"-" in text else text


def _items(part: Any) -> list[Any]:
    if isinstance(part, list):
        return part
    cells = part.tolist()
    for at in np.flatnonzero(part == NULL).tolist():
        cells[at] = None
    return [cells]
