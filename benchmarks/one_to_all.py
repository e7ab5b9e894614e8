"""Our own baseline: a plain one-to-all bi-objective Dijkstra from each terminal, on one core."""

import time
from pathlib import Path

import numba
import numpy as np

from roadfront import read_network
from roadfront.arrays import Int32s, Records
from roadfront.hierarchies import road_graph
from roadfront.search.base.graph import CostGraph
from roadfront.search.base.heap import ENTRY, pop, push

_HEAP_ROOM = 20_000_000


@numba.njit
def _settle_all(
    graph: CostGraph, source: int, heap: Records, terminals_at: Int32s
) -> tuple[int, int, int]:
    """Return how many efficient paths lead to the other terminals, and their two sums."""
    first_out, head = graph.graph.first_out, graph.graph.head
    least_time = np.full(len(first_out) - 1, 2**62)
    size = push(heap, np.int64(0), 0, 0, source)
    paths, distances, times = -1, 0, 0  # the path from the source to itself does not count
    while size:
        distance, spent, node, size = pop(heap, size)
        if spent < least_time[node]:
            least_time[node] = spent
            count = terminals_at[node]
            paths += count
            distances += count * distance
            times += count * spent
            for slot in range(first_out[node], first_out[node + 1]):
                later = spent + graph.time[slot]
                if later < least_time[head[slot]]:
                    size = push(heap, size, distance + graph.outlay[slot], later, head[slot])
    return paths, distances, times


def one_to_all(
    file: Path, terminals: list[dict], sources: int | None = None
) -> tuple[list[list[int]], float]:
    """Search from the first `sources` terminals, or from all, with no regard to time windows.

    Returns:
        Per source, [edges, sum of distances, sum of times] of its row in the multigraph; and the
        seconds taken, scaled up to all terminals.
    """
    network = read_network(file)
    graph, heap = road_graph(network, ("distance", "time")), np.empty(_HEAP_ROOM, ENTRY)
    nodes = [network.node(terminal["node"], "terminals") for terminal in terminals]
    terminals_at = np.bincount(nodes, minlength=network.node_count).astype(np.int32)
    _settle_all(graph, nodes[0], heap, terminals_at)  # compiles it
    start = time.perf_counter()
    totals = [list(_settle_all(graph, node, heap, terminals_at)) for node in nodes[:sources]]
    return totals, (time.perf_counter() - start) * len(terminals) / len(totals)
