"""One round of contraction, whose witness searches run on all cores.

A round takes nodes of low priority of which no two are neighbours, so that contracting one changes
the arcs of no other. Threads find their shortcuts while the graph stands still, and then one thread
applies them in order. The result does not depend on the number of threads. Working in rounds of
independent nodes is due to Vetter (2009).
"""

from typing import Any, NamedTuple

import numba
import numpy as np
from numba.extending import intrinsic

from roadfront.arrays import Bools, Int32s, Int64s, Records
from roadfront.compiling.compiler import ZERO, inline, int64, kernel
from roadfront.search.base.budget import halted
from roadfront.search.hierarchy.overlay import IN, OUT, Overlay, slots
from roadfront.search.hierarchy.ranking import Ranking, contract_node
from roadfront.search.hierarchy.witnesses import MAX_SHORTCUTS, ROOM, Witness, find_shortcuts

# The weights of a node's priority. RoutingKit gives each term 1000. Here added arcs count for more
# and the level for less, since parallel shortcuts multiply with each further contraction.
_LEVEL_WEIGHT = 500
_ARC_RATIO_WEIGHT = 2000
_LENGTH_RATIO_WEIGHT = 1000

_LOST_ARC_BONUS = 1500
"""A node that has lost an arc since it was rated may have become much cheaper, so it comes up for
a new rating this much sooner."""

NEVER = 2**40
"""The priority of a node that has too many arcs to be contracted."""
RATING = np.dtype([("priority", "i8"), ("arcs_out", "i8")])
"""A node's priority when it was last looked at, and how many arcs left it then."""
FOUND = np.dtype([("thread", "i4"), ("start", "i4"), ("end", "i4")])
"""Which thread's workspace holds a node's shortcuts, and where. The thread is -1 if it stays."""
_NODES_PER_CLAIM = 64
"""The most nodes that a thread takes at once. Neighbours in memory are best kept on one core."""


class Round(NamedTuple):
    """The nodes of one round.

    Attributes:
        nodes: In the order in which they would go.
        found: Per node of the round, a `FOUND`.
        most_priority: A node goes if its priority, brought up to date, is still at most this.
        claimed: One cell: how many of the nodes the threads have taken.
    """

    nodes: Int32s
    found: Records
    most_priority: int
    claimed: Int64s


def likely_priorities(overlay: Overlay, ratings: Records, nodes: Int32s) -> Int64s:
    """Guess some nodes' priorities without a search, for the lazy update of Geisberger et al."""
    rated = ratings[nodes]
    has_lost_arc = overlay.spans["count"][2 * nodes + OUT] < rated["arcs_out"]
    likely: Int64s = rated["priority"] - _LOST_ARC_BONUS * has_lost_arc
    return likely


@kernel
def independent(overlay: Overlay, nodes: Int32s, is_blocked: Bools) -> Int32s:
    """Return each of some nodes that is no neighbour of one returned before it."""
    chosen, count = np.empty_like(nodes), 0
    for node in nodes:
        is_blocked[node] = False
    for node in nodes:
        if not is_blocked[node]:
            chosen[count] = node
            count += 1
            for side in range(2):
                start, end = slots(overlay, node, side)
                for slot in range(start, end):
                    is_blocked[overlay.arcs[slot].node] = True
    return chosen[:count]


@kernel
def search_round(
    ranking: Ranking, ratings: Records, work: Round, thread: int, witness: Witness, control: Int64s
) -> None:
    """Rate the round's nodes afresh, as one of several threads, and keep the shortcuts needed."""
    overlay, used = ranking.overlay, ZERO
    some = min(1 + len(work.nodes) // (_NODES_PER_CLAIM * _NODES_PER_CLAIM), _NODES_PER_CLAIM)
    while True:
        first = _claim(work.claimed, some)
        if first >= len(work.nodes):
            return
        for at in range(first, min(first + some, len(work.nodes))):
            node, found = int64(work.nodes[at]), work.found[at]
            found.thread = -1
            rating = ratings[node]
            rating.arcs_out = overlay.spans[2 * node + OUT].count
            if rating.arcs_out * overlay.spans[2 * node + IN].count > MAX_SHORTCUTS:
                rating.priority = NEVER
            elif used <= ROOM and not halted(control):
                end = find_shortcuts(overlay, witness, node, used)
                rating.priority = _priority(ranking, node, witness.shortcuts, used, end)
                if rating.priority <= work.most_priority:
                    found.thread, found.start, found.end, used = thread, used, end, end


@kernel
def apply_round(ranking: Ranking, work: Round, shortcuts: Records, most_nodes: int) -> bool:
    """Contract the nodes that go, given each thread's shortcuts. Return whether all could."""
    for at in range(len(work.nodes)):
        node, found = int64(work.nodes[at]), work.found[at]
        if found.thread >= 0 and not (
            ranking.contracted[0] < most_nodes
            and contract_node(
                ranking, node, shortcuts[found.thread], int64(found.start), int64(found.end)
            )
        ):
            return False
    return True


@inline
def _priority(ranking: Ranking, node: int, shortcuts: Records, start: int, end: int) -> int:
    """Rate a node that needs the shortcuts `start:end`. The lowest goes first.

    The form is RoutingKit's, with other weights: the node's level, plus the ratio of arcs added to
    arcs removed, plus the same ratio for the original arcs that those stand for.
    """
    overlay, links = ranking.overlay, ranking.overlay.links
    removed, removed_length, added_length = 1, 1, 0
    for side in range(2):
        first, last = slots(overlay, node, side)
        removed += last - first
        for slot in range(first, last):
            removed_length += links[overlay.arcs[slot].link].length
    for at in range(start, end):
        added_length += links[shortcuts[at].before].length + links[shortcuts[at].after].length
    arc_ratio = _ARC_RATIO_WEIGHT * (end - start) // removed
    length_ratio = _LENGTH_RATIO_WEIGHT * added_length // removed_length
    return _LEVEL_WEIGHT * int64(ranking.level[node]) + arc_ratio + length_ratio


@intrinsic  # type: ignore[untyped-decorator]
def _claim(_context: Any, counter: Any, _amount: Any) -> Any:
    """Add to ``counter[0]`` atomically, and return what it was."""

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        data = context.make_array(counter)(context, builder, arguments[0]).data
        return builder.atomic_rmw("add", data, arguments[1], "monotonic")

    return numba.int64(counter, numba.int64), generate
