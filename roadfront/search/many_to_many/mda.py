"""MDA*: the fronts from one source to many targets, by label setting guided towards them.

A label's key is its least detour to any target, ``outlay + potential[node]``. The potential is
consistent, so when labels are taken in rising (key, time), a label is efficient exactly if its
time is below every time settled at its node.

The method is that of Ben Ticha, Absi, Feillet and Quilliot on the Steiner bi-objective shortest
path problem. `Mda._set_bounds` stands for their Algorithm 1 and the rules for time windows of
section 5, and `_settle` for Algorithm 2 of section 4.1. Testing dominance by one comparison, when a
label leaves the queue, is from BOA* (Hernández Ulloa et al., 2020).
"""

from typing import NamedTuple

import numpy as np

from roadfront.arrays import Int32s, Int64s, Records, offsets
from roadfront.compiling.compiler import NONE, ZERO, inline, int64, kernel
from roadfront.network.weights import INFINITE
from roadfront.search.base.buckets import (
    Buckets,
    allocate,
    buckets_of,
    chain,
    clear,
    next_bucket,
    release,
    unchain,
    waiting,
)
from roadfront.search.base.budget import (
    DONE,
    HALTED,
    MAX_LABELS_PER_NODE,
    TOO_MANY_AT_NODE,
    TOO_MANY_LABELS,
    Budget,
    halted,
)
from roadfront.search.base.clock import Clock, after_arc
from roadfront.search.base.dijkstra import Growth, Tree, dijkstra
from roadfront.search.base.graph import CostGraph
from roadfront.search.base.heap import pop, push
from roadfront.search.base.paths import trace as trace_paths
from roadfront.search.many_to_many.selection import Fronts, Selection

_NODE = np.dtype([(name, "i8") for name in ("time_bound", "most_key", "potential", "settled")])
_LABEL = np.dtype(
    [
        ("key", "i8"),
        ("time", "i8"),
        ("node", "i4"),
        ("arc", "i4"),  # the forward slot that leads from the parent
        ("parent", "i4"),
        ("next", "i4"),  # in its bucket, or among the free labels
    ]
)
_FULL = -2
"""Stands in place of a label when there is no room for one."""


class _Space(NamedTuple):
    """The workspace of the label search.

    Attributes:
        nodes: Per node, its `potential`, how many labels are `settled` there, and what a label
            must stay within: `most_key`, and the exclusive `time_bound`, which falls with each
            label settled.
        queue: The open labels, by (key, time). Its `links` are the room for all labels, and its
            heap holds those of the present bucket.
        found: The labels settled at targets, in that order.
        first_bound: If there is one target, each node's `time_bound` at the start. Else empty.
    """

    nodes: Records
    queue: Buckets
    found: Int32s
    first_bound: Int64s


