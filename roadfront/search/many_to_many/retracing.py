"""The path of a label after a sweep, which keeps no parents.

A label came along some arc from a label of the costs that are left, and every version of every
front is still in the pool. So its path is found backward by looking those costs up. Each step goes
to an earlier version, which rules out cycles.
"""

import numpy as np

from roadfront.arrays import Int32s, Int64s
from roadfront.compiling.compiler import ZERO, inline, int64, kernel, step
from roadfront.search.base.graph import CostGraph
from roadfront.search.many_to_many.fronts import costs_at
from roadfront.search.many_to_many.selection import Fronts, Selection
from roadfront.search.many_to_many.union import NO_FRONT, Space, version_of

_SOURCE_VERSION = NO_FRONT + 1
_ARCS_PER_PATH = 16
"""The room that is first given to a path."""


def retrace(selection: Selection, space: Space, wanted: Fronts) -> tuple[Int64s, Int32s] | None:
    """Return the arc ids on the way to each of some labels at targets, as ``(first, ids)``.

    Returns None if the last sweep in `space` did not find all of them.
    """
    targets = np.repeat(np.arange(len(wanted.first) - 1), np.diff(wanted.first))
    nodes = targets + selection.first_target
    first, room = np.zeros(len(nodes) + 1, np.int64), _ARCS_PER_PATH * len(nodes)
    while True:
        ids = np.empty(room, np.int32)
        if not _retrace(selection.backward, space, nodes, wanted.costs, first, ids):
            return None
        if first[-1] <= room:
            return first, ids[: first[-1]]
        room = int(first[-1])


@kernel
def _retrace(
    backward: CostGraph, space: Space, nodes: Int64s, costs: Int64s, first: Int64s, ids: Int32s
) -> bool:
    """Write the paths, or only their `first` if `ids` is too short. Return whether all exist."""
    for path in range(len(nodes)):
        node, outlay, time, count = nodes[path], costs[path, 0], costs[path, 1], first[path]
        version = _version_with(space, node, outlay, time)
        if version == NO_FRONT:
            return False
        while version != _SOURCE_VERSION:
            slot, version = _step_back(backward, space, node, version, outlay, time)
            node = int64(backward.graph.head[slot])
            outlay, time = outlay - backward.outlay[slot], time - backward.time[slot]
            if count < len(ids):
                ids[count] = backward.graph.arc[slot]
            count += 1
        first[path + 1] = count
        for at in range((count - first[path]) // 2 if count <= len(ids) else 0):
            ids[first[path] + at], ids[count - 1 - at] = ids[count - 1 - at], ids[first[path] + at]
    return True


@step
def _step_back(
    backward: CostGraph, space: Space, node: int, version: int, outlay: int, time: int
) -> tuple[int, int]:
    """Return the slot by which a label first came to a node, and the version that it came from."""
    tails, slot = backward.graph.head, int64(backward.graph.first_out[node])
    while True:  # one of the node's arcs brought it
        rest_outlay, rest_time = outlay - backward.outlay[slot], time - backward.time[slot]
        earlier = _version_with(space, int64(tails[slot]), rest_outlay, rest_time)
        if NO_FRONT < earlier < version:
            return slot, earlier
        slot += 1


@inline
def _version_with(space: Space, node: int, outlay: int, time: int) -> int:
    """Return the earliest version of a node's front with a path of these costs, or `NO_FRONT`."""
    pool, found, version = space.pool, NO_FRONT, int64(space.latest[node])
    while version != NO_FRONT:
        front = version_of(space, version, ZERO, ZERO)
        low, high = front.start, front.end - 1
        while low < high:
            middle = (low + high) >> 1
            is_slower = costs_at(pool, front, middle)[1] > time
            low, high = (middle + 1, high) if is_slower else (low, middle)
        least_outlay, own_time = costs_at(pool, front, low)
        excess = pool.excess[low] if len(pool.excess) else 0
        if own_time == time and least_outlay + excess == outlay:
            found = version
        version = space.versions[version].previous
    return found
