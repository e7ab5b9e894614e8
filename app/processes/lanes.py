"""The request processes, as the API sees them: which are idle, and how many may be busy."""

import asyncio
import math
import os
import signal
import time
from collections.abc import Awaitable, Callable, Mapping
from contextlib import suppress
from typing import Any, Literal, NamedTuple, TypeVar

from app.processes import messages
from app.processes.parent import Parent
from roadfront.errors import UnavailableError
from roadfront.machine import core_count, free_memory, memory_bytes

T = TypeVar("T")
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
_SLOW_PER_PLACE = 4
"""Slow readers hold no place, but each has a process, so there may only be so many for each."""
_BLOCKED_SECONDS = 10
"""A request that only slow readers keep from starting is refused after this long."""
_BLOCKED = "Slow downloads hold all the processes that the service can spare. Try again shortly."
_IDLE_SECONDS = 600
"""How long any other process is kept while idle."""
_TICK_SECONDS, _IDLE_TICK_SECONDS = 0.02, 0.5
"""How often a lane looks at its waiting requests, and at its idle processes."""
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
        """Send it a message, unless it has died."""
        if self.is_alive:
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
        self._waiting: dict[asyncio.Future[None], float] = {}  # since when, the oldest first
        self._working: dict[asyncio.Future[None], float] = {}  # likewise
        self._slow: set[Process | None] = set()
        self._idle: dict[Process, float] = {}  # until when, the last used last
        self._due: set[Callable[[], None]] = set()
        self._looked, self._was_short = 0.0, False

    @property
    def waiting(self) -> int:
        """How many requests wait for a process."""
        return len(self._waiting)

    @property
    def is_overloaded(self) -> bool:
        """Whether a request has waited long for a process."""
        return time.monotonic() > min(self._waiting.values(), default=math.inf) + _OVERDUE_SECONDS

    async def lend(self, work: Callable[[Process], Awaitable[T]]) -> T:
        """Do some work on a process, which is killed afterwards unless it is marked as reusable."""
        turn = asyncio.get_running_loop().create_future()
        self._waiting[turn], process = time.monotonic(), None
        try:
            self._admit()
            await turn
            if not (process := self._last_used()):
                process = Process(await self._parent.fork())
                await process.greet(self._rules.niceness)
            process.is_reusable = False
            return await work(process)
        finally:
            try:
                if process and process.is_reusable:
                    self._keep(process)
                elif process:
                    await process.kill()
            finally:
                self._waiting.pop(turn, None)
                self._working.pop(turn, None)
                self._slow.discard(process)
                self._admit()

    def set_aside(self, process: Process) -> None:
        """Give up the place of a process that mostly waits for its caller to read."""
        self._slow.add(process)
        self._admit()

    def _admit(self) -> None:
        """Give their turns to as many waiting requests as may start."""
        now, waiting, working = time.monotonic(), self._waiting, self._working
        while waiting and len(working) - len(self._slow) < self.most:
            turn, since = next(iter(waiting.items()))
            newest = list(working.values())[-_NEW_AT_ONCE:]
            is_crowded = len(newest) == _NEW_AT_ONCE and now < newest[0] + _NEW_SECONDS
            is_full = len(self._slow) >= _SLOW_PER_PLACE * self.most or (
                bool(working) and self._is_short_of_memory()
            )
            is_refused = is_full and bool(self._slow) and now > since + _BLOCKED_SECONDS
            if (is_crowded or is_full) and not is_refused:
                self._later(_TICK_SECONDS, self._admit)
                return
            del waiting[turn]
            if is_refused and not turn.cancelled():
                turn.set_exception(UnavailableError(_BLOCKED))
            elif not turn.cancelled():
                working[turn] = now
                turn.set_result(None)

    def _later(self, seconds: float, call: Callable[[], None]) -> None:
        """Have something called, unless it is due already. A timer for each request would cost."""

        def fire() -> None:
            self._due.remove(call)
            call()

        if call not in self._due:
            self._due.add(call)
            asyncio.get_running_loop().call_later(seconds, fire)

    def _is_short_of_memory(self) -> bool:
        """Looking costs as much as a small request, so a finding is kept for a moment."""
        if time.monotonic() > self._looked + _TICK_SECONDS:
            self._looked, self._was_short = time.monotonic(), free_memory() < _PROCESS_BYTES
        return self._was_short

    def _last_used(self) -> Process | None:
        """Take the idle process that is the likeliest to have the request's network decoded."""
        while self._idle:
            process, _ = self._idle.popitem()
            if process.is_alive:
                return process
            process.dismiss()
        return None

    def _keep(self, process: Process) -> None:
        seconds = self._rules.grown_seconds if process.has_grown else _IDLE_SECONDS
        if seconds and not (self._idle and self._is_short_of_memory()):
            self._idle[process] = time.monotonic() + seconds
            self._later(_IDLE_TICK_SECONDS, self.dismiss_idle)
        else:
            process.dismiss()

    def dismiss_idle(self, within: float = 0) -> None:
        """End the idle processes whose time is up, or would be `within` some seconds."""
        now = time.monotonic() + within
        for process in [each for each, until in self._idle.items() if now > until]:
            del self._idle[process]
            process.dismiss()
        if self._idle:
            self._later(_IDLE_TICK_SECONDS, self.dismiss_idle)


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
