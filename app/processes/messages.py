"""Messages between the API and a request process: dicts of plain values, each after its length.

A `body` follows the rest of its message as it is, so that it is not copied into it.
"""

import asyncio
import marshal
import socket
import struct
from collections.abc import Mapping
from typing import Any

PIECE_BYTES = 1 << 20
"""The most of a body that one message holds, and so that the API has in memory per request."""
_LENGTHS = struct.Struct("!Ii")
_NO_BODY = -1


def packed(message: Mapping[str, Any]) -> list[Any]:
    """Return the parts in which a message is sent."""
    fields = dict(message)
    has_body = isinstance(fields.get("body"), bytes | memoryview)
    body = [fields.pop("body")] if has_body else []
    data = marshal.dumps(fields)
    return [_LENGTHS.pack(len(data), len(body[0]) if body else _NO_BODY) + data, *body]


def write_blocking(channel: socket.socket, *messages: Mapping[str, Any]) -> None:
    """Send some messages, in one call to the system if they fit."""
    parts = [part for message in messages for part in packed(message)]
    sent = channel.sendmsg(parts)
    for part in parts:
        if sent < len(part):
            channel.sendall(memoryview(part)[max(sent, 0) :])
        sent -= len(part)


async def read(reader: asyncio.StreamReader) -> dict[str, Any]:
    """Return the next message. Raises `EOFError` if the other side has gone."""
    length, body = _LENGTHS.unpack(await reader.readexactly(_LENGTHS.size))
    message = dict(marshal.loads(await reader.readexactly(length)))
    return message if body == _NO_BODY else message | {"body": await reader.readexactly(body)}


def read_blocking(channel: socket.socket) -> dict[str, Any]:
    """Do the same as `read`, outside an event loop's control."""
    length, body = _LENGTHS.unpack(_exactly(channel, _LENGTHS.size))
    message = dict(marshal.loads(_exactly(channel, length)))
    return message if body == _NO_BODY else message | {"body": _exactly(channel, body)}


def _exactly(channel: socket.socket, size: int) -> bytes:
    data = b""
    while len(data) < size:
        if not (more := channel.recv(size - len(data), socket.MSG_WAITALL)):
            raise EOFError
        data += more
    return data
