"""A Pareto contraction hierarchy: the data, and how its arcs unpack into the original ones."""

from typing import NamedTuple

import numpy as np

from roadfront.arrays import Bools, Int32s, Int64s
from roadfront.compiling.compiler import kernel
from roadfront.search.base.graph import CostGraph, cost_graph


class Hierarchy(NamedTuple):
    """Shortcuts that keep every efficient cost vector of a graph.

    Nodes are renumbered by rank. Those from `core` on were not contracted. For each efficient
    vector between two nodes, some path of that cost rises in rank, may wander in the core, and
    then falls. Within a node's slots, arcs to one neighbour are adjacent and form a front:
    outlay rises and time falls.

    Each slot's ``graph.arc`` is a *link*. A link is an original arc or two links end to end.

    Attributes:
        rank: Per original node, its number here.
        core: The rank of the first node that was not contracted.
        up: Per node, its arcs to higher nodes; for a core node, to all of the core.
        down: Per node, reversed, its arcs from higher nodes; for a core node, from all of the core.
        before: Per link, its first half, or the original arc's number.
        after: Per link, its second half, or -1 for an original arc.
        length: Per link, how many original arcs it stands for.
    """

    rank: Int32s
    core: int
    up: CostGraph
    down: CostGraph
    before: Int32s
    after: Int32s
    length: Int32s


def uncontracted(
    node_count: int, tail: Int32s, head: Int32s, outlay: Int64s, time: Int64s
) -> Hierarchy:
    """Return the hierarchy that is all core, and whose links are some arcs."""
    links = np.arange(len(tail), dtype=np.int32)
    up = cost_graph(node_count, tail, head, outlay, time)
    down = cost_graph(node_count, head, tail, outlay, time)
    rank = np.arange(node_count, dtype=np.int32)
    return Hierarchy(rank, 0, up, down, links, np.full_like(links, -1), np.ones_like(links))


@kernel
def unpack(
    hierarchy: Hierarchy,
    first: Int64s,
    links: Int32s,
    tail: Int32s,
    head: Int32s,
    is_free: Bools | None = None,
    node_count: int = 0,
) -> tuple[Int64s, Int32s]:
    """Expand paths of links into original arcs. Path ``p`` is ``links[first[p]:first[p + 1]]``.

    `tail` and `head` are the original arcs'. Shortcuts can meet in a loop of zero cost, which is
    cut out. An efficient path has no other loops; for other paths, `is_free` says which arcs cost
    nothing. If the hierarchy is of only a part, `node_count` is that of the whole graph.

    Returns the expanded paths in the same form.
    """
    arcs, first_arc = _expand(hierarchy, first, links)
    new_first = np.zeros(len(first), np.int64)
    # Where in `arcs` each node was last left. A stale or unset entry fails the check below.
    left_at = np.empty(max(len(hierarchy.rank), node_count), np.int64)
    size = 0
    for path in range(len(first) - 1):
        free_from = size
        for at in range(first_arc[path], first_arc[path + 1]):
            arc = np.uint32(arcs[np.uint64(at)])
            arcs[np.uint64(size)] = arc
            size += 1
            if is_free is not None and not is_free[arc]:
                free_from = size
                continue
            left_at[tail[arc]] = size - 1
            loop = left_at[head[arc]]
            if free_from <= loop < size and tail[arcs[loop]] == head[arc]:
                size = loop
        new_first[path + 1] = size
    return new_first, arcs[:size]


@kernel
def _expand(hierarchy: Hierarchy, first: Int64s, links: Int32s) -> tuple[Int32s, Int64s]:
    """Return the arcs of paths of links, and where each path starts among them.

    Paths share most of their links, so one that was expanded before is copied from there.
    """
    before, after, length = hierarchy.before, hierarchy.after, hierarchy.length
    starts = np.zeros(len(links) + 1, np.int64)
    for at in range(len(links)):
        starts[at + 1] = starts[at] + length[links[at]]
    arcs, stack = np.empty(starts[-1], np.int32), np.empty(len(hierarchy.rank) + 1, np.int32)
    # Per link, its first place in `links`. A stale or unset entry fails the check below.
    seen_at = np.empty(len(before), np.int64)
    for at in range(len(links)):
        earlier, size = seen_at[links[at]], starts[at]
        if 0 <= earlier < at and links[earlier] == links[at]:
            for arc in range(starts[earlier], starts[earlier + 1]):
                arcs[np.uint64(arc + size - starts[earlier])] = arcs[np.uint64(arc)]
            continue
        seen_at[links[at]], stack[0], depth = at, links[at], 1
        while depth:
            depth -= 1
            link = stack[depth]
            while after[link] >= 0:
                stack[depth] = after[link]
                depth += 1
                link = before[link]
            arcs[size] = before[link]
            size += 1
    return arcs, starts[first]
