"""Refusing input that is past a limit by counting, before anything is built from it."""

import io
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import IO

from roadfront.errors import InputError
from roadfront.limits import past_limit
from roadfront.readers.archives import DAMAGE, File, Upload, unpacking
from roadfront.readers.detection import format_of
from roadfront.readers.json_stream import CHUNK_BYTES, IrregularError, JsonStream
from roadfront.service.settings import Settings

Bounded = Mapping[str, "tuple[str, str] | Bounded"]
"""By key, a list's setting and what its items are called, or the same for an object within."""
_TERMINALS, _EDGES = ("max_terminals", "terminals"), ("max_edges", "edges")
_ROUTES = ("max_route_stops", "stops in its routes")
_NODE_LINK: Bounded = {"edges": _EDGES, "links": _EDGES, "nodes": ("max_nodes", "nodes")}
_BODY: Bounded = {"terminals": _TERMINALS, "routes": _ROUTES, "network": _NODE_LINK}

_LINES_PER_TERMINAL = 20
"""Allows for titles, notes, and cells of several lines."""
_LINE_WITH_A_DIGIT = re.compile(rb"\d[^\r\n]*")


def check_body(file: IO[bytes], settings: Settings) -> None:
    """Refuse a JSON object whose terminals, routes or network are past their limits."""
    _count_members(JsonStream(unpacking(file), settings.limits), _BODY, settings)


def check_route_stops(count: int, settings: Settings) -> None:
    """Refuse routes that have too many stops in all."""
    _check(count, _ROUTES, settings, "")


def check_terminals_file(upload: Upload, settings: Settings) -> None:
    """Refuse a large file of text that plainly holds too many terminals."""
    packed = io.BytesIO(upload.content)
    with suppress(*DAMAGE, IrregularError, InputError):
        start = unpacking(packed).read(CHUNK_BYTES)
        is_text = len(start) == CHUNK_BYTES and not start.startswith(b"PK")
        kind = format_of(File(upload.name, start)) if is_text else None
        if kind == "table":
            _count_lines(unpacking(packed), settings)
        elif kind == "json":
            stream = JsonStream(unpacking(packed), settings.limits)
            if stream.peek() == b"[":
                _count_items(stream, _TERMINALS, settings)
            else:
                _count_members(stream, {"terminals": _TERMINALS, "features": _TERMINALS}, settings)


def _count_lines(stream: IO[bytes], settings: Settings) -> None:
    lines = size = 0
    while size <= settings.max_unpacked_bytes and (chunk := stream.read(CHUNK_BYTES)):
        size += len(chunk)
        lines += len(_LINE_WITH_A_DIGIT.findall(chunk))
        if lines > _LINES_PER_TERMINAL * settings.max_terminals:
            _check(lines, ("max_terminals", "lines of terminals"), settings, " or more")


def _count_members(stream: JsonStream, bounded: Bounded, settings: Settings) -> None:
    for key in stream.members():
        bound, opening = bounded.get(key), stream.peek()
        if isinstance(bound, tuple) and opening == b"[":
            _count_items(stream, bound, settings)
        elif isinstance(bound, Mapping) and opening == b"{":
            _count_members(stream, bound, settings)
        else:
            stream.skip()


def _count_items(stream: JsonStream, bound: tuple[str, str], settings: Settings) -> None:
    count = 1
    for run in stream.runs():
        count += run.commas + (run.inner_commas if bound is _ROUTES else 0)
        _check(count, bound, settings, " or more")


def _check(count: int, bound: tuple[str, str], settings: Settings, more: str) -> None:
    name, noun = bound
    if count > (limit := getattr(settings, name)):
        raise past_limit(name, limit, f"The input has {count:,} {noun}{more}")
