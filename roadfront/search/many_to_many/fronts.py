"""Sorted fronts within a pool of labels: their union, and their thinning by a tolerance.

Under a tolerance, a label is a real path that also stands for some slower ones. Its `outlay` is
then the least among all those, and its own path is longer by its *excess*. Dominance looks at the
least outlay, so it loses no path. The excess is at most the tolerance times that outlay, which
stays true when an arc is added. So errors do not compound along a path.
"""

from typing import Any, NamedTuple

import numpy as np

from roadfront.arrays import Int64s, Records
from roadfront.compiling.compiler import ZERO, inline, int64, step
from roadfront.network.weights import INFINITE
from roadfront.search.base.heap import precedes
from roadfront.search.base.vectors import choose

COST = np.dtype([("outlay", "i8"), ("time", "i8")])

_STRIDE = 4
"""How many labels a scan passes at a step, before it goes on one by one."""


class Pool(NamedTuple):
    """Labels: their `costs`, and their `excess`, which is empty if the search is exact."""

    costs: Records
    excess: Int64s


class Front(NamedTuple):
    """The pool's labels ``start:end``, each plus `outlay` and `time`.

    Outlay rises and time falls along a front.
    """

    start: int
    end: int
    outlay: int
    time: int


@inline
def stored(start: int, end: int) -> Front:
    """Return the front of labels that stand in the pool with their true costs."""
    return Front(start, end, ZERO, ZERO)


@inline
def no_labels() -> Front:
    """Return an empty front."""
    return stored(ZERO, ZERO)


@inline
def size(front: Front) -> int:
    """Return how many labels a front has."""
    return front.end - front.start


@inline
def costs_at(pool: Pool, front: Front, at: int) -> tuple[int, int]:
    """Return the outlay and time of the pool's label `at`, as a front has it."""
    label = pool.costs[np.uint64(at)]
    return label.outlay + front.outlay, label.time + front.time


@inline
def first_within(pool: Pool, front: Front, at: int, most_time: int) -> int:
    """Return a front's first label from `at` on that takes at most `most_time`, or its end."""
    costs, time = pool.costs, most_time - front.time
    while at + _STRIDE < front.end and costs[np.uint64(at + _STRIDE)].time > time:
        at += _STRIDE
    while at < front.end and costs[np.uint64(at)].time > time:
        at += 1
    return at


@inline
def first_uncovered(pool: Pool, front: Front, other: Front) -> tuple[int, int]:
    """Find the first label of `other` that no label of `front` dominates or equals.

    Returns a place in `front` before which all labels are shorter, and that label's place, which is
    ``other.end`` if there is none. One label of `front` usually covers many of `other`, so the two
    are walked in long strides. Neither may be empty.
    """
    costs, at, other_at = pool.costs, front.start, other.start
    least_time = costs_at(pool, other, other.end - 1)[1]
    while True:
        outlay, time = costs_at(pool, other, other_at)
        outlay -= front.outlay
        if outlay < costs[np.uint64(at)].outlay:
            return at, other_at
        # Take the quickest label of `front` that is no longer than the present one of `other`.
        while at + _STRIDE < front.end and costs[np.uint64(at + _STRIDE)].outlay <= outlay:
            at += _STRIDE
        while at + 1 < front.end and costs[np.uint64(at + 1)].outlay <= outlay:
            at += 1
        quickest = costs_at(pool, front, at)[1]
        if quickest <= least_time:
            return at, other.end
        if quickest > time:
            return at, other_at
        other_at = first_within(pool, other, other_at + 1, quickest - 1)


@inline
def unite(pool: Pool, front: Front, at: int, other: Front, other_at: int, top: int) -> int:
    """Write the union of two exact fronts from `top` on, given what `first_uncovered` found.

    Returns where it ends.
    """
    costs = pool.costs
    top = copy(pool, Front(front.start, at, front.outlay, front.time), top)
    while at < front.end and other_at < other.end:
        outlay, time = costs_at(pool, front, at)
        other_outlay, other_time = costs_at(pool, other, other_at)
        if not precedes(other_outlay, other_time, outlay, time):
            at += 1
            while other_at < other.end and costs[np.uint64(other_at)].time + other.time >= time:
                other_at += 1
        else:
            outlay, time = other_outlay, other_time
            other_at += 1
            while at < front.end and costs[np.uint64(at)].time + front.time >= time:
                at += 1
        costs[np.uint64(top)].outlay, costs[np.uint64(top)].time = outlay, time
        top += 1
    if at < front.end:
        return copy(pool, Front(at, front.end, front.outlay, front.time), top)
    return copy(pool, Front(other_at, other.end, other.outlay, other.time), top)


@step
def copy(pool: Pool, front: Front, top: int) -> int:
    """Write a front's labels from `top` on, which is not within it. Return where they end."""
    costs, excess, shift = pool.costs, pool.excess, top - front.start
    for at in range(front.start, front.end):
        new = costs[np.uint64(at + shift)]
        new.outlay, new.time = costs_at(pool, front, at)
    for at in range(front.start, front.end if len(excess) else 0):
        excess[np.uint64(at + shift)] = excess[np.uint64(at)]
    return front.end + shift


class _Kept(NamedTuple):
    """The label that `absorb` kept last: its place, `least` outlay, and own `length` and time."""

    at: int
    least: int
    length: int
    time: int


@inline
def absorb(pool: Pool, front: Front, other: Front, top: int, tolerance: float) -> Front:
    """Write the union of two fronts, each label standing for as many slower ones as it may.

    Either may be empty. The result ends at `top` plus their sizes. Labels are taken from the
    fastest on, and without branches, since these fronts are short and interleave at random.
    """
    costs, at, other_at = pool.costs, front.end - 1, other.end - 1
    end = top + size(front) + size(other)
    kept = _Kept(end, INFINITE, INFINITE, INFINITE)
    while (at >= front.start) & (other_at >= other.start):
        time, other_time = costs_at(pool, front, at)[1], costs_at(pool, other, other_at)[1]
        is_front = time <= other_time
        taken = np.uint64(choose(is_front, at, other_at))
        outlay = costs[taken].outlay + choose(is_front, front.outlay, other.outlay)
        kept = _keep(pool, kept, taken, outlay, min(time, other_time), tolerance)
        at, other_at = at - is_front, other_at - (not is_front)
    rest = front if at >= front.start else other
    for last in range(at if at >= front.start else other_at, rest.start - 1, -1):
        outlay, time = costs_at(pool, rest, last)
        kept = _keep(pool, kept, np.uint64(last), outlay, time, tolerance)
    return stored(kept.at, end)


@inline
def _keep(pool: Pool, kept: _Kept, label: Any, outlay: int, time: int, tolerance: float) -> _Kept:
    """Let the label kept last stand for the next slower one too, or else keep that."""
    is_needed = kept.length - outlay > int64(tolerance * outlay)
    at = kept.at - (is_needed & (time != kept.time))
    length = choose(is_needed, outlay + pool.excess[label], kept.length)
    least, time = min(kept.least, outlay), choose(is_needed, time, kept.time)
    pool.costs[np.uint64(at)].outlay, pool.costs[np.uint64(at)].time = least, time
    pool.excess[np.uint64(at)] = length - least
    return _Kept(at, least, length, time)
