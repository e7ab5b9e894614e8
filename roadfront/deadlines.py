"""Time limits: asking whether one has passed, and acting as soon as it has."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_WATCH_SECONDS = 0.05


class Deadline:
    """The moment some `seconds` from now by a `clock`. For None it never comes."""

    def __init__(self, seconds: float | None, clock: Callable[[], float] = time.monotonic) -> None:
        self.seconds = math.inf if seconds is None else seconds
        self._clock, self._start = clock, clock()

    @property
    def spent(self) -> float:
        """The seconds since it was set."""
        return self._clock() - self._start

    @property
    def left(self) -> float:
        """The seconds until it comes, which are negative afterwards."""
        return self.seconds - self.spent

    @property
    def has_passed(self) -> bool:
        """Whether it has come."""
        return self.left <= 0


@contextmanager
def watching(
    deadline: Deadline, act: Callable[[], object], or_when: Callable[[], bool] = lambda: False
) -> Iterator[None]:
    """While the block runs, `act` once from another thread: at the deadline, or when told to.

    It never acts after the block has ended.
    """
    is_over = threading.Event()

    def watch() -> None:
        while not is_over.wait(min(_WATCH_SECONDS, deadline.left)):
            if deadline.has_passed or or_when():
                act()
                return

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        is_over.set()
        watcher.join()
