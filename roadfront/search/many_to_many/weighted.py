"""The one best path per pair under a fixed trade-off between the two costs.

Paths are ordered by a weighted sum, then by outlay, and then by time. The first in that order is
efficient, so the hierarchy has it, and one label per node is enough. A search *climbs* from a
target as far as the core, or from a source and on through the core. A path is where two meet
(Geisberger, Sanders, Schultes and Delling, 2008). For a table, each node has a *bucket* of the
targets whose searches came by (Knopp, Sanders, Schultes, Schulz and Wagner, 2007). No search spends
time on a node that it does not reach.
"""

from typing import NamedTuple, TypeVar

import numpy as np

from roadfront.arrays import Int32s, Int64s, Records
from roadfront.compiling.compiler import NONE, ZERO, inline, int64, kernel, step
from roadfront.network.weights import INFINITE
from roadfront.search.base.buckets import Buckets, clear, new_buckets, put, take, waiting
from roadfront.search.base.budget import halted
from roadfront.search.base.graph import CostGraph
from roadfront.search.base.heap import precedes
from roadfront.search.base.vectors import choose
from roadfront.search.hierarchy.model import Hierarchy
from roadfront.search.hierarchy.summit import Summit, as_links, lifted, slots_of
from roadfront.search.many_to_many.selection import NO_ARC, ArcList, Ends

Costs = TypeVar("Costs", int, Int64s)
NO_PATH = -1
"""Both costs of a pair that has no path."""
_LABEL = np.dtype(
    [("weight", "i8"), ("tie", "i8"), ("search", "i8"), ("arc", "i4"), ("parent", "i4")]
)
_ENTRY = np.dtype([("weight", "i8"), ("tie", "i8"), ("target", "i4"), ("node", "i4")])
_FORWARD, _BACKWARD = int64(0), int64(1)


class Factors(NamedTuple):
    """What a unit of each cost adds to the weighted sum. They are not both 0."""

    outlay: int
    time: int

    def weigh(self, outlay: Costs, time: Costs) -> tuple[Costs, Costs]:
        """Return the weighted sum, and the cost that decides between equal sums."""
        return self.outlay * outlay + self.time * time, outlay if self.time else time

    def costs(self, weight: Costs, tie: Costs) -> tuple[Costs, Costs]:
        """Return the outlay and the time that `weigh` was given."""
        if not self.time:
            return weight // self.outlay, tie
        return tie, (weight - self.outlay * tie) // self.time


class Climber(NamedTuple):
    """A hierarchy with a workspace, which serves one search after another without being cleared.

    Attributes:
        hierarchy: The hierarchy.
        summit: What stands in for its core.
        labels: Per direction and node. One counts only if it is of the latest `search` that way.
        searches: Per direction, the number of that.
        order: The nodes that the last search settled, and did not stall.
        queue: Its queue.
    """

    hierarchy: Hierarchy
    summit: Summit
    labels: Records
    searches: Int64s
    order: Int32s
    queue: Buckets

    @classmethod
    def of(cls, hierarchy: Hierarchy, summit: Summit, most_joins: int) -> "Climber":
        """Return one with a new workspace, for terminals that have at most so many arcs."""
        nodes, sides = len(hierarchy.rank), (hierarchy.up, hierarchy.down, summit.up, summit.down)
        queue = new_buckets(most_joins + sum(len(each.time) for each in sides), summit.up.time)
        labels, searches = np.zeros((2, nodes), _LABEL), np.zeros(2, np.int64)
        return cls(hierarchy, summit, labels, searches, np.empty(nodes, np.int32), queue)


class Weighing(NamedTuple):
    """The `factors`, and the `scales` from a hierarchy's costs to those that the factors weigh."""

    factors: Factors
    scales: tuple[int, int]


@inline
def _weigh(factors: Factors, outlay: int, time: int) -> tuple[int, int]:
    return factors.outlay * outlay + factors.time * time, outlay if factors.time else time


