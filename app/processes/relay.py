"""Handing a request to a request process, and its reply to the caller."""

import asyncio
import io
import logging
import shutil
import tempfile
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

from fastapi import Request, Response
from starlette.types import Message, Receive, Scope, Send

from app.processes.lanes import Lane, LaneName, Process
from app.processes.messages import PIECE_BYTES
from app.processes.role import RECEIVED
from app.processes.shared_room import SharedRoom
from roadfront.errors import InputError, RoadfrontError
from roadfront.limits import past_limit
from roadfront.temporary import temporary_root

logger = logging.getLogger(__name__)

_SMALL_BYTES = 1 << 20
"""A larger body is kept on disk, and takes the lane for large inputs."""
_GRACE_SECONDS = 0.3
"""How long a request may go on without its caller, since one that ends spares a warm process."""
_QUICK_SECONDS = 0.02
_SLOW_SECONDS = 1
"""A caller that has kept its reply waiting this long in all is a slow reader."""
_SCOPE = (
    *("type", "asgi", "http_version", "method", "scheme", "server", "client"),
    *("root_path", "path", "raw_path", "query_string", "headers"),
)


class Relay(Response):
    """The reply that a request process will give.

    Args:
        lane: The lane to take, unless the body is large.
        read_seconds: If the body is a file, how long reading it may take.
        writes_files: Whether the request may need a temporary folder.
    """

    def __init__(
        self, lane: LaneName, read_seconds: float | None = None, *, writes_files: bool = True
    ) -> None:
        super().__init__()
        self._lane, self._read_seconds, self._writes_files = lane, read_seconds, writes_files
        self._has_started = False

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Take in the whole body, so that a slow sender holds no process, and then relay."""
        if self._writes_files:
            async with _temporary(scope["app"].state.parent.new_folder()) as folder:
                body = await _spooled(Request(scope, receive), folder)
                rest = await self._relay(scope, receive, send, body, str(folder))
        else:
            rest = await self._relay(scope, receive, send, b"", None)
        # Without its last piece the server drops the line, which every client reports as an error.
        for message in rest:
            await send(message)

    async def _relay(
        self, scope: Scope, receive: Receive, send: Send, body: bytes | str, folder: str | None
    ) -> list[Message]:
        """Send all of the reply but its end. Return that, or nothing if it was cut short."""
        lane: Lane = scope["app"].state.lanes[self._lane if _is_small(body) else "inputs"]
        relayed = {name: scope[name] for name in _SCOPE if name in scope}
        relayed[RECEIVED] = time.monotonic()
        room: SharedRoom = scope["app"].state.shared_room

        async def exchange(process: Process) -> list[Message]:
            process.write({"scope": relayed, "body": body, "folder": folder, "places": places})
            message = await (self._read_in_time(process) if self._read_seconds else process.read())
            reader = _Reader(send, partial(lane.set_aside, process))
            while message["type"] != "end":
                self._has_started = True
                if "place" in message:
                    await reader.send(
                        message | {"body": room.get(message["place"], message["size"])}
                    )
                    process.write({"freed": message["place"]})
                else:
                    await reader.send(message)
                message = await process.read()
            rest: list[Message] = message["rest"]
            process.has_grown, process.is_reusable = message["has_grown"], bool(rest)
            return rest

        try:
            with room.lent(self._lane == "results") as places:
                return await _while_wanted(lane.lend(exchange), receive)
        except EOFError:
            logger.warning("A request process died.", extra={"path": scope["path"][:200]})
            if self._has_started:
                return []
            raise self._breakdown() from None

    async def _read_in_time(self, process: Process) -> dict[str, Any]:
        try:
            async with asyncio.timeout(seconds := self._read_seconds):
                return await process.read()
        except TimeoutError:
            assert seconds is not None
            finding = f"Reading the file had not ended after {seconds:g} seconds"
            raise past_limit("max_read_seconds", seconds, finding) from None

    def _breakdown(self) -> RoadfrontError:
        if self._read_seconds:
            return InputError(
                "The reader broke down on this file. It is damaged, or too large for the memory."
            )
        return RoadfrontError(
            "The process that was answering this request died, most likely for lack of memory. "
            "Ask for less at a time, or give the service more."
        )


@asynccontextmanager
async def _temporary(folder: Path) -> AsyncIterator[Path | str]:
    with suppress(OSError):  # a full disk must fail only the requests that write to it
        folder.mkdir(0o700, parents=True)
    if not folder.exists():
        yield tempfile.gettempdir()
        return
    try:
        yield folder
    finally:
        try:
            folder.rmdir()
        except OSError:
            await asyncio.to_thread(shutil.rmtree, folder, ignore_errors=True)


async def _spooled(request: Request, folder: Path | str) -> bytes | str:
    """Return a small body, or the path of the file that a large one has been written to."""
    held, pieces = io.BytesIO(), request.stream()
    async for piece in pieces:
        held.write(piece)
        if held.tell() > _SMALL_BYTES:
            break
    else:
        return held.getvalue()
    temporary_root()
    with tempfile.NamedTemporaryFile(dir=folder, delete=False) as file:
        try:
            async for piece in pieces:
                if held.tell() >= PIECE_BYTES:
                    await asyncio.to_thread(file.write, held.getvalue())
                    held = io.BytesIO()
                held.write(piece)
            await asyncio.to_thread(file.write, held.getvalue())
        except BaseException:
            Path(file.name).unlink()
            raise
    return file.name


def _is_small(body: bytes | str) -> bool:
    if isinstance(body, str):
        return False
    is_gzip = body.startswith(b"\x1f\x8b")  # which ends in the size of its content
    return not is_gzip or int.from_bytes(body[-4:], "little") <= _SMALL_BYTES


async def _while_wanted(work: Awaitable[list[Message]], receive: Receive) -> list[Message]:
    """Do some work, or give it up soon after the caller has gone. Quick work is never watched."""
    loop, watchers = asyncio.get_running_loop(), []

    async def watch() -> None:
        while (await receive())["type"] != "http.disconnect":
            pass
        limit.reschedule(loop.time() + _GRACE_SECONDS)

    later = loop.call_later(_QUICK_SECONDS, lambda: watchers.append(loop.create_task(watch())))
    try:
        async with asyncio.timeout(None) as limit:
            return await work
    except TimeoutError:
        return []
    finally:
        later.cancel()
        for watcher in watchers:
            watcher.cancel()


class _Reader:
    """A caller, to whom messages are sent. Calls `is_slow` once it has proved a slow reader."""

    def __init__(self, send: Send, is_slow: Callable[[], None]) -> None:
        self._send, self._is_slow, self._waited = send, is_slow, 0.0

    async def send(self, message: Message) -> None:
        loop = asyncio.get_running_loop()
        began, timer = loop.time(), loop.call_later(_SLOW_SECONDS - self._waited, self._is_slow)
        try:
            await self._send(message)
        finally:
            timer.cancel()
            self._waited += loop.time() - began
