"""The hierarchy that only folds away dead ends and chains, which plain MDA* runs on."""

import numpy as np

from roadfront.arrays import Int64s, Records
from roadfront.compiling.compiler import ZERO, int64, kernel, step
from roadfront.search.base.budget import DONE, HALTED, Budget, halted
from roadfront.search.base.graph import CostGraph
from roadfront.search.base.heap import ENTRY, pop, push
from roadfront.search.hierarchy.model import Hierarchy
from roadfront.search.hierarchy.overlay import IN, OUT, Overlay, slots
from roadfront.search.hierarchy.ranking import Ranking, contract_node, finish, new_ranking
from roadfront.search.hierarchy.witnesses import MAX_SHORTCUTS, Witness, find_shortcuts, new_witness


def trim(graph: CostGraph, budget: Budget) -> Hierarchy:
    """Leave the junctions as the core, at about the cost of a few Dijkstra searches."""
    ranking = new_ranking(graph, budget)
    nodes = len(ranking.rank)
    witness = new_witness(graph, 1, np.zeros(nodes, np.int32))
    queue = np.empty(3 * nodes, ENTRY)  # each node once, and two neighbours of each that goes
    budget.check(_trim(ranking, witness, queue, budget.control))
    return finish(ranking)


@kernel
def _trim(ranking: Ranking, witness: Witness, queue: Records, control: Int64s) -> int:
    """Contract each node with two neighbours at most, where that adds no arcs."""
    overlay, size = ranking.overlay, ZERO
    for node in range(len(ranking.rank)):
        size = push(queue, size, ZERO, node, node)
    while size and not halted(control):
        _, _, node, size = pop(queue, size)
        arcs_in = int64(overlay.spans[2 * node + IN].count)
        arcs_out = int64(overlay.spans[2 * node + OUT].count)
        if ranking.rank[node] >= 0 or arcs_in * arcs_out > MAX_SHORTCUTS:
            continue
        one, other, is_junction = _neighbours(overlay, node)
        if is_junction:
            continue
        count = find_shortcuts(overlay, witness, node, ZERO)
        if count > arcs_in + arcs_out:
            continue
        if not contract_node(ranking, node, witness.shortcuts, ZERO, count):
            break
        for neighbour in (one, other):  # each may now be a dead end or within a chain
            if neighbour >= 0:
                size = push(queue, size, 1 + ranking.level[node], neighbour, neighbour)
    return HALTED if halted(control) else DONE


@step
def _neighbours(overlay: Overlay, node: int) -> tuple[int, int, bool]:
    """Return two of a node's neighbours (-1 for none), and whether it has more."""
    one = other = -1
    for side in range(2):
        start, end = slots(overlay, node, side)
        for slot in range(start, end):
            neighbour = overlay.arcs[slot].node
            if neighbour != one and neighbour != other:
                if other >= 0:
                    return one, other, True
                one, other = neighbour, one
    return one, other, False
