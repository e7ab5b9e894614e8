"""The graph to search under traffic: all of a job's area, plus the terminals.

Nothing is contracted, since which shortcuts are needed would depend on the time of day. Dead ends
and chains are folded away, and a chain keeps its edges for the clock.
"""

from typing import NamedTuple

import numpy as np

from roadfront.arrays import Int64s, Records
from roadfront.clocks import arc_pieces, clock_of, least_times, pieces_of
from roadfront.hierarchies import search_order
from roadfront.multigraph.computing.terminal_arcs import (
    Roads,
    cost_scales,
    job_area,
    job_roads,
    join,
    join_terminals,
    positions_of,
)
from roadfront.multigraph.spec import Spec
from roadfront.network.model import Network
from roadfront.search.base.budget import Budget
from roadfront.search.base.clock import Clock
from roadfront.search.base.graph import tails_of
from roadfront.search.hierarchy.model import Hierarchy, uncontracted
from roadfront.search.many_to_many.folding import fold
from roadfront.search.many_to_many.selection import Ends, Selection, select, stretched_edges
from roadfront.search.many_to_many.thinning import expand_bypasses
from roadfront.terminals.positions import Positions

_WHOLE = 2**52
"""Stands for a whole edge, so that an arc's cost gives the share of it that is driven."""


class TimedSelection(NamedTuple):
    """A `selection` of a `hierarchy` of some `roads` that is all core, and its slots' `clock`."""

    roads: Network
    hierarchy: Hierarchy
    selection: Selection
    clock: Clock


def timed_selection(network: Network, spec: Spec, budget: Budget) -> TimedSelection:
    """Return the graph between a spec's terminals, whose times are the least of the day."""
    network, (length, _) = (
        job_roads(network, spec, budget, is_timed=True),
        search_order(spec.objectives),
    )
    area = job_area(network, spec, budget, is_timed=True)

    def all_core() -> tuple[Hierarchy, Records]:
        pieces, graph = arc_pieces(network, area.graph.arc), area.graph
        costs = area.costs(network, length), least_times(network, pieces)
        hierarchy = uncontracted(area.size, tails_of(graph), graph.head, *costs)
        return hierarchy._replace(before=graph.arc), pieces

    keep = network.recent if area.key else network.derived
    hierarchy, pieces = keep(("all core", length, area.key), all_core)
    usual = spec.leaving(None, network)
    ends, scales = join_terminals(network, usual), cost_scales(network, usual)
    stops = positions_of(network, spec)
    # Each arc of a terminal is numbered after the roads' for now, so as to find its slot.
    all_pieces, ids, joins = [pieces], [np.arange(len(pieces), dtype=np.int32)], []
    for own, (_, _, share, turn, _) in zip(ends[2:], _shares(network, *stops)[2:], strict=True):
        numbers = sum(map(len, ids)) + np.arange(len(share), dtype=np.int32)
        driven = stretched_edges(own.arc_id), share / _WHOLE, own.time / scales[1] - turn
        all_pieces.append(pieces_of(network, *driven, turn))
        ids.append(own.arc_id)
        joins.append(own._replace(time=least_times(network, all_pieces[-1]), arc_id=numbers))
    ends = area.joined(Ends(ends.source_count, ends.target_count, *joins))
    selection = select(hierarchy, ends, (scales[0], 1))
    all_ids = np.concatenate(ids)
    selection = fold(selection._replace(first_bypass=len(all_ids)))
    by_slot = selection.forward.graph.arc
    first, numbers = expand_bypasses(selection, np.arange(len(by_slot) + 1), by_slot)
    clock = clock_of(network, np.concatenate(all_pieces)[numbers], first)
    for numbers in (by_slot, selection.backward.graph.arc, selection.bypasses.ravel()):
        is_plain = numbers < len(all_ids)
        numbers[is_plain] = all_ids[numbers[is_plain]]
    return TimedSelection(network, hierarchy, selection, clock)


def _shares(network: Network, sources: Positions, targets: Positions) -> Ends:
    """Return the terminals' arcs, whose costs are a share of `_WHOLE` and the time of a turn."""

    def measures() -> tuple[Int64s, Int64s]:
        usual = network.weights["time"].values[network.arcs.edge]
        return np.full(len(usual), _WHOLE), network.arc_costs("time").values - usual

    return join(Roads.of(network, *network.derived("shares", measures)), (1, 1), sources, targets)
