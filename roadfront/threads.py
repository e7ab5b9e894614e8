"""Work on several cores whose results are wanted in order."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import islice
from typing import TypeVar

from roadfront.machine import core_count

T = TypeVar("T")
R = TypeVar("R")

_MOST_THREADS = 4
_ALONE = 2
"""So few items are done without a thread."""


def map_ahead(function: Callable[[T], R], items: Iterable[T], per_thread: int = 1) -> Iterator[R]:
    """Yield a function's results, with some more under way. It must release the GIL to gain."""
    items, threads = iter(items), min(core_count(), _MOST_THREADS)
    yield from map(function, islice(items, _ALONE))
    coming: deque[Future[R]] = deque()
    with ThreadPoolExecutor(threads, "ahead") as pool:
        for item in items:
            coming.append(pool.submit(function, item))
            if len(coming) > per_thread * threads:
                yield coming.popleft().result()
        while coming:
            yield coming.popleft().result()
