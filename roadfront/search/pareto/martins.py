"""Martins' label setting with Demeyer's stop condition, from the source or from both ends.

The label setting is that of Martins (1984). The stop condition and the search from both ends are
sections III.A and III.B of Demeyer, "Multiple Objective Shortest Path Algorithms for Transportation
Problems".

With n nodes, forward labels live on the nodes ``0:n`` and backward labels on a copy, ``n:2n``.
Joining one of each makes a label at the *goal*, node ``2n``, whose front is the answer. A search
from the source alone is the same search, in which backward labels are never extended.
"""

from typing import NamedTuple

import numpy as np

from roadfront.arrays import Int32s, Int64s
from roadfront.compiling.compiler import NONE, ZERO, inline, int64, kernel, step
from roadfront.network.weights import INFINITE
from roadfront.search.base.budget import (
    DONE,
    HALTED,
    MAX_LABELS_PER_NODE,
    TOO_MANY_AT_NODE,
    TOO_MANY_LABELS,
    Budget,
    halted,
)
from roadfront.search.base.heap import pop, push
from roadfront.search.base.labels import Workspace, covered, enter, new_workspace, record
from roadfront.search.base.paths import trace
from roadfront.search.base.vector_graph import BothWays


class _State(NamedTuple):
    """A search's workspace, and what kind of search it is.

    Attributes:
        space: The labels, their queue and the fronts.
        sides: 2 if backward labels are extended too, and otherwise 1.
        newest: Per node, the label settled there last, or -1.
        older: Per settled label, the one settled at its node before it, or -1.
        minima: Per side, room for each objective's minimum over the queue.
    """

    space: Workspace
    sides: int
    newest: Int32s
    older: Int32s
    minima: Int64s


def martins_front(
    graphs: BothWays, source: int, targets: Int32s, budget: Budget, *, bidirectional: bool
) -> tuple[int, Workspace, int, int]:
    """Find a path for each efficient vector to any of `targets`, which do not include `source`.

    Returns the outcome, the workspace, how many of its `ends` are filled, and the labels made.
    """
    objectives, nodes = len(graphs.forward.weights), graphs.node_count
    space = new_workspace(2 * nodes + 1, objectives, objectives - 1, budget.limits.max_labels)
    seeds = np.append(targets + nodes, source).astype(np.int32)
    if len(seeds) >= len(space.labels):
        return TOO_MANY_LABELS, space, 0, 0
    space.values[: len(seeds)] = 0
    state = _State(
        space=space,
        sides=2 if bidirectional else 1,
        newest=np.full(2 * nodes, -1, np.int32),
        older=np.empty(len(space.labels), np.int32),
        minima=np.empty((2, objectives), np.int64),
    )
    outcome, found, made = _search(graphs, seeds, state, budget.control)
    return outcome, space, found, made


def joined_walks(space: Workspace, ends: Int32s) -> list[Int32s]:
    """Return the arcs of each label at the goal: its own path, and then its suffix's in reverse."""
    first, arcs = trace(space.labels, ends)
    first_back, arcs_back = trace(space.labels, space.labels["suffix"][ends])
    halves = zip(np.split(arcs, first[1:]), np.split(arcs_back, first_back[1:]), strict=True)
    return [np.concatenate([prefix, suffix[::-1]]) for prefix, suffix in halves][:-1]


@kernel
def _search(
    graphs: BothWays, seeds: Int32s, state: _State, control: Int64s
) -> tuple[int, int, int]:
    """Settle labels in rising (first cost, sum of the others). Return (outcome, found, made).

    As no settled label is worse in the first cost, dominance looks at the others alone. Once the
    stop condition holds, only the queued labels at the goal are still settled.
    """
    space, goal = state.space, len(state.newest)
    size = found = made = ZERO
    for seed in seeds:
        record(space.labels, made, int64(seed), NONE, NONE)
        size = push(
            space.heap, size, made - len(seeds), ZERO, made
        )  # in order, and before all else
        made += 1
    until_check, stopped = len(seeds) + 1, False
    while size:
        if halted(control):
            return HALTED, found, made
        if made == len(space.labels):
            return TOO_MANY_LABELS, found, made
        until_check -= 1
        if until_check == 0 and not stopped:
            stopped = _may_stop(state, size, made)
            until_check = size  # so the scan of the queue costs one step per label taken
        _, _, label, size = pop(space.heap, size)
        node = int64(space.labels[label].node)
        if (stopped and node != goal) or covered(
            space.fronts, space.rows, node, space.values, label
        ):
            continue
        outcome = _settle(space, node, label, control)
        if outcome != DONE:
            return outcome, found, made
        if node == goal:
            space.ends[found] = label
            found += 1
        else:
            state.older[label], state.newest[node] = state.newest[node], label
            size, made = _extend(graphs, state, label, size, made, control)
    return HALTED if halted(control) else DONE, found, made


