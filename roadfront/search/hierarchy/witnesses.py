"""Which shortcuts the removal of a node needs: those for which no other path is as good.

Each efficient path of two arcs through the node is a *candidate*. A *witness* is another path
between the same ends that dominates or equals it. The candidates without one become shortcuts. This
is the witness search of Geisberger et al. (2008), on two costs.

A path that is strictly better shows that the candidate is on no efficient path, so it may run
anywhere, even through the node itself. One that is only as good must still be there afterwards. So
it may pass no *doomed* node: this one, or one that goes before it in the same round.
"""

from typing import NamedTuple

import numpy as np

from roadfront.arrays import Int32s, Int64s, Records
from roadfront.compiling.compiler import ZERO, inline, int64, step
from roadfront.network.weights import INFINITE
from roadfront.search.base.graph import CostGraph
from roadfront.search.base.heap import ENTRY
from roadfront.search.base.keys import LAST, LEAD, WIDTH, all_keys, least_key, lesser, load_keys
from roadfront.search.base.vectors import choose
from roadfront.search.hierarchy.overlay import IN, OUT, Overlay, add_link, detach, slots

MAX_SHORTCUTS = 1 << 16
"""A node with more pairs of arcs in and out is never contracted."""
ROOM = 1 << 20
"""How many shortcuts of other nodes a workspace can hold while it searches."""

SHORTCUT = np.dtype(
    [
        *[(name, "i4") for name in ("tail", "head", "before", "after")],
        *[(name, "i8") for name in ("outlay", "time", "near_outlay", "near_time")],
    ]
)
"""A path of two links, `before` and `after`. The `near` costs are its own less those of the
cheapest arcs into its head, so a witness reaches its last node but one within them."""
_WITNESSED = -1
"""The `outlay` of a candidate that has a witness."""
_PLACE_BITS, _FARTHEST = 11, 1 << 49
"""A key is an outlay, cut off at the farthest, and then a place in `open`."""
_WORK_PER_LABEL = 4
"""What taking a label from the queue counts as, in steps of one arc looked at."""


class Witness(NamedTuple):
    """The workspace of the witness searches. Between searches it is as `new_witness` made it.

    Attributes:
        shortcuts: The needed shortcuts found so far, then the candidates of the current search.
        least_time: Per node, the least time of a label settled there, as `open` has it.
        first_candidate: Per node, the first candidate that ends there, or -1.
        settled: The nodes whose `least_time` must be reset.
        unsure: The candidates that a label still open could witness.
        open: The open labels in no order, as (outlay, twice the time plus 1 if doomed, node).
            They are so few that a vector scan finds the shortest sooner than a heap would.
        keys: Per open label its key, and `LAST` after those.
        departure: Per node, a number that is less for one that goes sooner. Threads share it.
        work: One cell: the steps of work done so far.
        all_outlay: The graph's total. A walk beyond it repeats an arc, so is never needed.
        all_time: Likewise.
    """

    shortcuts: Records
    least_time: Int64s
    first_candidate: Int32s
    settled: Int32s
    unsure: Int32s
    open: Records
    keys: Int64s
    departure: Int32s
    work: Int64s
    all_outlay: int
    all_time: int


def new_witness(graph: CostGraph, max_labels: int, departure: Int32s) -> Witness:
    """Return a workspace for searches that each give up after `max_labels` labels."""
    assert max_labels < 1 << _PLACE_BITS
    node_count = len(graph.graph.first_out) - 1
    return Witness(
        np.empty(ROOM + MAX_SHORTCUTS + 1, SHORTCUT),
        np.full(node_count, INFINITE, np.int64),
        np.full(node_count, -1, np.int32),
        np.empty(max_labels, np.int32),
        np.empty(MAX_SHORTCUTS, np.int32),
        np.empty(max_labels + 1, ENTRY),
        np.full(max_labels + 4 * WIDTH, LAST, np.int64),
        departure,
        np.zeros(1, np.int64),
        int(graph.outlay.sum()),
        int(graph.time.sum()),
    )


