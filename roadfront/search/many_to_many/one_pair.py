"""The best path of one pair under a fixed trade-off, straight from the hierarchy.

It is the query of contraction hierarchies (Geisberger, Sanders, Schultes and Delling, 2008). One
search goes up from the target as far as the core. A second goes up from the source and through the
core, until it can meet the first no better. Neither spends time on a node that it does not reach.
"""

import numpy as np

from roadfront.arrays import Int32s, Int64s, Records
from roadfront.network.weights import INFINITE
from roadfront.search.base.budget import halted
from roadfront.search.base.compiler import NONE, ZERO, inline, int64, kernel, step
from roadfront.search.base.heap import ENTRY, pop, precedes, push
from roadfront.search.hierarchy.model import Hierarchy
from roadfront.search.many_to_many.selection import NO_ARC, Ends
from roadfront.search.many_to_many.weighted import NO_PATH, Factors

_LABEL = np.dtype([(name, np.int64) for name in ("node", "distance", "time", "arc", "parent")])
_FORWARD, _BACKWARD = int64(0), int64(1)


@inline
def _weigh(factors: Factors, distance: int, time: int) -> tuple[int, int]:
    return factors.distance * distance + factors.time * time, distance if factors.time else time


@inline
def _label_of(labels: Records, count: int, place: Int32s, node: int) -> int:
    """Return the label of a node in one direction, or -1. A stale or unset `place` gives that."""
    label = int64(place[node])
    return label if 0 <= label < count and labels[label].node == node else NONE


@step
def _offer(
    labels: Records,
    place: Int32s,
    heap: Records,
    sizes: tuple[int, int],
    factors: Factors,
    path: tuple[int, int, int, int, int],
) -> tuple[int, int]:
    """Queue a path with the fields of a label, if it is its node's best. Return the new sizes."""
    (count, queued), (node, distance, time, _, _) = sizes, path
    weight, tie = _weigh(factors, distance, time)
    at = _label_of(labels, count, place, node)
    if at < 0:
        place[node], at, count = count, count, count + 1
    elif (weight, tie) >= _weigh(factors, labels[at].distance, labels[at].time):
        return sizes
    label = labels[at]
    label.node, label.distance, label.time, label.arc, label.parent = path
    return count, push(heap, queued, weight, tie, at)


@kernel
def best_path(
    hierarchy: Hierarchy,
    ends: Ends,
    scales: tuple[int, int],
    factors: Factors,
    control: Int64s,
) -> tuple[int, int, Int32s]:
    """Return the two costs and the arc ids from the one source of `ends` to its one target.

    The costs are `NO_PATH` if there is none. After a halt, they are junk.
    """
    nodes = len(hierarchy.rank)
    labels, places = np.empty((2, nodes), _LABEL), np.empty((2, nodes), np.int32)
    arcs = max(len(hierarchy.up.time), len(hierarchy.down.time))
    heap = np.empty(arcs + len(ends.entries.tail) + len(ends.exits.tail), ENTRY)
    least, least_tie, costs = INFINITE, ZERO, (int64(NO_PATH), int64(NO_PATH))
    direct, meeting, behind = NO_ARC, (NONE, NONE), ZERO
    for at in range(len(ends.direct.tail)):
        weight, tie = _weigh(factors, ends.direct.distance[at], ends.direct.time[at])
        if precedes(weight, tie, least, least_tie):
            least, least_tie, direct = weight, tie, ends.direct.arc_id[at]
            costs = ends.direct.distance[at], ends.direct.time[at]
    for way in (_BACKWARD, _FORWARD):
        side, joins = (hierarchy.down, ends.exits) if way else (hierarchy.up, ends.entries)
        own, place, sizes = labels[way], places[way], (ZERO, ZERO)
        for at in range(len(joins.tail)):
            node = int64(hierarchy.rank[joins.tail[at] if way else joins.head[at]])
            path = node, joins.distance[at], joins.time[at], int64(joins.arc_id[at]), NONE
            sizes = _offer(own, place, heap, sizes, factors, path)
        while sizes[1] and not halted(control):
            weight, tie, at, queued = pop(heap, sizes[1])
            sizes, node, distance, time = (
                (sizes[0], queued),
                own[at].node,
                own[at].distance,
                own[at].time,
            )
            if not precedes(weight, tie, least, least_tie):
                break
            if (weight, tie) != _weigh(factors, distance, time) or (way and node >= hierarchy.core):
                continue
            other = _label_of(labels[_BACKWARD], behind, places[_BACKWARD], node)
            if other >= 0:
                rest = labels[_BACKWARD, other]
                weight, tie = _weigh(factors, distance + rest.distance, time + rest.time)
                if precedes(weight, tie, least, least_tie):
                    least, least_tie, meeting = weight, tie, (at, other)
                    costs = distance + rest.distance, time + rest.time
            for slot in range(side.graph.first_out[node], side.graph.first_out[node + 1]):
                head, arc = int64(side.graph.head[slot]), int64(side.graph.arc[slot])
                new_distance = distance + side.distance[slot] * scales[0]
                path = head, new_distance, time + side.time[slot] * scales[1], arc, at
                sizes = _offer(own, place, heap, sizes, factors, path)
        behind = sizes[0]
    if meeting[0] < 0:
        return costs[0], costs[1], np.full(1, direct, np.int32)
    return costs[0], costs[1], _arc_ids(labels, meeting)


@kernel
def _arc_ids(labels: Records, meeting: tuple[int, int]) -> Int32s:
    """Return the arcs up to a forward label, and then those from a backward one."""
    ids, start, end = np.empty(2 * labels.shape[1], np.int32), labels.shape[1], labels.shape[1]
    at = meeting[0]
    while at >= 0:
        start -= 1
        ids[start], at = labels[_FORWARD, at].arc, labels[_FORWARD, at].parent
    at = meeting[1]
    while at >= 0:
        ids[end], at = labels[_BACKWARD, at].arc, labels[_BACKWARD, at].parent
        end += 1
    return ids[start:end].copy()