@inline
def _settle(space: Workspace, node: int, label: int, control: Int64s) -> int:
    """Make a label permanent at its node. Return `DONE`, or the limit that this passes."""
    space.fronts[node].settled += 1
    if space.fronts[node].settled > control[MAX_LABELS_PER_NODE]:
        return TOO_MANY_AT_NODE
    return enter(space, node, label)


@inline
def _extend(
    graphs: BothWays, state: _State, label: int, size: int, made: int, control: Int64s
) -> tuple[int, int]:
    """Extend a label along each arc, and join it to the other side's labels at the arc's far end.

    Takes and returns the `size` of the queue and how many labels are `made`. It ends early if the
    workspace is full or the search is halted.
    """
    space, goal = state.space, len(state.newest)
    labels, values, nodes = space.labels, space.values, goal // 2
    backward = labels[label].node >= nodes
    if backward and state.sides == 1:
        return size, made
    graph, weights = graphs.backward if backward else graphs.forward
    own_side, other_side = (nodes, ZERO) if backward else (ZERO, nodes)
    tail = labels[label].node - own_side
    for slot in range(graph.first_out[tail], graph.first_out[tail + 1]):
        head, arc = int64(graph.head[slot]), int64(graph.arc[slot])
        # Two sides advance level with each other, so a path need only be joined on the arc that
        # holds its halfway point. The opposite labels come in falling first cost.
        halfway = values[label, 0] - weights[0, slot] if state.sides == 2 else 0
        opposite = int64(state.newest[head + other_side])
        while opposite >= 0 and values[opposite, 0] >= halfway:
            if made == len(labels) or halted(control):
                return size, made
            if _is_new(space, made, goal, label, weights, slot, opposite):
                record(labels, made, goal, opposite if backward else label, arc)
                labels[made].suffix = label if backward else opposite
                size, made = _queue(space, size, made, ZERO + 1), made + 1
            opposite = int64(state.older[opposite])
        if made == len(labels):
            return size, made
        if _is_new(space, made, head + own_side, label, weights, slot, NONE):
            record(labels, made, head + own_side, label, arc)
            size, made = _queue(space, size, made, state.sides), made + 1
    return size, made


@inline
def _is_new(
    space: Workspace, new: int, node: int, label: int, weights: Int64s, slot: int, opposite: int
) -> bool:
    """Give `new` the sum of a label, an arc and any `opposite` label.

    Returns whether the front of `node` leaves that sum uncovered.
    """
    values = space.values
    for objective in range(values.shape[1]):
        rest = values[opposite, objective] if opposite >= 0 else 0
        values[new, objective] = values[label, objective] + weights[objective, slot] + rest
    return not covered(space.fronts, space.rows, node, values, new)


@inline
def _queue(space: Workspace, size: int, label: int, factor: int) -> int:
    """Push a label by `factor` times (first cost, sum of the others). Return the queue's size.

    With two sides, a partial path is half a path and is queued at twice its cost. So the labels
    at the goal too are settled in order, and are final.
    """
    others = 0
    for objective in range(1, space.values.shape[1]):
        others += space.values[label, objective]
    return push(space.heap, size, factor * space.values[label, 0], factor * others, label)


@step
def _may_stop(state: _State, size: int, spare: int) -> bool:
    """Return whether a settled solution covers the sum of each side's minima over the queue.

    This is Demeyer's stop condition. It is safe because each efficient vector has been joined, or
    is at least the sum of a queued label of each side. The label `spare` is free to write in.
    """
    space, minima = state.space, state.minima
    goal, objectives = len(state.newest), minima.shape[1]
    for objective in range(objectives):
        minima[0, objective] = INFINITE
        minima[1, objective] = INFINITE if state.sides == 2 else 0
    for at in range(size):
        label = space.heap[at].item
        node = space.labels[label].node
        if node != goal:
            side = 1 if 2 * node >= goal else 0
            for objective in range(objectives):
                minima[side, objective] = min(
                    minima[side, objective], space.values[label, objective]
                )
    if minima[0, 0] == INFINITE or minima[1, 0] == INFINITE:
        return True
    for objective in range(objectives):
        space.values[spare, objective] = minima[0, objective] + minima[1, objective]
    return covered(space.fronts, space.rows, goal, space.values, spare)
