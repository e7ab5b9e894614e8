"""The nodes that a path can pass without visiting any node twice."""

import numpy as np

from roadfront.arrays import Bools
from roadfront.compiling.compiler import kernel
from roadfront.search.base.graph import Graph


@kernel
def between(graph: Graph, source: int, target: int) -> Bools:
    """Mark two distinct nodes, and those on a simple path between them in a two-way graph.

    These are the biconnected component of an added edge from `source` to `target`, with which a
    depth-first search starts. A node is in it if its parent is, and an edge from its subtree leads
    above that parent. Any other node lies behind one that a path would have to pass twice.
    """
    nodes = len(graph.first_out) - 1
    rank, low = np.full(nodes, -1, np.int32), np.zeros(nodes, np.int32)
    parent, order = np.empty(nodes, np.int32), np.empty(nodes, np.int32)
    slot = graph.first_out.copy()
    rank[source], rank[target], low[target], parent[target] = 0, 1, 1, source
    node, reached = target, 2
    while node != source:
        if slot[node] == graph.first_out[node + 1]:
            low[parent[node]] = min(low[parent[node]], low[node])
            node = parent[node]
            continue
        to = graph.head[slot[node]]
        slot[node] += 1
        if rank[to] >= 0:
            low[node] = min(low[node], rank[to])
        else:
            rank[to], low[to], parent[to], order[reached] = reached, reached, node, to
            node, reached = to, reached + 1
    inside = np.zeros(nodes, np.bool_)
    inside[source] = inside[target] = True
    for each in order[2:reached]:
        inside[each] = inside[parent[each]] and low[each] < rank[parent[each]]
    return inside
