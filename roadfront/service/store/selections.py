"""A multigraph job's selection, which one worker process prepares for all.

It lasts only as long as its job runs, so its layout is no part of the stored format.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from roadfront.search.base.graph import CostGraph, Graph
from roadfront.search.many_to_many.selection import Selection
from roadfront.service.store.database import Database


class Selections:
    """The selections in Redis. Each is tied to the id of the `hierarchy` that it is part of."""

    def __init__(self, database: Database) -> None:
        self._database, self._redis = database, database.redis

    def claim(self, job_id: str, hierarchy: str, worker: str) -> bool:
        """Return whether `worker` is to prepare it: it is not stored, and no live one is at it."""
        return bool(self._database.run("claim_selection", job_id, hierarchy, worker))

    def add(self, job_id: str, hierarchy: str, selection: Selection) -> None:
        """Store a selection that was claimed, and wake those that wait for it."""
        self._database.add("add_selection", job_id, hierarchy, *_encode(selection))

    def wait_for(self, job_id: str, hierarchy: str, seconds: float) -> Selection | None:
        """Return a job's selection as soon as it is stored, or None after some `seconds`."""
        key = f"rf:job:{job_id}:selection"
        pipeline = self._redis.pipeline(transaction=False)
        if seconds:
            pipeline.xread({f"{key}:ready": 0}, block=int(1000 * seconds))
        fields = pipeline.hgetall(key).execute()[-1]
        if fields.get(b"hierarchy") != hierarchy.encode() or b"types" not in fields:
            return None
        return _decode(fields)


def _encode(selection: Selection) -> Iterator[str | bytes]:
    """Yield the names and values of hash fields. A job waits for this, so arrays go as they are."""
    forward, backward, *numbers, bypasses = selection
    arrays: list[Any] = [*forward.graph, *forward[1:], *backward.graph, *backward[1:]]
    arrays = [_narrowed(each) for each in (*arrays, np.array(numbers), bypasses)]
    yield from ("types", " ".join(each.dtype.str for each in arrays))
    for at, array in enumerate(arrays):
        yield from (str(at), array.tobytes())


def _narrowed(array: NDArray[Any]) -> NDArray[Any]:
    largest = max(int(array.max(initial=0)), -int(array.min(initial=0)))
    return array.astype(np.min_scalar_type(-largest - 1), copy=False)


def _decode(fields: dict[bytes, bytes]) -> Selection:
    types = fields[b"types"].decode().split()
    *sides, numbers, bypasses = (
        np.frombuffer(fields[b"%d" % at], each) for at, each in enumerate(types)
    )

    def side(arrays: list[NDArray[Any]]) -> CostGraph:
        graph = Graph(*(each.astype(np.int32) for each in arrays[:3]))
        return CostGraph(graph, *(each.astype(np.int64) for each in arrays[3:]))

    halves = bypasses.astype(np.int32).reshape(-1, 2)
    return Selection._make([side(sides[:5]), side(sides[5:]), *numbers.tolist(), halves])
