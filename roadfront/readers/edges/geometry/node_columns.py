"""The columns that name the nodes at the ends of each edge."""

import numpy as np

from roadfront.readers.edges.geometry.lines import Lines
from roadfront.readers.reading import Reading
from roadfront.readers.tables.header import Header
from roadfront.readers.tables.table import Table

ENDS = (
    "source:target fromnodeid:tonodeid u:v from:to fromnode:tonode fromid:toid sourceid:targetid "
    "sourcenode:targetnode startnode:endnode tail:head initnode:termnode anode:bnode node1:node2 "
    "src:dst origin:destination source:destination start:end fromnode:tonodeid a:b"
)
"""The usual names, the best first. A Shapefile clips ``from_node_id`` to ``from_node_``."""

_POINTS = {"x1": "from_lon", "y1": "from_lat", "x2": "to_lon", "y2": "to_lat"}
_STRAY_SHARE = 0.2
"""Ids are no nodes if more than this share of the lines are far from where their ids put them."""


def edge_header(edges: Table, reading: Reading) -> tuple[Header, bool]:
    """Return the header of a table of edges, and whether it is OSMnx's undirected form.

    That form has a row for each road. Its ``u`` and ``v`` are in no order, and ``from`` and ``to``
    are the same two nodes in the order of travel.
    """
    probe = Header(edges.columns, reading.columns)
    roles = {role: name for role, usual in _POINTS.items() if (name := probe.named(usual))}
    if len(roles) < len(_POINTS) or probe.named("x1"):
        roles = {}
    ends, ordered = probe.pair("source:target", ENDS), probe.pair("from:to", "from:to")
    is_undirected = bool(ends and ordered and _are_reordered(edges, ends, ordered))
    if ordered and is_undirected and not {"source", "target"} & reading.columns.keys():
        roles |= {"source": ordered[0], "target": ordered[1]}
        reading.warn("Each row runs from 'from' to 'to', as in OSMnx's undirected tables.")
    header = Header(edges.columns, roles | reading.columns)
    if ends and is_undirected:
        header.used.update(ends)
    return header, is_undirected


def _are_reordered(edges: Table, ends: tuple[str, str], others: tuple[str, str]) -> bool:
    """Return whether two more columns hold each row's ends, some of them the other way round."""
    if ends == others:
        return False
    u, v, start, end = (edges.columns[name].ids()[0].astype(str) for name in (*ends, *others))
    same, swapped = (u == start) & (v == end), (u == end) & (v == start)
    return bool((swapped & ~same).any() and (same | swapped).mean() > 0.5)


def belies(lines: Lines, edges: Table, ends: tuple[str, str]) -> bool:
    """Return whether the lines, one or more to each row, show that two columns name no nodes.

    Names of cross streets put one id in places far apart. House numbers fail to join lines that
    meet.
    """
    rows = np.arange(edges.size)
    first = lines.first[np.searchsorted(lines.row, rows)]
    last = lines.first[np.searchsorted(lines.row, rows, "right")] - 1
    tips = (lines.points[[first, last]] @ np.array([1, 1j])).T
    ids = np.column_stack([edges.columns[name].ids()[0].astype(str) for name in ends])
    _, node, uses = np.unique(ids, return_inverse=True, return_counts=True)
    node = node.reshape(-1, 2)
    _, place, lines_at = np.unique(tips, return_inverse=True, return_counts=True)
    is_shared = lines_at[place.reshape(-1, 2)] > 1
    if is_shared.any() and (uses[node] == 1)[is_shared].mean() > 0.5:
        return True
    by_place = np.argsort(place.ravel(), kind="stable")
    meet = np.diff(place.ravel()[by_place]) == 0
    ids, others = node[by_place[:-1][meet] // 2], node[by_place[1:][meet] // 2]
    common = (ids[:, :, None] == others[:, None, :]).sum(axis=(1, 2))
    places = place.reshape(-1, 2)[by_place // 2]
    in_common = (places[:-1][meet][:, :, None] == places[1:][meet][:, None, :]).sum(axis=(1, 2))
    if (
        meet.any() and (common != in_common).mean() > _STRAY_SHARE
    ):  # lines share ids as they do ends
        return True
    # A line may be drawn either way, so each is set against the last other that has its id.
    order = np.argsort(node.ravel(), kind="stable")
    same = np.diff(node.ravel()[order]) == 0
    one, other = tips[order[:-1][same] // 2], tips[order[1:][same] // 2]
    gaps = np.abs(one[:, :, None] - other[:, None, :]).min(axis=(1, 2), initial=np.inf)
    far = gaps > np.median(np.abs(tips[:, 0] - tips[:, 1])) / 4
    return bool(is_shared.any() and len(far) and far.mean() > _STRAY_SHARE)
