"""Making a selection quicker to sweep, for a job with many sources.

Most nodes on the way down serve only one or two targets. Bypassing such a node adds few arcs, and
saves each sweep the work of forming its front. Nodes are taken from the targets up, and each lists
the efficient ways to the next nodes that stay. No witness is looked for, since hardly any exists.
"""

import numpy as np

from roadfront.arrays import Bools, Int32s, Int64s, Records, offsets
from roadfront.compiling.compiler import NONE, ZERO, inline, int64, kernel
from roadfront.search.base.budget import DONE, HALTED, Budget, halted
from roadfront.search.many_to_many.selection import (
    ArcList,
    Selection,
    arcs_into,
    both_graphs,
    renumber,
)

_MOST_SPARE_ARCS = 512
"""By how many the paths through a node may outnumber its arcs, if it is to go. Most of them turn
out to be dominated. A job pays for its own thinning, so it allows no more than it has sources."""
_EXACT_FACTOR = 3
"""Exact fronts cost more to form than those under a tolerance, and so are worth more arcs."""
_MOST_ARCS_OUT = 6
"""A node with more arcs out, and a quarter of the spare ones, serves too many targets to go."""
_WAYS_PER_ARC = 12
"""The room for ways. While it is short, nodes stay."""

_WAY = np.dtype(
    [
        *[(name, "i4") for name in ("tail", "head", "arc_id", "rest")],
        *[(name, "i8") for name in ("outlay", "time", "rival")],
    ]
)
"""An arc, and then the way `rest` unless that is -1. A `rival` is the node's previous way to the
same head."""
_DOMINATED = -1
"""The `tail` of a way that a later one has beaten."""


def thin(selection: Selection, sources: int, budget: Budget, *, is_exact: bool) -> Selection:
    """Return a selection with the same fronts at its targets, and fewer nodes on the way down."""
    spare = min(sources, _MOST_SPARE_ARCS) * (_EXACT_FACTOR if is_exact else 1)
    stays, ways, halves = _thin(selection, spare, _WAYS_PER_ARC, budget.control)
    budget.check(HALTED if budget.halted else DONE)
    kept = np.flatnonzero(stays[ways["tail"]])[::-1]
    falling = ArcList._make(ways[name][kept] for name in ArcList._fields)
    number = np.cumsum(stays, dtype=np.int32) - np.int32(1)
    rising = arcs_into(selection.backward, 0, selection.core_end)
    forward, backward = both_graphs(int(stays.sum()), [rising, renumber(falling, number, number)])
    return selection._replace(
        forward=forward,
        backward=backward,
        first_target=int(number[selection.first_target]),
        bypasses=halves,
    )


@kernel
def _thin(
    selection: Selection, spare: int, ways_per_arc: int, control: Int64s
) -> tuple[Bools, Records, Int32s]:
    """Return which nodes stay, all nodes' ways down, and the halves of the new arc ids."""
    (graph, outlay, time), first_in = selection.forward, selection.backward.graph.first_out
    nodes, most_out = len(first_in) - 1, _MOST_ARCS_OUT + spare // 4
    coming = int64(first_in[-1] - first_in[selection.core_end])  # ways that are yet to be tried
    ways = np.empty(ways_per_arc * coming, _WAY)
    halves, bypasses = np.empty((len(ways), 2), np.int32), ZERO
    stays, newest = np.ones(nodes, np.bool_), np.full(nodes, -1, np.int64)
    ends = np.zeros(nodes + 1, np.int64)  # a node's ways start where those of the next end
    for node in range(selection.first_target - 1, -1, -1):
        start = end = ends[node + 1]
        for slot in range(graph.first_out[node], graph.first_out[node + 1]):
            head, arc = int64(graph.head[slot]), int64(graph.arc[slot])
            if not stays[head]:
                for at in range(ends[head + 1], ends[head]):
                    rest = ways[np.uint64(at)]
                    costs = outlay[slot] + rest.outlay, time[slot] + rest.time
                    end = _add(ways, newest, end, (node, int64(rest.head), arc, at, *costs))
                coming -= ends[head] - ends[head + 1]
            elif head >= selection.core_end:
                end = _add(ways, newest, end, (node, head, arc, NONE, outlay[slot], time[slot]))
                coming -= 1
        count = ZERO
        for at in range(start, end):
            way = ways[at]
            newest[way.head] = -1
            if way.tail == _DOMINATED:
                continue
            if way.rest >= 0:
                halves[bypasses, 0], halves[bypasses, 1] = way.arc_id, ways[way.rest].arc_id
                way.arc_id, bypasses = selection.first_bypass + bypasses, bypasses + 1
            ways[start + count] = way
            count += 1
        ends[node] = start + count
        more = (count - 1) * (first_in[node + 1] - first_in[node])
        is_cheap = count <= most_out and more <= count + spare
        if node >= selection.core_end and is_cheap and ends[node] + coming + more <= len(ways):
            stays[node], coming = False, coming + more
        if halted(control):
            break
    return stays, ways[: ends[0]], halves[:bypasses].copy()


@inline
def _add(ways: Records, newest: Int64s, end: int, way: tuple[int, int, int, int, int, int]) -> int:
    """Put a way at `end`, unless its node has one as good to its head. Return the new end."""
    _, head, _, _, outlay, time = way
    at = newest[np.uint64(head)]
    while at >= 0:
        rival = ways[np.uint64(at)]
        if (rival.outlay <= outlay) & (rival.time <= time):
            return end
        if (rival.outlay >= outlay) & (rival.time >= time):
            rival.tail = _DOMINATED
        at = rival.rival
    new = ways[np.uint64(end)]
    new.tail, new.head, new.arc_id, new.rest, new.outlay, new.time = way
    new.rival, newest[np.uint64(head)] = newest[np.uint64(head)], end
    return end + 1


def expand_bypasses(selection: Selection, first: Int64s, ids: Int32s) -> tuple[Int64s, Int32s]:
    """Return paths, given as ``(first, ids)``, with their bypasses taken apart."""
    while len(selection.bypasses) and (is_bypass := ids >= selection.first_bypass).any():
        halves = selection.bypasses[ids[is_bypass] - selection.first_bypass]
        starts = offsets(1 + is_bypass)
        first, ids, at = starts[first], np.repeat(ids, 1 + is_bypass), starts[:-1][is_bypass]
        ids[at], ids[at + 1] = halves.T
    return first, ids
