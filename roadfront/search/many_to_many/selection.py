"""The graph that one multigraph is searched on: part of a hierarchy, plus the terminals.

Keeping only the nodes that lead down to some target is the target selection of RPHAST (Delling,
Goldberg and Werneck, 2011). Here the way up is restricted to the sources in the same manner.
"""

from typing import NamedTuple

import numpy as np

from roadfront.arrays import Bools, Int32s, Int64s
from roadfront.compiling.compiler import NONE, ZERO, inline, int64, kernel, step
from roadfront.search.base.graph import CostGraph, Graph, cost_graph
from roadfront.search.hierarchy.model import Hierarchy


class ArcList(NamedTuple):
    """Arcs in no particular order, each with two costs and an id of its owner's choosing."""

    tail: Int32s
    head: Int32s
    outlay: Int64s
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
    """A search's answer: target ``t`` has the (outlay, time) rows ``first[t]:first[t + 1]``.

    Along a front, outlay rises and time falls.
    """

    first: Int64s
    costs: Int64s


NO_ARC = -1
"""The id of an arc that stands for no road. One such joins a node's two copies; others join a
terminal to its junction. Ids from 0 are links, and those below -1 are the caller's."""


def stretched_edges(ids: Int32s) -> Int32s:
    """Return the edge of each arc that joins a terminal, or 0 where it follows none."""
    return (NO_ARC - 1 - ids).clip(0)


def select(hierarchy: Hierarchy, ends: Ends, scales: tuple[int, int]) -> Selection:
    """Keep what the sources reach upward, the core, and what reaches the targets downward.

    A node can be kept twice, for the way up and the way down. Arc ids are the hierarchy's links,
    and its costs are multiplied by `scales`. It takes time for what is kept alone.
    """
    arcs, core_start, core_end, first_target = _gather(hierarchy, ends, scales)
    graphs = both_graphs(first_target + ends.target_count, [arcs])
    bypasses = len(hierarchy.before), np.empty((0, 2), np.int32)
    return Selection(*graphs, core_start, core_end, first_target, *bypasses)


def both_graphs(node_count: int, parts: list[ArcList]) -> tuple[CostGraph, CostGraph]:
    """Return lists of arcs as a selection's `forward` and `backward`."""
    columns = zip(*parts, strict=True)
    arcs = parts[0] if len(parts) == 1 else ArcList._make(map(np.concatenate, columns))
    forward = cost_graph(node_count, arcs.tail, arcs.head, arcs.outlay, arcs.time)
    backward = cost_graph(node_count, arcs.head, arcs.tail, arcs.outlay, arcs.time)
    for side in (forward, backward):
        side.graph.arc[:] = arcs.arc_id[side.graph.arc]
    return forward, backward


def arcs_into(backward: CostGraph, start: int, end: int) -> ArcList:
    """Return the arcs that enter the nodes `start:end`, given the arcs by head."""
    first_out, tail, ids = backward.graph.first_out, backward.graph.head, backward.graph.arc
    slots = slice(first_out[start], first_out[end])
    head = np.repeat(np.arange(start, end, dtype=np.int32), np.diff(first_out[start : end + 1]))
    return ArcList(tail[slots], head, backward.outlay[slots], backward.time[slots], ids[slots])


def swap_costs(graph: CostGraph) -> CostGraph:
    """Return a graph with its two costs in the other order."""
    return graph._replace(outlay=graph.time, time=graph.outlay)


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
    return CostGraph(inner, graph.outlay[slots], graph.time[slots])


def renumber(arcs: ArcList, tails: Int32s, heads: Int32s) -> ArcList:
    """Return arcs with new numbers for their tails, and for their heads."""
    return arcs._replace(tail=tails[arcs.tail], head=heads[arcs.head])


