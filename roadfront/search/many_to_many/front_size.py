"""How many efficient paths join two nodes of a graph, which decides how far to contract it."""

import statistics

import numpy as np

from roadfront.errors import LimitError
from roadfront.network.weights import INFINITE
from roadfront.search.base.budget import Budget
from roadfront.search.base.graph import CostGraph
from roadfront.search.many_to_many.selection import (
    NO_ARC,
    ArcList,
    Selection,
    arcs_into,
    both_graphs,
)
from roadfront.search.many_to_many.sweep import Sweep

_SOURCES = 3
_TARGETS = 32
_LARGEST = 1000.0
"""What fronts count as if they are larger, or too large to compute. It bounds contraction."""


def mean_front_size(graph: CostGraph, budget: Budget) -> float:
    """Sweep a graph from a few of its nodes, and return the mean size of some of the fronts."""
    nodes = len(graph.graph.first_out) - 1
    first_target = _SOURCES + nodes

    def spread(count: int) -> list[int]:
        return [_SOURCES + (2 * each + 1) * nodes // (2 * count) for each in range(count)]

    tail = np.array([*range(_SOURCES), *spread(_TARGETS)], np.int32)
    head = np.array([*spread(_SOURCES), *range(first_target, first_target + _TARGETS)], np.int32)
    free = np.zeros(len(tail), np.int64)
    joins = ArcList(tail, head, free, free, np.full(len(tail), NO_ARC, np.int32))
    reverse = arcs_into(graph, 0, nodes)
    arcs = reverse._replace(tail=reverse.head + _SOURCES, head=reverse.tail + _SOURCES)
    graphs = both_graphs(first_target + _TARGETS, [joins, arcs])
    no_bypasses = 0, np.empty((0, 2), np.int32)
    selection = Selection(*graphs, _SOURCES, first_target, first_target, *no_bypasses)
    sweep = Sweep(selection, budget, may_grow=False)
    sizes = []
    for source in range(_SOURCES):
        try:
            first = sweep.fronts(source, np.full(_TARGETS, INFINITE), budget).first
        except LimitError:
            return _LARGEST
        sizes += [size for size in np.diff(first).tolist() if size]
    return min(statistics.fmean(sizes or [1]), _LARGEST)
