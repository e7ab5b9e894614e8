"""Bytes into text, and text into JSON: the one place that knows about encodings."""

import codecs
import io
import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import orjson

from roadfront.limits import Limits
from roadfront.network.values import quoted
from roadfront.readers.archives import DAMAGE, OPENING_BYTES, File, unpacking
from roadfront.readers.reading import Reading, character_set

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_DECLARED = re.compile(rb"""<\?xml[^>]{0,100}encoding=["']([\w-]+)""")
_AS_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)
}
_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{4}")
_NOT_FINITE = re.compile(rb'("(?:[^"\\]++|\\.)*+"?)|NaN|-?Infinity')
_LONGEST_LINE = 2**20
_ALL_BUT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))


def opening(file: File) -> str:
    """Return the start of a file as text, well enough to tell its format."""
    start = file.content[:OPENING_BYTES]
    text = start.decode(_marked_encoding(start) or "utf-8", "replace")
    return _without_fence(text.lstrip("\ufeff")).lstrip()


def decode(file: File, reading: Reading) -> str:
    """Return a file's text, with plain line ends and no byte-order mark."""
    declared = _DECLARED.match(file.content)
    encoding = (
        _marked_encoding(file.content)
        or reading.encoding
        or (character_set(declared[1].decode()) if declared else None)
        or "utf-8"
    )
    try:
        text = file.content.decode(encoding)
    except UnicodeDecodeError as error:
        line = file.content.count(b"\n", 0, error.start) + 1
        if encoding != "utf-8" or reading.encoding:
            finding = f"is not valid {encoding}: the file is cut short, or has another encoding."
            raise file.error(finding, line) from error
        text = _decode_western(file, line, reading)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return _without_fence(text.lstrip("\ufeff").rstrip("\x1a").replace("\0", ""))


def streamed_lines(file: File, reading: Reading) -> Iterator[str]:
    """Yield the lines of a file that has a `stream`. Bytes that are not UTF-8 are Windows-1252."""
    assert file.stream is not None
    encoding, size = _marked_encoding(file.content) or reading.encoding or "utf-8", 0
    try:
        with file.stream() as packed:
            text = io.TextIOWrapper(unpacking(packed), encoding, "surrogateescape")
            while line := text.readline(_LONGEST_LINE):
                size += len(line)
                reading.limits.check("max_unpacked_bytes", size, "bytes or more once unpacked")
                yield line if line.isascii() else line.lstrip("\ufeff").translate(_AS_WINDOWS_1252)
    except (*DAMAGE, UnicodeError) as error:
        raise file.error(f"is cut short or damaged ({error}). Save or pack it again.") from error


def read_json(file: File, reading: Reading, *, strict: bool = False) -> Any:
    """Return the value in a JSON file. A file with one value on each line gives a list.

    Python writes ``NaN`` and ``Infinity``. Unless `strict`, they are read, and it is for the
    caller to refuse them where they are used.
    """
    loads = orjson.loads if strict else _lenient_loads
    content = decode(file, reading).encode()
    check_json_depth(content, reading.limits)
    try:
        return loads(content)
    except orjson.JSONDecodeError as error:
        try:
            return [loads(line) for line in content.splitlines() if line.strip()]
        except orjson.JSONDecodeError:
            near = error.doc[error.pos : error.pos + 20]
            if re.match(r"-?(NaN|Infinity)", near) or "infinity" in error.msg:
                remedy = "Numbers must be finite: correct it, or write null"
            else:
                remedy = "Correct it" if near.strip() else "The file seems to be cut short"
            finding = f"is not valid JSON at column {error.colno}, {quoted(near)}: {error.msg}."
            raise file.error(f"{finding} {remedy}.", error.lineno) from error


def _lenient_loads(content: bytes) -> Any:
    try:
        return orjson.loads(content)
    except orjson.JSONDecodeError:
        if b"NaN" not in content and b"Infinity" not in content:
            raise
    # The laxer parser gets only text that has no other fault.
    orjson.loads(_NOT_FINITE.sub(lambda found: found[1] or b"0".ljust(len(found[0])), content))
    return json.loads(content)


def check_json_depth(content: bytes, limits: Limits) -> None:
    """Raise `LimitError` if UTF-8 JSON nests too deep, without parsing it."""
    unescaped = content.replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = np.frombuffer(unescaped.translate(None, _ALL_BUT_STRUCTURE), np.uint8)
    is_quote = marks == ord('"')
    brackets = marks[~(np.logical_xor.accumulate(is_quote) | is_quote)]
    steps = np.where((brackets == ord("[")) | (brackets == ord("{")), np.int8(1), np.int8(-1))
    depth = int(steps.cumsum(dtype=np.int32).max(initial=0))
    limits.check("max_json_depth", depth, "levels of JSON nesting")


def _without_fence(text: str) -> str:
    """Drop the code fence around text that was copied from Markdown, keeping the line numbers."""
    fence = re.match(r"```\w*", text)
    return text[fence.end() :].rstrip().removesuffix("```") if fence else text


def _marked_encoding(content: bytes) -> str | None:
    """Return the encoding that a byte-order mark, or a zero in every other byte, gives away."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[0:16:2], content[1:16:2]
    if all(even) and odd and not any(odd):
        return "utf-16-le"
    return "utf-16-be" if all(odd) and odd and not any(even) else None


def _decode_western(file: File, line: int, reading: Reading) -> str:
    """Read the bytes that are not UTF-8 as Windows-1252, unless that gives no Western words."""
    text = file.content.decode("utf-8", "surrogateescape").translate(_AS_WINDOWS_1252)
    remedy = "set encoding (such as cp1250, cp1251 or gbk), or save the file as UTF-8."
    if foreign := _NOT_WESTERN.search(text):
        raise file.error(
            f"is not UTF-8, and its code page cannot be told: {remedy}",
            text.count("\n", 0, foreign.start()) + 1,
        )
    sample = quoted(text.split("\n", line)[line - 1].strip())
    reading.warn(
        f"{file.name or 'The file'} is not UTF-8 and was read as Windows-1252, so line {line} is "
        f"{sample}. If that is wrong, {remedy}"
    )
    return text