@inline
def _weigh_slot(weighing: Weighing, side: CostGraph, slot: int) -> tuple[int, int]:
    scales = weighing.scales
    return _weigh(weighing.factors, side.outlay[slot] * scales[0], side.time[slot] * scales[1])


@inline
def _offer(climber: Climber, way: int, node: int, path: tuple[int, int, int, int]) -> None:
    """Queue a path of (weight, tie, last arc, parent), if it is its node's best."""
    label, search = climber.labels[way, np.uint64(node)], climber.searches[way]
    if label.search != search or precedes(path[0], path[1], label.weight, label.tie):
        label.weight, label.tie, label.arc, label.parent = path
        label.search = search
        put(climber.queue, path[0], path[1], node)


@step
def _is_stalled(climber: Climber, way: int, weighing: Weighing, side: CostGraph, node: int) -> bool:
    """Return whether an arc down from a higher node is a better way, so that none goes on here."""
    core, labels = climber.hierarchy.core, climber.labels
    first, last = slots_of(side, core, node)
    for slot in range(first, last):
        other = int64(side.graph.head[slot])
        label = labels[way, other if node >= core else lifted(climber.summit, core, other)]
        weight = label.weight + _weigh_slot(weighing, side, slot)[0]
        if (label.search == climber.searches[way]) & (weight < labels[way, node].weight):
            return True
    return False


@step
def _extend(climber: Climber, way: int, weighing: Weighing, side: CostGraph, node: int) -> None:
    core, label = climber.hierarchy.core, climber.labels[way, node]
    first, last = slots_of(side, core, node)
    for slot in range(first, last):
        head, (weight, tie) = int64(side.graph.head[slot]), _weigh_slot(weighing, side, slot)
        path = label.weight + weight, label.tie + tie, int64(side.graph.arc[slot]), node
        _offer(climber, way, head if node >= core else lifted(climber.summit, core, head), path)


@step
def _climb(
    climber: Climber,
    way: int,
    weighing: Weighing,
    joins: ArcList,
    terminal: int,
    best: Int64s,
    control: Int64s,
) -> int:
    """Search from a terminal, and return how many nodes are in the `order`.

    Unless `best` is empty, it has the weight, the tie and the node of the best meeting so far with
    the last search backward, and the search ends once it can find no better.
    """
    hierarchy, summit, count = climber.hierarchy, climber.summit, ZERO
    terminals, nodes = (joins.head, joins.tail) if way else (joins.tail, joins.head)
    climber.searches[way] += 1
    clear(climber.queue)
    for at in range(_first_from(terminals, terminal), _first_from(terminals, terminal + 1)):
        weight, tie = _weigh(weighing.factors, joins.outlay[at], joins.time[at])
        node = lifted(summit, hierarchy.core, int64(hierarchy.rank[nodes[at]]))
        _offer(climber, way, node, (weight, tie, int64(joins.arc_id[at]), NONE))
    while waiting(climber.queue) and not halted(control):
        weight, tie, node = take(climber.queue)
        if weight != climber.labels[way, node].weight or tie != climber.labels[way, node].tie:
            continue
        if len(best) and not precedes(weight, tie, best[0], best[1]):
            break
        sides = (
            (hierarchy.up, hierarchy.down) if node < hierarchy.core else (summit.up, summit.down)
        )
        if node < summit.core and _is_stalled(climber, way, weighing, sides[1 - way], node):
            continue
        climber.order[count], count = node, count + 1
        if node < summit.core or not way:
            _extend(climber, way, weighing, sides[way], node)
        if len(best) and climber.labels[_BACKWARD, node].search == climber.searches[_BACKWARD]:
            rest = climber.labels[_BACKWARD, node]
            if precedes(weight + rest.weight, tie + rest.tie, best[0], best[1]):
                best[0], best[1], best[2] = weight + rest.weight, tie + rest.tie, node
    return count


@step
def _first_from(rising: Int32s, least: int) -> int:
    low, high = ZERO, len(rising)
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if rising[middle] < least else (low, middle)
    return low


