"""The pieces of a network, and the strongly connected components of its turn graph."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from roadfront.arrays import Bools, Int32s
from roadfront.network.connectivity import adjacency_matrix, component_of_node, reached_from
from roadfront.network.groups import Groups
from roadfront.network.model import Network

_MOST_SIZES = 5
"""Of how many pieces the warning gives the size."""


class Components(NamedTuple):
    """The components, and the graph that is left when each is shrunk to one node.

    Attributes:
        of_node: Per node of `Network.arcs`, its component.
        between: Per component, those that its arcs enter.
        main: The largest component.
        to_main: Per component, whether a path leads from it to that.
        from_main: Likewise, the other way.
    """

    of_node: Int32s
    between: Groups
    main: int
    to_main: Bools
    from_main: Bools


def components(network: Network) -> Components:
    """Return a network's components, finding them on first use."""

    def find() -> Components:
        arcs = network.arcs
        of_node = component_of_node(len(arcs.junction), arcs.tail, arcs.head, "strong")
        is_across = of_node[arcs.tail] != of_node[arcs.head]
        tail, head = of_node[arcs.tail[is_across]], of_node[arcs.head[is_across]]
        sizes = np.bincount(of_node)
        matrix, is_main = adjacency_matrix(len(sizes), tail, head), np.zeros(len(sizes), np.bool_)
        is_main[main := int(sizes.argmax())] = True
        between = Groups(matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32))
        ways = reached_from(is_main, head, tail), reached_from(is_main, tail, head)
        return Components(of_node, between, main, *ways)

    return network.derived("components", find)


def with_warning_of_pieces(network: Network) -> Network:
    """Return the network, with a warning if its roads fall into pieces whichever way they run."""
    piece = component_of_node(network.node_count, network.tail, network.head, "weak")
    has_roads = np.bincount(piece[network.tail], minlength=piece.max() + 1) > 0
    sizes = np.sort(np.bincount(piece)[has_roads])[::-1]
    if len(sizes) < 2:
        return network
    *larger, least = (f"{size:,}" for size in sizes[:_MOST_SIZES].tolist())
    warning = (
        f"The network is in {len(sizes):,} pieces that no road joins, "
        f"{'the largest ' if len(sizes) > _MOST_SIZES else ''}of {', '.join(larger)} and {least} "
        "nodes. No path leads from one to another"
        + ("." if network.coordinates is None else ", and points are snapped to the main one.")
    )
    return replace(network, warnings=(*network.warnings, warning))
