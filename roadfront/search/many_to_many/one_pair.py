"""The best path of one pair under a fixed trade-off, straight from the hierarchy.

It is the query of contraction hierarchies (Geisberger, Sanders, Schultes and Delling, 2008). One
search goes up from the target as far as the core. A second goes up from the source and through the
core, until it can meet the first no better. Neither spends time on a node that it does not reach.
"""

from typing import NamedTuple

import numpy as np

from roadfront.arrays import Int32s, Int64s, Records
from roadfront.compiling.compiler import NONE, ZERO, inline, int64, kernel, step
from roadfront.network.weights import INFINITE
from roadfront.search.base.budget import halted
from roadfront.search.base.heap import ENTRY, pop, precedes, push
from roadfront.search.hierarchy.model import Hierarchy
from roadfront.search.hierarchy.summit import Summit, as_links, lifted, slots_of
from roadfront.search.many_to_many.selection import NO_ARC, Ends
from roadfront.search.many_to_many.weighted import NO_PATH, Factors

_LABEL = np.dtype([(name, np.int64) for name in ("node", "distance", "time", "arc", "parent")])
_FORWARD, _BACKWARD = int64(0), int64(1)
_JOINS = 1000


class PairSpace(NamedTuple):
    """A workspace, which needs no clearing. Mapping a new one would take as long as a search."""

    labels: Records
    places: Int32s
    heap: Records

    @classmethod
    def of(cls, hierarchy: Hierarchy, summit: Summit) -> "PairSpace":
        """Return one for any pair."""
        sides = hierarchy.up, hierarchy.down, summit.up, summit.down
        shape, arcs = (2, len(hierarchy.rank)), sum(len(each.time) for each in sides)
        return cls(
            np.empty(shape, _LABEL), np.empty(shape, np.int32), np.empty(arcs + _JOINS, ENTRY)
        )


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
    summit: Summit,
    space: PairSpace,
    ends: Ends,
    scales: tuple[int, int],
    factors: Factors,
    control: Int64s,
) -> tuple[int, int, Int32s]:
    """Return the two costs and the arc ids from the one source of `ends` to its one target.

    The costs are `NO_PATH` if there is none. After a halt, they are junk.
    """
    (labels, places, heap), core = space, hierarchy.core
    joined = len(ends.entries.tail) + len(ends.exits.tail)
    if joined > _JOINS:
        heap = np.empty(len(heap) + joined, ENTRY)
    least, least_tie, costs = INFINITE, ZERO, (int64(NO_PATH), int64(NO_PATH))
    direct, meeting, behind = NO_ARC, (NONE, NONE), ZERO
    for at in range(len(ends.direct.tail)):
        weight, tie = _weigh(factors, ends.direct.distance[at], ends.direct.time[at])
        if precedes(weight, tie, least, least_tie):
            least, least_tie, direct = weight, tie, ends.direct.arc_id[at]
            costs = ends.direct.distance[at], ends.direct.time[at]
    for way in (_BACKWARD, _FORWARD):
        below, above = (hierarchy.down, summit.down) if way else (hierarchy.up, summit.up)
        joins = ends.exits if way else ends.entries
        own, place, sizes = labels[way], places[way], (ZERO, ZERO)
        for at in range(len(joins.tail)):
            node = int64(hierarchy.rank[joins.tail[at] if way else joins.head[at]])
            node = lifted(summit, core, node)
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
            if (weight, tie) != _weigh(factors, distance, time) or (way and node >= summit.core):
                continue
            other = _label_of(labels[_BACKWARD], behind, places[_BACKWARD], node)
            if other >= 0:
                rest = labels[_BACKWARD, other]
                weight, tie = _weigh(factors, distance + rest.distance, time + rest.time)
                if precedes(weight, tie, least, least_tie):
                    least, least_tie, meeting = weight, tie, (at, other)
                    costs = distance + rest.distance, time + rest.time
            side = below if node < core else above
            first, last = slots_of(side, core, node)
            for slot in range(first, last):
                head, arc = int64(side.graph.head[slot]), int64(side.graph.arc[slot])
                head = head if node >= core else lifted(summit, core, head)
                new_distance = distance + side.distance[slot] * scales[0]
                path = head, new_distance, time + side.time[slot] * scales[1], arc, at
                sizes = _offer(own, place, heap, sizes, factors, path)
        behind = sizes[0]
    if meeting[0] < 0:
        return costs[0], costs[1], np.full(1, direct, np.int32)
    return costs[0], costs[1], as_links(summit, len(hierarchy.before), _arc_ids(labels, meeting))


@kernel
def _arc_ids(labels: Records, meeting: tuple[int, int]) -> Int32s:
    """Return the arcs up to a forward label, and then those from a backward one."""
    sizes = [0, 0]
    for way in (_FORWARD, _BACKWARD):
        at = meeting[way]
        while at >= 0:
            sizes[way], at = sizes[way] + 1, labels[way, at].parent
    ids = np.empty(sizes[0] + sizes[1], np.int32)
    for way in (_FORWARD, _BACKWARD):
        at = meeting[way]
        for taken in range(sizes[way]):
            ids[sizes[0] + taken if way else sizes[0] - 1 - taken] = labels[way, at].arc
            at = labels[way, at].parent
    return ids