@kernel
def best_path(
    climber: Climber, weighing: Weighing, ends: Ends, control: Int64s
) -> tuple[int, int, Int32s]:
    """Return the weight, the tie and the arc ids from the one source of `ends` to its one target.

    The weight is `INFINITE` if there is no path. After a halt, all is junk.
    """
    best, direct, labels = np.array([INFINITE, ZERO, NONE]), NO_ARC, climber.labels
    for at in range(len(ends.direct.tail)):
        weight, tie = _weigh(weighing.factors, ends.direct.outlay[at], ends.direct.time[at])
        if precedes(weight, tie, best[0], best[1]):
            best[0], best[1], direct = weight, tie, ends.direct.arc_id[at]
    _climb(climber, _BACKWARD, weighing, ends.exits, ZERO, best[:0], control)
    _climb(climber, _FORWARD, weighing, ends.entries, ZERO, best, control)
    if best[2] < 0:
        return best[0], best[1], np.full(1, direct, np.int32)
    ids = [np.int32(each) for each in range(0)]
    for way in (_FORWARD, _BACKWARD):
        node = best[2]
        while node >= 0:
            ids.insert(len(ids) * way, labels[way, node].arc)
            node = labels[way, node].parent
    return best[0], best[1], as_links(climber.summit, len(climber.hierarchy.before), np.array(ids))


@kernel
def bucket_entries(climber: Climber, weighing: Weighing, ends: Ends, control: Int64s) -> Records:
    """Return the entries of the buckets of all targets, in no order."""
    entries, size, none = np.empty(0, _ENTRY), 0, np.empty(0, np.int64)
    for target in range(ends.target_count):
        count = _climb(climber, _BACKWARD, weighing, ends.exits, target, none, control)
        if size + count > len(entries):
            older, entries = entries, np.empty(2 * (size + count), _ENTRY)
            for at in range(size):
                entries[at] = older[at]
        for node in climber.order[:count]:
            entry, label, size = entries[size], climber.labels[_BACKWARD, node], size + 1
            entry.weight, entry.tie, entry.target, entry.node = (
                label.weight,
                label.tie,
                target,
                node,
            )
    return entries[:size]


@kernel
def best_weights(
    climber: Climber, weighing: Weighing, ends: Ends, entries: Records, control: Int64s
) -> Int64s:
    """Return two tables, of weights and of ties, given the `bucket_entries` in order of node."""
    tables = np.full((2, ends.source_count, ends.target_count), INFINITE, np.int64)
    for at in range(len(ends.direct.tail)):
        source, target = ends.direct.tail[at], ends.direct.head[at]
        weight, tie = _weigh(weighing.factors, ends.direct.outlay[at], ends.direct.time[at])
        if precedes(weight, tie, tables[0, source, target], tables[1, source, target]):
            tables[0, source, target], tables[1, source, target] = weight, tie
    climber.searches[_BACKWARD] += 1  # a node's label that way now says where its bucket is
    search, none = climber.searches[_BACKWARD], np.empty(0, np.int64)
    for at in range(len(entries)):
        bucket = climber.labels[_BACKWARD, entries[at].node]
        if bucket.search != search:
            bucket.search, bucket.weight = search, at
        bucket.tie = at + 1
    for source in range(ends.source_count):
        count = _climb(climber, _FORWARD, weighing, ends.entries, source, none, control)
        weights, ties = tables[0, source], tables[1, source]
        for node in climber.order[:count]:
            label, bucket = climber.labels[_FORWARD, node], climber.labels[_BACKWARD, node]
            for at in range(bucket.weight, bucket.tie if bucket.search == search else 0):
                entry = entries[np.uint64(at)]
                to, weight, tie = (
                    np.uint32(entry.target),
                    label.weight + entry.weight,
                    label.tie + entry.tie,
                )
                is_less = precedes(weight, tie, weights[to], ties[to])
                weights[to], ties[to] = (
                    choose(is_less, weight, weights[to]),
                    choose(is_less, tie, ties[to]),
                )
    return tables
