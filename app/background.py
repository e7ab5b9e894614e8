"""The API's own threads: hearing of jobs that end, upkeep, and minding the parent process."""

import asyncio
import logging
import math
import os
import signal
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from redis.exceptions import RedisError

from app.processes.lanes import Lane
from app.processes.parent import Parent
from roadfront.service.store.store import Store
from roadfront.service.store.upkeep import ROUND_SECONDS
from roadfront.service.warm_up import Compilation

logger = logging.getLogger(__name__)


class Background:
    """Threads that run for as long as the app does.

    Attributes:
        warm: Whether the kernels that downloads need are loaded.
        compiling: The groups of kernels that are still to be compiled.
    """

    def __init__(self, store: Store, parent: Parent, lanes: Iterable[Lane]) -> None:
        self._store, self._parent, self._loop = store, parent, asyncio.get_running_loop()
        self._lanes = list(lanes)
        self._waiting: dict[str, set[asyncio.Event]] = {}
        self._stop = threading.Event()
        self._compilation = Compilation()
        self.warm, self.compiling = False, self._compilation.left
        for work in (self._listen, self._keep_up, self._warm_up, self._end_with_parent):
            threading.Thread(target=work, daemon=True).start()

    def stop(self) -> None:
        """Let the threads end, and end the request processes."""
        self._stop.set()
        self._parent.stop()

    @contextmanager
    def ending_of(self, job_id: str) -> Iterator[asyncio.Event]:
        """Yield an event that is set when a job ends. It can be missed while Redis is away."""
        event = asyncio.Event()
        events = self._waiting.setdefault(job_id, set())
        events.add(event)
        try:
            yield event
        finally:
            events.remove(event)
            if not events:
                del self._waiting[job_id]

    def _wake(self, job_id: str) -> None:
        for event in self._waiting.get(job_id, ()):
            event.set()

    def _listen(self) -> None:
        """Share one subscription among all long polls."""
        while not self._stop.is_set():
            with suppress(RedisError):
                for job_id in self._store.endings(ROUND_SECONDS):
                    if self._stop.is_set():
                        return
                    if job_id:
                        self._loop.call_soon_threadsafe(self._wake, job_id)
            self._stop.wait(0.2)

    def _keep_up(self) -> None:
        folders: set[Path] = set()
        while not self._stop.wait(ROUND_SECONDS):
            with suppress(RedisError):
                self._store.upkeep.round()
                before, folders = folders, self._store.networks.sweep()
                if before - folders:  # a file takes disk for as long as any process has it mapped
                    for lane in self._lanes:
                        self._loop.call_soon_threadsafe(lane.dismiss_idle, math.inf)

    def _warm_up(self) -> None:
        while not (self._compilation.has_ended() or self._stop.wait(0.2)):
            self.compiling = self._compilation.left
        self.compiling = []
        with suppress(OSError):  # the parent has ended meanwhile
            self.warm = self._parent.warm_up()

    def _end_with_parent(self) -> None:
        """Only a new API can fork another parent, so make way for one."""
        self._parent.wait()
        if not self._stop.is_set():
            logger.error("The parent of the request processes died, so the API starts again.")
            os.kill(os.getpid(), signal.SIGTERM)
