"""The request processes, as the API sees them: which are idle, and how many may be busy."""

import asyncio
import os
import signal
import time
from collections.abc import AsyncIterator, Mapping
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from typing import Any, Literal, NamedTuple

from app.processes import messages
from app.processes.parent import Parent
from roadfront.machine import core_count, free_memory, memory_bytes

LaneName = Literal["small", "results", "inputs"]


class _Rules(NamedTuple):
    """How a lane uses processes.

    Attributes:
        per_core: How many may be busy at once for each core. Further requests wait.
        least: How many may be, however small the machine.
        niceness: How far they yield to other processes.
        grown_seconds: How long one that has grown is kept while idle.
    """

    per_core: int
    least: int
    niceness: int
    grown_seconds: float


_RULES: dict[LaneName, _Rules] = {
    # What makes these grow is a large network, which the next request is likely to need as well.
    "small": _Rules(per_core=2, least=3, niceness=0, grown_seconds=120),
    "results": _Rules(per_core=2, least=2, niceness=10, grown_seconds=2),
    "inputs": _Rules(per_core=1, least=1, niceness=10, grown_seconds=0),
}
_PROCESS_BYTES = 400 << 20
"""Each process that may be busy has this much of the memory, about half of it for the rest of the
service. While less is free, a lane takes one request at a time and keeps one idle process."""
_OVERDUE_SECONDS = 2
_IDLE_SECONDS = 600
"""How long any other process is kept while idle."""
_NEW_AT_ONCE, _NEW_SECONDS = 3, 0.2
"""Only so many requests in a lane may be younger than this. A burst of quick ones thus shares a few
warm processes, and yet slow ones hold up no other."""


class Process:
    """A request process.

    Attributes:
        has_grown: Whether it holds much more memory than it began with.
        is_reusable: Whether it is between two requests, having finished the last one.
    """

    def __init__(self, channel: messages.Channel) -> None:
        self._channel = channel
        self._pid: int | None = None
        self.has_grown = self.is_reusable = False

    async def greet(self, niceness: int) -> None:
        """Wait until it has started."""
        self._pid = (await self.read())["pid"]
        self.write({"niceness": niceness})

    @property
    def is_alive(self) -> bool:
        """Whether its end of the connection is open."""
        return not self._channel.transport.is_closing()

    def write(self, message: Mapping[str, Any]) -> None:
        """Send it a message."""
        self._channel.transport.write(b"".join(messages.packed(message)))

    async def read(self) -> dict[str, Any]:
        """Return its next message. Raises `EOFError` if it has died."""
        return await self._channel.read()

    def dismiss(self) -> None:
        """Let it end, as it does when it next waits for a request."""
        self._channel.transport.close()

    async def kill(self) -> None:
        """End it at once, and return when it can write no more files."""
        try:
            if self._pid and self.is_alive:
                with suppress(ProcessLookupError, EOFError):
                    os.kill(self._pid, signal.SIGKILL)
                    while True:
                        await self.read()
        finally:
            self.dismiss()


class Lane:
    """Processes for requests of one size, so that those of another size cannot hold them up.

    Attributes:
        most: How many may be busy at once.
    """

    def __init__(self, parent: Parent, rules: _Rules, most: int) -> None:
        self._parent, self._rules, self.most = parent, rules, most
        self._busy, self._new = asyncio.Semaphore(most), asyncio.Semaphore(_NEW_AT_ONCE)
        self._idle: dict[Process, asyncio.TimerHandle] = {}
        self._working, self._looked, self._was_short = 0, 0.0, False
        self._waiting_since: list[float] = []

    @property
    def waiting(self) -> int:
        """How many requests wait for a process."""
        return len(self._waiting_since)

    @property
    def is_overloaded(self) -> bool:
        """Whether a request has waited long for a process."""
        return any(time.monotonic() > since + _OVERDUE_SECONDS for since in self._waiting_since[:1])

    @asynccontextmanager
    async def process(self) -> AsyncIterator[Process]:
        """Lend out a process. It is killed afterwards unless it has been marked as reusable."""
        async with self._admitted():
            process, is_new = self._last_used(), False
            if process is None:
                process, is_new = Process(await self._parent.fork()), True
            process.is_reusable = False
            try:
                if is_new:
                    await process.greet(self._rules.niceness)
                yield process
            finally:
                if process.is_reusable:
                    self._keep(process)
                else:
                    await process.kill()

    @asynccontextmanager
    async def _admitted(self) -> AsyncIterator[None]:
        ageing: list[asyncio.TimerHandle] = []

        def age() -> None:
            while ageing:
                ageing.pop().cancel()
                self._new.release()

        async with AsyncExitStack() as held:
            self._waiting_since.append(since := time.monotonic())
            try:
                await held.enter_async_context(self._busy)
                await self._new.acquire()
                try:
                    while self._working and self._is_short_of_memory():
                        await asyncio.sleep(_NEW_SECONDS / 10)
                finally:
                    ageing.append(asyncio.get_running_loop().call_later(_NEW_SECONDS, age))
                    held.callback(age)
            finally:
                self._waiting_since.remove(since)
            self._working += 1
            try:
                yield
            finally:
                self._working -= 1

    def _is_short_of_memory(self) -> bool:
        """Looking costs as much as a small request, so a finding is kept for a moment."""
        if time.monotonic() > self._looked + _NEW_SECONDS / 10:
            self._looked, self._was_short = time.monotonic(), free_memory() < _PROCESS_BYTES
        return self._was_short

    def _last_used(self) -> Process | None:
        """Take the idle process that is the likeliest to have the request's network decoded."""
        while self._idle:
            process, dismissal = self._idle.popitem()
            dismissal.cancel()
            if process.is_alive:
                return process
            process.dismiss()
        return None

    def _keep(self, process: Process) -> None:
        def dismiss() -> None:
            del self._idle[process]
            process.dismiss()

        seconds = self._rules.grown_seconds if process.has_grown else _IDLE_SECONDS
        if seconds and not (self._idle and self._is_short_of_memory()):
            self._idle[process] = asyncio.get_running_loop().call_later(seconds, dismiss)
        else:
            process.dismiss()


def lane_sizes(cores: int, memory: int) -> dict[LaneName, int]:
    """Return how many processes of each lane may be busy at once on a machine."""
    wanted = cores * sum(rules.per_core for rules in _RULES.values())
    share = min(1, memory / _PROCESS_BYTES / wanted)
    return {
        name: max(rules.least, int(share * cores * rules.per_core))
        for name, rules in _RULES.items()
    }


def new_lanes(parent: Parent) -> dict[LaneName, Lane]:
    """Return the lanes by name, whose processes `parent` will fork."""
    sizes = lane_sizes(core_count(), memory_bytes())
    return {name: Lane(parent, rules, sizes[name]) for name, rules in _RULES.items()}
