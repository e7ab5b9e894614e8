"""A request process: it runs the API's own app, on one request at a time."""

import asyncio
import io
import logging
import os
import resource
import socket
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from starlette.types import ASGIApp, Message

from app.processes.messages import PIECE_BYTES, read_blocking, write_blocking
from app.processes.role import BODY
from app.processes.shared_room import SharedRoom
from roadfront.machine import give_memory_back

logger = logging.getLogger(__name__)

_GROWN_BYTES = 100 << 20
"""Allocators seldom give memory back, so a process that once took this much more has grown."""
_LOOK_SECONDS = 0.02
"""How often that is looked at. Asking the system often loses a quick request its turn on a core."""
_LONG_SECONDS = 0.05
"""A quicker request has freed little, and the next would be slowed by getting that back."""


def serve(app: ASGIApp, room: SharedRoom, channel: socket.socket) -> None:
    """Answer the requests that come over `channel`, until the API closes it."""
    with suppress(OSError):  # when memory runs out, Linux should kill this rather than Redis
        Path("/proc/self/oom_score_adj").write_text("800")
    with suppress(OSError):  # with room for whole pieces, the two processes wake each other less
        channel.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 2 * PIECE_BYTES)
    with suppress(EOFError, ConnectionError):
        write_blocking(channel, {"pid": os.getpid()})
        os.nice(read_blocking(channel)["niceness"])
        asyncio.run(_serve(app, room, channel))


async def _serve(app: ASGIApp, room: SharedRoom, channel: socket.socket) -> None:
    at_first, looked, has_grown = _peak_bytes(), 0.0, False
    while True:
        while "scope" not in (request := read_blocking(channel)):
            pass  # the last reply's places have been freed
        reply = _Reply(channel, room, request["places"])
        tempfile.tempdir, start = request["folder"], time.monotonic()
        content = request["body"]
        with (
            io.BytesIO(content) if isinstance(content, bytes) else Path(content).open("rb") as body
        ):
            try:
                await app(request["scope"] | {BODY: body}, _Receiver(body), reply.send)
            except Exception:
                logger.exception("A request failed.")
        if time.monotonic() > looked + _LOOK_SECONDS:
            looked, has_grown = time.monotonic(), _peak_bytes() - at_first > _GROWN_BYTES
        reply.end(has_grown)
        if has_grown and time.monotonic() > start + _LONG_SECONDS:
            give_memory_back()


class _Receiver:
    """Gives the app a body. It never reports a lost caller, for which the API kills the process."""

    def __init__(self, body: Any) -> None:
        self._body, self._has_more = body, True

    async def __call__(self) -> Message:
        if not self._has_more:
            await asyncio.Event().wait()
        piece = self._body.read(PIECE_BYTES)
        self._has_more = len(piece) == PIECE_BYTES
        return {"type": "http.request", "body": piece, "more_body": self._has_more}


class _Reply:
    """Sends a reply on, but for its end, which for a short one is all of it.

    That goes with the message that frees this process, so the caller's next request finds the
    process idle rather than starting a cold one.
    """

    def __init__(self, channel: socket.socket, room: SharedRoom, places: list[int]) -> None:
        self._channel, self._is_whole = channel, False
        self._room, self._free, self._may_share = room, places, bool(places)
        self._held: list[Message] = []

    async def send(self, message: Message) -> None:
        if message["type"] != "http.response.body":
            self._held.append(message)
            return
        body = memoryview(message.get("body", b""))
        self._is_whole = not message.get("more_body")
        while len(body) > (PIECE_BYTES if self._is_whole else 0):
            piece = {
                "type": message["type"],
                "more_body": True,
                **self._carried(body[:PIECE_BYTES]),
            }
            write_blocking(self._channel, *self._held, piece)
            self._held, body = [], body[PIECE_BYTES:]
        if self._is_whole:
            self._held.append({"type": message["type"], "body": bytes(body)})

    def _carried(self, piece: memoryview) -> dict[str, Any]:
        """Return the fields that have a piece, or that say where it is."""
        if not self._may_share:
            return {"body": piece}
        place = self._free.pop() if self._free else read_blocking(self._channel)["freed"]
        self._room.put(place, piece)
        return {"place": place, "size": len(piece)}

    def end(self, has_grown: bool) -> None:
        """Send the `rest`, which is empty if the app did not finish the reply."""
        rest, start = (self._held, []) if self._is_whole else ([], self._held)
        write_blocking(self._channel, *start, {"type": "end", "rest": rest, "has_grown": has_grown})


def _peak_bytes() -> int:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit
