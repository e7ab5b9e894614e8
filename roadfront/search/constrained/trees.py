"""What one pair of shortest-path trees tells about a resource problem.

These are the steps of Boland and Dumitrescu's slides "Preprocessing" and "Upper Bound Update".
In this package the cost is a problem's first resource, column 0, with the window [0, `INFINITE`].
The windows include the limits, and the source is not a target.
"""

from typing import NamedTuple

import numpy as np

from roadfront.arrays import Bools, Int32s, Int64s
from roadfront.compiling.compiler import kernel
from roadfront.network.weights import INFINITE
from roadfront.search.base.dijkstra import Tree
from roadfront.search.base.graph import Graph, adjacency
from roadfront.search.base.resources import ResourceProblem


class Graphs(NamedTuple):
    """A problem's arcs, grouped by tail (`forward`) and by head (`backward`)."""

    forward: Graph
    backward: Graph


def both_ways(problem: ResourceProblem) -> Graphs:
    """Group a problem's arcs for searches in either direction."""
    nodes, tail, head = len(problem.place), problem.tail, problem.head
    return Graphs(adjacency(nodes, tail, head), adjacency(nodes, head, tail))


def is_feasible(problem: ResourceProblem, arcs: Int32s) -> bool:
    """Return whether a walk from the source meets every window after the source's own."""
    nodes, used = problem.head[arcs], problem.use[arcs].cumsum(axis=0)
    waited = np.maximum(problem.earliest[nodes] - used, problem.earliest[problem.source])
    return bool((used + np.maximum.accumulate(waited) <= problem.latest[nodes]).all())


@kernel
def weigh(values: Int64s, multipliers: Int64s, arcs: Int32s) -> Int64s:
    """Return the weighted sum of the values of each of `arcs`."""
    weight = np.empty(len(arcs), np.int64)
    for slot in range(len(arcs)):
        weight[slot] = 0
    for column, multiplier in enumerate(multipliers):
        for slot in range(len(arcs) if multiplier else 0):
            weight[slot] += multiplier * values[np.uint32(arcs[slot]), column]
    return weight


@kernel
def complete(problem: ResourceProblem, back: Tree, within: Int64s, slack: Int64s) -> None:
    """Write in `slack` the greatest values from which each path of a backward tree is feasible.

    They are negative where there are none, and column 0 is `INFINITE` less the path's cost. Nodes
    whose cost in `within` is `INFINITE` are left out; no other node's path may pass them.
    """
    values, earliest, latest = problem.use, problem.earliest, problem.latest
    for node in back.order:
        if within[np.uint32(node)] == INFINITE:
            continue
        arc = back.via[node]
        for column in range(values.shape[1]):
            most = latest[node, column]
            if arc >= 0:
                most = min(most, slack[problem.head[arc], column] - values[arc, column])
            slack[node, column] = most if most >= earliest[node, column] else -1


@kernel
def best_join(
    problem: ResourceProblem, forward: Graph, tree: Tree, slack: Int64s
) -> tuple[int, int]:
    """Return (cost, arc) of the cheapest feasible walk of a tree's path, an arc and a completion.

    `slack` is filled in for the nodes of the forward `tree`. The cost is `INFINITE` for no walk.
    """
    values, earliest, latest = problem.use, problem.earliest, problem.latest
    first_out, heads, arcs = forward.first_out, forward.head, forward.arc
    columns = values.shape[1]
    arrival = np.empty((len(latest), columns), np.int64)
    best, best_arc = INFINITE, -1
    for node in tree.order:
        arc = tree.via[node]
        for column in range(columns):
            value = arrival[problem.tail[arc], column] + values[arc, column] if arc >= 0 else 0
            value = max(value, earliest[node, column])
            arrival[node, column] = value if value <= latest[node, column] else INFINITE + 1
        for slot in range(np.uint32(first_out[node]), np.uint32(first_out[node + 1])):
            to, arc = np.uint32(heads[slot]), arcs[slot]
            if tree.cost[to] == INFINITE:
                continue
            cost = arrival[node, 0] + values[arc, 0] + INFINITE - slack[to, 0]
            # Resources are checked only for a better cost. `column` stops at one that is broken.
            column = 1 if cost < best else columns + 1
            while (
                column < columns
                and arrival[node, column] + values[arc, column] <= slack[to, column]
            ):
                column += 1
            if column == columns:
                best, best_arc = cost, arc
    return best, best_arc


@kernel
def survivors(
    problem: ResourceProblem,
    forward: Graph,
    tree: Tree,
    weight: Int64s,
    rest: Int64s,
    radius: int,
    resource: int,
    keep: Bools,
) -> None:
    """Mark the arcs that lie on a path of weight at most `radius`, by a forward tree and `rest`.

    If the weight is the column `resource` (0 for none), its windows at an arc's ends count too.
    """
    first_out, heads, arcs = forward.first_out, forward.head, forward.arc
    earliest, latest = problem.earliest, problem.latest
    start = earliest[problem.source, resource]
    for node in tree.order:
        for slot in range(np.uint32(first_out[node]), np.uint32(first_out[node + 1])):
            to = heads[slot]
            so_far, fits = tree.cost[node] + weight[slot], to != node
            if resource:
                value = max(start + so_far, earliest[node, resource] + weight[slot])
                value = max(value, earliest[to, resource])
                so_far, fits = value - start, fits and value <= latest[to, resource]
            keep[arcs[slot]] = fits and so_far + rest[to] <= radius


@kernel
def follow(via: Int32s, far_end: Int32s, node: int) -> Int32s:
    """Return a tree's arcs from a node to the root. `far_end` is each arc's end on that side."""
    arcs = np.empty(len(via), np.int32)
    size = 0
    while via[node] >= 0:
        arcs[size], node = via[node], far_end[via[node]]
        size += 1
    return arcs[:size]