@step
def find_shortcuts(overlay: Overlay, witness: Witness, node: int, count: int) -> int:
    """Put the shortcuts that removing `node` needs after the workspace's first `count`.

    Returns where they end. The overlay is only read, so several threads may do this at once.
    """
    arcs, shortcuts = overlay.arcs, witness.shortcuts
    start, last = slots(overlay, node, IN)
    while start < last:  # one search for each neighbour, whose parallel arcs are `start:end`
        tail, end = int64(arcs[start].node), start + 1
        while end < last and arcs[end].node == tail:
            end += 1
        candidates = _list_candidates(overlay, witness, node, start, end, count)
        _search(overlay, witness, tail, node, count, candidates)
        for at in range(count, candidates):
            witness.first_candidate[shortcuts[at].head] = -1
            if shortcuts[at].outlay != _WITNESSED:
                shortcuts[count] = shortcuts[at]
                count += 1
        start = end
    return count


@step
def bypass(overlay: Overlay, node: int, shortcuts: Records, start: int, end: int) -> None:
    """Replace a node by the shortcuts `start:end` that were found for it."""
    detach(overlay, node)
    for at in range(start, end):
        new = shortcuts[at]
        ends = int64(new.tail), int64(new.head)
        add_link(overlay, *ends, new.outlay, new.time, int64(new.before), int64(new.after))


@step
def _list_candidates(
    overlay: Overlay, witness: Witness, node: int, start: int, end: int, count: int
) -> int:
    """Append per head the efficient paths through `node` from the parallel arcs `start:end`."""
    arcs, shortcuts = overlay.arcs, witness.shortcuts
    tail = arcs[start].node
    first_out, last_out = slots(overlay, node, OUT)
    last_outlay = last_time = 0
    for out in range(first_out, last_out):
        head = arcs[out].node
        if head == tail:
            continue
        if witness.first_candidate[head] < 0:
            witness.first_candidate[head] = count
            last_outlay, last_time = _least_last_arc(overlay, witness, int64(head))
        first = witness.first_candidate[head]
        for slot in range(start, end):
            outlay = arcs[slot].outlay + arcs[out].outlay
            time = arcs[slot].time + arcs[out].time
            witness.work[0] += 1 + ((count - first) >> 2)
            if outlay > witness.all_outlay or time > witness.all_time:
                continue
            # Add the path to its head's candidates, unless one covers it. Drop those it covers.
            kept = first
            for at in range(first, count):
                other = shortcuts[at]
                if other.outlay <= outlay and other.time <= time:
                    break  # within a front, nothing was dropped before this
                if other.outlay < outlay or other.time < time:
                    shortcuts[kept] = other
                    kept += 1
            else:
                new = shortcuts[kept]
                new.tail, new.head, new.outlay, new.time = tail, head, outlay, time
                new.before, new.after = arcs[slot].link, arcs[out].link
                new.near_outlay, new.near_time = outlay - last_outlay, time - last_time
                count = kept + 1
    return count


@inline
def _least_last_arc(overlay: Overlay, witness: Witness, head: int) -> tuple[int, int]:
    """Return the least outlay and the least time of the arcs into `head`."""
    outlay = time = INFINITE
    first, last = slots(overlay, head, IN)
    for slot in range(first, last):
        arc = overlay.arcs[slot]
        outlay, time = min(outlay, arc.outlay), min(time, arc.time)
    witness.work[0] += (last - first) >> 2
    return outlay, time


