"""Adjacency arrays."""

from typing import NamedTuple

import numpy as np

from roadfront.arrays import Int32s, Int64s
from roadfront.compiling.compiler import kernel


class Graph(NamedTuple):
    """Arcs grouped by tail: node ``v`` has the slots ``first_out[v]:first_out[v + 1]``.

    Attributes:
        first_out: Per node, its first slot; the number of slots comes last.
        head: Per slot, the node that the arc enters.
        arc: Per slot, the arc's position in the arrays that the graph was built from.
            ``weight[graph.arc]`` puts weights in slot order, as kernels take them.
    """

    first_out: Int32s
    head: Int32s
    arc: Int32s


class CostGraph(NamedTuple):
    """A graph with two non-negative costs per slot.

    The `outlay` is whichever objective is not time: a distance, money or any other attribute.
    """

    graph: Graph
    outlay: Int64s
    time: Int64s


@kernel
def adjacency(node_count: int, tail: Int32s, head: Int32s) -> Graph:
    """Group arcs by tail, keeping their order. Swap `tail` and `head` for the reverse graph."""
    first_out = np.zeros(node_count + 2, np.int32)
    for node in tail:
        first_out[node + 2] += 1
    for node in range(node_count):
        first_out[node + 2] += first_out[node + 1]
    graph = Graph(first_out[:-1], np.empty(len(tail), np.int32), np.empty(len(tail), np.int32))
    for arc in range(len(tail)):
        slot = first_out[tail[arc] + 1]
        first_out[tail[arc] + 1] += 1
        graph.head[slot] = head[arc]
        graph.arc[slot] = arc
    return graph


def cost_graph(
    node_count: int, tail: Int32s, head: Int32s, outlay: Int64s, time: Int64s
) -> CostGraph:
    """Group arcs by tail, with their costs."""
    graph = adjacency(node_count, tail, head)
    return CostGraph(graph, outlay.take(graph.arc), time.take(graph.arc))


def tails_of(graph: Graph) -> Int32s:
    """Return per slot the node that its arc leaves."""
    return np.arange(len(graph.first_out) - 1, dtype=np.int32).repeat(np.diff(graph.first_out))


def reverse_of(graph: Graph) -> Graph:
    """Return a graph with its arcs turned round. Its `arc` are the slots that they had."""
    return adjacency(len(graph.first_out) - 1, graph.head, tails_of(graph))
