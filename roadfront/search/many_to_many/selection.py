"""The graph that one multigraph is searched on: part of a hierarchy, plus the terminals.

Keeping only the nodes that lead down to some target is the target selection of RPHAST (Delling,
Goldberg and Werneck, 2011). Here the way up is restricted to the sources in the same manner.
"""

from typing import NamedTuple

import numpy as np

from roadfront.arrays import Bools, Int32s, Int64s
from roadfront.compiling.compiler import NONE, ZERO, inline, int64, kernel
from roadfront.search.base.graph import CostGraph, Graph, cost_graph
from roadfront.search.hierarchy.model import Hierarchy
from roadfront.search.hierarchy.summit import Summit, lifted, plain_summit, slots_of


class ArcList(NamedTuple):
    """Arcs in no particular order, each with two costs and an id of its owner's choosing."""

    tail: Int32s
    head: Int32s
    distance: Int64s
    time: Int64s
    arc_id: Int32s

    def only(self, is_kept: Bools) -> "ArcList":
        """Return some of the arcs."""
        return ArcList._make(column[is_kept] for column in self)


class Ends(NamedTuple):
    """How terminals join a graph. Sources and targets are each numbered from 0.

    Attributes:
        source_count: How many sources there are.
        target_count: How many targets there are.
        entries: From a source to a node.
        exits: From a node to a target.
        direct: From a source to a target, along one road.
    """

    source_count: int
    target_count: int
    entries: ArcList
    exits: ArcList
    direct: ArcList


class Selection(NamedTuple):
    """A graph whose first nodes are the sources and whose last nodes are the targets.

    Every arc leads to a higher node, except within the core.

    Attributes:
        forward: The arcs by tail. A slot's ``graph.arc`` is the arc's id.
        backward: The arcs by head, likewise.
        core_start: The core's first node.
        core_end: The node after its last.
        first_target: The node of target 0.
        first_bypass: The arc ids from this one on were made by thinning or folding.
        bypasses: For each of those ids in turn, the ids of its two halves.
    """

    forward: CostGraph
    backward: CostGraph
    core_start: int
    core_end: int
    first_target: int
    first_bypass: int
    bypasses: Int32s


class Fronts(NamedTuple):
    """A search's answer: target ``t`` has the (distance, time) rows ``first[t]:first[t + 1]``.

    Along a front, distance rises and time falls.
    """

    first: Int64s
    costs: Int64s


NO_ARC = -1
"""The id of an arc that stands for no road. One such joins a node's two copies; others join a
terminal to its junction. Ids from 0 are links, and those below -1 are the caller's."""


def stretched_edges(ids: Int32s) -> Int32s:
    """Return the edge of each arc that joins a terminal, or 0 where it follows none."""
    return (NO_ARC - 1 - ids).clip(0)


def select(
    hierarchy: Hierarchy, ends: Ends, scales: tuple[int, int], summit: Summit | None = None
) -> Selection:
    """Keep what the sources reach upward, the core, and what reaches the targets downward.

    A node can be kept twice, for the way up and the way down. Arc ids are the hierarchy's links,
    and its costs are multiplied by `scales`. It takes time for what is kept alone.
    """
    summit = summit or plain_summit(hierarchy)
    arcs, core_start, core_end, first_target = _gather(hierarchy, summit, ends, scales)
    graphs = both_graphs(first_target + ends.target_count, [arcs])
    bypasses = len(hierarchy.before), summit.halves
    return Selection(*graphs, core_start, core_end, first_target, *bypasses)


def both_graphs(node_count: int, parts: list[ArcList]) -> tuple[CostGraph, CostGraph]:
    """Return lists of arcs as a selection's `forward` and `backward`."""
    columns = zip(*parts, strict=True)
    arcs = parts[0] if len(parts) == 1 else ArcList._make(map(np.concatenate, columns))
    forward = cost_graph(node_count, arcs.tail, arcs.head, arcs.distance, arcs.time)
    backward = cost_graph(node_count, arcs.head, arcs.tail, arcs.distance, arcs.time)
    for side in (forward, backward):
        side.graph.arc[:] = arcs.arc_id[side.graph.arc]
    return forward, backward


def arcs_into(backward: CostGraph, start: int, end: int) -> ArcList:
    """Return the arcs that enter the nodes `start:end`, given the arcs by head."""
    first_out, tail, ids = backward.graph.first_out, backward.graph.head, backward.graph.arc
    slots = slice(first_out[start], first_out[end])
    head = np.repeat(np.arange(start, end, dtype=np.int32), np.diff(first_out[start : end + 1]))
    return ArcList(tail[slots], head, backward.distance[slots], backward.time[slots], ids[slots])


def swap_costs(graph: CostGraph) -> CostGraph:
    """Return a graph with its two costs in the other order."""
    return graph._replace(distance=graph.time, time=graph.distance)


def arcs_among(graph: CostGraph, start: int, end: int) -> CostGraph:
    """Return the part of a graph that the nodes `start:end` span, numbered from 0."""
    first_out = graph.graph.first_out[start : end + 1]
    heads = graph.graph.head[first_out[0] : first_out[-1]]
    slots = first_out[0] + np.flatnonzero((start <= heads) & (heads < end))
    inner = Graph(
        np.searchsorted(slots, first_out).astype(np.int32),
        graph.graph.head[slots] - np.int32(start),
        graph.graph.arc[slots],
    )
    return CostGraph(inner, graph.distance[slots], graph.time[slots])


