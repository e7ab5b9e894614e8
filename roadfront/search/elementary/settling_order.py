"""The order in which labels settle.

Any order gives the same optimum. A good one settles a label after those that cover it, so that it
is dropped before it is extended. Ties go to the cheaper label.
"""

import numpy as np

from roadfront.arrays import Int64s, Records
from roadfront.compiling.compiler import inline, int64, step
from roadfront.network.weights import INFINITE
from roadfront.search.elementary.labels import Labels
from roadfront.search.elementary.problem import Side

BY_RESOURCE, BY_COST, BY_HOPS, BY_UNREACHABLE = range(4)

LOOKAHEAD = np.dtype([("use", np.int64), ("cost", np.int64)])
"""Of the arcs out of a node, the least use of the first resource and the least cost."""

_FEW_NEGATIVE = 1 / 16
"""Up to this share of negative arcs, costs mostly rise along a path, as in Dijkstra's search."""


def natural_order(side: Side, active: int) -> int:
    """Return the order in which few labels settle before one that covers them."""
    if active and side.use[:, 0].any() and side.use[:, 0].min() >= 0:  # it is never renewed
        return BY_RESOURCE
    return BY_COST if np.count_nonzero(side.cost < 0) < _FEW_NEGATIVE * len(side.cost) else BY_HOPS


@step
def look_ahead(side: Side, lookahead: Records) -> None:
    """Fill in a `LOOKAHEAD` for each node."""
    for node in range(len(lookahead)):
        use = cost = INFINITE
        for slot in range(side.graph.first_out[node], side.graph.first_out[node + 1]):
            use, cost = min(use, side.use[slot, 0]), min(cost, side.cost[slot])
        least = lookahead[node]
        least.use, least.cost = use, cost


@inline
def priority(order: int, labels: Labels, lookahead: Records, label: int) -> tuple[int, int]:
    """Return a label's key in the heap, and the number that breaks ties.

    With the lookahead added, labels that compete for a node leave together and the cheapest first,
    whether a node's demand and prize are on the arcs into it or on those out of it. Labels with
    as many unreachable places settle node by node, which keeps one store in the cache.
    """
    record = labels.records[label]
    least = lookahead[np.uint32(record.node)]
    tie = labels.rows[label, 0] + least.cost
    if order == BY_RESOURCE:
        return labels.rows[label, 1] + least.use, tie
    if order == BY_COST:
        return int64(0), tie
    if order == BY_HOPS:
        return int64(record.hops), tie
    return count_unreachable(labels, labels.rows[label]) * len(lookahead) + record.node, tie


@inline
def count_unreachable(labels: Labels, state: Int64s) -> int:
    """Count the bits of a state's memory, by which Range (section 4.2) orders labels."""
    count = 0
    for word in range(labels.first_word, labels.rows.shape[1]):
        bits = state[word]
        while bits:
            bits, count = bits & (bits - 1), count + 1
    return count
