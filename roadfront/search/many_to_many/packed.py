"""The union of two exact fronts, several labels at a step and with no branch on their costs.

Both are packed into `keys`, with costs counted from the least of either. Merging sorted runs by a
bitonic network in vector registers follows Chhugani et al. (2008).
"""

import numpy as np

from roadfront.arrays import Int64s
from roadfront.compiling.compiler import ZERO, inline, int64, step
from roadfront.search.base.keys import (
    LAST,
    LEAD,
    OUTLAY_SHIFT,
    SLOWEST,
    SPAN,
    TIME_SHIFT,
    WIDTH,
    all_keys,
    count_lower,
    count_marks,
    load_keys,
    lowest,
    pack,
    reverse,
    store_keys,
    store_quicker,
    unpack,
)
from roadfront.search.many_to_many.fronts import Front, Pool, costs_at, size

_MOST_LABELS = 1 << 16


def new_keys() -> Int64s:
    """Return the room that `unite_packed` needs."""
    return np.empty(2 * _MOST_LABELS + 8 * WIDTH, np.int64)


@inline
def corner(pool: Pool, front: Front, other: Front) -> tuple[int, int, bool]:
    """Return the least outlay and time of two fronts, and whether they can be packed."""
    first, last = costs_at(pool, front, front.start), costs_at(pool, front, front.end - 1)
    its_first, its_last = costs_at(pool, other, other.start), costs_at(pool, other, other.end - 1)
    outlay, time = min(first[0], its_first[0]), min(last[1], its_last[1])
    span = max(max(last[0], its_last[0]) - outlay, max(first[1], its_first[1]) - time)
    return outlay, time, (span < SPAN - 1) & (size(front) + size(other) <= _MOST_LABELS)


@inline
def _offset(front: Front, least: tuple[int, int]) -> int:
    """Return what a front adds to the keys of its labels in the pool."""
    outlay, time = front.outlay - least[0], front.time - least[1]
    return LEAD + (outlay << OUTLAY_SHIFT) + (time << TIME_SHIFT)


@step
def unite_packed(
    pool: Pool, keys: Int64s, front: Front, other: Front, least: tuple[int, int], top: int
) -> Front:
    """Return `front` if `other` adds nothing, or else their union, written from `top` on.

    That may overwrite `front`, and up to `WIDTH` labels past the union.
    """
    # The keys of `other` are marked and run backward from the middle, and those of `front` onward.
    at, total = size(other) + 2 * WIDTH, size(front) + size(other)
    other_at, start = at - WIDTH, total + 4 * WIDTH
    offset, label = _offset(other, least) + 1, ZERO
    while label < size(other):
        store_keys(keys, other_at - label, reverse(pack(pool.costs, other.start + label, offset)))
        label += WIDTH
    offset, label = _offset(front, least), ZERO
    while label < size(front):
        store_keys(keys, at + label, pack(pool.costs, front.start + label, offset))
        label += WIDTH
    for outside in (ZERO, ZERO + WIDTH, start - 2 * WIDTH, start - WIDTH):
        store_keys(keys, outside, all_keys(int64(LAST)))
    quickest, marks, end = all_keys(int64(SLOWEST)), all_keys(ZERO), start
    while at - other_at - WIDTH < total:
        # The next round need wait only for `taken`, so the processor overlaps it with this one.
        taken = count_lower(keys, at, other_at - WIDTH) + count_lower(keys, at + WIDTH, other_at)
        first = count_lower(keys, at, other_at)
        for some in (
            lowest(keys, at, other_at),
            lowest(keys, at + first, other_at - WIDTH + first),
        ):
            end, quickest, marks = store_quicker(keys, end, (some, quickest, marks))
        at, other_at = at + taken, other_at - 2 * WIDTH + taken
    if not count_marks(marks):
        return front
    label = ZERO
    while label < end - start:
        unpack(pool.costs, top + label, load_keys(keys, start + label))
        label += WIDTH
    return Front(top, top + end - start, least[0], least[1])
