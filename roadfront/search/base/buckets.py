"""A priority queue for keys that never fall, which pops in the heap's order but mostly without it.

Entries wait unsorted in a ring of narrow buckets. The heap holds only the present bucket's, and
those too far ahead for the ring, so any keys are safe and typical ones cost a few steps each.

Most searches need only `put` and `take`. One with millions of open labels can instead let its own
labels be the ring's links (`buckets_of`), and use the steps that those two are made of.
"""

from typing import NamedTuple

import numpy as np

from roadfront.arrays import Int32s, Int64s, Records
from roadfront.compiling.compiler import inline, int64, kernel
from roadfront.search.base.heap import ENTRY, pop, push

_RING = 4096
"""How many buckets `new_buckets` makes. They span 8 to 16 mean weights, so few keys lie beyond
them, and take 16 kB, so they stay in the processor's nearest cache."""
_BUCKETS_PER_WEIGHT = 512
"""The most buckets that the mean weight spans. With buckets this narrow, most hold one entry or
none, and an entry that is alone in its bucket never enters the heap."""
_SAMPLES = 64
"""How many weights are read to estimate their mean. A poor estimate costs only speed."""

_LINK = np.dtype([("key", np.int64), ("tie", np.int64), ("item", np.int32), ("next", np.int32)])
_STATE = np.dtype(
    [(name, np.int64) for name in ("in_heap", "in_ring", "bucket", "shift", "free", "used")]
)


class Buckets(NamedTuple):
    """The queue.

    Attributes:
        heap: Room for every entry.
        links: Likewise, for the lists of the ring and of the links that are free.
        ring: Per bucket, its first link or -1. A key's bucket is ``key >> shift``, modulo the
            ring's length, which is a power of two.
        state: One record. It counts the entries `in_heap` and `in_ring` and the links ever `used`,
            and holds the present `bucket`, the `shift`, and the first `free` link or -1.
    """

    heap: Records
    links: Records
    ring: Int32s
    state: Records


@kernel
def new_buckets(room: int, weights: Int64s) -> Buckets:
    """Return an empty queue for `room` entries at once, whose keys rise by steps like `weights`."""
    queue = Buckets(
        np.empty(room, ENTRY), np.empty(room, _LINK), np.empty(_RING, np.int32), np.empty(1, _STATE)
    )
    clear(queue)
    mean = 0.0
    for sample in range(_SAMPLES if len(weights) else 0):
        mean += weights[sample * len(weights) // _SAMPLES] / _SAMPLES
    state = queue.state[0]
    state.shift = 0
    while mean > _BUCKETS_PER_WEIGHT:
        mean /= 2
        state.shift += 1
    return queue


def buckets_of(links: Records, count: int) -> Buckets:
    """Return a queue of at least `count` buckets, whose links are any records with a `next`.

    Call `clear` and set its `shift` before each use.
    """
    ring = np.empty(1 << count.bit_length(), np.int32)
    return Buckets(np.empty(len(links), ENTRY), links, ring, np.empty(1, _STATE))


@inline
def clear(queue: Buckets) -> None:
    """Empty the queue, so that another search can use its memory."""
    for bucket in range(len(queue.ring)):
        queue.ring[bucket] = -1
    state = queue.state[0]
    state.in_heap = state.in_ring = state.bucket = state.used = 0
    state.free = -1


@inline
def waiting(queue: Buckets) -> bool:
    """Return whether the queue has an entry."""
    return bool(queue.state[0].in_heap + queue.state[0].in_ring)


@inline
def put(queue: Buckets, key: int, tie: int, item: int) -> None:
    """Add an entry whose key is at least 0, and at least that of the last one taken."""
    state = queue.state[0]
    bucket = key >> state.shift
    if not state.bucket < bucket < state.bucket + len(queue.ring):
        state.in_heap = push(queue.heap, state.in_heap, key, tie, item)
        return
    at = allocate(queue)
    link = queue.links[np.uint64(at)]
    link.key, link.tie, link.item = key, tie, item
    chain(queue, bucket, at)


@inline
def take(queue: Buckets) -> tuple[int, int, int]:
    """Remove the least entry of a queue that has one. Return (key, tie, item)."""
    heap, state = queue.heap, queue.state[0]
    due = heap[0].key >> state.shift if state.in_heap else state.bucket + len(queue.ring)
    if state.in_ring and due > state.bucket:
        # The present bucket is used up. Move the next one's entries to the heap, but do not pass
        # the bucket `due`, to which the heap's least entry belongs.
        at = next_bucket(queue, due)
        alone = state.bucket < due
        while at >= 0:
            link, following = queue.links[np.uint64(at)], unchain(queue, at)
            release(queue, at)
            if alone and following < 0:
                return link.key, link.tie, int64(link.item)
            state.in_heap = push(heap, state.in_heap, link.key, link.tie, int64(link.item))
            at, alone = following, False
    key, tie, item, state.in_heap = pop(heap, state.in_heap)
    state.bucket = key >> state.shift
    return key, tie, item


@inline
def allocate(queue: Buckets) -> int:
    """Return a link to fill in, which is ``len(queue.links)`` or more if there is no room."""
    state = queue.state[0]
    at: int = state.free
    if at < 0:
        at = state.used
        state.used += 1
    else:
        state.free = queue.links[np.uint64(at)].next
    return at


@inline
def release(queue: Buckets, at: int) -> None:
    """Give a link back. Its fields other than `next` stay until it is allocated again."""
    state = queue.state[0]
    queue.links[np.uint64(at)].next, state.free = state.free, at


@inline
def chain(queue: Buckets, bucket: int, at: int) -> None:
    """Put a link in a bucket that lies ahead, by less than the ring's length."""
    place = np.uint64(bucket & (len(queue.ring) - 1))
    queue.links[np.uint64(at)].next, queue.ring[place] = queue.ring[place], at
    queue.state[0].in_ring += 1


@inline
def next_bucket(queue: Buckets, last: int) -> int:
    """Move on to the next bucket that has links, or to `last`. Return its first link, or -1.

    The caller must `unchain` each of its links in order.
    """
    ring, mask, bucket = queue.ring, len(queue.ring) - 1, queue.state[0].bucket + 1
    while ring[np.uint64(bucket & mask)] < 0 and bucket < last:
        bucket += 1
    at = int64(ring[np.uint64(bucket & mask)])
    ring[np.uint64(bucket & mask)], queue.state[0].bucket = -1, bucket
    return at


@inline
def unchain(queue: Buckets, at: int) -> int:
    """Take a link of the present bucket out of the ring. Return the one after it, or -1."""
    queue.state[0].in_ring -= 1
    return int64(queue.links[np.uint64(at)].next)
