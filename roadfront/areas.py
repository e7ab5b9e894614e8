"""The part of a large network that a job's efficient paths can lie in."""

import hashlib
from collections.abc import Callable, Hashable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from roadfront.arrays import Bools, Int32s, Int64s, by_parts, distinct, ranges
from roadfront.clocks import arc_pieces, least_times, most_times, pieces_of
from roadfront.network.components import components
from roadfront.network.groups import Groups
from roadfront.network.model import Network
from roadfront.network.sphere import curve_order
from roadfront.search.base.area import AreaSearch, Bounds, Joins, spanned
from roadfront.search.base.budget import Budget
from roadfront.search.base.graph import Graph, adjacency, reverse_of
from roadfront.search.many_to_many.selection import NO_ARC, ArcList, Ends, stretched_edges

LARGE_ARCS = 1_000_000
"""A network with fewer arcs, such as a city's, is searched whole sooner than an area is found."""
MOST_SHARE = 0.5
"""If an area has more of the nodes, the whole network serves, whose hierarchy others can use."""


class Area(NamedTuple):
    """Some of the nodes of `Network.arcs`, and the arcs among them.

    Attributes:
        graph: Its nodes are numbered by place, so that near ones are near in memory too. Its arcs
            are positions in `Network.arcs`.
        number: Per node of the network, its number in the whole network's `graph`.
        nodes: Those numbers of its own nodes, or None if it has all.
        slots: Likewise, for its slots.
        key: Tells it from the network's other areas. That of the whole network is empty.
    """

    graph: Graph
    number: Int32s
    nodes: Int32s | None = None
    slots: Int32s | None = None
    key: str = ""

    @property
    def size(self) -> int:
        """How many nodes it has."""
        return len(self.graph.first_out) - 1

    def local(self, nodes: Int32s) -> Int32s:
        """Return its numbers for some nodes of the network, with -1 for those that it lacks."""
        numbers = self.number[nodes]
        if self.nodes is None:
            return numbers
        at = self.nodes.searchsorted(numbers)
        return np.where(np.append(self.nodes, -1)[at] == numbers, at, -1).astype(np.int32)

    def joined(self, ends: Ends) -> Ends:
        """Return those of some terminals' arcs that meet it, with its own numbers for nodes."""
        entries = ends.entries._replace(head=self.local(ends.entries.head))
        exits = ends.exits._replace(tail=self.local(ends.exits.tail))
        return ends._replace(
            entries=entries.only(entries.head >= 0), exits=exits.only(exits.tail >= 0)
        )

    def costs(self, network: Network, name: str) -> Int64s:
        """Return an attribute per slot."""
        every = _by_slot(network, name, lambda arcs: network.arc_costs(name).values[arcs])
        return every if self.slots is None else every[self.slots]


class Part(NamedTuple):
    """What an `Area` has of its own, which is all that is kept of it."""

    graph: Graph
    nodes: Int32s
    slots: Int32s
    key: str


def is_large(network: Network) -> bool:
    """Return whether a network's jobs are better off in areas of their own.

    That holds for a job's own part of a network too, since no other job could use its hierarchy.
    """
    return network.origin is not None or len(network.arcs.tail) >= LARGE_ARCS


def whole_area(network: Network) -> Area:
    """Return all of a network."""

    def build() -> Area:
        arcs = network.arcs
        number = np.arange(len(arcs.junction), dtype=np.int32)
        if is_large(network) and network.coordinates is not None:
            place = np.empty(network.node_count, np.int32)
            place[curve_order(network.coordinates)] = number[: network.node_count]
            number[Groups.of(place[arcs.junction], network.node_count).members] = number.copy()
        return Area(adjacency(len(number), number[arcs.tail], number[arcs.head]), number)

    return network.derived("whole area", build)


class Between(NamedTuple):
    """The paths that an area is for.

    Attributes:
        objectives: Those in which they are efficient.
        ends: Their terminals, whose costs are the first and the last of those, times the `scales`.
        scales: See `ends`.
        is_timed: Whether they may leave at any time, under the network's traffic.
        closed: The edges that they may not take, if any.
    """

    objectives: Sequence[str]
    ends: Ends
    scales: Sequence[int]
    is_timed: bool = False
    closed: Int32s | None = None

    def key(self, network: Network) -> Hashable:
        """Return what tells them from others."""
        arrays = (each for arcs in (self.ends.entries, self.ends.exits) for each in arcs)
        return tuple(self.objectives), self.follows_clock(network), _hash(*arrays)

    def follows_clock(self, network: Network) -> bool:
        """Return whether the time of an arc depends on when it is driven."""
        return self.is_timed and network.traffic is not None and not network.traffic.is_uniform


