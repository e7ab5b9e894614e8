"""The few cheapest paths seen so far, one of each kind.

A kind is a hash that the caller chooses, so that the list is not filled with paths that are alike.
"""

import numpy as np

from roadfront.arrays import Records
from roadfront.compiling.compiler import inline, step

_ENTRY = np.dtype([("cost", np.int64), ("kind", np.int64), ("label", np.int64)])


def new_shortlist(size: int, ceiling: int) -> Records:
    """Return an empty list for paths that cost less than `ceiling`. It stays in order of cost."""
    shortlist = np.empty(size, _ENTRY)
    shortlist[:] = ceiling, -1, -1
    return shortlist


@inline
def is_full(shortlist: Records) -> bool:
    """Return whether every entry holds a path."""
    return bool(shortlist[len(shortlist) - 1].kind >= 0)


@step
def offer(shortlist: Records, cost: int, kind: int, label: int) -> bool:
    """List a path in place of a dearer one of its kind, or else of the dearest. Return if it is."""
    at = 0
    while at < len(shortlist) - 1 and shortlist[at].kind != kind:
        at += 1
    if shortlist[at].cost <= cost:
        return False
    while at > 0 and shortlist[at - 1].cost > cost:
        shortlist[at] = shortlist[at - 1]
        at -= 1
    entry = shortlist[at]
    entry.cost, entry.kind, entry.label = cost, kind, label
    return True
