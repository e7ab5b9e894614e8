"""The union of two exact fronts, found by ranking the labels of one among those of the other.

A label's *rank* is the place of the front's last label that is no longer than it. That one is the
quickest of all that could cover it. Eight labels are compared with eight at a step, as Schlegel,
Willhalm and Lehner intersect sorted sets, and no branch depends on their costs. The new labels come
in a few runs, which are copied between the old ones.

Half of all merges add nothing, and the others change only a part of the front. So long fronts are
first compared by samples, which leaves a short stretch to compare in full, or none.
"""

import numpy as np

from roadfront.arrays import Int32s
from roadfront.compiling.compiler import ZERO, inline, int64, step
from roadfront.compiling.instructions import highest_bit, keep_apart, lowest_bit
from roadfront.search.base.lanes import (
    WIDTH,
    above,
    add,
    bits,
    load,
    move_labels,
    narrow,
    spread,
    store,
    where,
)
from roadfront.search.base.vectors import choose
from roadfront.search.many_to_many.fronts import Front, Pool, costs_at, first_within, size

_MOST_LABELS, _MOST_COST = 1 << 16, 1 << 30
_SAMPLED_FROM, _STRIDE = 96, 8
"""From how many labels on two fronts are sampled, and how far apart the samples are."""
_WORD = 64
_OUTLAY, _TIME, _RANK, _COVER = (row * (_MOST_LABELS + 816) for row in range(4))
"""Where the rows of the room begin. `_COVER` has the time of the label at each rank. The rows'
length spreads them over the processor's cache."""
_FIRST = WIDTH
"""The place in a row where the front begins. Before it is a label that covers nothing."""
_BEYOND, _NO_LAST = 2**31 - 1, 2**63 - 1


def new_room() -> Int32s:
    """Return the room that `unite_by_ranks` needs."""
    room = np.empty(_COVER + _TIME, np.int32)
    room[_OUTLAY + _FIRST - 1], room[_TIME + _FIRST - 1] = -_BEYOND, _BEYOND
    return room


@inline
def can_rank(pool: Pool, front: Front, other: Front) -> bool:
    """Return whether two fronts fit the room, with costs counted from the offsets of `front`."""
    any_bits = ZERO
    for each in (front, other):
        for at in (each.start, each.end - 1):
            outlay, time = costs_at(pool, each, at)
            any_bits |= outlay - front.outlay + _MOST_COST | time - front.time + _MOST_COST
    return (0 <= any_bits < 2 * _MOST_COST) & (size(front) + size(other) <= _MOST_LABELS)


@step
def unite_by_ranks(pool: Pool, room: Int32s, front: Front, other: Front, top: int) -> Front:
    """Return `front` if `other` adds nothing, or else their union, written from `top` on.

    It may read `WIDTH` labels past either front, and write as many past the union.
    """
    keep_apart()
    own = Front(front.start, front.end, ZERO, ZERO)
    other = Front(other.start, other.end, other.outlay - front.outlay, other.time - front.time)
    part = own
    if size(own) + size(other) >= _SAMPLED_FROM:
        part, other = _in_doubt(pool, room, own, other)
        if not size(other):
            return front
    first = _after(room, _pack(pool, room, _FIRST, part, 1))
    last = _pack(pool, room, first, other, 1)
    _rank(room, first, last)
    end, rest = top, own.start
    to_own, to_other = part.start - _FIRST, other.start - first
    for at in range(first, last, _WORD):
        new = _uncovered(room, at, last, 0)
        if not new:
            continue
        goes_on = _uncovered(room, at, last, -1) & ~1  # no old label comes between these two
        starts, ends = new & ~goes_on, new & ~int64(np.uint64(goes_on) >> np.uint64(1))
        while starts:
            low, high = at + lowest_bit(starts), at + lowest_bit(ends)
            starts, ends = starts & starts - 1, ends & ends - 1
            rank = _get(room, _RANK, low)
            shorter = to_own + rank + (_get(room, _OUTLAY, rank) < _get(room, _OUTLAY, low))
            end = _copy(pool, own, rest, max(rest, shorter), end)
            end = _copy(pool, other, to_other + low, to_other + high + 1, end)
            rest = max(rest, to_own + _get(room, _RANK, high) + 1)
            rest = first_within(pool, own, rest, _get(room, _TIME, high) - 1)
    if end == top:
        return front
    return Front(top, _copy(pool, own, rest, own.end, end), front.outlay, front.time)


