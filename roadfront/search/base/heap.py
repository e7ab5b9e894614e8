"""A 4-ary min-heap of (key, tie, item) in a caller's array, ordered by key and then tie.

The caller keeps the size and guarantees the room. Arrays from `numpy.empty` cost memory only where
they are written, so kernels reserve for the worst case rather than grow.
"""

import numpy as np

from roadfront.arrays import Records
from roadfront.compiling.compiler import inline

ENTRY = np.dtype([("key", np.int64), ("tie", np.int64), ("item", np.int64)])


@inline
def precedes(key: int, tie: int, other_key: int, other_tie: int) -> bool:
    """Compare two pairs lexicographically. `|` and `&` spare the branches of `or` and `and`."""
    return (key < other_key) | ((key == other_key) & (tie < other_tie))


@inline
def push(heap: Records, size: int, key: int, tie: int, item: int) -> int:
    """Add an entry and return the new size."""
    at = size
    while at > 0:
        above = (at - 1) >> 2
        parent = heap[np.uint64(above)]
        if not precedes(key, tie, parent.key, parent.tie):
            break
        heap[np.uint64(at)] = parent
        at = above
    entry = heap[np.uint64(at)]
    entry.key, entry.tie, entry.item = key, tie, item
    return size + 1


@inline
def pop(heap: Records, size: int) -> tuple[int, int, int, int]:
    """Remove the least entry of a heap that has one. Return (key, tie, item, new size)."""
    top = heap[0]
    least_key, least_tie, least_item = top.key, top.tie, top.item
    size -= 1
    last = heap[np.uint64(size)]
    key, tie, item = last.key, last.tie, last.item
    at = 0
    while 4 * at + 1 < size:
        best = 4 * at + 1
        best_key, best_tie = heap[np.uint64(best)].key, heap[np.uint64(best)].tie
        for child in range(4 * at + 2, min(4 * at + 5, size)):
            child_key, child_tie = heap[np.uint64(child)].key, heap[np.uint64(child)].tie
            better = precedes(child_key, child_tie, best_key, best_tie)
            best = child if better else best
            best_key = child_key if better else best_key
            best_tie = child_tie if better else best_tie
        if not precedes(best_key, best_tie, key, tie):
            break
        heap[np.uint64(at)] = heap[np.uint64(best)]
        at = best
    entry = heap[np.uint64(at)]
    entry.key, entry.tie, entry.item = key, tie, item
    return least_key, least_tie, least_item, size
