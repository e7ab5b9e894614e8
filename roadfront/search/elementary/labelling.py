"""The label-setting search that every algorithm runs, once or many times.

This is Algorithm 1 of Range (2013, section 4.2): take the next label, drop it if it is dominated,
and otherwise store it and extend it along each arc. Here labels may remember only some places and
enforce only some resources. The search then solves a relaxation, and its cheapest path gives a
lower bound. The feasible paths that it meets on the way give an upper bound.
"""

from typing import NamedTuple

import numpy as np

from roadfront.arrays import Bools, Int64s, Records
from roadfront.compiling.compiler import NONE, ZERO, inline, int64, kernel, step, uint32
from roadfront.network.weights import INFINITE, MAX_TOTAL
from roadfront.search.base.budget import DONE, HALTED, TOO_MANY_LABELS, halted
from roadfront.search.base.heap import pop, push
from roadfront.search.elementary.completion import (
    Completions,
    cheapest_covers,
    completes,
    note_label,
)
from roadfront.search.elementary.extension import (
    Arrival,
    extend,
    extend_relaxed,
    plainly_dominated,
    screen,
)
from roadfront.search.elementary.labels import Labels, scramble
from roadfront.search.elementary.list_store import Lists, list_add, list_covers
from roadfront.search.elementary.memory import Memory
from roadfront.search.elementary.prefix_tree import Trees, tree_add, tree_covers, tree_eliminate
from roadfront.search.elementary.problem import Side
from roadfront.search.elementary.settling_order import look_ahead, priority
from roadfront.search.elementary.shortlist import is_full, offer

CYCLING = -INFINITE
"""The cost under which a path is listed as relaxed when it was given up for going round."""

VISIT = np.dtype([("hops", np.int32), ("mark", np.int32)])


class Rules(NamedTuple):
    """How one search runs.

    Attributes:
        order: Which labels settle first; see `order.py`.
        heuristic: Whether every cycle is forbidden and every resource binds, whatever dominance
            looks at. The search then finds feasible paths only, but may miss the best.
        max_repeats: A path that comes back to places more often, the last time by an arc of
            negative cost, is given up as `CYCLING`.
        penalties: Per place, what has been added to the cost of entering it; empty for nothing.
        allowance: The most that penalties add to a label and an opposite one that make a path.
    """

    order: int
    heuristic: bool
    max_repeats: int
    penalties: Int64s = np.empty(0, np.int64)
    allowance: int = 0


class Findings(NamedTuple):
    """What a search reports.

    Attributes:
        best: A shortlist of feasible paths. The last entry's cost is the ceiling.
        relaxed: A shortlist of paths by their cost with penalties. They may repeat places and break
            the resources that are not active.
        useful: Per slot, whether a path under the ceiling may take it.
        any_will_do: Whether the search halts as soon as `best` is full.
    """

    best: Records
    relaxed: Records
    useful: Bools
    any_will_do: bool


class Workspace(NamedTuple):
    """The arrays that a search works in.

    Attributes:
        labels: The labels, of which the search holds no more than there are rows.
        lists: The store of settled labels, unless `trees` has roots.
        trees: The other store.
        heap: Room for an entry per label.
        visits: Per place, the least `hops` of a settled label there, and the `mark` of the last
            label whose path was found to pass it.
        lookahead: Per node, a `LOOKAHEAD`.
        here: The state of the label that is being extended.
        state: Its state after one more arc.
        mirror: A row for `completes` to work in.
    """

    labels: Labels
    lists: Lists
    trees: Trees
    heap: Records
    visits: Records
    lookahead: Records
    here: Int64s
    state: Int64s
    mirror: Int64s


class _Usage(NamedTuple):
    """How much of a workspace is taken.

    Attributes:
        queued: The size of the heap.
        used: How many labels have ever been given out.
        free: The first of those that can be given out again, or -1. They are linked by `parent`.
    """

    queued: int
    used: int
    free: int


@kernel
def set_labels(
    side: Side,
    memory: Memory,
    completions: Completions,
    rules: Rules,
    space: Workspace,
    findings: Findings,
    control: Int64s,
) -> tuple[int, int]:
    """Search from the source. Return the outcome and how many labels were settled.

    Take any feasible elementary path that costs less than the final ceiling. Unless the search is
    heuristic or lists a path as `CYCLING`, each start of that path is covered by a settled label,
    each of its arcs is marked useful, and a path that is no dearer with penalties has been offered
    as relaxed.
    """
    return _set_labels(side, memory, completions, rules, space, findings, control)