@step
def _search(
    overlay: Overlay, witness: Witness, tail: int, removed: int, start: int, end: int
) -> None:
    """Mark the candidates `start:end` from `tail` through `removed` that have a witness.

    This is a bi-objective Dijkstra that gives up after a fixed number of labels. A missed witness
    costs a needless shortcut, never an answer.
    """
    arcs, unsure, least_time = overlay.arcs, witness.unsure, witness.least_time
    unsure_count = end - start
    for at in range(unsure_count):
        unsure[at] = start + at
    _put(witness, ZERO, ZERO, ZERO, tail, True)
    size, room, settled, work = ZERO + 1, len(witness.settled) - 1, 0, 0
    while size and unsure_count:
        outlay, marked_time, node = _take(witness, size)
        size -= 1
        work += _WORK_PER_LABEL
        if marked_time >= least_time[node]:
            continue
        least_time[node], witness.settled[settled] = marked_time, node
        time, doomed = marked_time >> 1, marked_time & 1
        if settled and (node == removed or witness.departure[node] < witness.departure[removed]):
            doomed = 1
        settled += 1
        work += unsure_count >> 1  # looking at a candidate is half a step
        unsure_count, most_outlay, most_time = _narrow(witness, unsure_count, outlay, time)
        if most_outlay < 0:
            continue
        first, last = slots(overlay, node, OUT)
        work += last - first
        for slot in range(np.uint64(first), np.uint64(last)):
            head = np.uint32(arcs[slot].node)
            new_outlay, new_time = outlay + arcs[slot].outlay, time + arcs[slot].time
            is_new = 2 * new_time + doomed < least_time[head]
            if is_new & (witness.first_candidate[head] >= 0):
                _mark_witnessed(witness, int64(head), end, new_outlay, new_time, doomed)
            is_new &= (new_outlay <= most_outlay) & (new_time <= most_time) & (room > 0)
            _put(witness, size, new_outlay, 2 * new_time + doomed, int64(head), is_new)
            size, room = size + is_new, room - is_new
    for at in range(size):
        witness.keys[at] = LAST
    for at in range(settled):
        least_time[witness.settled[at]] = INFINITE
    witness.work[0] += work


@inline
def _put(witness: Witness, at: int, outlay: int, time: int, node: int, is_open: bool) -> None:
    """Write a label at a place, where it counts only if it `is_open`. That takes no branch."""
    label = witness.open[np.uint64(at)]
    label.key, label.tie, label.item = outlay, time, node
    key = LEAD | min(outlay, _FARTHEST) << _PLACE_BITS | at
    witness.keys[np.uint64(at)] = choose(is_open, key, LAST)


@inline
def _take(witness: Witness, size: int) -> tuple[int, int, int]:
    """Remove and return the shortest of `size` open labels. The last one takes its place."""
    keys, one, other, at = witness.keys, all_keys(int64(LAST)), all_keys(int64(LAST)), ZERO
    while at < size:
        one, other = lesser(one, load_keys(keys, at)), lesser(other, load_keys(keys, at + WIDTH))
        at += 2 * WIDTH
    at = least_key(lesser(one, other)) & (1 << _PLACE_BITS) - 1
    label, last = witness.open[np.uint64(at)], witness.open[np.uint64(size - 1)]
    taken = label.key, label.tie, label.item
    _put(witness, at, last.key, last.tie, last.item, True)
    keys[np.uint64(size - 1)] = LAST
    return taken


@inline
def _narrow(witness: Witness, count: int, outlay: int, time: int) -> tuple[int, int, int]:
    """Drop from the `count` unsure candidates those that are decided once a label is settled.

    Returns how many remain, and the most outlay and time at which an extension of this label
    can still lead to a witness. Those are -1 if the label itself cannot.
    """
    unsure = witness.unsure
    kept, most_outlay, most_time = 0, -1, -1
    for at in range(count):
        candidate = witness.shortcuts[np.uint32(unsure[at])]
        is_unsure = (candidate.outlay != _WITNESSED) & (outlay <= candidate.near_outlay)
        unsure[np.uint64(kept)] = unsure[at]
        kept += is_unsure
        is_near = is_unsure & (time <= candidate.near_time)
        most_outlay = max(most_outlay, choose(is_near, candidate.near_outlay, -1))
        most_time = max(most_time, choose(is_near, candidate.near_time, -1))
    return kept, most_outlay, most_time


@inline
def _mark_witnessed(
    witness: Witness, head: int, end: int, outlay: int, time: int, doomed: int
) -> None:
    """Mark the candidates to `head` that a path dominates, or equals unless it is `doomed`."""
    shortcuts, at = witness.shortcuts, witness.first_candidate[np.uint64(head)]
    while 0 <= at < end and shortcuts[at].head == head:
        shorter, faster = shortcuts[at].outlay - outlay, shortcuts[at].time - time
        if shorter >= 0 and faster >= 0 and shorter + faster >= doomed:
            shortcuts[at].outlay = _WITNESSED
        at += 1
