"""A* over any number of objectives, with dominance checks that drop the first.

With two objectives this is BOA* (Hernández Ulloa et al., 2020), in which a check is one comparison.
With more, it is the dimensionality reduction of Pulido, Mandow and Pérez-de-la-Cruz (2015).
"""

import numpy as np

from roadfront.arrays import Bools, Int32s, Int64s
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
from roadfront.search.base.compiler import NONE, ZERO, inline, int64, kernel
from roadfront.search.base.dijkstra import Growth, dijkstra
from roadfront.search.base.labels import Workspace, covered, enter, new_workspace, record
from roadfront.search.base.vector_graph import BothWays, VectorGraph

_SMALL = 2**15
"""A graph of fewer arcs is first tried with room for this many labels, since mapping the memory
for more takes as long as most of its searches."""


def astar_front(
    graphs: BothWays, source: int, targets: Int32s, budget: Budget
) -> tuple[int, Workspace, int, int]:
    """Find a path to any of `targets` for each efficient vector.

    Returns the outcome, the workspace, how many of its `ends` are filled, and the labels made.
    """
    objectives, nodes = len(graphs.forward.weights), graphs.node_count
    reverse, weights = graphs.backward
    floors = np.empty((objectives, nodes), np.int64)
    growth = Growth(targets, goals=np.array([source], np.int32))
    for weight, floor in zip(weights, floors, strict=True):
        cost = dijkstra(reverse, weight, growth, budget.control).cost
        if budget.halted or cost[source] == INFINITE:
            return HALTED if budget.halted else DONE, new_workspace(1, 1, 1, 1), 0, 0
        # A node that was not settled is at least as far as the source, and this is consistent.
        np.minimum(cost, cost[source], out=floor)
    is_target = np.zeros(nodes, np.bool_)
    is_target[targets] = True
    most = budget.limits.max_labels
    for room in (_SMALL, most) if len(reverse.head) < _SMALL < most else (most,):
        space = new_workspace(nodes + 1, objectives, objectives - 1, room)
        least = np.full(nodes + 1, INFINITE, np.int64)
        outcome, found, made = _search(
            graphs.forward, floors, source, is_target, least, space, budget.control
        )
        if outcome != TOO_MANY_LABELS:
            break
    return outcome, space, found, made


@kernel
def _search(
    forward: VectorGraph,
    floors: Int64s,
    source: int,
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
    key, tie = floors[0, source], ZERO
    for objective in range(1, objectives):
        values[0, objective] = floors[objective, source]
        tie += floors[objective, source]
    found, made = ZERO, ZERO + 1
    record(labels, ZERO, source, NONE, NONE)
    queue = new_buckets(len(labels), weights[0])
    put(queue, key, tie, ZERO)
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
