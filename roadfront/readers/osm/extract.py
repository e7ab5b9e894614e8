"""The roads, marked nodes and restrictions that a vehicle meets in an OpenStreetMap file."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from roadfront.arrays import Bools, Floats, Int32s, Int64s, offsets
from roadfront.readers.archives import File
from roadfront.readers.edges.geometry.lines import Stretches
from roadfront.readers.option_values import empty_box
from roadfront.readers.osm.crossings import with_crossings_tags
from roadfront.readers.osm.elements import Elements, Relation, Tagged, Wanted
from roadfront.readers.osm.overpass import json_elements
from roadfront.readers.osm.profiles import FREE_FLOW, Profile
from roadfront.readers.osm.restrictions import Restriction
from roadfront.readers.osm.speeds import CROSSING_SPEEDS, ON_PERMISSION
from roadfront.readers.osm.tags import (
    NODE_KEYS,
    WAY_KEYS,
    Point,
    Road,
    read_node,
    read_restriction,
    read_way,
    why_avoided,
)
from roadfront.readers.reading import Reading

T = TypeVar("T")


@dataclass(frozen=True)
class Extract:
    """What one vehicle needs of an OSM file.

    Attributes:
        way_ids: The ways that are roads to it, each once, in the file's order.
        way_kind: Per way, its place in `roads`.
        roads: What each distinct set of a way's tags means.
        sizes: Per way, how many nodes it has.
        nodes: The node ids of all ways, end to end.
        points: The (lon, lat) of each of those, NaN for a node that the file lacks.
        marked: The nodes whose tags stop or slow the vehicle, on its roads or not.
        mark_kind: Per marked node, its place in `marks`.
        marks: What each distinct set of a node's tags means.
        restrictions: The restrictions that bind the vehicle.
        classes: The ``highway`` values met, of those that the profile names.
        way_label: Per way, its place in `labels`.
        labels: The distinct sets of names, numbers, destinations and driving sides.
        left_out: Points along the roads that are closed to the vehicle, if any.
        avoided: The kinds of road that ``avoid`` has left out.
        avoided_nodes: The node ids of those roads.
        closed_exits: The nodes at which a road that is closed to the vehicle can be entered.
    """

    way_ids: Int64s
    way_kind: Int32s
    roads: list[Road]
    sizes: Int64s
    nodes: Int64s
    points: Floats
    marked: Int64s
    mark_kind: Int32s
    marks: list[Point]
    restrictions: list[Restriction]
    classes: set[str]
    way_label: Int32s
    labels: list[dict[str, str]]
    left_out: NDArray[np.float32] | None
    avoided: frozenset[str]
    avoided_nodes: Int64s
    closed_exits: Int64s


def read_extract(file: File, is_pbf: bool, reading: Reading) -> Extract:
    """Return what a PBF or XML file holds for the reading's profile."""
    if is_pbf:  # numba and osmium are slow to import
        from roadfront.readers.osm.pbf import read_pbf as read
    else:
        from roadfront.readers.osm.xml_file import read_xml as read
    return extract_of(read(file, wanted_by(reading.profile), reading), reading.profile, reading)


def overpass_extract(file: File, data: Mapping[str, Any], reading: Reading) -> Extract:
    """Return what parsed Overpass JSON holds for the reading's profile."""
    elements = json_elements(file, data, wanted_by(reading.profile))
    return extract_of(elements, reading.profile, reading)


