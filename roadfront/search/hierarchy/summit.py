"""What stands in for a hierarchy's core: the core itself, or a hierarchy of it for one objective.

Contraction leaves a core because fronts grow too large. The quickest paths alone have no fronts,
so for them it can go on much further.
"""

from typing import NamedTuple

import numpy as np

from roadfront.arrays import Int32s
from roadfront.compiling.compiler import inline, int64, kernel
from roadfront.network.weights import MAX_TOTAL
from roadfront.search.base.budget import Budget
from roadfront.search.base.graph import CostGraph, Graph
from roadfront.search.hierarchy.contraction import contract
from roadfront.search.hierarchy.model import Hierarchy

_ROWS = 20_000
"""It is contracted for so many rows. That is to the top for a region, but not for a country."""
_WITNESS_LABELS = 1500
"""Far more than below the core, where nodes have few arcs."""
_TIME_FACTOR = 2**16


class Summit(NamedTuple):
    """The nodes from a hierarchy's `core` on, ranked anew. Its arrays begin with the first of them.

    Attributes:
        rank: Per node of that core, its new number.
        core: The first new number that is still not contracted.
        up: As in `Hierarchy`, with the new numbers as heads.
        down: Likewise.
        halves: For each arc id beyond the hierarchy's links in turn, the ids of its two halves.
    """

    rank: Int32s
    core: int
    up: CostGraph
    down: CostGraph
    halves: Int32s


def plain_summit(hierarchy: Hierarchy) -> Summit:
    """Return the core as it is, which keeps every efficient path."""
    core = hierarchy.core
    up, down = (
        side._replace(graph=side.graph._replace(first_out=side.graph.first_out[core:]))
        for side in (hierarchy.up, hierarchy.down)
    )
    rank = np.arange(core, len(hierarchy.rank), dtype=np.int32)
    return Summit(rank, core, up, down, np.empty((0, 2), np.int32))


def quickest_summit(hierarchy: Hierarchy, budget: Budget) -> Summit:
    """Return a summit that keeps the shortest of the quickest paths.

    That path is efficient in time and in outlay plus any multiple of time. With a large multiple
    hardly another is, so the usual contraction serves.
    """
    core, (graph, outlay, time) = hierarchy.core, hierarchy.up
    own = slice(int(graph.first_out[core]), None)
    room = MAX_TOTAL - outlay[own].sum(dtype=float)
    factor = min(_TIME_FACTOR, int(room / (1 + time[own].sum(dtype=float))))
    if factor <= 0 or not len(time[own]):
        return plain_summit(hierarchy)
    inner = Graph(graph.first_out[core:] - own.start, graph.head[own] - core, graph.arc[own])
    blended = CostGraph(inner, outlay[own] + factor * time[own], time[own])
    top = contract(blended, budget, _ROWS, lambda _: 1, witness_labels=_WITNESS_LABELS)
    is_shortcut = top.after >= 0
    ids = np.where(is_shortcut, len(hierarchy.before) + is_shortcut.cumsum() - 1, top.before)
    ids = ids.astype(np.int32)

    def restored(side: CostGraph) -> CostGraph:
        arcs = Graph(side.graph.first_out, side.graph.head + core, ids[side.graph.arc])
        return CostGraph(arcs, side.outlay - factor * side.time, side.time)

    halves = np.column_stack([ids[top.before[is_shortcut]], ids[top.after[is_shortcut]]])
    return Summit(top.rank + core, top.core + core, restored(top.up), restored(top.down), halves)


@inline
def lifted(summit: Summit, core: int, node: int) -> int:
    """Return the number that a hierarchy's node has under a summit, given where its core begins."""
    return node if node < core else int64(summit.rank[node - core])


@inline
def slots_of(side: CostGraph, core: int, node: int) -> tuple[int, int]:
    """Return a node's slots, in a side of the hierarchy below its `core`, or else of the summit."""
    at = node if node < core else node - core
    return int64(side.graph.first_out[at]), int64(side.graph.first_out[at + 1])


@kernel
def as_links(summit: Summit, link_count: int, ids: Int32s) -> Int32s:
    """Return a path with the summit's own arcs taken apart."""
    stack, size = np.empty(len(summit.rank) + 1, np.int32), 0
    for _ in range(2):  # the first round only counts
        links, size = np.empty(size, np.int32), 0
        for arc in ids:
            stack[0], depth = arc, 1
            while depth:
                depth -= 1
                link = stack[depth]
                while link >= link_count:
                    stack[depth], depth = summit.halves[link - link_count, 1], depth + 1
                    link = summit.halves[link - link_count, 0]
                if len(links):
                    links[size] = link
                size += 1
    return links
