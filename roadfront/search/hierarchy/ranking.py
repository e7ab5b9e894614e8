"""What contraction and trimming share: the order in which nodes go, and the finished hierarchy."""

from typing import NamedTuple

import numpy as np

from roadfront.arrays import Int32s, Int64s, Records, in_parts
from roadfront.compiling.compiler import int64, kernel, step
from roadfront.search.base.budget import DONE, HALTED, Budget
from roadfront.search.base.graph import CostGraph
from roadfront.search.hierarchy.model import Hierarchy
from roadfront.search.hierarchy.overlay import (
    IN,
    LINK,
    OUT,
    Overlay,
    arc_lists,
    has_room_to_bypass,
    load,
    new_overlay,
    slots,
)
from roadfront.search.hierarchy.witnesses import MAX_SHORTCUTS, bypass

_LINKS_PER_ARC = 8
"""The room for shortcuts. When it runs out, the remaining nodes are the core."""


class Ranking(NamedTuple):
    """A hierarchy in the making.

    Attributes:
        overlay: The graph that remains, and the arcs of the nodes that have gone.
        rank: Per node, when it was contracted, or -1.
        level: Per node, the longest chain of contracted nodes below it.
        contracted: One cell: how many nodes have gone.
    """

    overlay: Overlay
    rank: Int32s
    level: Int32s
    contracted: Int64s


def new_ranking(graph: CostGraph, budget: Budget) -> Ranking:
    """Return a graph with no node contracted."""
    nodes, arcs = len(graph.graph.first_out) - 1, len(graph.outlay)
    overlay = new_overlay(graph.graph, _LINKS_PER_ARC * arcs + MAX_SHORTCUTS)
    load(graph, overlay, budget.control)
    budget.check(HALTED if budget.halted else DONE)
    rank, level = np.full(nodes, -1, np.int32), np.zeros(nodes, np.int32)
    return Ranking(overlay, rank, level, np.zeros(1, np.int64))


@step
def contract_node(ranking: Ranking, node: int, shortcuts: Records, start: int, end: int) -> bool:
    """Replace a node by its shortcuts `start:end`, if there is room. Return whether there was.

    Afterwards, what remains has the same fronts between its nodes as the whole graph. So it is
    sound to stop after any node.
    """
    overlay, level = ranking.overlay, ranking.level
    if not has_room_to_bypass(overlay, node, end - start):
        return False
    bypass(overlay, node, shortcuts, start, end)
    for side in range(2):
        first, last = slots(overlay, node, side)
        for slot in range(first, last):
            neighbour = overlay.arcs[slot].node
            level[neighbour] = max(level[neighbour], level[node] + 1)
    ranking.rank[node] = ranking.contracted[0]
    ranking.contracted[0] += 1
    return True


def finish(ranking: Ranking) -> Hierarchy:
    """Return the hierarchy whose core is the nodes that remain."""
    overlay, rank, core = ranking.overlay, ranking.rank, int(ranking.contracted[0])
    _rank_core(overlay, rank, core)
    by_rank = np.empty_like(rank)
    by_rank[rank] = np.arange(len(rank))

    def side(which: int) -> CostGraph:
        lists = arc_lists(overlay, by_rank, which)
        for part in in_parts(len(heads := lists.graph.head)):
            heads[part] = rank[heads[part]]
        return lists

    made = overlay.links[: overlay.tally[0]["links"]]
    before, after, length = (made[name].copy() for name in LINK.names or ())
    return Hierarchy(rank, core, side(OUT), side(IN), before, after, length)


@kernel
def _rank_core(overlay: Overlay, rank: Int32s, taken: int) -> None:
    """Rank the remaining nodes depth first, so that neighbours lie near each other in memory."""
    stack = np.empty(len(rank) + overlay.tally[0].arcs, np.int32)
    for root in range(len(rank)):
        stack[0], depth = root, 1
        while depth:
            depth -= 1
            node = int64(stack[depth])
            if rank[node] < 0:
                rank[node] = taken
                taken += 1
                start, end = slots(overlay, node, OUT)
                for slot in range(start, end):
                    stack[depth] = overlay.arcs[slot].node
                    depth += 1
