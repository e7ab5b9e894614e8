"""How a spec's terminals join the roads, and which of them can reach which at all."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph, csr_array

from roadfront.arrays import Bools, Floats, Int32s, Int64s, ranges
from roadfront.hierarchies import search_order
from roadfront.multigraph.spec import Spec
from roadfront.network.components import components
from roadfront.network.model import Network
from roadfront.search.many_to_many.selection import NO_ARC, ArcList, Ends


def stretch_id(edges: Int32s) -> Int32s:
    """Return the ids of arcs that run along stretches of edges. They are below `NO_ARC`."""
    return NO_ARC - 1 - edges


def stretch_edge(arc_ids: Int32s) -> Int32s:
    """Return the edge of each `stretch_id`."""
    return NO_ARC - 1 - arc_ids


def cost_scales(network: Network, spec: Spec) -> tuple[int, int]:
    """Return the factors from the network's scaled weights to the spec's, in search order."""
    first, second = (
        10 ** (spec.decimals[spec.objectives.index(name)] - network.weights[name].decimals)
        for name in search_order(spec.objectives)
    )
    return first, second


class _Places(NamedTuple):
    """Where some terminals stand. They are numbered in their own order.

    Attributes:
        at_node: The terminals that stand at a node.
        node: Those nodes.
        on_edge: The others, once for each edge that passes them.
        edge: Those edges.
        share: How far along them.
    """

    at_node: Int32s
    node: Int32s
    on_edge: Int32s
    edge: Int32s
    share: Floats

    @classmethod
    def of(cls, spec: Spec, positions: tuple[int, ...]) -> "_Places":
        stops = list(enumerate(spec.stops[position] for position in positions))
        nodes = [(number, stop.node) for number, stop in stops if stop.node is not None]
        along = [(number, *each) for number, stop in stops for each in stop.along]
        at_node, node = np.array(nodes, np.int32).reshape(-1, 2).T
        on_edge, edge, share = np.array(along, np.float64).reshape(-1, 3).T
        return cls(at_node, node, on_edge.astype(np.int32), edge.astype(np.int32), share)


def join_terminals(network: Network, spec: Spec) -> Ends:
    """Return the arcs between the spec's terminals and the nodes of ``network.arcs``.

    A terminal in mid-road pays for the whole turn onto its road on arriving, and none on leaving.
    Entries and direct arcs come in the order of their sources, and exits in that of their targets.
    """
    arcs, scales = network.arcs, cost_scales(network, spec)
    weights = [network.arc_costs(name).values for name in search_order(spec.objectives)]
    sources, targets = _Places.of(spec, spec.sources), _Places.of(spec, spec.targets)

    def costs(arc: Int32s) -> Int64s:
        return np.array([each[arc] * scale for each, scale in zip(weights, scales, strict=True)])

    # Each place costs a whole number from its edge's tail, so stretches end to end add up exactly.
    to_source, to_target = (_share(costs(each.edge), each.share) for each in (sources, targets))
    rest = costs(sources.edge) - to_source
    entries = _in_order(
        _free_arcs(sources.at_node, sources.node),
        _stretches(sources.on_edge, arcs.first_node[sources.edge], rest, sources.edge),
        by="tail",
    )

    owner, node = _flattened([network.nodes_at(node) for node in targets.node.tolist()])
    place, arc = _flattened([network.arcs_along(edge) for edge in targets.edge.tolist()])
    edge = targets.edge[place]
    with_turn = costs(arc) - costs(edge) + to_target[:, place]  # the edge's own arc has no turn
    exits = _in_order(
        _free_arcs(node, targets.at_node[owner]),
        _stretches(arcs.tail[arc], targets.on_edge[place], with_turn, edge),
        by="head",
    )

    start, end = _ahead_on_same_edge(sources, targets)
    between = to_target[:, end] - to_source[:, start]
    direct = _stretches(sources.on_edge[start], targets.on_edge[end], between, sources.edge[start])
    return Ends(len(spec.sources), len(spec.targets), entries, exits, direct)


def _share(totals: Int64s, shares: Floats) -> Int64s:
    rounded = np.minimum(totals, np.rint(totals * shares).astype(np.int64))
    return np.where(shares == 1, totals, rounded)


def _flattened(groups: list[Int32s]) -> tuple[Int64s, Int32s]:
    """Return for all members of some groups the group's number, and the member."""
    sizes = np.fromiter(map(len, groups), np.int64, len(groups))
    return np.arange(len(groups)).repeat(sizes), np.concatenate([np.empty(0, np.int32), *groups])


def _ahead_on_same_edge(sources: _Places, targets: _Places) -> tuple[Int64s, Int64s]:
    """Pair each place of a source with those of the targets that lie ahead of it."""
    order = np.argsort(targets.edge, kind="stable")
    low = np.searchsorted(targets.edge[order], sources.edge)
    counts = np.searchsorted(targets.edge[order], sources.edge, "right") - low
    start, end = np.arange(len(counts)).repeat(counts), order[ranges(low, counts)]
    is_ahead = targets.share[end] >= sources.share[start]
    return start[is_ahead], end[is_ahead]


def _free_arcs(tail: Int32s, head: Int32s) -> ArcList:
    nothing = np.zeros(len(tail), np.int64)
    return ArcList(tail, head, nothing, nothing, np.full(len(tail), NO_ARC, np.int32))


def _stretches(tail: Int32s, head: Int32s, costs: Int64s, edges: Int32s) -> ArcList:
    return ArcList(tail, head, costs[0], costs[1], stretch_id(edges))


def _in_order(*lists: ArcList, by: str) -> ArcList:
    order = np.argsort(np.concatenate([getattr(each, by) for each in lists]), kind="stable")
    return ArcList._make(np.concatenate(column)[order] for column in zip(*lists, strict=True))


class Reachability:
    """Which targets a source has any path to, read off the strongly connected components.

    Nearly every source leads into the largest component, so what that reaches is found only once.
    """

    def __init__(self, network: Network, ends: Ends) -> None:
        self._ends = ends
        component, between = components(network)
        self._main = network.derived("main component", lambda: int(np.bincount(component).argmax()))
        self._entered, exited = component[ends.entries.head], component[ends.exits.tail]
        self._from_main = np.zeros(ends.target_count, np.bool_)
        self._from_main[ends.exits.head[_reached(between, self._main)[exited]]] = True
        is_aside = exited != self._main
        self._side_exits = exited[is_aside].astype(np.intp), ends.exits.head[is_aside]
        self._short_of_main = between.astype(np.float64)  # a copy, of the type that SciPy searches
        self._short_of_main.data[slice(*between.indptr[self._main : self._main + 2])] = 0
        self._short_of_main.eliminate_zeros()

    def targets(self, source: int) -> Bools:
        """Return per target whether a path leads there from `source`."""
        ends, bounds = self._ends, np.array([source, source + 1], np.int32)
        reached = np.zeros(ends.target_count, np.bool_)
        reached[ends.direct.head[slice(*ends.direct.tail.searchsorted(bounds))]] = True
        entered = set(self._entered[slice(*ends.entries.tail.searchsorted(bounds))].tolist())
        enters_main, (exited, heads) = self._main in entered, self._side_exits
        for component in entered - {self._main}:
            is_reached = _reached(self._short_of_main, component)
            reached[heads[is_reached[exited]]] = True
            enters_main |= bool(is_reached[self._main])
        return reached | self._from_main if enters_main else reached


def _reached(graph: csr_array, start: int) -> Bools:
    found = np.zeros(graph.shape[0], np.bool_)
    found[csgraph.breadth_first_order(graph, start, True, False)] = True
    return found
