"""The sweep's one operation: a node takes the union of the fronts before it.

Little is merged. A node begins with the few fronts that are the best under some weighting, and the
ceiling of their union (see `hulls`) then rules out most of the others unseen. A node whose front
comes whole from one neighbour only points at it.
"""

from typing import NamedTuple

import numpy as np

from roadfront.arrays import Int32s, Int64s, Records
from roadfront.compiling.compiler import ZERO, inline, int64, step
from roadfront.network.weights import INFINITE
from roadfront.search.base.budget import (
    DONE,
    HALTED,
    MAX_LABELS_PER_NODE,
    TOO_MANY_AT_NODE,
    TOO_MANY_LABELS,
    halted,
)
from roadfront.search.base.graph import CostGraph
from roadfront.search.base.lanes import WIDTH
from roadfront.search.base.vectors import (
    Vector,
    any_at_most,
    fill,
    new_rows,
    store,
)
from roadfront.search.many_to_many.arc_blocks import (
    BLOCK,
    ArcBlocks,
    arc_blocks,
    choose_arcs,
    weigh_blocks,
)
from roadfront.search.many_to_many.fronts import (
    COST,
    Front,
    Pool,
    absorb,
    copy,
    first_uncovered,
    first_within,
    no_labels,
    size,
    stored,
    unite,
)
from roadfront.search.many_to_many.hulls import (
    ceiling_of,
    rounded_down,
    weightings,
    weights_of,
)
from roadfront.search.many_to_many.ranking import can_rank, new_room, unite_by_ranks

_VERSION = np.dtype(
    [("outlay", "i8"), ("time", "i8"), ("start", "i4"), ("end", "i4"), ("previous", "i8")]
)
_STATE = np.dtype([("top", "i8"), ("versions", "i8"), ("outcome", "i8"), ("tolerance", "f8")])
_SPARE_LABELS = 64
"""A gap in the pool of up to this many labels is not worth closing."""
NO_FRONT = 0
"""The version of a node that has no label."""


class Space(NamedTuple):
    """The workspace of a sweep.

    Attributes:
        pool: The labels.
        versions: Each front that a node has had, with the node's `previous` one.
        latest: Per node, its present version.
        floors: Per node, its floor.
        most_time: Per node, the most time with which some target is still reached in time.
        weights: The `weightings`.
        into: The arcs into each node.
        room: For `unite_by_ranks`.
        state: One record: the `top` of the pool and how many `versions` are in use, the `outcome`
            so far, and the `tolerance` that merges may now use.
        control: The budget's.
    """

    pool: Pool
    versions: Records
    latest: Int32s
    floors: Records
    most_time: Int64s
    weights: Records
    into: ArcBlocks
    room: Int32s
    state: Records
    control: Int64s


def new_space(backward: CostGraph, control: Int64s, max_labels: int, *, exact: bool) -> Space:
    """Return a workspace in which no node has a front."""
    nodes = len(backward.graph.first_out) - 1
    versions = np.empty(min(1 + nodes + max_labels, 2**31 - 1), _VERSION)
    versions[NO_FRONT] = 0
    floors = new_rows(nodes)
    floors[:] = np.inf
    return Space(
        pool=Pool(
            np.empty(max_labels + WIDTH, COST)[:max_labels],
            np.empty(0 if exact else max_labels, np.int64),
        ),
        versions=versions,
        latest=np.full(nodes, NO_FRONT, np.int32),
        floors=floors,
        most_time=np.empty(nodes, np.int64),
        weights=weightings(backward, exact=exact),
        into=arc_blocks(backward),
        room=new_room(),
        state=np.zeros(1, _STATE),
        control=control,
    )


@inline
def version_of(space: Space, version: int, outlay: int, time: int) -> Front:
    """Return a version of a front, taken along an arc of these costs."""
    front = space.versions[np.uint64(version)]
    return Front(int64(front.start), int64(front.end), front.outlay + outlay, front.time + time)


@inline
def front_of(space: Space, node: int) -> Front:
    """Return a node's present front."""
    return version_of(space, space.latest[np.uint64(node)], ZERO, ZERO)


@inline
def forget(space: Space, node: int) -> None:
    """Leave a node without a front."""
    space.latest[np.uint64(node)] = NO_FRONT
    store(space.floors, node, fill(np.inf))


