"""The columns that name the nodes at the ends of each edge."""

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
