"""A* over any number of objectives, with dominance checks that drop the first.

With two objectives this is BOA* (Hernández Ulloa et al., 2020), in which a check is one comparison.
With more, it is the dimensionality reduction of Pulido, Mandow and Pérez-de-la-Cruz (2015).
"""

import numpy as np

from roadfront.arrays import Bools, Int32s, Int64s
from roadfront.compiling.compiler import NONE, ZERO, inline, int64, kernel
from roadfront.network.weights import INFINITE
from roadfront.search.base.buckets import new_buckets, put, take, waiting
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
from roadfront.search.base.dijkstra import Growth, dijkstra
from roadfront.search.base.labels import Workspace, covered, enter, new_workspace, record
from roadfront.search.base.vector_graph import BothWays, VectorGraph

_SMALL = 2**15
"""A search that is likely to be short is first tried with room for this many labels, since mapping
the memory for more takes as long as most such searches."""

Searched = tuple[int, Workspace, int, int]
"""The outcome, the workspace, how many of its `ends` are filled, and the labels made."""


def astar_front(
    graphs: BothWays, source: int, targets: Int32s, budget: Budget, clock: Clock | None = None
) -> Searched:
    """Find a path to any of `targets` for each efficient vector.

    With a `clock` for the forward slots, the second objective is the time from its departure.
    """
    floors = floors_to(graphs, source, targets, budget)
    if floors is None:
        return HALTED if budget.halted else DONE, new_workspace(1, 1, 1, 1), 0, 0
    seeds, is_short = np.zeros((1, len(floors)), np.int64), len(graphs.forward.graph.head) < _SMALL
    return search_from(graphs, floors, (source, seeds), targets, budget, clock, is_short=is_short)


def floors_to(graphs: BothWays, source: int, targets: Int32s, budget: Budget) -> Int64s | None:
    """Return per objective and node a bound on the rest; None without a path, or if halted."""
    reverse, weights = graphs.backward
    floors = np.empty((len(weights), graphs.node_count), np.int64)
    growth = Growth(targets, goals=np.array([source], np.int32))
    for weight, floor in zip(weights, floors, strict=True):
        cost = dijkstra(reverse, weight, growth, budget.control).cost
        if budget.halted or cost[source] == INFINITE:
            return None
        # A node that was not settled is at least as far as the source, and this is consistent.
        np.minimum(cost, cost[source], out=floor)
    return floors


def search_from(
    graphs: BothWays,
    floors: Int64s,
    start: tuple[int, Int64s],
    targets: Int32s,
    budget: Budget,
    clock: Clock | None,
    *,
    is_short: bool,
) -> Searched:
    """Search from a node and some rows of costs, which become the first labels."""
    (objectives, nodes), most = floors.shape, budget.limits.max_labels
    is_target = np.zeros(nodes, np.bool_)
    is_target[targets] = True
    for room in (_SMALL, most) if is_short and most > _SMALL else (most,):
        space = new_workspace(nodes + 1, objectives, objectives - 1, room)
        least = np.full(nodes + 1, INFINITE, np.int64)
        outcome, found, made = _search(
            graphs.forward, clock, floors, *start, is_target, least, space, budget.control
        )
        if outcome != TOO_MANY_LABELS:
            break
    return outcome, space, found, made


@kernel
def _search(
    forward: VectorGraph,
    clock: Clock | None,
    floors: Int64s,
    source: int,
    seeds: Int64s,
    is_target: Bools,
    least: Int64s,
    space: Workspace,
    control: Int64s,
) -> tuple[int, int, int]:
    """Settle labels in rising (first value, sum of the others). Return (outcome, found, made).

    A label's values are its costs plus its node's floors, which are consistent. So no label comes
    after one that it dominates, and whatever is settled is no worse in the first value: the others
    alone decide whether a label is covered, at its node or at the goal, an extra node that stands
    for all targets. `least` is per node the least settled sum of the others. With two objectives it
    is the whole front, and the queue holds all of a label's values.
    """
    first_out, head, arc = forward.graph.first_out, forward.graph.head, forward.graph.arc
    weights = forward.weights
    labels, values, fronts = space.labels, space.values, space.fronts
    objectives, goal = len(weights), len(is_target)
    found, made = ZERO, len(seeds)
    if made > len(labels):
        return TOO_MANY_LABELS, found, made
    queue = new_buckets(len(labels), weights[0])
    for label in range(made):
        tie = ZERO
        for objective in range(1, objectives):
            values[label, objective] = seeds[label, objective] + floors[objective, source]
            tie += values[label, objective]
        record(labels, label, source, NONE, NONE)
        put(queue, seeds[label, 0] + floors[0, source], tie, label)
    while waiting(queue):
        if halted(control):
            return HALTED, found, made
        key, tie, label = take(queue)
        node = int64(labels[np.uint64(label)].node)
        tail = np.uint64(node)
        if _dominated(space, least, node, label, tie):
            continue
        home = goal if is_target[tail] else node
        least[home] = min(least[home], tie)
        fronts[home].settled += 1
        if fronts[home].settled > control[MAX_LABELS_PER_NODE]:
            return TOO_MANY_AT_NODE, found, made
        if objectives > 2 and enter(space, home, label) != DONE:
            return TOO_MANY_LABELS, found, made
        if home == goal:
            space.ends[found] = label
            found += 1
            continue
        for slot in range(np.uint32(first_out[tail]), np.uint32(first_out[node + 1])):
            if made == len(labels):
                return TOO_MANY_LABELS, found, made
            to = int64(head[slot])
            at = np.uint64(to)
            if objectives == 2:
                new_tie = tie - floors[1, tail] + weights[1, slot] + floors[1, at]
            else:
                new_tie = ZERO
                for objective in range(1, objectives):
                    rise = weights[objective, slot] + floors[objective, at]
                    value = values[label, objective] - floors[objective, tail] + rise
                    values[made, objective] = value
                    new_tie += value
            if clock is not None:
                elapsed = (tie if objectives == 2 else values[label, 1]) - floors[1, tail]
                delay = after_arc(clock, slot, elapsed) - elapsed - weights[1, slot]
                new_tie += delay
                if objectives > 2:
                    values[made, 1] += delay
            if _dominated(space, least, to, made, new_tie):
                continue
            record(labels, made, to, label, int64(arc[slot]))
            new_key = key - floors[0, tail] + weights[0, slot] + floors[0, at]
            put(queue, new_key, new_tie, made)
            made += 1
    return DONE, found, made


@inline
def _dominated(space: Workspace, least: Int64s, node: int, label: int, others: int) -> bool:
    """Return whether a label is covered at its node or at the goal.

    `others` is the sum of its values after the first. Below a node's `least`, nothing covers it.
    """
    fronts, rows, values, goal = space.fronts, space.rows, space.values, len(least) - 1
    at_node, at_goal = least[np.uint64(node)], least[np.uint64(goal)]
    if values.shape[1] == 2:
        return bool(others >= min(at_node, at_goal))
    if others >= at_node and covered(fronts, rows, node, values, label):
        return True
    return bool(others >= at_goal and covered(fronts, rows, goal, values, label))