@inline
def pull(space: Space, node: int, skipped: int) -> Vector:
    """Give a node that has no front the union of the fronts at its arcs' tails.

    Its first `skipped` arcs are known to bring nothing. Returns a ceiling, which may be loose.
    """
    into, weights, passed = space.into, weights_of(space.weights), skipped // BLOCK
    first = into.first_block[np.uint64(node)] + passed
    blocks = into.first_block[np.uint64(node + 1)] - first
    floor = weigh_blocks(into, first, blocks, space.floors, weights)
    if not any_at_most(floor, fill(np.finfo(np.float32).max)):
        return floor
    front, bar = no_labels(), floor
    for is_first_pass in (True, False):
        count = choose_arcs(into, blocks, bar)
        for at in range(count):
            store(into.arc_floors, into.chosen[at], fill(np.nan))  # so that it is not chosen again
            place = np.uint64(BLOCK * first + into.chosen[at])
            version, costs = space.latest[into.arcs[place].tail], into.costs[place]
            other = version_of(space, version, costs.outlay, costs.time)
            front = merge(space, node, front, other)
        if count == into.degrees[np.uint64(node)] - skipped:
            bar = fill(np.inf)
            break
        if is_first_pass:
            bar = ceiling_of(weights, space.pool, front, floor)
    commit(space, node, front, rounded_down(floor))
    return bar


@inline
def merge(space: Space, node: int, front: Front, other: Front) -> Front:
    """Return the union of a node's front so far and the labels of `other` that are in time.

    It is `front` itself if nothing is added. Otherwise it may lie above the pool's top, until
    `commit`. A limit or a halt is noted as the outcome.
    """
    pool, state = space.pool, space.state[0]
    if space.most_time[np.uint64(node)] < INFINITE:
        start = first_within(pool, other, other.start, space.most_time[np.uint64(node)])
        other = Front(start, other.end, other.outlay, other.time)
    if other.start == other.end:
        return front
    if front.start == front.end:
        return other
    most = size(front) + size(other) + WIDTH
    top = _free_place(state.top, front, most)
    if not len(pool.excess) and top + most <= len(pool.costs) and can_rank(pool, front, other):
        front = unite_by_ranks(pool, space.room, front, other, top)
    else:
        front = _unite_in_turn(pool, space.state, front, other)
    if halted(space.control):
        state.outcome = HALTED
    if size(front) > space.control[MAX_LABELS_PER_NODE]:
        state.outcome = TOO_MANY_AT_NODE
    return front


@inline
def _free_place(top: int, front: Front, labels: int) -> int:
    """Return where some labels may go. Unions alternate between the pool's top and above."""
    return top if front.end <= top or top + labels <= front.start else front.end


@step
def _unite_in_turn(pool: Pool, states: Records, front: Front, other: Front) -> Front:
    """Unite two fronts one label at a time, as a tolerance or huge costs require."""
    state = states[0]
    at, other_at = first_uncovered(pool, front, other)
    if other_at == other.end:
        return front
    room = size(front) + other.end - other_at
    top = _free_place(state.top, front, room)
    if top + room > len(pool.costs):
        state.outcome = TOO_MANY_LABELS
    if state.outcome != DONE:
        return front
    if len(pool.excess):
        uncovered = Front(other_at, other.end, other.outlay, other.time)
        return absorb(pool, front, uncovered, top, state.tolerance)
    return stored(top, unite(pool, front, at, other, other_at, top))


@inline
def commit(space: Space, node: int, front: Front, floor: Vector) -> None:
    """Make a union a node's front, given the least floor of the fronts that went into it."""
    state = space.state[0]
    if front.start == front.end:
        return
    if front.end > state.top:
        if front.start > state.top + _SPARE_LABELS:
            end = copy(space.pool, stored(front.start, front.end), state.top)
            front = Front(state.top, end, front.outlay, front.time)
        state.top = front.end
    version = space.versions[np.uint64(state.versions)]
    version.start, version.end, version.outlay, version.time = front
    version.previous = space.latest[np.uint64(node)]
    space.latest[np.uint64(node)] = state.versions
    state.versions += 1
    store(space.floors, node, floor)
