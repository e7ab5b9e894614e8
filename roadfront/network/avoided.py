"""Saying that a place is cut off because the network was read with ``avoid``."""

from collections.abc import Mapping

import numpy as np

from roadfront.arrays import Bools
from roadfront.network.components import components
from roadfront.network.connectivity import reached_from
from roadfront.network.ids import Id
from roadfront.network.model import Network
from roadfront.network.values import listed


def avoid_text(network: Network) -> str:
    """Return the option as it was given, less what had no effect; or nothing."""
    return f"avoid={','.join(network.avoided.kinds)}" if network.avoided else ""


def avoid_warnings(network: Network, places: Mapping[Id, int]) -> list[str]:
    """Name those of some places, each at a node, that ``avoid`` has cut off from the others."""
    if network.avoided is None:
        return []
    is_cut_off = network.derived("cut off by avoid", lambda: _cut_off(network))
    names = [name for name, node in places.items() if is_cut_off[node]]
    if not 0 < len(names) < len(places):
        return []
    warning = (
        f"The network was read with {avoid_text(network)}, which left out a road that joins "
        f"{listed(names)} to the rest. Some pairs have no path for that reason."
    )
    return [warning]


def _cut_off(network: Network) -> Bools:
    """Return per node whether it lacks a way to or from the main roads, but had an avoided one."""
    assert network.avoided is not None
    found, junction = components(network), network.arcs.junction
    count = len(found.to_main)
    tail = np.arange(count, dtype=np.int32).repeat(np.diff(found.between.first))
    head, is_met = found.between.members, np.zeros(count, np.bool_)
    is_met[found.of_node[np.isin(junction, network.avoided.nodes)]] = True
    own = found.of_node[: network.node_count]
    cannot_leave = (~found.to_main & reached_from(is_met, head, tail))[own]
    is_served, had_way_in = (
        np.bincount(junction, each[found.of_node], network.node_count) > 0
        for each in (found.from_main, reached_from(is_met, tail, head))
    )
    return cannot_leave | (~is_served & had_way_in)
