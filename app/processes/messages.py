"""Messages between the API and a request process: dicts of plain values, each after its length.

A `body` follows the rest of its message as it is, so that it is not copied into it. The pieces of a
download are in `shared_room` instead, while that has any to spare.
"""

import asyncio
import marshal
import socket
import struct
from collections.abc import Mapping
from typing import Any, cast

import numpy as np

PIECE_BYTES = 1 << 20
"""The most of a body that one message holds. The API has a few in memory per request."""
_LENGTHS = struct.Struct("!Ii")
_NO_BODY = -1
_ROOM_BYTES, _MOST_WAITING = 1 << 15, 2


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


class Channel(asyncio.BufferedProtocol):
    """The API's end of a connection. A large body is read straight into the bytes that it sends on.

    Attributes:
        transport: For writing.
        is_open: Whether the other end still is.
    """

    transport: asyncio.Transport

    def __init__(self) -> None:
        self.is_open = True
        self._arrived: asyncio.Queue[dict[str, Any] | None] = asyncio.Queue()
        self._room, self._unread = memoryview(bytearray(_ROOM_BYTES)), bytearray()
        self._message: dict[str, Any] = {}
        self._lacking = memoryview(b"")

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        """Begin."""
        self.transport = cast(asyncio.Transport, transport)

    def connection_lost(self, _: Exception | None) -> None:
        """End, after the messages that have arrived."""
        self.is_open = False
        self._arrived.put_nowait(None)

    def get_buffer(self, _: int) -> memoryview:
        """Return where the next bytes go."""
        return self._lacking or self._room

    def buffer_updated(self, size: int) -> None:
        """Take in so many bytes."""
        if self._lacking:
            self._lacking = self._lacking[size:]
            self._deliver()
            return
        unread = self._unread
        unread += self._room[:size]
        while len(unread) >= _LENGTHS.size:
            length, body = _LENGTHS.unpack_from(unread)
            if len(unread) < (start := _LENGTHS.size + length):
                break
            self._message = marshal.loads(unread[_LENGTHS.size : start])
            held = unread[start : start + max(body, 0)]
            if body != _NO_BODY:
                whole = self._message["body"] = np.empty(body, np.uint8).data  # and not zeroed
                whole[: len(held)] = held
                self._lacking = whole[len(held) :]
            del unread[: start + len(held)]
            self._deliver()

    def _deliver(self) -> None:
        if not self._lacking:
            self._arrived.put_nowait(self._message)
            if self._arrived.qsize() > _MOST_WAITING:
                self.transport.pause_reading()

    async def read(self) -> dict[str, Any]:
        """Return the next message. Raises `EOFError` if the other side has gone."""
        if self.is_open and self._arrived.qsize() <= 1:
            self.transport.resume_reading()
        if (message := await self._arrived.get()) is None:
            self._arrived.put_nowait(None)
            raise EOFError
        return message


def read_blocking(channel: socket.socket) -> dict[str, Any]:
    """Do the same as `Channel.read`, outside an event loop's control."""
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