@inline
def _in_doubt(pool: Pool, room: Int32s, own: Front, other: Front) -> tuple[Front, Front]:
    """Return the part of `other` that samples do not show to be covered, after its part of `own`.

    The labels between two samples are covered if the corner below and left of both is.
    """
    first = _after(room, _pack(pool, room, _FIRST, own, _STRIDE))
    last = _pack(pool, room, first, other, _STRIDE)
    _rank(room, first, last)
    low, high = last, first
    for at in range(first, last - 1, _WORD):
        corners = _uncovered(room, at, last - 1, 1)
        if corners:
            low, high = min(low, at + lowest_bit(corners)), at + highest_bit(corners) + 1
    if low > high:
        return own, Front(ZERO, ZERO, ZERO, ZERO)
    end = min(own.start + _STRIDE * (_get(room, _RANK, high) + 1 - _FIRST) + 1, own.end)
    start = min(own.start + _STRIDE * max(_get(room, _RANK, low) - _FIRST, 0), end - 1)
    low, high = other.start + _STRIDE * (low - first), other.start + _STRIDE * (high - first)
    return Front(start, end, ZERO, ZERO), Front(low, min(high, other.end), other.outlay, other.time)


@inline
def _get(room: Int32s, row: int, at: int) -> int:
    return int64(room[np.uint64(row + at)])


@inline
def _pack(pool: Pool, room: Int32s, at: int, front: Front, stride: int) -> int:
    """Put a front into the room from `at` on, or samples up to its last label. Return their end."""
    count = size(front) if stride == 1 else (size(front) - 1) // stride + 2
    last, done = _NO_LAST if stride == 1 else front.end - 1, ZERO
    while done < count:
        outlays, times = narrow(pool.costs, front.start + stride * done, stride, last)
        store(room, _OUTLAY + at + done, add(outlays, spread(front.outlay)))
        store(room, _TIME + at + done, add(times, spread(front.time)))
        done += WIDTH
    return at + count


@inline
def _after(room: Int32s, end: int) -> int:
    """End the front with outlays beyond all others. Return where the other one may begin."""
    store(room, _OUTLAY + end, spread(_BEYOND))
    return end + 2 * WIDTH & -WIDTH


@inline
def _rank(room: Int32s, first: int, last: int) -> None:
    """Note the rank and the cover of the labels ``first:last``."""
    store(room, _OUTLAY + last, spread(_get(room, _OUTLAY, last - 1)))
    at, other_at, ranks = int64(_FIRST), first, spread(_FIRST - 1)
    while other_at < last:
        outlays, here = load(room, _OUTLAY + other_at), spread(at + WIDTH - 1)
        for lane in range(WIDTH):
            here = add(here, above(spread(_get(room, _OUTLAY, at + lane)), outlays))
        ranks = where(above(spread(_get(room, _OUTLAY, at - 1)), outlays), ranks, here)
        store(room, _RANK + other_at, ranks)
        # The side whose eight labels end first moves on.
        is_over = _get(room, _OUTLAY, at + WIDTH - 1) > _get(room, _OUTLAY, other_at + WIDTH - 1)
        at, other_at = choose(is_over, at, at + WIDTH), choose(is_over, other_at + WIDTH, other_at)
    for at in range(first, last, WIDTH):
        for lane in range(WIDTH):
            room[np.uint64(_COVER + at + lane)] = _get(room, _TIME, _get(room, _RANK, at + lane))


@inline
def _uncovered(room: Int32s, at: int, last: int, ahead: int) -> int:
    """Return a bit for each of 64 labels: is its cover slower than the label so far `ahead`?"""
    word = ZERO
    for lane in range(0, _WORD, WIDTH):
        covers, times = load(room, _COVER + at + lane), load(room, _TIME + at + lane + ahead)
        word |= bits(above(covers, times)) << lane
    return word if last - at >= _WORD else word & (1 << last - at) - 1


@inline
def _copy(pool: Pool, front: Front, start: int, end: int, top: int) -> int:
    """Write a front's labels ``start:end`` from `top` on, and return where they end."""
    shift = top - start
    while True:
        move_labels(pool.costs, start, start + shift, (front.outlay, front.time))
        start += WIDTH
        if start >= end:
            return end + shift