class Mda:
    """Searches of one selection, which share a workspace."""

    def __init__(self, selection: Selection, max_labels: int) -> None:
        self._selection = selection
        nodes = len(selection.forward.graph.first_out) - 1
        self._space = _Space(
            np.empty(nodes, _NODE),
            buckets_of(np.empty(max_labels, _LABEL), nodes),
            np.empty(max_labels, np.int32),
            np.empty(0, np.int64),
        )
        self._results = np.empty(0, np.int32)
        self._settled_before = self._space.nodes["settled"] = 0

    @property
    def labels_settled(self) -> int:
        """The work of all searches so far. Another thread may ask while one runs."""
        return self._settled_before + int(self._space.nodes["settled"].sum())

    def fronts(
        self,
        source: int,
        slack: Int64s,
        budget: Budget,
        *,
        trace: bool = False,
        clock: Clock | None = None,
    ) -> Fronts:
        """Return the efficient costs to each target whose time is at most its `slack`.

        A negative slack leaves a target out. With `trace`, `paths` can follow. With a `clock` for
        the forward slots, times are those of its departure.
        """
        space, first_target = self._space, self._selection.first_target
        count, settled = 0, self.labels_settled
        space.nodes["settled"], self._settled_before = 0, settled
        if self._set_bounds(source, slack, budget, clock):
            graph, control = self._selection.forward, budget.control
            outcome, count = _settle(
                graph, clock, source, first_target, self._space, trace, control
            )
            budget.check(outcome)
        found, labels = space.found[:count], space.queue.links
        found = found[np.argsort(labels["node"][found], kind="stable")]
        node, key = labels["node"][found], labels["key"][found]
        # Of two labels with one node and key, the later is the quicker; see `_extend`.
        overtaken = np.flatnonzero((node[:-1] == node[1:]) & (key[:-1] == key[1:]))
        self._results = np.delete(found, overtaken)
        labels = labels[self._results]
        outlay = labels["key"] - space.nodes["potential"][labels["node"]]
        sizes = np.bincount(labels["node"] - first_target, minlength=len(slack))
        return Fronts(offsets(sizes), np.column_stack([outlay, labels["time"]]))

    def paths(self) -> tuple[Int64s, Int32s]:
        """Return for each cost of the last traced search its arcs' ids, as (first, ids)."""
        first, slots = trace_paths(self._space.queue.links, self._results)
        return first, self._selection.forward.graph.arc[slots]

    def _set_bounds(self, source: int, slack: Int64s, budget: Budget, clock: Clock | None) -> bool:
        """Set each node's potential and caps. Return whether any target can be reached in time.

        The two ends of each front come from two searches forward. Three searches backward, seeded
        with those ends, then stand in for the paper's tables of targets by nodes.
        """
        forward, backward = self._selection.forward, self._selection.backward
        wanted = np.flatnonzero(slack >= 0)
        if not len(wanted):
            return False
        targets, slack = (wanted + self._selection.first_target).astype(np.int32), slack[wanted]

        def grow(graph: CostGraph, weight: Int64s, growth: Growth) -> Tree:
            if clock is None or graph is backward:
                tree = dijkstra(graph.graph, weight, growth, budget.control)
            else:
                tie_is_time = weight is graph.outlay
                tree = dijkstra(graph.graph, weight, growth, budget.control, clock, tie_is_time)
            budget.check(HALTED if budget.halted else DONE)
            return tree

        def from_source(weight: Int64s, tie_weight: Int64s, radius: int) -> Tree:
            """Search until the targets are reached. Elsewhere, leave each cost a lower bound."""
            seeds = np.array([source], np.int32)
            growth = Growth(seeds, tie_weight=tie_weight, radius=radius, goals=targets)
            tree = grow(forward, weight, growth)
            np.minimum(tree.cost, tree.cost[targets].max(), out=tree.cost)
            return tree

        def from_targets(weight: Int64s, ends: Int64s, floor: Int64s, radius: int = 0) -> Int64s:
            """Return per node the least of its way to a target less that target's end."""
            return grow(backward, weight, Growth(targets, -ends, floor=floor, radius=radius)).cost

        fastest = from_source(forward.time, forward.outlay, int(slack.max()))
        in_time = fastest.cost[targets] <= np.minimum(slack, INFINITE - 1)
        if not in_time.any():
            return False
        targets, slack = targets[in_time], slack[in_time]
        shortest = from_source(forward.outlay, forward.time, INFINITE)

        # A label is of use only if it can reach some target in time and no later than that target's
        # shortest path, and can reach some target by a way no longer than its fastest path.
        time = from_targets(backward.time, np.minimum(shortest.tie[targets], slack), fastest.cost)
        floor = np.where(time == INFINITE, INFINITE, shortest.cost)
        outlay = from_targets(backward.outlay, fastest.tie[targets], floor)
        floor = np.where(outlay == INFINITE, INFINITE, 0)
        # The paper's key, less the label's own outlay. The radius only keeps dropped nodes out.
        potential = from_targets(backward.outlay, shortest.cost[targets], floor, INFINITE // 2)
        nodes = self._space.nodes
        nodes["time_bound"], nodes["potential"] = 1 - time, potential
        nodes["most_key"] = np.where(potential == INFINITE, -1, potential - outlay)
        first_bound = 1 - time if len(targets) == 1 else np.empty(0, np.int64)
        self._space = self._space._replace(first_bound=first_bound)
        return True


@kernel
def _settle(
    graph: CostGraph,
    clock: Clock | None,
    source: int,
    first_target: int,
    space: _Space,
    traced: bool,
    control: Int64s,
) -> tuple[int, int]:
    """Settle every label within the nodes' bounds. Return the outcome and how many were found.

    The paper stops at a key beyond every target's fastest path (line 4). Here no such label is
    made, so the queue runs empty. A settled label is freed, unless a result or a trace needs it.

    With one target, each label found there lowers every node's bound on time by its `gain`, as in
    BOA*: all later labels lead to longer paths, which must be quicker.
    """
    _start(space, source)
    state, found, gain = space.queue.state[0], ZERO, ZERO
    while waiting(space.queue):
        if halted(control):
            return HALTED, 0
        if not state.in_heap:
            _open_bucket(space)
            continue
        _, _, label, state.in_heap = pop(space.queue.heap, state.in_heap)
        while label >= 0:
            entry = space.queue.links[np.uint64(label)]
            here = space.nodes[np.uint32(entry.node)]
            is_dominated = entry.time >= here.time_bound  # since it was made (lines 12 to 14)
            if is_dominated or (gain and entry.time + gain >= space.first_bound[entry.node]):
                release(space.queue, label)
                break
            here.time_bound = entry.time
            here.settled += 1
            if here.settled > control[MAX_LABELS_PER_NODE]:
                return TOO_MANY_AT_NODE, 0
            if entry.node >= first_target:
                space.found[found] = label
                found += 1
                if len(space.first_bound):
                    gain = space.first_bound[entry.node] - entry.time
            elif not traced:
                release(space.queue, label)
            label = _extend(graph, clock, space, label)
        if label == _FULL:
            return TOO_MANY_LABELS, 0
    return DONE, found


@inline
def _start(space: _Space, source: int) -> None:
    """Forget the last search, and queue the path of no arcs (lines 1 to 3).

    The buckets are made just wide enough for the ring to span all keys.
    """
    queue, state = space.queue, space.queue.state[0]
    clear(queue)
    most_key = state.shift = ZERO
    for node in range(len(space.nodes)):
        most_key = max(most_key, space.nodes[node].most_key)
    while most_key >> state.shift >= len(queue.ring):
        state.shift += 1
    label = allocate(queue)
    entry = queue.links[label]
    entry.key, entry.time, entry.node, entry.parent = space.nodes[source].potential, 0, source, -1
    state.in_heap = push(queue.heap, ZERO, entry.key, ZERO, label)


@inline
def _extend(graph: CostGraph, clock: Clock | None, space: _Space, parent: int) -> int:
    """Extend a label along its node's arcs, and queue what is within bounds (lines 7 to 11).

    One extension that keeps the key is not queued but returned, to be settled at once. It may so
    get ahead of a quicker label of the same key and node, which `Mda.fronts` puts right. Returns
    -1 if there is no such extension, or `_FULL`.

    The parent may have been freed already, so it is read before any label is made.
    """
    nodes, first_out, head = space.nodes, graph.graph.first_out, graph.graph.head
    entry = space.queue.links[np.uint64(parent)]
    key, time, tail = entry.key, entry.time, int64(entry.node)
    outlay = key - nodes[np.uint64(tail)].potential
    first, last = first_out[np.uint64(tail)], first_out[np.uint64(tail + 1)]
    state, follower = space.queue.state[0], NONE
    shift, bucket = state.shift, state.bucket
    for slot in range(np.uint32(first), np.uint32(last)):
        there = nodes[np.uint32(head[slot])]
        new_key = outlay + graph.outlay[slot] + there.potential
        new_time = time + graph.time[slot]
        if (new_time >= there.time_bound) | (new_key > there.most_key):
            continue
        if clock is not None:
            new_time = after_arc(clock, slot, time)
            if new_time >= there.time_bound:
                continue
        label = allocate(space.queue)
        if label >= len(space.queue.links):
            return _FULL
        new = space.queue.links[np.uint64(label)]
        new.key, new.time, new.node = new_key, new_time, head[slot]
        new.arc, new.parent = slot, parent
        if new_key == key and follower < 0:
            follower = label
        elif new_key >> shift == bucket:
            state.in_heap = push(space.queue.heap, state.in_heap, new_key, new_time, label)
        else:
            chain(space.queue, new_key >> shift, label)
    return follower


@inline
def _open_bucket(space: _Space) -> None:
    """Move the next bucket's labels to the empty heap. Many are dominated by now, and are freed."""
    queue, state = space.queue, space.queue.state[0]
    label = next_bucket(queue, len(queue.ring))
    while label >= 0:
        entry, following = queue.links[np.uint64(label)], unchain(queue, label)
        if entry.time < space.nodes[np.uint32(entry.node)].time_bound:
            state.in_heap = push(queue.heap, state.in_heap, entry.key, entry.time, label)
        else:
            release(queue, label)
        label = following