@kernel
def _reached(graph: Graph, core: int, starts: Int32s) -> tuple[Int32s, Int32s, int]:
    """List in order the nodes below the core that `starts` reach, where arcs lead upward.

    Returns also room for a number per node, and how many arcs those nodes have.
    """
    # Per node, its place in `found`. A stale or unset entry fails the check below.
    place, found = np.empty(len(graph.first_out) - 1, np.int32), np.empty(core, np.int32)
    nodes, size, done, arcs = starts, 0, 0, 0
    while True:
        for node in nodes:
            if node < core and not (0 <= place[node] < size and found[place[node]] == node):
                place[node], found[size], size = size, node, size + 1
        if done == size:
            return np.sort(found[:size]), place, arcs
        nodes = graph.head[graph.first_out[found[done]] : graph.first_out[found[done] + 1]]
        done, arcs = done + 1, arcs + len(nodes)


@inline
def _put(arcs: ArcList, at: int, ends: tuple[int, int], costs: tuple[int, int], arc: int) -> int:
    arcs.tail[at], arcs.head[at] = ends
    arcs.outlay[at], arcs.time[at] = costs
    arcs.arc_id[at] = arc
    return at + 1


@step
def _put_arcs(
    arcs: ArcList, at: int, side: CostGraph, node: int, number: Int32s, scales: tuple[int, int]
) -> int:
    for slot in range(side.graph.first_out[node], side.graph.first_out[node + 1]):
        ends = int64(number[node]), int64(number[side.graph.head[slot]])
        costs = side.outlay[slot] * scales[0], side.time[slot] * scales[1]
        at = _put(arcs, at, ends, costs, int64(side.graph.arc[slot]))
    return at


@kernel
def _gather(
    hierarchy: Hierarchy, ends: Ends, scales: tuple[int, int]
) -> tuple[ArcList, int, int, int]:
    """Return a selection's arcs, where its core starts and ends, and its first target."""
    rank, core, first_out = hierarchy.rank, hierarchy.core, hierarchy.up.graph.first_out
    rising, up, room = _reached(hierarchy.up.graph, core, rank[ends.entries.head])
    falling, down, more = _reached(hierarchy.down.graph, core, rank[ends.exits.tail])
    core_start = ends.source_count + len(rising)
    core_end = core_start + len(rank) - core
    first_target = core_end + len(falling)
    for at, node in enumerate(rising):
        up[node] = ends.source_count + at
    for at, node in enumerate(falling):
        down[node] = first_target - 1 - at
    for node in range(core, len(rank)):
        up[node] = down[node] = core_start + node - core

    room += more + first_out[-1] - first_out[core] + len(falling)
    room += len(ends.entries.tail) + len(ends.exits.tail) + len(ends.direct.tail)
    narrow, wide, size = np.empty((3, room), np.int32), np.empty((2, room), np.int64), ZERO
    arcs = ArcList(narrow[0], narrow[1], wide[0], wide[1], narrow[2])
    for kind, own in enumerate((ends.entries, ends.exits, ends.direct)):
        for at in range(len(own.tail)):
            tail = int64(down[rank[own.tail[at]]] if kind == 1 else own.tail[at])
            head = int64(up[rank[own.head[at]]] if kind == 0 else first_target + own.head[at])
            costs = own.outlay[at], own.time[at]
            size = _put(arcs, size, (tail, head), costs, int64(own.arc_id[at]))
    for at in range(len(rising) + len(rank) - core):
        node = int64(rising[at]) if at < len(rising) else core + at - len(rising)
        size = _put_arcs(arcs, size, hierarchy.up, node, up, scales)
    reverse = ArcList(arcs.head, arcs.tail, arcs.outlay, arcs.time, arcs.arc_id)
    for node in falling[::-1]:
        size = _put_arcs(reverse, size, hierarchy.down, int64(node), down, scales)
    for node in falling[::-1]:  # a path may peak at a node that is kept twice
        at = up[node] - ends.source_count
        if 0 <= at < len(rising) and rising[at] == node:
            size = _put(arcs, size, (int64(up[node]), int64(down[node])), (ZERO, ZERO), NONE)
    tails, heads, ids = narrow[0, :size], narrow[1, :size], narrow[2, :size]
    kept = ArcList(tails, heads, wide[0, :size], wide[1, :size], ids)
    return kept, core_start, core_end, first_target
