"""What a Pareto query needs for a departure under traffic."""

from dataclasses import replace

import numpy as np

from roadfront.areas import Area
from roadfront.arrays import Int32s, Int64s, Records
from roadfront.clocks import arc_pieces, clock_of, least_times
from roadfront.network.model import Network
from roadfront.network.weights import MAX_DECIMALS, scaled, unscaled
from roadfront.query.graphs import kept_if_whole, weighted
from roadfront.query.result import Path
from roadfront.search.base.clock import Clock, path_times
from roadfront.search.base.near_ties import clear_of_ties
from roadfront.search.base.vector_graph import BothWays


def timed_graphs(
    network: Network, area: Area, objectives: tuple[str, ...], departure: float
) -> tuple[BothWays, Clock]:
    """Return an area's graphs whose second objective is the least time, and their clock."""
    first, *others = (name for name in objectives if name != "time")

    def build() -> tuple[BothWays, Records]:
        pieces = arc_pieces(network, area.graph.arc)
        weights = [area.costs(network, name) for name in (first, *others)]
        return weighted(area, [weights[0], least_times(network, pieces), *weights[1:]]), pieces

    graphs, pieces = kept_if_whole(network, area, ("timed graphs", first, *others), build)
    return graphs, clock_of(network, pieces).leaving_at(scaled(departure))


def timed_paths(
    network: Network,
    paths: list[Path],
    arcs: tuple[Int64s, Int32s],
    objectives: tuple[str, ...],
    departure: float,
) -> list[Path]:
    """Return some paths along their `arcs` with the times that they take from a departure.

    One that is ahead of another by less than a millionth ties with it, and so may be dominated.
    """
    if not paths:
        return []
    used, slots = np.unique(arcs[1], return_inverse=True)
    clock = clock_of(network, arc_pieces(network, used)).leaving_at(scaled(departure))
    elapsed = path_times(clock, arcs[0], slots.astype(np.int32))
    others = np.array([[p.totals[name] for name in objectives if name != "time"] for p in paths])
    ranks = [np.unique(column, return_inverse=True)[1] for column in others.T]
    order = np.lexsort((*ranks, -elapsed))
    costs = np.column_stack([ranks[0], elapsed, *ranks[1:]])[order]
    kept = np.sort(order[clear_of_ties(np.array([0, len(paths)]), costs, clock.tick)]).tolist()
    times = clock.millionths(elapsed)
    return [
        replace(paths[at], totals=paths[at].totals | {"time": unscaled(times[at], MAX_DECIMALS)})
        for at in kept
    ]