def renumber(arcs: ArcList, tails: Int32s, heads: Int32s) -> ArcList:
    """Return arcs with new numbers for their tails, and for their heads."""
    return arcs._replace(tail=tails[arcs.tail], head=heads[arcs.head])


@kernel
def _reached(
    hierarchy: Hierarchy, summit: Summit, sides: tuple[CostGraph, CostGraph], starts: Int32s
) -> tuple[Int32s, Int32s, int]:
    """List in order the nodes below the core that `starts` reach by arcs that lead upward.

    Returns also room for a number per node, of which theirs are set, and how many arcs they have.
    """
    # Per node, its place in `found`. A stale or unset entry fails the check below.
    place, found = np.empty(len(hierarchy.rank), np.int32), np.empty(summit.core, np.int32)
    heads, is_lifted, size, done, arcs = hierarchy.rank[starts], False, 0, 0, 0
    while True:
        for head in heads:
            node = int64(head) if is_lifted else lifted(summit, hierarchy.core, int64(head))
            if node < summit.core and not (0 <= place[node] < size and found[place[node]] == node):
                place[node], found[size], size = size, node, size + 1
        if done == size:
            return np.sort(found[:size]), place, arcs
        is_lifted = found[done] >= hierarchy.core
        side = sides[1] if is_lifted else sides[0]
        first, last = slots_of(side, hierarchy.core, int64(found[done]))
        heads = side.graph.head[first:last]
        done, arcs = done + 1, arcs + last - first


@inline
def _put(arcs: ArcList, at: int, arc: tuple[int, int, int, int, int]) -> int:
    arcs.tail[at], arcs.head[at], arcs.distance[at], arcs.time[at], arcs.arc_id[at] = arc
    return at + 1


@kernel
def _gather(
    hierarchy: Hierarchy, summit: Summit, ends: Ends, scales: tuple[int, int]
) -> tuple[ArcList, int, int, int]:
    """Return a selection's arcs, where its core starts and ends, and its first target."""
    core, nodes, sides = hierarchy.core, len(hierarchy.rank), (hierarchy.up, summit.up)
    rising, up, room = _reached(hierarchy, summit, sides, ends.entries.head)
    falling, down, more = _reached(
        hierarchy, summit, (hierarchy.down, summit.down), ends.exits.tail
    )
    core_start = ends.source_count + len(rising)
    core_end = core_start + nodes - summit.core
    first_target = core_end + len(falling)
    for at, node in enumerate(rising):
        up[node] = ends.source_count + at
    for at, node in enumerate(falling):
        down[node] = first_target - 1 - at
    for node in range(summit.core, nodes):
        up[node] = down[node] = core_start + node - summit.core

    room += more + summit.up.graph.first_out[-1] - summit.up.graph.first_out[summit.core - core]
    room += len(ends.entries.tail) + len(ends.exits.tail) + len(ends.direct.tail) + len(falling)
    narrow, wide, size = np.empty((3, room), np.int32), np.empty((2, room), np.int64), ZERO
    arcs = ArcList(narrow[0], narrow[1], wide[0], wide[1], narrow[2])
    for kind, own in enumerate((ends.entries, ends.exits, ends.direct)):
        for at in range(len(own.tail)):
            tail, head = int64(own.tail[at]), first_target + own.head[at]
            if kind == 0:
                head = int64(up[lifted(summit, core, int64(hierarchy.rank[own.head[at]]))])
            elif kind == 1:
                tail = int64(down[lifted(summit, core, int64(hierarchy.rank[tail]))])
            size = _put(
                arcs, size, (tail, head, own.distance[at], own.time[at], int64(own.arc_id[at]))
            )
    for new in range(ends.source_count, first_target):
        if new < core_start:
            node = int64(rising[new - ends.source_count])
        else:
            node = (
                summit.core + new - core_start
                if new < core_end
                else falling[first_target - 1 - new]
            )
        sides = (hierarchy.up, summit.up) if new < core_end else (hierarchy.down, summit.down)
        side = sides[0] if node < core else sides[1]
        first, last = slots_of(side, core, node)
        for slot in range(first, last):
            other = int64(side.graph.head[slot])
            other = other if node >= core else lifted(summit, core, other)
            tail, head = (new, int64(up[other])) if new < core_end else (int64(down[other]), new)
            costs = side.distance[slot] * scales[0], side.time[slot] * scales[1]
            size = _put(arcs, size, (tail, head, *costs, int64(side.graph.arc[slot])))
    for node in falling[::-1]:  # a path may peak at a node that is kept twice
        at = up[node] - ends.source_count
        if 0 <= at < len(rising) and rising[at] == node:
            size = _put(arcs, size, (int64(up[node]), int64(down[node]), ZERO, ZERO, NONE))
    kept = ArcList(
        narrow[0, :size], narrow[1, :size], wide[0, :size], wide[1, :size], narrow[2, :size]
    )
    return kept, core_start, core_end, first_target