@inline
def _set_labels(
    side: Side,
    memory: Memory,
    completions: Completions,
    rules: Rules,
    space: Workspace,
    findings: Findings,
    control: Int64s,
) -> tuple[int, int]:
    """Do the work of `set_labels` where no references are counted."""
    labels, here = space.labels, space.here
    look_ahead(side, space.lookahead)
    _write_first_label(side, labels)
    usage = _Usage(push(space.heap, ZERO, ZERO, ZERO, ZERO), ZERO + 1, NONE)
    outcome, settled = int64(DONE), ZERO
    while usage.queued and outcome == DONE:
        if halted(control) or (findings.any_will_do and is_full(findings.best)):
            return HALTED, settled
        _, _, label, queued = pop(space.heap, usage.queued)
        usage = _Usage(queued, usage.used, usage.free)
        for column in range(np.uint64(len(here))):
            here[column] = labels.rows[np.uint64(label), column]
        if len(space.trees.eliminated):
            if space.trees.eliminated[label]:
                continue  # it is not released, since a fork may still have its number
        elif _dominated(space, labels.records[label].node, here):
            usage = _release(labels.records, usage, label)
            continue
        _settle(side, memory, space, label, here)
        settled += 1
        outcome, usage = _expand(
            side, memory, completions, rules, space, findings, control, usage, label
        )
    return outcome, settled


@inline
def _expand(
    side: Side,
    memory: Memory,
    completions: Completions,
    rules: Rules,
    space: Workspace,
    findings: Findings,
    control: Int64s,
    usage: _Usage,
    label: int,
) -> tuple[int, _Usage]:
    """Extend a settled label along each arc out of its node, with the cheapest tests first.

    A dominated extension makes no label, but it may still be what shows its arc to be useful. So
    it is dropped early only if the arc is already marked.
    """
    labels, here, state, useful = space.labels, space.here, space.state, findings.useful
    enforced = labels.first_word - 1 if rules.heuristic else labels.active
    first_out, node = side.graph.first_out, int64(labels.records[label].node)
    ceiling, unmarked = _ceiling(rules, findings), label
    previous = Arrival(NONE, ZERO, ZERO, ZERO, ZERO)
    for slot in range(np.uint32(first_out[node]), np.uint32(first_out[node + 1])):
        promising, arrival = screen(side, completions, labels.active, here, slot, ceiling)
        if not promising:
            continue
        dominated = plainly_dominated(completions, labels.active, side.sink, previous, arrival)
        previous, head, bucket = arrival, uint32(arrival.node), arrival.bucket
        if dominated and useful[slot]:
            continue

        state[0] = arrival.cost
        if not extend(side, memory, slot, head, enforced, here, state):
            continue
        if halted(control):
            return HALTED, usage
        dominated = dominated or cheapest_covers(completions, labels, bucket, head, state)
        if dominated and useful[slot]:
            continue
        if not completes(completions, bucket, head, state, ceiling, space.mirror):
            continue
        useful[slot] = True
        if dominated or _dominated(space, head, state):
            continue
        again, unmarked = _has_visited(side, space, label, unmarked, side.place[head])
        if again and rules.heuristic:
            continue

        if usage.free < 0 and usage.used == len(labels.rows):
            return TOO_MANY_LABELS, usage
        child, usage = _allocate(labels.records, usage)
        extend_relaxed(side, slot, head, enforced, here, state)
        _write_label(side, labels, child, label, slot, again, state)
        usage = _dispatch(side, completions, rules, space, findings, usage, child, arrival, again)
        ceiling = _ceiling(rules, findings)
    return DONE, usage


@inline
def _dispatch(
    side: Side,
    completions: Completions,
    rules: Rules,
    space: Workspace,
    findings: Findings,
    usage: _Usage,
    label: int,
    arrival: Arrival,
    again: bool,
) -> _Usage:
    """Queue a new label, unless it has reached the sink or keeps going round: then report it."""
    labels, record = space.labels, space.labels.records[label]
    if arrival.node == side.sink:
        listed = _finish(side, labels, findings, rules.penalties, label)
    elif again and side.cost[record.arc] < 0 and _is_cycling(rules, record.repeats, arrival.cost):
        listed = offer(findings.relaxed, CYCLING, scramble(side.place[arrival.node]), label)
    else:
        note_label(completions, labels, arrival.bucket, uint32(arrival.node), label, space.state)
        if len(space.trees.eliminated):
            tree_eliminate(space.trees, labels, arrival.node, label)
            tree_add(space.trees, labels, arrival.node, label)
        key, tie = priority(rules.order, labels, space.lookahead, label)
        return _Usage(push(space.heap, usage.queued, key, tie, label), usage.used, usage.free)
    return usage if listed else _release(labels.records, usage, label)


