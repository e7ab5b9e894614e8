"""Keeping child processes running until told to stop."""

import logging
import math
import signal
import time
from collections.abc import Callable
from dataclasses import dataclass
from types import FrameType
from typing import Protocol

from roadfront.deadlines import Deadline

logger = logging.getLogger(__name__)

_POLL_SECONDS = 0.05
_RESTART_PAUSE_SECONDS = 1
"""The least time between two starts of one child, so that a broken one does not spin."""
_STOP_SECONDS = 15


class Process(Protocol):
    """The part of `subprocess.Popen` that is needed."""

    def poll(self) -> int | None:
        """Return the exit code, or None while it runs."""

    def send_signal(self, sig: int, /) -> None:
        """Signal it, if it still runs."""


@dataclass
class _Child:
    name: str
    start: Callable[[], Process]
    restart: bool
    planned_exit: int | None
    process: Process | None = None
    started: float = 0


class Supervisor:
    """A context in which children are restarted, and on leaving which they end, last first.

    Attributes:
        stopping: Whether SIGINT, SIGTERM or SIGHUP has come.
    """

    def __init__(self) -> None:
        self._children: list[_Child] = []
        self.stopping = False

    def __enter__(self) -> "Supervisor":
        def stop(_number: int, _frame: FrameType | None) -> None:
            self.stopping = True

        numbers = [signal.SIGINT, signal.SIGTERM]
        if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # leave nohup its meaning
            numbers.append(signal.SIGHUP)
        self._handlers = {number: signal.signal(number, stop) for number in numbers}
        return self

    def __exit__(self, *_: object) -> None:
        for child in reversed(self._children):
            if child.process is not None:
                child.process.send_signal(signal.SIGTERM)
                deadline = Deadline(_STOP_SECONDS)
                while child.process.poll() is None:
                    if deadline.has_passed:
                        child.process.send_signal(signal.SIGKILL)
                    time.sleep(_POLL_SECONDS / 5)
        if not self.stopping:  # the process goes on, and must not miss a signal
            for number, handler in self._handlers.items():
                signal.signal(number, handler)

    def add(
        self,
        name: str,
        start: Callable[[], Process],
        *,
        restart: bool = True,
        planned_exit: int | None = None,
    ) -> None:
        """Start a child. If it ends with the code `planned_exit`, it is replaced at once."""
        self._children.append(_Child(name, start, restart, planned_exit, start(), time.monotonic()))

    def run(
        self,
        each_time: Callable[[], None] = lambda: None,
        until: Callable[[], bool] = lambda: False,
    ) -> None:
        """Restart the children that end, and call `each_time` often, until told to stop."""
        while not (self.stopping or until()):
            for child in self._children:
                self._look_after(child)
            each_time()
            time.sleep(_POLL_SECONDS)

    def _look_after(self, child: _Child) -> None:
        code = child.process.poll() if child.process else None
        if code is not None:
            child.process = None
            if code == child.planned_exit:
                child.started = -math.inf
            elif child.restart and not self.stopping:
                logger.warning("The %s ended; restarting it.", child.name, extra={"code": code})
        due = time.monotonic() > child.started + _RESTART_PAUSE_SECONDS
        if child.process is None and child.restart and due and not self.stopping:
            child.process, child.started = child.start(), time.monotonic()
