"""The fronts within a hierarchy's core, which has cycles.

Its nodes are taken in the order in which Dijkstra's search reaches them under a blend of the two
costs. Nearly every efficient path runs forward in that order, so each node can `pull` as if there
were no cycles. It then offers its front to the nodes before it. The few that gain a label pass
theirs on likewise, until nothing changes: this is label correcting, by whole fronts.
"""

from typing import NamedTuple

import numpy as np

from roadfront.arrays import Bools, Int32s, Int64s, Records
from roadfront.compiling.compiler import ZERO, inline, int64, step, uint32
from roadfront.search.base.budget import DONE, HALTED, halted
from roadfront.search.base.graph import CostGraph
from roadfront.search.base.heap import ENTRY, pop, push
from roadfront.search.base.vectors import (
    any_at_most,
    any_below,
    load,
    maximum,
    minimum,
    new_rows,
    store,
)
from roadfront.search.many_to_many.fronts import size
from roadfront.search.many_to_many.hulls import along, weights_of
from roadfront.search.many_to_many.selection import Selection, arcs_among
from roadfront.search.many_to_many.union import (
    NO_FRONT,
    Space,
    commit,
    front_of,
    merge,
    pull,
    version_of,
)


class Core(NamedTuple):
    """The workspace. Its nodes are numbered from the core's start.

    Attributes:
        arcs: The arcs within the core, by tail.
        entrances: Per node, how many of the arcs into it, from the first on, come from below.
        is_entered: Per node, whether the present source reaches it by such an arc.
        position: Per node, its place in the order, or -1 until it has pulled.
        ceilings: Per node that has pulled, a ceiling of its front.
        is_queued: Per node, whether it is in the heap.
        heap: The nodes whose present front is yet to be offered, by position.
        slots: Room for one node's arcs to those that have pulled, listed without a branch.
    """

    arcs: CostGraph
    entrances: Int64s
    is_entered: Bools
    position: Int32s
    ceilings: Records
    is_queued: Bools
    heap: Records
    slots: Int32s


def new_core(selection: Selection) -> Core:
    """Return a workspace."""
    start, end, backward = selection.core_start, selection.core_end, selection.backward.graph
    first, last = backward.first_out[start:end], backward.first_out[start + 1 : end + 1]
    from_core = np.append(np.flatnonzero(backward.head >= start), len(backward.head))
    arcs = arcs_among(selection.forward, start, end)
    return Core(
        arcs=arcs,
        entrances=np.minimum(from_core[np.searchsorted(from_core, first)], last) - first,
        is_entered=np.empty(end - start, np.bool_),
        position=np.empty(end - start, np.int32),
        ceilings=new_rows(end - start),
        is_queued=np.empty(end - start, np.bool_),
        heap=np.empty(end - start, ENTRY),
        slots=np.empty(np.diff(arcs.graph.first_out).max(initial=0), np.int32),
    )


@step
def settle_core(
    selection: Selection, space: Space, core: Core, order: Int32s, begin: int, most_labels: int
) -> int:
    """Give the core's nodes in `order` their fronts, once the nodes below the core have theirs.

    It pauses when the pool has over `most_labels`, and returns where to `begin` again.
    """
    start, state = selection.core_start, space.state[0]
    if not begin:
        for node in range(len(core.position)):
            core.position[node], core.is_queued[node], core.is_entered[node] = -1, False, False
        _mark_entered(selection, core, order)
    for position in range(begin, len(order)):
        if state.top > most_labels and position > begin:
            return position
        node = int64(order[position]) - start
        if node < 0:
            continue
        skipped = ZERO if core.is_entered[node] else core.entrances[node]
        store(core.ceilings, node, pull(space, start + node, skipped))
        core.position[node] = position
        waiting = _queue(core, node, ZERO)
        while waiting:
            if halted(space.control):
                state.outcome = HALTED
            if state.outcome != DONE:
                return len(order)
            _, _, node, waiting = pop(core.heap, waiting)
            core.is_queued[node] = False
            waiting = _offer(space, core, start, node, waiting)
    return len(order)


@inline
def _mark_entered(selection: Selection, core: Core, order: Int32s) -> None:
    graph, start = selection.forward.graph, selection.core_start
    for at in range(len(order)):
        if order[at] < start:
            for slot in range(graph.first_out[order[at]], graph.first_out[order[at] + 1]):
                if start <= graph.head[slot] < selection.core_end:
                    core.is_entered[graph.head[slot] - start] = True


@inline
def _queue(core: Core, node: int, waiting: int) -> int:
    """Queue a node whose front or floor has changed. Return how many nodes are waiting."""
    if core.is_queued[node]:
        return waiting
    core.is_queued[node] = True
    return push(core.heap, waiting, int64(core.position[node]), ZERO, node)


@inline
def _offer(space: Space, core: Core, start: int, node: int, waiting: int) -> int:
    """Merge a node's front into those of its neighbours that have pulled."""
    graph, outlay, time = core.arcs
    floor, version = load(space.floors, start + node), space.latest[start + node]
    if version == NO_FRONT:
        return waiting
    weights = weights_of(space.weights)
    count = ZERO
    for slot in range(np.uint32(graph.first_out[node]), np.uint32(graph.first_out[node + 1])):
        core.slots[np.uint64(count)] = slot
        count += core.position[np.uint32(graph.head[slot])] >= 0
    for at in range(count):
        slot = uint32(core.slots[at])
        head = int64(graph.head[slot])
        arc_floor = along(weights, floor, outlay[slot], time[slot])
        own_floor = load(space.floors, start + head)
        if not any_at_most(arc_floor, maximum(load(core.ceilings, head), own_floor)):
            continue
        front = front_of(space, start + head)
        other = version_of(space, version, outlay[slot], time[slot])
        union = merge(space, start + head, front, other)
        if (union.start, union.end) != (front.start, front.end):
            commit(space, start + head, union, minimum(arc_floor, own_floor))
        elif any_below(arc_floor, own_floor) and size(front):  # a tolerance covers better paths too
            store(space.floors, start + head, minimum(arc_floor, own_floor))
        else:
            continue
        waiting = _queue(core, head, waiting)
    return waiting