@inline
def _ceiling(rules: Rules, findings: Findings) -> int:
    """Return the cost, with penalties, from which a path is not worth finding."""
    return int64(findings.best[len(findings.best) - 1].cost + rules.allowance)


@inline
def _allocate(records: Records, usage: _Usage) -> tuple[int, _Usage]:
    if usage.free >= 0:
        return usage.free, _Usage(usage.queued, usage.used, int64(records[usage.free].parent))
    return usage.used, _Usage(usage.queued, usage.used + 1, usage.free)


@inline
def _release(records: Records, usage: _Usage, label: int) -> _Usage:
    record = records[label]
    record.node, record.parent = -1, usage.free
    return _Usage(usage.queued, usage.used, int64(label))


@step
def _write_first_label(side: Side, labels: Labels) -> None:
    record = labels.records[0]
    record.node, record.parent = side.source, -1
    record.hops = record.repeats = record.cycles = 0
    for column in range(labels.rows.shape[1]):
        is_resource = 0 < column < labels.first_word
        labels.rows[0, column] = side.earliest[side.source, column - 1] if is_resource else 0


@inline
def _write_label(
    side: Side, labels: Labels, label: int, parent: int, slot: int, again: bool, state: Int64s
) -> None:
    """Fill in a label. `again` says whether its path has been at its place before."""
    record, before, head = labels.records[label], labels.records[parent], side.graph.head[slot]
    record.node, record.parent, record.arc, record.hops = head, parent, slot, before.hops + 1
    record.repeats = before.repeats + again
    record.cycles = before.cycles + (scramble(side.place[head]) if again else 0)
    for column in range(np.uint64(len(state))):
        labels.rows[np.uint64(label), column] = state[column]


@inline
def _dominated(space: Workspace, node: int, state: Int64s) -> bool:
    if len(space.trees.roots):
        return tree_covers(space.trees, space.labels, int64(node), state)
    end = space.lists.spans[np.uint64(node)].end
    return list_covers(space.lists, space.labels, int64(node), end, state)


@inline
def _settle(side: Side, memory: Memory, space: Workspace, label: int, state: Int64s) -> None:
    """Store a label if it is not yet, and add to its state the place that it is about to leave."""
    labels, record = space.labels, space.labels.records[label]
    node = int64(record.node)
    if not len(space.trees.roots):
        list_add(space.lists, labels, node, label)
    elif not len(space.trees.eliminated):
        tree_add(space.trees, labels, node, label)
    visit, bit = space.visits[side.place[node]], memory.bit[side.place[node]]
    visit.hops = min(visit.hops, record.hops)
    if bit >= 0:
        state[labels.first_word + (bit >> 6)] |= 1 << (bit & 63)


@inline
def _has_visited(
    side: Side, space: Workspace, label: int, unmarked: int, place: int
) -> tuple[bool, int]:
    """Return whether a label's path passes a place, and the new value of `unmarked`.

    The path's places are marked from its end backwards, and `unmarked` is the first ancestor still
    to do. The walk stops at the fewest hops in which any label has reached the place, so on roads
    it is short however long the path is.
    """
    records, hops = space.labels.records, space.visits[place].hops
    while unmarked >= 0 and records[np.uint64(unmarked)].hops >= hops:
        record = records[np.uint64(unmarked)]
        space.visits[np.uint32(side.place[np.uint32(record.node)])].mark = label
        unmarked = record.parent
    return space.visits[place].mark == label, unmarked


@inline
def _is_cycling(rules: Rules, repeats: int, cost: int) -> bool:
    """Return whether to give a path up. Without a limit on its cost, sums could overflow."""
    return repeats > rules.max_repeats or cost < -2 * MAX_TOTAL


@step
def _finish(side: Side, labels: Labels, findings: Findings, penalties: Int64s, label: int) -> bool:
    """Offer a path to the sink to the shortlists. Return whether either has taken it."""
    record, cost = labels.records[label], labels.rows[label, 0]
    listed = offer(findings.relaxed, cost, record.cycles, label)
    feasible = record.repeats == 0
    for column in range(1, labels.first_word):
        feasible &= labels.rows[label, column] != INFINITE
    if not feasible:
        return listed
    kind = 0
    while record.parent >= 0:
        kind += scramble(side.name[record.arc])
        cost -= penalties[side.place[record.node]] if len(penalties) else 0
        record = labels.records[record.parent]
    return offer(findings.best, cost, kind, label) or listed
