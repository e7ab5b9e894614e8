"""The graph that one multigraph is searched on: part of a hierarchy, plus the terminals.

Keeping only the nodes that lead down to some target is the target selection of RPHAST (Delling,
Goldberg and Werneck, 2011). Here the way up is restricted to the sources in the same manner.
"""

from typing import NamedTuple

import numpy as np

from roadfront.arrays import Bools, Int32s, Int64s, ranges
from roadfront.search.base.compiler import kernel
from roadfront.search.base.graph import CostGraph, Graph, cost_graph
from roadfront.search.hierarchy.model import Hierarchy


class ArcList(NamedTuple):
    """Arcs in no particular order, each with two costs and an id of its owner's choosing."""

    tail: Int32s
    head: Int32s
    distance: Int64s
    time: Int64s
    arc_id: Int32s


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


def select(hierarchy: Hierarchy, ends: Ends, scales: tuple[int, int]) -> Selection:
    """Keep what the sources reach upward, the core, and what reaches the targets downward.

    A node can be kept twice, for the way up and the way down. Arc ids are the hierarchy's links,
    and its costs are multiplied by `scales`.
    """
    rank, core, nodes = hierarchy.rank, hierarchy.core, len(hierarchy.rank)
    rising = np.flatnonzero(_reached(hierarchy.up.graph, core, rank[ends.entries.head]))
    falling = np.flatnonzero(_reached(hierarchy.down.graph, core, rank[ends.exits.tail]))[::-1]
    upward = np.concatenate([rising, np.arange(core, nodes)])
    core_start, core_end = ends.source_count + len(rising), ends.source_count + len(upward)
    up, down = np.full(nodes, -1, np.int32), np.full(nodes, -1, np.int32)
    up[upward] = np.arange(ends.source_count, core_end)
    down[core:] = up[core:]
    down[falling] = np.arange(core_end, core_end + len(falling))

    def arcs_of(side: CostGraph, kept: Int64s) -> ArcList:
        starts = side.graph.first_out[kept]
        counts = side.graph.first_out[kept + 1] - starts
        slots = ranges(starts, counts)
        costs = side.distance[slots] * scales[0], side.time[slots] * scales[1]
        tails = np.repeat(kept, counts).astype(np.int32)
        return ArcList(tails, side.graph.head[slots], *costs, side.graph.arc[slots])

    # A path may peak at any node that is kept twice, so a free arc joins its copies.
    peaks = falling[up[falling] >= 0]
    free = np.zeros(len(peaks), np.int64)
    reverse = arcs_of(hierarchy.down, falling)
    first_target = core_end + len(falling)
    sources = np.arange(ends.source_count, dtype=np.int32)
    targets = np.arange(ends.target_count, dtype=np.int32) + first_target
    parts = [
        renumber(ends.entries, sources, up[rank]),
        renumber(ends.exits, down[rank], targets),
        renumber(ends.direct, sources, targets),
        renumber(arcs_of(hierarchy.up, upward), up, up),
        renumber(reverse._replace(tail=reverse.head, head=reverse.tail), down, down),
        ArcList(up[peaks], down[peaks], free, free, np.full(len(peaks), NO_ARC, np.int32)),
    ]
    graphs = both_graphs(first_target + ends.target_count, parts)
    no_bypasses = len(hierarchy.before), np.empty((0, 2), np.int32)
    return Selection(*graphs, core_start, core_end, first_target, *no_bypasses)


def both_graphs(node_count: int, parts: list[ArcList]) -> tuple[CostGraph, CostGraph]:
    """Return lists of arcs as a selection's `forward` and `backward`."""
    arcs = ArcList(*(np.concatenate(column) for column in zip(*parts, strict=True)))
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
def _reached(graph: Graph, core: int, starts: Int32s) -> Bools:
    """Mark the nodes below the core that `starts` reach, in a graph whose arcs lead upward."""
    marked = np.zeros(len(graph.first_out) - 1, np.bool_)
    for node in starts:
        marked[node] = True
    for node in range(core):
        if marked[node]:
            for slot in range(graph.first_out[node], graph.first_out[node + 1]):
                marked[graph.head[slot]] = True
    return marked[:core]
