"""Handing a request to a request process, and its reply to the caller."""

import asyncio
import io
import logging
import shutil
import tempfile
import time
from collections.abc import AsyncIterator, Awaitable
from contextlib import asynccontextmanager, suppress
from pathlib import Path
from typing import Any

from fastapi import Request, Response
from starlette.types import Message, Receive, Scope, Send

from app.processes.lanes import Lane, LaneName, Process
from app.processes.messages import PIECE_BYTES
from app.processes.role import RECEIVED
from roadfront.errors import InputError, RoadfrontError
from roadfront.limits import past_limit

logger = logging.getLogger(__name__)

_SMALL_BYTES = 1 << 20
"""A larger body is kept on disk, and takes the lane for large inputs."""
_GRACE_SECONDS = 0.3
"""How long a request may go on without its caller, since one that ends spares a warm process."""
_QUICK_SECONDS = 0.02
_STALL_SECONDS = 30
"""A caller that reads nothing for this long loses its process, if another request waits for it."""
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
        state = scope["app"].state
        async with _temporary(state.parent.new_folder() if self._writes_files else None) as folder:
            body = await _spooled(Request(scope, receive), folder) if self._writes_files else b""
            lane = state.lanes[self._lane if _is_small(body) else "inputs"]
            request = {
                "scope": {name: scope[name] for name in _SCOPE if name in scope}
                | {RECEIVED: time.monotonic()},
                "body": body,
                "folder": str(folder),
            }
            last = await _while_wanted(self._relay(lane, request, send), receive)
        # Without its last piece the server drops the line, which every client reports as an error.
        if last is not None:
            await send({"type": "http.response.body", "body": last})

    async def _relay(self, lane: Lane, request: dict[str, Any], send: Send) -> bytes | None:
        """Send all of the reply but its last piece. Return that, or None if it was cut short."""
        try:
            async with lane.process() as process:
                process.write(request)
                message = await self._first_message(process)
                while message["type"] != "end":
                    self._has_started = True
                    if not await _delivered(message, send, lane):
                        logger.warning("A download was dropped, since nobody was reading it.")
                        return None
                    message = await process.read()
                last: bytes | None = message["last"]
                process.has_grown, process.is_reusable = message["has_grown"], last is not None
                return last
        except EOFError:
            logger.warning(
                "A request process died.", extra={"path": request["scope"]["path"][:200]}
            )
            if self._has_started:
                return None
            raise self._breakdown() from None

    async def _first_message(self, process: Process) -> dict[str, Any]:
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
async def _temporary(folder: Path | None) -> AsyncIterator[Path | str]:
    try:
        if folder:
            folder.mkdir(0o700)
    except OSError:  # a full disk must fail only the requests that write to it
        folder = None
    if not folder:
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


async def _while_wanted(work: Awaitable[bytes | None], receive: Receive) -> bytes | None:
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
        return None
    finally:
        later.cancel()
        for watcher in watchers:
            watcher.cancel()


async def _delivered(message: Message, send: Send, lane: Lane) -> bool:
    """Send a message to the caller. Return False on giving up."""
    while True:
        with suppress(TimeoutError):
            async with asyncio.timeout(_STALL_SECONDS):
                await send(message)
                return True
        if lane.waiting:
            return False
