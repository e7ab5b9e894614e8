"""Dijkstra's search, which gives every other search its bounds."""

from typing import NamedTuple

import numpy as np

from roadfront.arrays import Int32s, Int64s
from roadfront.compiling.compiler import ZERO, int64, kernel
from roadfront.network.weights import INFINITE
from roadfront.search.base.buckets import new_buckets, put, take, waiting
from roadfront.search.base.budget import halted
from roadfront.search.base.clock import Clock, after_arc
from roadfront.search.base.graph import Graph

NOTHING: Int64s = np.empty(0, np.int64)


class Growth(NamedTuple):
    """Where a tree starts, and where it may end early. An empty array stands for none, or zeros.

    Attributes:
        seeds: Distinct nodes to start from.
        starts: Per seed, its cost, which may be negative.
        tie_weight: Per slot, a second weight that decides between paths of equal cost.
        floor: Per node, a consistent lower bound on the rest of a path.
        radius: A node is left unreached if its cost plus its floor exceeds this.
        goals: The tree ends when these nodes' values are final, so no unsettled node is nearer.
    """

    seeds: Int32s
    starts: Int64s = NOTHING
    tie_weight: Int64s = NOTHING
    floor: Int64s = NOTHING
    radius: int = INFINITE
    goals: Int32s = np.empty(0, np.int32)


class Tree(NamedTuple):
    """A shortest-path tree.

    Attributes:
        cost: Per node, the least total weight; `INFINITE` if it was not reached. After an end by
            goals, it is only an upper bound for the other nodes that were not settled.
        tie: Per reached node, the least total tie weight at that cost, if there is a tie weight.
        via: Per reached node, the ``graph.arc`` by which it is entered; -1 for a seed.
        order: The settled nodes, each after its parent.
    """

    cost: Int64s
    tie: Int64s
    via: Int32s
    order: Int32s


@kernel
def dijkstra(
    graph: Graph,
    weight: Int64s,
    growth: Growth,
    control: Int64s,
    clock: Clock | None = None,
    tie_is_time: bool = False,
) -> Tree:
    """Grow a tree on non-negative weights in slot order. Nodes settle in rising (cost, tie).

    With a `clock`, either the weight or the tie weight is the least time, and the tree has the real
    one. After a halt, which the caller must check for, the tree is junk.
    """
    first_out, head, arc = graph
    seeds, starts, goals = growth.seeds, growth.starts, growth.goals
    tie_weight, floor, radius = growth.tie_weight, growth.floor, growth.radius
    nodes, tied = len(first_out) - 1, len(tie_weight) > 0
    costs, ties = np.empty(nodes, np.int64), np.empty(nodes, np.int64)
    via, order = np.empty(nodes, np.int32), np.empty(nodes, np.int32)
    for node in range(nodes):
        costs[node] = INFINITE
    base = 0  # the queue takes no negative keys
    for start in starts:
        base = min(base, start)
    queue = new_buckets(len(seeds) + len(head), weight)
    for at, seed in enumerate(seeds):
        costs[seed], ties[seed], via[seed] = starts[at] if len(starts) else 0, 0, -1
        put(queue, costs[seed] - base, ZERO, int64(seed))
    settled = met = 0  # the first `met` goals have their final values
    while waiting(queue) and not halted(control):
        key, tie, node = take(queue)
        cost, tail = key + base, np.uint64(node)
        if cost != costs[tail] or (tied and tie != ties[tail]):
            continue  # a better path to the node was queued after this one
        while met < len(goals) and costs[goals[met]] <= cost:
            if tied and costs[goals[met]] == cost and ties[goals[met]] > tie:
                break
            met += 1
        if len(goals) and met == len(goals):
            break
        order[np.uint64(settled)] = node
        settled += 1
        for slot in range(np.uint32(first_out[tail]), np.uint32(first_out[np.uint64(node + 1)])):
            to, new_cost = np.uint32(head[slot]), cost + weight[slot]
            if clock is not None and not tie_is_time and new_cost <= costs[to]:
                new_cost = after_arc(clock, slot, cost)
            if new_cost > costs[to] or new_cost + (floor[to] if len(floor) else 0) > radius:
                continue
            new_tie = tie + tie_weight[slot] if tied else ZERO
            if clock is not None and tie_is_time:
                new_tie = after_arc(clock, slot, tie)
            if new_cost < costs[to] or (tied and new_tie < ties[to]):
                costs[to], via[to] = new_cost, arc[slot]
                if tied:
                    ties[to] = new_tie
                put(queue, new_cost - base, new_tie, int64(head[slot]))
    return Tree(costs, ties, via, order[:settled])
