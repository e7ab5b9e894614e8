"""How a spec's terminals join the roads, and which of them can reach which at all."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from roadfront.areas import Area, Between, area_between, is_large, whole_area
from roadfront.arrays import Int32s, Int64s
from roadfront.compiling.compiler import ZERO, inline, int64, kernel, step
from roadfront.hierarchies import search_order
from roadfront.multigraph.spec import Spec
from roadfront.network.groups import Groups
from roadfront.network.model import Network
from roadfront.open_roads import open_roads
from roadfront.search.base.budget import Budget
from roadfront.search.many_to_many.selection import NO_ARC, ArcList, Ends
from roadfront.terminals.positions import ON_NODE, Positions


def cost_scales(network: Network, spec: Spec) -> tuple[int, int]:
    """Return the factors from the network's scaled weights to the spec's, in search order."""
    first, second = (
        10 ** (spec.decimals[spec.objectives.index(name)] - network.weights[name].decimals)
        for name in search_order(spec.objectives)
    )
    return first, second


class Roads(NamedTuple):
    """What `join` needs of a network: parts of its `Arcs`, their two costs, and two indexes."""

    tail: Int32s
    first_node: Int32s
    outlay: Int64s
    time: Int64s
    nodes_by_junction: Groups
    arcs_by_edge: Groups

    @classmethod
    def of(cls, network: Network, outlay: Int64s, time: Int64s) -> "Roads":
        """Return a network's roads, given any two costs per arc."""
        indexes = network.nodes_by_junction, network.arcs_by_edge
        return cls(network.arcs.tail, network.arcs.first_node, outlay, time, *indexes)


def join_terminals(network: Network, spec: Spec) -> Ends:
    """Return the arcs between the spec's terminals and the nodes of ``network.arcs``.

    A terminal in mid-road pays for the whole turn onto its road on arriving, and none on leaving.
    Entries and direct arcs come in the order of their sources, and exits in that of their targets.
    """
    costs = (network.arc_costs(name).values for name in search_order(spec.objectives))
    return join(Roads.of(network, *costs), cost_scales(network, spec), *positions_of(network, spec))


def positions_of(network: Network, spec: Spec) -> tuple[Positions, Positions]:
    """Return where a spec's sources and targets stand on a network, or on the job's part of it."""
    sources, targets = (
        Positions.of(spec.stops[at] for at in each).on(network)
        for each in (spec.sources, spec.targets)
    )
    return sources, targets


def job_roads(network: Network, spec: Spec, budget: Budget, *, is_timed: bool = False) -> Network:
    """Return the network that a spec's searches run on. With closures, that is its own part."""
    return open_roads(network, spec.closed, partial(_between, spec, is_timed), budget)


def job_area(network: Network, spec: Spec, budget: Budget, *, is_timed: bool = False) -> Area:
    """Return the area of all a spec's terminals, which serves each search between any of them.

    It is an area of the `job_roads`.
    """
    if not is_large(network := job_roads(network, spec, budget, is_timed=is_timed)):
        return whole_area(network)
    return area_between(network, _between(spec, is_timed, network), budget, is_kept=True)


def _between(spec: Spec, is_timed: bool, network: Network) -> Between:
    everyone = tuple(range(len(spec.stops)))
    spec = replace(spec, sources=everyone, targets=everyone).by_port.leaving(None, network)
    ends = join_terminals(network, spec)
    return Between(search_order(spec.objectives), ends, cost_scales(network, spec), is_timed)


@kernel
def _as_arcs(table: Int64s) -> ArcList:
    narrow = table[:3].astype(np.int32)
    return ArcList(narrow[0], narrow[1], table[3], table[4], narrow[2])


@inline
def _stretch(number: int) -> int:
    """Return the id of an arc along part of an edge, which is below `NO_ARC`; or the reverse."""
    return NO_ARC - 1 - number


@inline
def _part(total: int, share: float) -> int:
    """Each place costs a whole number from its edge's tail, so stretches add up exactly."""
    return total if share == 1 else min(total, int64(np.rint(total * share)))


