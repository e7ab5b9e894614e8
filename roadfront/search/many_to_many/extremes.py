"""The two ends of each front, the shortest path and the fastest, without the fronts.

Each end is the least in a lexicographic order, so one label per node is enough. Dijkstra's search
covers the way up and the core, and one pass in order covers the way down, as in PHAST. The MDA*
paper's conclusion proposes such a multigraph.
"""

import numpy as np

from roadfront.arrays import Int64s, Records
from roadfront.compiling.compiler import kernel
from roadfront.network.weights import INFINITE
from roadfront.search.base.budget import DONE, HALTED, Budget
from roadfront.search.base.clock import Clock
from roadfront.search.base.dijkstra import Growth, Tree, dijkstra
from roadfront.search.base.graph import CostGraph
from roadfront.search.base.heap import precedes
from roadfront.search.base.vectors import choose
from roadfront.search.many_to_many.selection import Fronts, Selection, arcs_among

_ENDS = np.dtype(
    [(name, "i8") for name in ("least_outlay", "its_time", "least_time", "its_outlay")]
)


class Extremes:
    """Searches of one selection, which share a workspace.

    Attributes:
        labels_settled: The work of all searches so far.
    """

    def __init__(self, selection: Selection) -> None:
        self._selection = selection
        self._rising = arcs_among(selection.forward, 0, selection.core_end)
        self._ends = np.empty(len(selection.forward.graph.first_out) - 1, _ENDS)
        self.labels_settled = 0

    def fronts(
        self, source: int, slack: Int64s, budget: Budget, clock: Clock | None = None
    ) -> Fronts:
        """Return the shortest and the fastest costs to each target, once if they are the same.

        A target has none if even the fastest takes more than its `slack`. The shortest is given
        however long it takes. With a `clock` for the forward slots, times are those of its
        departure.
        """
        seeds, selection, control = np.array([source], np.int32), self._selection, budget.control
        graph, outlay, time = self._rising if clock is None else selection.forward
        by_outlay, by_time = Growth(seeds, tie_weight=time), Growth(seeds, tie_weight=outlay)
        if clock is None:
            shortest = dijkstra(graph, outlay, by_outlay, control)
            fastest = dijkstra(graph, time, by_time, control)
        else:
            shortest = dijkstra(graph, outlay, by_outlay, control, clock, tie_is_time=True)
            fastest = dijkstra(graph, time, by_time, control, clock, tie_is_time=False)
        budget.check(HALTED if budget.halted else DONE)
        self.labels_settled += 2 * len(shortest.order)
        _descend(selection.backward, shortest, fastest, self._ends)
        return Fronts(*_write_out(self._ends[selection.first_target :], slack))


@kernel
def _descend(backward: CostGraph, shortest: Tree, fastest: Tree, ends: Records) -> None:
    """Take the two trees' labels, and give each node after theirs the best from its arcs."""
    first_out, tails = backward.graph.first_out, backward.graph.head
    for node in range(len(shortest.cost)):
        here, is_reached = ends[node], shortest.cost[node] < INFINITE
        here.least_outlay, here.its_time = shortest.cost[node], shortest.tie[node] * is_reached
        here.least_time, here.its_outlay = fastest.cost[node], fastest.tie[node] * is_reached
    for node in range(len(shortest.cost), len(ends)):
        least_outlay = least_time = INFINITE
        its_time = its_outlay = 0
        for slot in range(np.uint32(first_out[node]), np.uint32(first_out[node + 1])):
            before = ends[np.uint32(tails[slot])]
            outlay = before.least_outlay + backward.outlay[slot]
            time = before.its_time + backward.time[slot]
            is_shorter = precedes(outlay, time, least_outlay, its_time)
            least_outlay = choose(is_shorter, outlay, least_outlay)
            its_time = choose(is_shorter, time, its_time)

            time = before.least_time + backward.time[slot]
            outlay = before.its_outlay + backward.outlay[slot]
            is_faster = precedes(time, outlay, least_time, its_outlay)
            least_time = choose(is_faster, time, least_time)
            its_outlay = choose(is_faster, outlay, its_outlay)
        here = ends[node]
        here.least_outlay, here.its_time = least_outlay, its_time
        here.least_time, here.its_outlay = least_time, its_outlay


@kernel
def _write_out(ends: Records, slack: Int64s) -> tuple[Int64s, Int64s]:
    first, costs = np.zeros(len(ends) + 1, np.int64), np.empty((2 * len(ends), 2), np.int64)
    count = 0
    for target in range(len(ends)):
        end = ends[target]
        if end.least_time <= min(slack[target], INFINITE - 1):
            costs[count, 0], costs[count, 1] = end.least_outlay, end.its_time
            count += end.its_time > end.least_time
            costs[count, 0], costs[count, 1] = end.its_outlay, end.least_time
            count += 1
        first[target + 1] = count
    return first, costs[:count]