def extract_of(elements: Elements, profile: Profile, reading: Reading) -> Extract:
    """Return what the elements, from any source, mean for a profile."""
    if elements.remark:
        reading.warn(
            "The download is cut short, so it is incomplete and roads may be missing. Overpass "
            f"said {elements.remark[:300]!r}. Ask again, with a longer timeout or a smaller area."
        )
    elements = with_crossings_tags(elements)
    ways, way_kind, roads = _meanings(elements.ways, lambda tags: read_way(tags, profile))
    marked, mark_kind, marks = _meanings(elements.nodes, lambda tags: read_node(tags, profile))
    is_inside = np.ones(len(elements.sizes), np.bool_)
    if reading.bbox is not None:
        is_inside = reading.bbox.reached_by(offsets(elements.sizes), elements.points)
        if not is_inside[ways].any():
            raise empty_box()
        ways, way_kind = ways[is_inside[ways]], way_kind[is_inside[ways]]
    is_kept = np.zeros_like(is_inside)
    is_kept[ways] = True
    positions = slice(None) if is_kept.all() else is_kept.repeat(elements.sizes)
    restrictions = list(_restrictions(elements.relations, profile))
    if reading.bbox is not None:
        inside = set(elements.ways.ids[ways].tolist())
        restrictions = [each for each in restrictions if each.from_ways | each.to_ways <= inside]
    is_open = np.array([bool(road.forward or road.backward) for road in roads], bool)
    avoided = [why_avoided(tags, profile) for tags in elements.ways.tag_sets]
    is_avoided = np.array(list(map(bool, avoided)), bool)[elements.ways.kind] & is_inside
    return Extract(
        way_ids=elements.ways.ids[ways],
        way_kind=way_kind,
        roads=roads,
        sizes=elements.sizes[ways],
        nodes=elements.way_nodes[positions],
        points=elements.points[positions],
        marked=elements.nodes.ids[marked],
        mark_kind=mark_kind,
        marks=marks,
        restrictions=restrictions,
        classes={tags["highway"] for tags in elements.ways.tag_sets if "highway" in tags},
        way_label=elements.labels.kind[ways],
        labels=elements.labels.tag_sets,
        left_out=_left_out(elements, ways[is_open[way_kind]], is_inside),
        avoided=frozenset().union(*(avoided[at] for at in set(elements.ways.kind[is_avoided]))),
        avoided_nodes=elements.way_nodes[is_avoided.repeat(elements.sizes)],
        closed_exits=_closed_exits(elements, ways[is_open[way_kind]]),
    )


def _closed_exits(elements: Elements, open_ways: Int64s) -> Int64s:
    """Return the ends of the closed roads that an ordinary car could enter there."""
    ways, first = elements.ways, offsets(elements.sizes)
    closed = np.flatnonzero(~np.isin(ways.ids, ways.ids[open_ways]) & (elements.sizes > 1))
    kinds, kind = np.unique(ways.kind[closed], return_inverse=True)
    roads = (read_way(ways.tag_sets[at], FREE_FLOW) for at in kinds.tolist())
    flows = np.array([(bool(r and r.forward), bool(r and r.backward)) for r in roads], bool)
    ends = np.column_stack([first[closed], first[closed + 1] - 1])
    nodes: Int64s = elements.way_nodes[ends[flows.reshape(-1, 2)[kind]]]
    return nodes


def _left_out(
    elements: Elements, open_ways: Int64s, is_inside: Bools
) -> NDArray[np.float32] | None:
    first, ways = offsets(elements.sizes), elements.ways
    is_road = np.array(["highway" in tags for tags in ways.tag_sets], bool)[ways.kind]
    is_closed = is_road & is_inside & (elements.sizes > 1) & ~np.isin(ways.ids, ways.ids[open_ways])
    return Stretches(elements.points, first[:-1], first[1:] - 1).samples(np.flatnonzero(is_closed))


def wanted_by(profile: Profile) -> Wanted:
    """Return what a source must keep for a profile."""
    types = ["restriction", *(f"restriction:{each}" for each in (*profile.modes, "conditional"))]
    return Wanted(
        ways=[
            *(
                ("highway", each)
                for each in {*profile.class_speeds, *profile.speeds, *ON_PERMISSION}
            ),
            *(("route", each) for each in CROSSING_SPEEDS),
        ],
        relations=[*(("type", each) for each in types), *(("route", c) for c in CROSSING_SPEEDS)],
        way_keys=WAY_KEYS,
        node_keys=NODE_KEYS,
        label_keys={"name", "ref", "destination", "destination:ref", "driving_side"},
    )


def _meanings(
    tagged: Tagged, read: Callable[[dict[str, str]], T | None]
) -> tuple[Int64s, Int32s, list[T]]:
    """Return which objects mean something, each once; their kinds; and each kind's meaning."""
    meanings = [read(tags) for tags in tagged.tag_sets]
    has_meaning = np.array([each is not None for each in meanings], bool)
    chosen = np.sort(np.unique(tagged.ids, return_index=True)[1])
    chosen = chosen[has_meaning[tagged.kind[chosen]]]
    kind = (np.cumsum(has_meaning) - 1)[tagged.kind[chosen]].astype(np.int32)
    return chosen, kind, [each for each in meanings if each is not None]


def _restrictions(relations: list[Relation], profile: Profile) -> Iterator[Restriction]:
    rule_of = cache(lambda tags: read_restriction(dict(tags), profile))
    for relation in {each.id: each for each in relations}.values():
        if rule := rule_of(tuple(relation.tags.items())):
            members = (
                frozenset(each.id for each in relation.members if (each.role, each.kind) == place)
                for place in (("from", "w"), ("via", "n"), ("via", "w"), ("to", "w"))
            )
            yield Restriction(rule.rule, rule.timed, *members)
