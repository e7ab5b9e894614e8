"""The arcs into each node, laid out so that a sweep can rule most of them out quickly.

A sweep weighs every arc, and then follows one or two of each node's. The arcs come in *blocks* of
equal length, so that inner loops have no end to mispredict, and one test can dismiss a whole block.
"""

from typing import NamedTuple

import numpy as np

from roadfront.arrays import Int32s, Int64s, Records, offsets, ranges
from roadfront.compiling.compiler import inline, int64
from roadfront.search.base.graph import CostGraph
from roadfront.search.base.vectors import (
    Vector,
    add,
    any_at_most,
    fill,
    load,
    minimum,
    new_rows,
    prefetch,
    store,
)
from roadfront.search.many_to_many.fronts import COST
from roadfront.search.many_to_many.hulls import Weights, weigh

BLOCK = 8
_ARC = np.dtype([("tail", "u4"), ("outlay", "f4"), ("time", "f4")])
_AHEAD = 64
"""How many arcs ahead the processor is asked to fetch."""


class ArcBlocks(NamedTuple):
    """The arcs, and room for looking at those of one node.

    Attributes:
        first_block: Per node.
        degrees: Per node, how many arcs it has.
        arcs: Per place in a block, the tail and the rough costs. An empty one has the time NaN.
        costs: Likewise, the exact costs.
        arc_floors: Room for a floor per arc.
        block_floors: Room for the least of those per block.
        chosen: Room for a number per arc.
        chosen_blocks: Room for a number per block.
    """

    first_block: Int64s
    degrees: Int32s
    arcs: Records
    costs: Records
    arc_floors: Records
    block_floors: Records
    chosen: Int32s
    chosen_blocks: Int32s


def arc_blocks(backward: CostGraph) -> ArcBlocks:
    """Lay out a graph whose arcs are grouped by head."""
    degrees = np.diff(backward.graph.first_out)
    first = offsets((degrees + BLOCK - 1) // BLOCK)
    arcs, costs = np.zeros(BLOCK * first[-1], _ARC), np.empty(BLOCK * first[-1], COST)
    arcs["time"], places = np.nan, ranges(BLOCK * first[:-1], degrees)
    arcs["tail"][places] = backward.graph.head
    for name, values in (("outlay", backward.outlay), ("time", backward.time)):
        arcs[name][places] = costs[name][places] = values
    most = int(degrees.max(initial=0)) + BLOCK
    rooms = new_rows(most), new_rows(most // BLOCK), *np.empty((2, most), np.int32)
    return ArcBlocks(first, degrees, arcs, costs, *rooms)


@inline
def weigh_blocks(
    into: ArcBlocks, first: int, count: int, floors: Records, weights: Weights
) -> Vector:
    """Note the floor along each arc of some blocks, given each node's. Return the least."""
    floor = fill(np.inf)
    for block in range(count):
        start, least = BLOCK * (first + block), fill(np.inf)
        for half in (start, start + BLOCK // 2):
            prefetch(into.arcs, half + _AHEAD)
            prefetch(into.costs, half)  # in case one of these arcs is chosen
        for at in range(BLOCK):
            arc = into.arcs[np.uint64(start + at)]
            own = add(load(floors, arc.tail), weigh(weights, arc.outlay, arc.time))
            store(into.arc_floors, BLOCK * block + at, own)
            least = minimum(own, least)  # in this order, NaN is passed over
        store(into.block_floors, block, least)
        floor = minimum(floor, least)
    return floor


@inline
def choose_arcs(into: ArcBlocks, blocks: int, bar: Vector) -> int:
    """List in `chosen` the weighed arcs that are not wholly above a bar, and say how many."""
    some = count = int64(0)
    for block in range(blocks):
        into.chosen_blocks[np.uint64(some)] = block
        some += any_at_most(load(into.block_floors, block), bar)
    for listed in range(some):
        start = BLOCK * into.chosen_blocks[np.uint64(listed)]
        for at in range(BLOCK):
            into.chosen[np.uint64(count)] = start + at
            count += any_at_most(load(into.arc_floors, start + at), bar)
    return count
