"""Folding a selection's dead ends and chains away, without comparing any costs.

No efficient path returns to the node that it has just left. So none enters a dead end, and one that
enters a chain follows it. That holds whatever the arcs cost, and so at every time of day.
"""

import numpy as np

from roadfront.arrays import Bytes, Int32s, Int64s, ranges
from roadfront.compiling.compiler import kernel
from roadfront.search.base.graph import Graph
from roadfront.search.many_to_many.selection import ArcList, Selection, both_graphs

_JUNCTION, _CHAIN, _DEAD_END = range(3)


def fold(selection: Selection) -> Selection:
    """Return a selection that is all core, with one arc for each chain. Its ids are `bypasses`."""
    forward, core = selection.forward, (selection.core_start, selection.core_end)
    kinds = _kinds(forward.graph, selection.backward.graph, *core)
    tails, first, slots = _chains(forward.graph, kinds)
    ids, bypasses = _paired(first, forward.graph.arc[slots], selection.first_bypass)
    outlay, time = (np.add.reduceat(costs[slots], first[:-1]) for costs in forward[1:])
    arcs = ArcList(tails, forward.graph.head[slots[first[1:] - 1]], outlay, time, ids)
    forward, backward = both_graphs(len(kinds), [arcs])
    return selection._replace(forward=forward, backward=backward, bypasses=bypasses)


def _paired(first: Int64s, ids: Int32s, first_bypass: int) -> tuple[Int32s, Int32s]:
    """Join neighbours in some paths until each has one id. Return those, and the bypasses."""
    bypasses, sizes = np.empty((0, 2), np.int32), np.diff(first)
    while len(ids) > len(sizes):
        is_second = ranges(np.zeros_like(sizes), sizes) % 2 == 1
        seconds = np.flatnonzero(is_second)
        halves = np.column_stack([ids[seconds - 1], ids[seconds]])
        ids[seconds - 1] = first_bypass + len(bypasses) + np.arange(len(seconds))
        ids, sizes, bypasses = ids[~is_second], (sizes + 1) // 2, np.vstack([bypasses, halves])
    return ids, bypasses


@kernel
def _kinds(forward: Graph, backward: Graph, core_start: int, core_end: int) -> Bytes:
    """Return per node what it is once the dead ends are gone. Terminals are junctions."""
    kinds = np.zeros(len(forward.first_out) - 1, np.uint8)
    for start in range(core_start, core_end):
        node = start
        while core_start <= node < core_end and kinds[node] != _DEAD_END:
            one = other = -1
            is_junction = False
            for graph in (forward, backward):
                to_one = to_other = 0
                for head in graph.head[graph.first_out[node] : graph.first_out[node + 1]]:
                    if head != node and kinds[head] != _DEAD_END:
                        one = head if one < 0 else one
                        other = head if other < 0 and head != one else other
                        to_one, to_other = to_one + (head == one), to_other + (head == other)
                        is_junction |= head != one and head != other
                is_junction |= other >= 0 and max(to_one, to_other) > 1
            kinds[node] = _JUNCTION if is_junction else _CHAIN if other >= 0 else _DEAD_END
            node = one if other < 0 else -1  # a dead end's neighbour may now be one too
    return kinds


@kernel
def _chains(graph: Graph, kinds: Bytes) -> tuple[Int32s, Int64s, Int32s]:
    """Return the ways from junction to junction: each one's tail, and their slots end to end."""
    first_out, heads, _ = graph
    tails, slots = np.empty(len(heads), np.int32), np.empty(len(heads), np.int32)
    first, count = np.zeros(len(heads) + 1, np.int64), 0
    for tail in np.flatnonzero(kinds == _JUNCTION):
        for start in range(first_out[tail], first_out[tail + 1]):
            before, node, size = tail, heads[start], first[count] + 1
            slots[size - 1] = start
            while kinds[node] == _CHAIN:
                for slot in range(first_out[node], first_out[node + 1]):
                    if (
                        heads[slot] != before
                        and heads[slot] != node
                        and kinds[heads[slot]] != _DEAD_END
                    ):
                        before, node, slots[size] = node, heads[slot], slot
                        size += 1
                        break
                else:
                    break  # the chain is one-way against it
            if kinds[node] == _JUNCTION and node != tail:
                tails[count], first[count + 1] = tail, size
                count += 1
    return tails[:count], first[: count + 1], slots[: first[count]]
