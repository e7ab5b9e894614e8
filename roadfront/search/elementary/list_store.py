"""Settled labels in one list per node, in falling order of cost.

A query reads a list from its cheap end, and stops at the first label that costs more than the
state. Range (2013, section 5.1) discusses such list-based stores.
"""

from typing import NamedTuple

import numpy as np

from roadfront.arrays import Int64s, Records
from roadfront.compiling.compiler import inline, int64, step
from roadfront.search.elementary.labels import Labels, covers

SPAN = np.dtype([("start", np.int64), ("end", np.int64)])

# The rows of `Lists.items`.
FIELDS = 6
COST, FIRST, _LAST, _LOW, _HIGH, _LABEL = range(FIELDS)

ITEMS_PER_LABEL = 4
"""A list moves to a block of twice the size when it is full, so all its blocks hold under this."""
_STRIDE = 16
"""How many labels are compared at once: a few vector registers' worth."""


class Lists(NamedTuple):
    """The lists of all nodes.

    Attributes:
        spans: Per node, the columns of `items` that it has. One more marks the end of all lists.
        items: A column per label, with enough of its state for most comparisons: the cost, the
            first and last active resource, the first and last word of memory, and its number.
    """

    spans: Records
    items: Int64s


def labels_at(lists: Lists, node: int) -> Int64s:
    """Return the labels in a node's list."""
    return lists.items[_LABEL, lists.spans["start"][node] : lists.spans["end"][node]]


@inline
def list_covers(lists: Lists, labels: Labels, node: int, end: int, state: Int64s) -> bool:
    """Return whether one of a node's labels before column `end` covers a state.

    Runs of labels that are all cheap enough are compared without a branch, in vector registers.
    """
    items, start = lists.items, lists.spans[np.uint64(node)].start
    cost, first, last = state[0], state[np.uint64(labels.active > 0)], state[labels.active]
    wanted = first, last, ~state[labels.first_word], ~state[labels.rows.shape[1] - 1]
    while True:
        for at in range(end - 1, max(start, end - _STRIDE) - 1, -1):
            if items[COST, np.uint64(at)] > cost:
                return False
            label = items[_LABEL, np.uint64(at)]
            if _may_cover(items, at, wanted) and covers(labels, labels.rows, label, state):
                return True
        end -= _STRIDE
        while end - _STRIDE >= start and items[COST, np.uint64(end - _STRIDE)] <= cost:
            hits = 0
            for at in range(_STRIDE):
                hits += _may_cover(items, end - _STRIDE + at, wanted)
            if hits:
                break
            end -= _STRIDE
        if end <= start:
            return False


@inline
def _may_cover(items: Int64s, item: int, wanted: tuple[int, int, int, int]) -> bool:
    """Compare an item's two resources and two words of memory with a state's, with no branch."""
    at, (first, last, low, high) = np.uint64(item), wanted
    excess = ((first - items[FIRST, at]) | (last - items[_LAST, at])) >> 63
    return int64((items[_LOW, at] & low) | (items[_HIGH, at] & high) | excess) == 0


@step
def list_add(lists: Lists, labels: Labels, node: int, label: int) -> None:
    """Put a label in its node's list."""
    items, span, used = lists.items, lists.spans[node], lists.spans[len(lists.spans) - 1]
    size = span.end - span.start
    if size & (size - 1) == 0:  # the block is full, since its size is a power of two
        for field in range(FIELDS):
            for at in range(size):
                items[field, used.end + at] = items[field, span.start + at]
        span.start, span.end = used.end, used.end + size
        used.end += max(1, 2 * size)
    row, end = labels.rows[label], span.end
    at = end
    while at > span.start and items[COST, np.uint64(at - 1)] < row[0]:
        at -= 1
    span.end += 1
    first, last = row[min(labels.active, 1)], row[labels.active]
    new = row[0], first, last, row[labels.first_word], row[len(row) - 1], label
    for field in range(FIELDS):
        values = items[field]
        for moved in range(end - at):
            values[np.uint64(end - moved)] = values[np.uint64(end - moved - 1)]
        values[at] = new[field]
