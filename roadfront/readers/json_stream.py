"""Walking through JSON that is too large to hold, by its brackets and commas alone."""

import re
from collections.abc import Iterator
from typing import IO, Any, NamedTuple

import numpy as np
import orjson

from roadfront.errors import InputError
from roadfront.limits import Limits
from roadfront.network.values import quoted

CHUNK_BYTES = 1 << 20
_KEY = re.compile(rb'("(?:[^"\\]|\\.){0,1000}")\s*:')
_KEY_BYTES = 1 << 13
_MOST_MEMBERS = 100
"""Each member costs a pass over a chunk, so an object with more is left to an ordinary parser."""
_IS_MARK = bytes(byte in b'"[]{},' for byte in range(256))
_STEP = np.array([(byte in b"[{") - (byte in b"]}") for byte in range(256)], np.int8)


class IrregularError(Exception):
    """The text is not plain UTF-8 JSON of the usual shape. An ordinary parser may still read it."""


class Run(NamedTuple):
    """A stretch of a value's text.

    Attributes:
        text: The stretch.
        cut: Where in it the last comma between two of the value's own items is, or -1.
        commas: How many such commas it has.
        inner_commas: How many it has one level further in.
    """

    text: bytes
    cut: int
    commas: int
    inner_commas: int


class JsonStream:
    """A cursor in a stream of JSON. It checks the limits on size and nesting as it goes."""

    def __init__(self, file: IO[bytes], limits: Limits) -> None:
        self._file, self._limits = file, limits
        self._text, self._size, self._depth = b"", 0, 0
        self._fill()
        self._text = self._text.removeprefix(b"\xef\xbb\xbf")

    def peek(self) -> bytes:
        """Skip white space and return the next byte, which is empty at the end."""
        self._text = self._text.lstrip(b" \t\r\n")
        while not self._text and self._fill():
            self._text = self._text.lstrip(b" \t\r\n")
        return self._text[:1]

    def members(self) -> Iterator[str]:
        """Yield the keys of the object that comes next. The caller takes each one's value."""
        self._take(b"{")
        self._depth += 1
        for number in range(_MOST_MEMBERS):
            if self.peek() == b"}":
                self._take(b"}")
                self._depth -= 1
                return
            if number:
                self._take(b",")
            self.peek()
            while not _KEY.match(self._text) and len(self._text) < _KEY_BYTES and self._fill():
                pass
            if not (key := _KEY.match(self._text)):
                break
            self._text = self._text[key.end() :]
            yield _loads(key[1])
        raise IrregularError

    def runs(self) -> Iterator[Run]:
        """Yield the text of the value that comes next, without parsing it."""
        depth, is_in_string = 0, False
        while self._text or self._fill():
            # Blanking the escapes leaves only the quotes that begin and end strings.
            plain = self._text.replace(b"\\\\", b"__").replace(b'\\"', b"__")
            places = np.flatnonzero(np.frombuffer(plain.translate(_IS_MARK), bool))
            marks = np.frombuffer(plain, np.uint8)[places]
            inside = np.logical_xor.accumulate(marks == ord('"')) ^ is_in_string
            depths = depth + np.cumsum(_STEP[marks] * ~inside, dtype=np.int32)
            is_comma = (marks == ord(",")) & ~inside
            ends = np.flatnonzero((depths < 0) | (is_comma & (depths == 0)))
            count, size = (ends[0], places[ends[0]]) if len(ends) else (len(marks), len(plain))
            deepest = self._depth + int(depths[:count].max(initial=0))
            self._limits.check("max_json_depth", deepest, "levels of JSON nesting")
            levels = depths[:count] * is_comma[:count]
            own = places[:count][levels == 1]
            text, self._text = self._text[:size], self._text[size:]
            yield Run(text, int(own[-1]) if len(own) else -1, len(own), int((levels == 2).sum()))
            if len(ends):
                return
            if count:
                depth, is_in_string = int(depths[-1]), bool(inside[-1])
        if self._depth:
            raise InputError("The body is not valid JSON: it seems to be cut short.")

    def skip(self) -> None:
        """Pass over the value that comes next."""
        for _ in self.runs():
            pass

    def value(self) -> Any:
        """Return the value that comes next."""
        return _loads(b"".join(run.text for run in self.runs()))

    def batches(self) -> Iterator[list[Any]]:
        """Yield the items of the list that comes next, about a chunk of them at a time."""
        held: list[bytes] = []
        is_cut = False
        for text, cut, _, _ in self.runs():
            if cut >= 0:
                yield _items(b"".join([*held, text[:cut], b"]"]), may_be_empty=False)
                held, is_cut = [b"["], True
            held.append(text[cut + 1 :])
        yield _items(b"".join(held), may_be_empty=not is_cut)

    def _take(self, mark: bytes) -> None:
        if self.peek() != mark:
            raise IrregularError
        self._text = self._text[1:]

    def _fill(self) -> bool:
        """Read a chunk, which does not end within an escape. Return whether there was one."""
        chunk = self._file.read(CHUNK_BYTES)
        if (len(chunk) - len(chunk.rstrip(b"\\"))) % 2:
            chunk += self._file.read(1)
        self._size += len(chunk)
        self._limits.check("max_unpacked_bytes", self._size, "bytes or more once unpacked")
        self._text += chunk
        return bool(chunk)


def _items(text: bytes, *, may_be_empty: bool) -> list[Any]:
    items: list[Any] = _loads(text)
    if not items and not may_be_empty:
        raise InputError("The body is not valid JSON: a list has a comma too many.")
    return items


def _loads(text: bytes) -> Any:
    try:
        return orjson.loads(text)
    except orjson.JSONDecodeError as error:
        if b"\0" in text or text.decode(errors="replace").encode() != text:
            raise IrregularError from error
        near = quoted(error.doc[max(error.pos - 20, 0) : error.pos + 20])
        detail = f"The body is not valid JSON at {near}: {error.msg}. Correct it."
        raise InputError(detail) from error