@step
def _add(
    table: Int64s,
    size: int,
    ends: tuple[int, int],
    roads: Roads,
    scales: tuple[int, int],
    stretch: tuple[int, int, float, float],
) -> int:
    """Add an arc for a stretch (arc, its edge, from a share, to a share), if the table has room."""
    arc, edge, start, end = stretch
    if size < table.shape[1]:
        table[0, size], table[1, size] = ends
        table[2, size] = NO_ARC if end == ON_NODE else _stretch(edge)
        for column, costs in enumerate((roads.outlay, roads.time)):
            table[3 + column, size] = 0
            if end != ON_NODE:
                whole, turn = costs[edge] * scales[column], costs[arc] - costs[edge]
                table[3 + column, size] = (
                    turn * scales[column] + _part(whole, end) - _part(whole, start)
                )
    return size + 1


@kernel
def join(roads: Roads, scales: tuple[int, int], sources: Positions, targets: Positions) -> Ends:
    """Do as `join_terminals` does, given the `cost_scales`."""
    by_place = np.argsort(targets.place, kind="mergesort")
    owner, places = np.empty(len(by_place), np.int64), np.empty(len(by_place), np.int64)
    for target in range(len(targets.first) - 1):
        for row in range(targets.first[target], targets.first[target + 1]):
            owner[row], places[row] = target, targets.place[by_place[row]]
    entry_count = exit_count = direct_count = ZERO
    for _ in range(2):  # the first round only counts
        entries, exits = np.empty((5, entry_count), np.int64), np.empty((5, exit_count), np.int64)
        direct = np.empty((5, direct_count), np.int64)
        entry_count = exit_count = direct_count = ZERO
        for source in range(len(sources.first) - 1):
            for row in range(sources.first[source], sources.first[source + 1]):
                place, share = sources.place[row], sources.share[row]
                node = place if share == ON_NODE else int64(roads.first_node[place])
                rest = place, place, share, ON_NODE if share == ON_NODE else 1.0
                entry_count = _add(entries, entry_count, (source, node), roads, scales, rest)
                at = np.searchsorted(places, place)
                while share != ON_NODE and at < len(places) and places[at] == place:
                    pair, end = (source, owner[by_place[at]]), targets.share[by_place[at]]
                    if end >= share:
                        between = place, place, share, end
                        direct_count = _add(direct, direct_count, pair, roads, scales, between)
                    at += 1
        for row in range(len(owner)):
            place, share = targets.place[row], targets.share[row]
            first, members = roads.nodes_by_junction if share == ON_NODE else roads.arcs_by_edge
            for slot in range(first[place], first[place + 1]):
                member = int64(members[slot])
                pair = member if share == ON_NODE else int64(roads.tail[member]), owner[row]
                exit_count = _add(
                    exits, exit_count, pair, roads, scales, (member, place, 0.0, share)
                )
    counts = len(sources.first) - 1, len(targets.first) - 1
    return Ends(*counts, _as_arcs(entries), _as_arcs(exits), _as_arcs(direct))


@kernel
def only_links(first: Int64s, ids: Int32s) -> tuple[Int64s, Int32s]:
    """Return some paths of a selection's ids without the arcs that join terminals."""
    new_first, links, size = np.zeros(len(first), np.int64), np.empty(len(ids), np.int32), 0
    for path in range(len(first) - 1):
        for at in range(first[path], first[path + 1]):
            links[size] = ids[at]
            size += ids[at] > NO_ARC
        new_first[path + 1] = size
    return new_first, links[:size]


@kernel
def with_stretches(
    first: Int64s, ids: Int32s, first_edge: Int64s, edges: Int32s
) -> tuple[Int64s, Int32s]:
    """Given the edges of the paths' links, add those along which they start or end in mid-road."""
    new_first, size = np.zeros(len(first), np.int64), 0
    roads = np.empty(len(edges) + 2 * len(first), np.int32)
    for path in range(len(first) - 1):
        start, end = first[path], first[path + 1] - 1
        if ids[start] < NO_ARC:
            roads[size] = _stretch(int64(ids[start]))
            size += 1
        for at in range(first_edge[path], first_edge[path + 1]):
            roads[np.uint64(size)] = edges[np.uint64(at)]
            size += 1
        if end > start and ids[end] < NO_ARC:
            roads[size] = _stretch(int64(ids[end]))
            size += 1
        new_first[path + 1] = size
    return new_first, roads[:size]
