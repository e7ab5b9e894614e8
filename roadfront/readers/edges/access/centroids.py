"""Zone centroids: nodes where a trip may begin or end, and through which none passes."""

from collections.abc import Collection

import numpy as np

from roadfront.network.ids import Id
from roadfront.network.model import Network
from roadfront.network.values import counted
from roadfront.readers.edges.access.banned import turns_after, with_bans
from roadfront.readers.edges.geometry.layout import NODE_ID, Layout
from roadfront.readers.edges.row_tags import YES
from roadfront.readers.reading import Reading
from roadfront.readers.tables.header import Header
from roadfront.readers.tables.table import Table

CENTROID = "iscentroid iscentroi centroid nodetype"
"""The usual names of the nodes' column that marks centroids."""


def find_centroids(edges: Table, nodes: Table | None, layout: Layout, reading: Reading) -> list[Id]:
    """Return the nodes that are marked as centroids; failing any, those with only connectors."""
    if reading.columns.get("centroid") == "":
        return []
    if nodes is not None:
        header = Header(nodes.columns, reading.columns)
        name = header.find("centroid", CENTROID)
        if name and (id_column := header.find("node_id", NODE_ID)):
            marks = () if "type" in name.lower() else YES
            marked = [word in marks or "centroid" in word for word in nodes.words(name)]
            if any(marked):
                found: list[Id] = nodes.columns[id_column].ids()[0][marked].tolist()
                return found
    header = Header(edges.columns, {})
    is_connector = np.zeros(edges.size, bool)
    for name in filter(None, map(header.named, ("link_type", "facility_type"))):
        is_connector |= ["centroid" in word for word in edges.words(name)]
    if not is_connector.any():
        return []
    ends, chosen = np.column_stack([layout.tail, layout.head]), is_connector[layout.row]
    return layout.node_ids.take(np.setdiff1d(ends[chosen], ends[~chosen]))


def without_through_traffic(
    network: Network, centroids: Collection[Id], reading: Reading
) -> Network:
    """Return the network with the turns at the `centroids` banned. Unknown ids are passed over."""
    is_centroid = np.zeros(network.node_count, bool)
    is_centroid[[node for node in map(network.node_ids.find, centroids) if node is not None]] = True
    banned = turns_after(network, is_centroid[network.head], reading)
    if not len(network.banned_turns) and network.turn_costs is None and network.access_only is None:
        # Going back gains nothing here, and leaves the connectors on round trips, which is where
        # points are snapped to.
        banned = banned[network.tail[banned[:, 0]] != network.head[banned[:, 1]]]
    if not len(banned):
        return network
    reading.warn(
        "A trip may begin or end at a zone centroid, but not pass through one. "
        f"The network has {counted(is_centroid.sum(), 'centroid')}."
    )
    return with_bans(network, banned, reading)
