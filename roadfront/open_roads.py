"""The roads that are open to a job with closures, as a network of their own.

A mask on the arcs is not always enough. Where a closure cuts the public way to a street, a road
for access only may lead there instead, and the turn graph has no arcs for that. So the job gets the
network that it would have if the closed roads had never been read.

Of a large network it gets only a part. The first try is its area under the mask, which serves
unless a closure has changed a terminal's pocket. Then ever wider parts are tried, until no
efficient path and no terminal's pocket could reach the rim.
"""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np

from roadfront.areas import Between, area_between, is_large, reaches, whole_area
from roadfront.arrays import Bools, Int32s, distinct, ranges
from roadfront.closures.edges import closed_edges
from roadfront.network.clipping import with_only
from roadfront.network.components import components
from roadfront.network.connectivity import component_of_node, reached_from
from roadfront.network.model import ORIGIN, SHELF, Network, Origin, Prices, Shelf
from roadfront.readers.room import check_room_for_edges
from roadfront.search.base.budget import Budget

T = TypeVar("T")
_MARGINS = (0.7, 2, 6, 18)
"""How much farther than on the open map the terminals may be from their hub, at each try."""


class _Part(NamedTuple):
    """A network of some of another's `nodes` and `edges`."""

    network: Network
    nodes: Int32s
    edges: Int32s
    is_area: bool = False

    def of(self, whole: Network) -> Network:
        self.network.attached[ORIGIN] = Origin(whole, *self[1:])
        return self.network


class _PartsShelf(NamedTuple):
    """Keeps what is built for a job on a part among the passing values of the whole."""

    whole: Shelf
    name: Hashable

    def share(self, key: Hashable, build: Callable[[], T], *, is_passing: bool = False) -> T:
        return self.whole.share((self.name, key), build, is_passing=True) if is_passing else build()

    def has(self, key: Hashable) -> bool:
        return self.whole.has((self.name, key))

    def beside(self, prices: Prices) -> Shelf:
        return self._replace(name=(self.name, prices))


def open_roads(
    network: Network, closed: str, paths_on: Callable[[Network], Between], budget: Budget
) -> Network:
    """Return a network on which some efficient paths are those that avoid the `closed` edges.

    `paths_on` says which paths those are, on the network or on any part of it.
    """
    if not closed or network.origin:
        return network
    paths = paths_on(network) if is_large(network) else None

    def build() -> _Part:
        is_closed = np.zeros(network.edge_count, np.bool_)
        is_closed[edges := closed_edges(closed)] = True
        for nodes, is_area in _tries(network, paths, edges, budget) if paths else ():
            part, rims = _part(network, nodes, is_closed)
            own = (part := part._replace(is_area=is_area)).of(network)
            if is_area:
                ends = network.tail[edges], network.head[edges]
                is_enough = _holds_pockets(own, paths_on(own), rims, np.isin(part.nodes, ends))
            else:
                is_enough = _holds_paths(own, paths_on(own), rims, budget)
            own.attached.clear()
            if is_enough:
                return part
        return _part(network, np.arange(network.node_count, dtype=np.int32), is_closed)[0]

    key = "open roads", closed, paths and paths.key(network)
    found = network.recent(key, build).of(network)
    if SHELF in network.attached:
        found.attached[SHELF] = _PartsShelf(network.attached[SHELF], key)
    return found


def _tries(
    network: Network, paths: Between, closed: Int32s, budget: Budget
) -> Iterator[tuple[Int32s, bool]]:
    """Yield ever more of the junctions, in order, and whether they are just those of the area."""
    arcs, graph = network.arcs, whole_area(network).graph

    def junctions(slots: Int32s) -> Int32s:
        ends = arcs.tail[slots], arcs.head[slots], paths.ends.entries.head, paths.ends.exits.tail
        found: Int32s = distinct(arcs.junction[np.concatenate(ends)])
        return found

    if (area := area_between(network, paths._replace(closed=closed), budget)).key:
        yield junctions(area.graph.arc), True
    for margin in _MARGINS:
        if (within := reaches(network, paths, budget, margin)) is None:
            return
        nodes = distinct(np.concatenate(within))
        starts, ends = graph.first_out[nodes], graph.first_out[nodes + 1]
        yield junctions(graph.arc[ranges(starts, ends - starts)]), False


def _part(network: Network, nodes: Int32s, is_closed: Bools) -> tuple[_Part, list[Bools]]:
    """Return the open roads among some nodes. Say at which nodes others leave, and enter."""
    is_inside, is_kept = np.zeros(network.node_count, np.bool_), np.zeros_like(is_closed)
    is_inside[nodes], rims = True, []
    for groups, here, there in (
        (network.leaving, network.tail, network.head),
        (network.entering, network.head, network.tail),
    ):
        edges = groups.having_any(nodes)
        edges = edges[~is_closed[edges]]
        is_kept[edges] = is_inside[there[edges]]
        rims.append(np.isin(nodes, here[edges[~is_kept[edges]]]))
    edges = np.flatnonzero(is_kept).astype(np.int32)
    check_room_for_edges(len(edges), 0)
    bare = replace(network, shapes=None, streets=None, left_out=None, avoided=None)
    return _Part(with_only(bare, is_kept, nodes), nodes, edges), rims


def _holds_paths(part: Network, paths: Between, rims: list[Bools], budget: Budget) -> bool:
    """Return whether the roads beyond a part's `rims` can change none of some paths."""
    number, found = whole_area(part).number, reaches(part, paths, budget)
    assert found is not None
    at_rims = (number[rim[part.arcs.junction]] for rim in rims)
    is_within = not any(np.isin(*each).any() for each in zip(at_rims, found, strict=True))
    return is_within and _holds_pockets(part, paths, rims, np.zeros(part.node_count, np.bool_))


def _holds_pockets(part: Network, paths: Between, rims: list[Bools], is_changed: Bools) -> bool:
    """Return whether the terminals' pockets lie within the `rims`.

    None that has a road for access only may hold a junction that `is_changed`.
    """
    if part.access_only is None:
        return True
    arcs, is_main = part.arcs, components(part).of_node == components(part).main
    rims = [rim[arcs.junction] for rim in rims]
    if np.any(rims) and not (is_main & (rims[0] | rims[1])).any():
        return False  # its main roads may be a pocket of the others
    is_aside, is_private = ~is_main[arcs.tail] & ~is_main[arcs.head], part.access_only[arcs.edge]
    for rim, nodes, here, there in (
        (rims[0], paths.ends.entries.head, arcs.tail, arcs.head),
        (rims[1], paths.ends.exits.tail, arcs.head, arcs.tail),
    ):
        starts = np.isin(np.arange(len(is_main)), nodes) & ~is_main
        inside = reached_from(starts, here[is_aside], there[is_aside])
        own = is_aside & inside[here]
        pocket = component_of_node(len(is_main), here[own], there[own], "weak")
        changed, private = inside & is_changed[arcs.junction], here[is_private & inside[here]]
        if (inside & rim).any() or np.isin(pocket[private], pocket[changed]).any():
            return False
    return True
