"""A worker: a parent that loads the kernels, and the worker processes that it keeps running."""

import gc
import logging
import multiprocessing
import os
import socket
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from redis.exceptions import RedisError

from roadfront.service.settings import Settings
from roadfront.service.store.formats import FORMAT_VERSION
from roadfront.service.store.store import Store
from roadfront.service.store.upkeep import ROUND_SECONDS
from roadfront.service.warm_up import Compilation, load_all_kernels
from worker.halting import OUT_OF_TIME, JobNote
from worker.process import LOST_REDIS, Serve, run_process, take_tickets
from worker.spare import SPARE_SUFFIX, run_trials
from worker.supervisor import Supervisor

logger = logging.getLogger(__name__)

_REDIS_TIMEOUT_SECONDS = 3
_LOOK_SECONDS = 0.25


class _Process:
    """A forked worker process, which shares the parent's compiled code."""

    def __init__(self, settings: Settings, serve: Serve, suffix: str) -> None:
        self.name = f"{socket.gethostname()}-{uuid.uuid4().hex[:12]}-format{FORMAT_VERSION}{suffix}"
        self._note = JobNote()
        self._process = multiprocessing.get_context("fork").Process(
            target=run_process, args=(settings, self.name, os.getpid(), serve, self._note)
        )
        self._process.start()

    def poll(self) -> int | None:
        return self._process.exitcode

    def send_signal(self, _sig: int, /) -> None:
        self._process.kill()  # it has nothing to save: its work items go back to the queue

    def enforce_halt(self, store: Store) -> None:
        if self.poll() is None and self._note.is_ignoring_halt(store) and self._process.pid:
            logger.warning("A task ignored its halt, so its process is replaced.")
            os.kill(self._process.pid, -OUT_OF_TIME)


class _Parent:
    def __init__(self, settings: Settings) -> None:
        self._store = Store(settings, _REDIS_TIMEOUT_SECONDS)
        self._processes: list[_Process] = []
        self._next_round = self._next_look = 0.0
        self._connected: bool | None = None

    def run(self, is_compiled: Callable[[], bool] | None = None) -> bool:
        """Keep processes running until a signal, and return whether one came.

        Those that run only until all `is_compiled` load their own kernels, and have no spare.
        """
        with Supervisor() as supervisor:
            serve = partial(take_tickets, is_early=is_compiled is not None)
            for _ in range(self._store.settings.workers):
                worker = partial(self._fork, serve)
                supervisor.add("worker process", worker, planned_exit=OUT_OF_TIME)
            if is_compiled is None:
                spare = partial(self._fork, run_trials, SPARE_SUFFIX)
                supervisor.add("spare process", spare, planned_exit=OUT_OF_TIME)
            supervisor.run(self._keep_up, is_compiled or (lambda: False))
        with suppress(RedisError):
            for process in self._processes:
                self._store.upkeep.retire(process.name, died=False)
            self._store.upkeep.replace_tickets()
        return supervisor.stopping

    def _fork(self, serve: Serve, suffix: str = "") -> _Process:
        self._processes.append(_Process(self._store.settings, serve, suffix))
        return self._processes[-1]

    def _enforce_halts(self) -> None:
        if self._connected and time.monotonic() > self._next_look:
            with suppress(RedisError):
                for process in self._processes:
                    process.enforce_halt(self._store)
            self._next_look = time.monotonic() + _LOOK_SECONDS

    def _keep_up(self) -> None:
        """Hand back a dead process's work items at once, before its heartbeat lapses."""
        self._enforce_halts()
        ended = [process for process in self._processes if process.poll() is not None]
        if time.monotonic() < self._next_round and not (ended and self._connected):
            return
        self._next_round = time.monotonic() + ROUND_SECONDS
        try:
            for process in ended:
                died = process.poll() not in (LOST_REDIS, OUT_OF_TIME)
                self._store.upkeep.retire(process.name, died=died)
                self._processes.remove(process)
            if self._connected is None:
                self._store.database.warn_of_risks()
            self._store.upkeep.round()
            self._store.networks.sweep()
        except RedisError as error:
            if self._connected is not False:
                logger.warning("Waiting for Redis.", extra={"detail": str(error)})
            self._connected = False
        else:
            self._connected = True


def run_workers(settings: Settings) -> None:
    """Run `settings.workers` worker processes and a spare one until SIGINT or SIGTERM."""
    compilation = Compilation()
    if not compilation.has_ended() and _Parent(settings).run(compilation.has_ended):
        return
    load_all_kernels()
    gc.freeze()  # or the collector's bookkeeping would copy the shared pages into each child
    logger.info("Workers are ready.", extra={"workers": settings.workers})
    _Parent(settings).run()
