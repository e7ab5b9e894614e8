"""The answers of the Overpass API that are not plain OSM XML: JSON, and ``out geom``.

With ``out geom`` a way carries the places of its nodes, which may themselves be absent. With
``out tags geom`` it lacks even their ids, so each distinct place is given a negative one.
"""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from roadfront.network.sphere import off_the_globe
from roadfront.readers.archives import File
from roadfront.readers.osm.elements import Elements, Member, Relation, Wanted, tagged

_NOWHERE = (np.nan, np.nan)
_PLACED_ND = re.compile(rb"<nd\s[^<>]*\blat\s*=[^<>]*>")
_ATTRIBUTE = re.compile(rb"""\b(ref|lat|lon)\s*=\s*["']([^"'<&]*)""")
_NOT_OSM = re.compile(
    rb"(?<!/)(?<=[\"'])>\s*(?:<nd\b[^<>]*>\s*)++</member>|(<center\s[^<>]*/>|<nd\s*/>)"
)
"""The geometry within a relation's member, a way's centre, and a point outside the box."""


def json_elements(file: File, data: Mapping[str, Any], wanted: Wanted) -> Elements:
    """Return the wanted elements of a parsed answer."""
    try:
        return _elements(data, wanted)
    except (AttributeError, LookupError, TypeError, ValueError, OverflowError) as error:
        cause = f"an element has no {error}" if isinstance(error, KeyError) else str(error)[:200]
        raise file.error(
            f"cannot be read as Overpass JSON ({cause}). Download it again, with `out geom;`."
        ) from error


def as_plain_xml(content: bytes) -> bytes:
    """Return the XML of ``out geom`` with a node for each place on a way; other XML as it is."""
    if not (b"<center " in content or _PLACED_ND.search(content)):
        return content
    nodes: dict[bytes, bytes] = {}
    made_up: dict[bytes, bytes] = {}

    def plain(nd: re.Match[bytes]) -> bytes:
        own = dict(_ATTRIBUTE.findall(nd[0]))
        place = b'lon="%b" lat="%b"' % (own.get(b"lon", b""), own.get(b"lat", b""))
        ref = own.get(b"ref") or made_up.setdefault(place, b"%d" % (-1 - len(made_up)))
        nodes[ref] = b'<node id="%b" %b/>' % (ref, place)
        return b'<nd ref="%b"%b' % (ref, b"/>" if nd[0].endswith(b"/>") else b">")

    def without(found: re.Match[bytes]) -> bytes:
        # Node 0 does not exist, so the way is cut there.
        return b"/>" if not found[1] else b'<nd ref="0"/>' if found[1].startswith(b"<nd") else b""

    content = _PLACED_ND.sub(plain, _NOT_OSM.sub(without, content))
    at = max(content.find(b"<way"), 0)
    return b"".join([content[:at], *nodes.values(), content[at:]])


def _elements(data: Mapping[str, Any], wanted: Wanted) -> Elements:
    way_tags, relation_tags = set(wanted.ways), set(wanted.relations)
    places: dict[int, tuple[float, float]] = {}
    made_up: dict[tuple[float, float], int] = {}
    ways, nodes, node_lists, relations = [], [], [], []
    for element in data["elements"]:
        tags = {str(key): str(value) for key, value in (element.get("tags") or {}).items()}
        if element["type"] == "node":
            if "lat" in element:
                places[int(element["id"])] = _place(element)
            if not tags.keys().isdisjoint(wanted.node_keys):
                nodes.append((int(element["id"]), tags))
        elif element["type"] == "way" and not way_tags.isdisjoint(tags.items()):
            points = [point and _place(point) for point in element.get("geometry", ())]
            ids = list(map(int, element.get("nodes", ()))) or [
                made_up.setdefault(point, -1 - len(made_up)) if point else 0 for point in points
            ]
            if points:
                places |= {node: point for node, point in zip(ids, points, strict=True) if point}
            if ids:
                ways.append((int(element["id"]), tags))
                node_lists.append(ids)
        elif element["type"] == "relation" and not relation_tags.isdisjoint(tags.items()):
            members = [
                Member(each["type"][0], int(np.int64(each["ref"])), str(each.get("role", "")))
                for each in element.get("members", ())
            ]
            relations.append(Relation(int(element["id"]), tags, members))

    way_nodes = [node for ids in node_lists for node in ids]
    located = np.array([places.get(node, _NOWHERE) for node in way_nodes]).reshape(-1, 2)
    if off_the_globe(located).any():
        raise ValueError("a node's lon or lat is out of range")
    return Elements(
        ways=tagged(ways, wanted.way_keys),
        sizes=np.array(list(map(len, node_lists)), np.int64),
        way_nodes=np.array(way_nodes, np.int64),
        points=located,
        nodes=tagged(nodes, wanted.node_keys),
        relations=relations,
        labels=tagged(ways, wanted.label_keys),
        remark=str(data.get("remark") or "").strip(),
    )


def _place(point: Mapping[str, Any]) -> tuple[float, float]:
    return float(point["lon"]), float(point["lat"])
