"""Cutting a selection down to the area of its terminals, which spares each row the far core."""

import numpy as np

from roadfront.arrays import Int32s, distinct
from roadfront.search.base.area import AreaSearch, Bounds, Joins, spanned
from roadfront.search.base.budget import Budget
from roadfront.search.base.graph import reverse_of, tails_of
from roadfront.search.many_to_many.selection import ArcList, Selection, both_graphs

_MOST_SHARE = 0.9


def cut(selection: Selection, source_count: int, budget: Budget) -> Selection:
    """Return a selection with the same fronts, and no node that is far from all their paths."""
    forward, start, end = selection.forward, selection.core_start, selection.core_end
    nodes = np.arange(len(forward.graph.first_out) - 1, dtype=np.int32)
    sources, targets = nodes[:source_count], nodes[selection.first_target :]

    def joins(own: Int32s) -> Joins:
        return Joins(own, own, np.zeros((2, len(own)), np.int64), np.ones(len(own), np.bool_))

    bounds = [Bounds(each, each) for each in forward[1:]]
    search = AreaSearch(forward.graph, reverse_of(forward.graph), bounds, len(nodes), budget)
    found = search.nodes(joins(sources), joins(targets), lambda own: (start <= own) & (own < end))
    if found is None or np.diff(found.searchsorted([start, end])) >= _MOST_SHARE * (end - start):
        return selection
    kept = distinct(np.concatenate([sources, found, targets]))
    inner = spanned(forward.graph, kept)
    costs = forward.outlay[inner.arc], forward.time[inner.arc]
    arcs = ArcList(tails_of(inner), inner.head, *costs, forward.graph.arc[inner.arc])
    forward, backward = both_graphs(len(kept), [arcs])
    start, end, first_target = kept.searchsorted([start, end, selection.first_target]).tolist()
    return selection._replace(
        forward=forward,
        backward=backward,
        core_start=start,
        core_end=end,
        first_target=first_target,
    )