def area_between(
    network: Network, paths: Between, budget: Budget, *, is_kept: bool = False
) -> Area:
    """Return an area that has an equal of each of some efficient paths.

    One that `is_kept` is found only once for a while.
    """
    whole = whole_area(network)
    if not is_large(network):
        return whole

    def find() -> Part | None:
        if network.origin and network.origin.is_area:  # but for the nodes where no path starts
            entered = np.append(whole.graph.head, whole.number[paths.ends.entries.head])
            nodes = np.flatnonzero(np.bincount(entered)).astype(np.int32)
        else:
            search, entries, exits, may_be_hub = _search(network, paths, budget)
            if (found := search.nodes(entries, exits, may_be_hub)) is None:
                return None
            nodes = found
        graph = spanned(whole.graph, nodes)
        return Part(graph._replace(arc=whole.graph.arc[graph.arc]), nodes, graph.arc, _hash(nodes))

    part = network.recent(("area", paths.key(network)), find) if is_kept else find()
    return whole if part is None else whole._replace(**part._asdict())


def reaches(
    network: Network, paths: Between, budget: Budget, margin: float = 0
) -> tuple[Int32s, Int32s] | None:
    """Return `AreaSearch.reaches`, as nodes of the `whole_area`."""
    search, entries, exits, may_be_hub = _search(network, paths, budget)
    return search.reaches(entries, exits, may_be_hub, margin)


def _search(
    network: Network, paths: Between, budget: Budget
) -> tuple[AreaSearch, Joins, Joins, Callable[[Int32s], Bools]]:
    (objectives, ends, scales, _, closed), follows_clock = paths, paths.follows_clock(network)
    whole, found = whole_area(network), components(network)

    def joins(arcs: ArcList, is_entry: bool) -> Joins:
        if closed is not None:
            arcs = arcs.only(
                (arcs.arc_id == NO_ARC) | ~np.isin(stretched_edges(arcs.arc_id), closed)
            )
        terminal, node = (arcs.tail, arcs.head) if is_entry else (arcs.head, arcs.tail)
        most = np.zeros((len(objectives), len(node)), np.int64)
        most[0], most[-1] = -(-arcs.outlay // scales[0]), -(-arcs.time // scales[1])
        if follows_clock:  # as if all of it were a turn, and then the whole edge
            edges, shares = stretched_edges(arcs.arc_id), (arcs.arc_id < NO_ARC).astype(np.float64)
            usual = network.weights["time"].values[edges] * shares
            most[-1] = most_times(network, pieces_of(network, edges, shares, usual, most[-1]))
        is_hopeful = (found.to_main if is_entry else found.from_main)[found.of_node[node]]
        return Joins(terminal, whole.number[node], most, is_hopeful)

    backward, is_main = _way_back(network)
    bounds = [_bounds(network, name, follows_clock and name == "time") for name in objectives]
    most = whole.size if network.origin else int(MOST_SHARE * whole.size)
    search = AreaSearch(whole.graph, backward, bounds, most, budget, _closed_slots(network, closed))
    both = joins(ends.entries, is_entry=True), joins(ends.exits, is_entry=False)
    return search, *both, is_main.__getitem__


def _closed_slots(network: Network, edges: Int32s | None) -> Bools:
    if edges is None:
        return np.empty(0, np.bool_)
    (graph, number, *_), arcs = whole_area(network), network.arcs
    tails = distinct(number[arcs.tail[network.arcs_by_edge.having_any(edges)]])
    slots = ranges(graph.first_out[tails], graph.first_out[tails + 1] - graph.first_out[tails])
    closed = np.zeros(len(graph.arc), np.bool_)
    closed[slots] = np.isin(arcs.edge[graph.arc[slots]], edges)
    return closed


def area_index_steps(network: Network, objectives: Sequence[str]) -> list[Callable[[], object]]:
    """Return the steps that build all that `area_between` needs."""
    steps: list[Callable[[], object]] = [lambda: whole_area(network)]
    steps += [partial(_bounds, network, name, follows_clock=False) for name in objectives]
    if is_large(network):
        steps.append(lambda: _way_back(network))
        if network.traffic is not None and not network.traffic.is_uniform:
            steps.append(lambda: _bounds(network, "time", follows_clock=True))
    return steps


def _way_back(network: Network) -> tuple[Graph, Bools]:
    """Return the whole area reversed, and which of its nodes are in the main component."""

    def build() -> tuple[Graph, Bools]:
        whole, found = whole_area(network), components(network)
        is_main = np.empty(whole.size, np.bool_)
        is_main[whole.number] = found.of_node == found.main
        return reverse_of(whole.graph), is_main

    return network.derived("whole area reversed", build)


def _bounds(network: Network, name: str, follows_clock: bool) -> Bounds:
    if not follows_clock:
        return Bounds(*[whole_area(network).costs(network, name)] * 2)
    least = _by_slot(network, ("least",), lambda a: least_times(network, arc_pieces(network, a)))
    most = _by_slot(network, ("most",), lambda a: most_times(network, arc_pieces(network, a)))
    return Bounds(least, most)


def _by_slot(network: Network, key: Hashable, of_arcs: Callable[[Int32s], Int64s]) -> Int64s:
    def build() -> Int64s:
        arcs = whole_area(network).graph.arc
        return by_parts(len(arcs), lambda part: of_arcs(arcs[part]))

    return network.derived(("costs by slot", key), build)


def _hash(*arrays: NDArray[Any]) -> str:
    return hashlib.sha256(b"|".join(each.tobytes() for each in arrays)).hexdigest()[:32]
