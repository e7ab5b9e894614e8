"""The one best path per pair under a fixed trade-off between the two costs.

Paths are ordered by a weighted sum, then by distance, and then by time. The first in that order is
efficient, so the hierarchy has it, and one label per node is enough. As in `extremes`, Dijkstra's
search covers the way up and the core, and one pass in order covers the way down.
"""

from typing import NamedTuple, TypeVar

import numpy as np

from roadfront.arrays import Int64s
from roadfront.compiling.compiler import kernel
from roadfront.network.weights import INFINITE
from roadfront.search.base.budget import DONE, HALTED, Budget, halted
from roadfront.search.base.dijkstra import Growth, dijkstra
from roadfront.search.base.graph import CostGraph
from roadfront.search.base.heap import precedes
from roadfront.search.base.vectors import choose
from roadfront.search.many_to_many.selection import Selection, arcs_among

Costs = TypeVar("Costs", int, Int64s)
NO_PATH = -1
"""Both costs of a pair that has no path."""


class Factors(NamedTuple):
    """What a unit of each cost adds to the weighted sum. They are not both 0."""

    distance: int
    time: int

    def weigh(self, distance: Costs, time: Costs) -> tuple[Costs, Costs]:
        """Return the weighted sum, and the cost that decides between equal sums."""
        return self.distance * distance + self.time * time, distance if self.time else time

    def costs(self, weight: Int64s, tie: Int64s) -> tuple[Int64s, Int64s]:
        """Return the distance and the time that `weigh` was given."""
        if not self.time:
            return weight // self.distance, tie
        return tie, (weight - self.distance * tie) // self.time


def best_costs(selection: Selection, factors: Factors, sources: int, budget: Budget) -> Int64s:
    """Return two tables, of distances and of times, with a row per source."""
    rising = _weighed(arcs_among(selection.forward, 0, selection.core_end), factors)
    targets = len(selection.forward.graph.first_out) - 1 - selection.first_target
    tables = np.empty((2, sources, targets), np.int64)
    growth = Growth(np.empty(1, np.int32), tie_weight=rising.time)
    _sweep(rising, growth, _weighed(selection.backward, factors), tables, budget.control)
    budget.check(HALTED if budget.halted else DONE)
    return np.where(tables[0] < INFINITE, factors.costs(*tables), NO_PATH)


def _weighed(graph: CostGraph, factors: Factors) -> CostGraph:
    """Return a graph whose two costs are the weighted sum and the tie."""
    return CostGraph(graph.graph, *factors.weigh(graph.distance, graph.time))


@kernel
def _sweep(
    rising: CostGraph, growth: Growth, backward: CostGraph, tables: Int64s, control: Int64s
) -> None:
    """Fill in the least weighted sums and their ties."""
    first_out, tails = backward.graph.first_out, backward.graph.head
    nodes, targets = len(first_out) - 1, tables.shape[2]
    weights, ties = np.empty(nodes, np.int64), np.empty(nodes, np.int64)
    for source in range(tables.shape[1]):
        growth.seeds[0] = source
        tree = dijkstra(rising.graph, rising.distance, growth, control)
        if halted(control):
            return
        for node in range(len(tree.cost)):
            weights[node] = tree.cost[node]
            ties[node] = tree.tie[node] * (tree.cost[node] < INFINITE)
        for node in range(len(tree.cost), nodes):
            least, its_tie = INFINITE, 0
            for slot in range(np.uint32(first_out[node]), np.uint32(first_out[node + 1])):
                tail = np.uint32(tails[slot])
                weight = weights[tail] + backward.distance[slot]
                tie = ties[tail] + backward.time[slot]
                is_less = precedes(weight, tie, least, its_tie)
                least, its_tie = choose(is_less, weight, least), choose(is_less, tie, its_tie)
            weights[node], ties[node] = least, its_tie
        for target in range(targets):
            tables[0, source, target] = weights[nodes - targets + target]
            tables[1, source, target] = ties[nodes - targets + target]
