"""A network from a table of Overture's segments.

Each segment becomes ways, which end wherever its rules change or another road joins it. Nodes are
known by their connectors, and edges by their segments.
"""

import ast
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import count, pairwise
from typing import Any, NamedTuple

import numpy as np
import orjson
import pyproj

from roadfront.arrays import Floats
from roadfront.network.ids import Ids
from roadfront.network.model import Network
from roadfront.network.sphere import off_the_globe
from roadfront.readers.coordinate_systems import Conversion
from roadfront.readers.edges.geometry.layout import GEOMETRY
from roadfront.readers.edges.geometry.lines import read_lines
from roadfront.readers.osm.build import read_osm
from roadfront.readers.osm.elements import Elements, Member, Relation, tagged
from roadfront.readers.osm.extract import extract_of, wanted_by
from roadfront.readers.osm.profiles import Profile
from roadfront.readers.overture.rules import Json, binds, is_for_some, tags_at
from roadfront.readers.reading import Reading
from roadfront.readers.tables.header import Header
from roadfront.readers.tables.table import Table

_SCOPED = ("access_restrictions", "speed_limits", "road_flags", "road_surface", "subclass_rules")
_NESTED = (*_SCOPED, "routes", "names", "connectors", "prohibited_transitions")
_AT_VERTEX = 0.5
"""Metres within which a share of a segment's length is one of its own points."""
_ELLIPSOID = pyproj.Geod(ellps="WGS84")


class _Way(NamedTuple):
    """A part of a segment, with the name and the (lon, lat) of each of its points."""

    segment: str
    tags: dict[str, str]
    nodes: list[str]
    points: list[list[float]]


def read_overture(table: Table, reading: Reading) -> Network:
    """Return the roads as the reading's profile meets them."""
    profile, wanted = reading.profile, wanted_by(reading.profile)
    try:
        segments = dict(_segments(table, reading))
        parts = [way for each in segments.values() for way in _parts(each, profile)]
        kinds = set(wanted.ways)
        ways = _joined([way for way in parts if not kinds.isdisjoint(way.tags.items())])
        number = {
            name: at for at, name in enumerate(dict.fromkeys(n for w in ways for n in w.nodes))
        }
        relations = list(_restrictions(segments, ways, number, profile))
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        raise table.file.error(
            f"has Overture's fields, but not in its schema ({str(error)[:200]}). "
            "Save the segments as GeoParquet or GeoJSON, with their nested fields whole."
        ) from error
    objects = list(enumerate(way.tags for way in ways))
    elements = Elements(
        ways=tagged(objects, wanted.way_keys),
        sizes=np.array([len(way.nodes) for way in ways], np.int64),
        way_nodes=np.array([number[name] for way in ways for name in way.nodes], np.int64),
        points=np.array([point for way in ways for point in way.points]).reshape(-1, 2),
        nodes=tagged([], ()),
        relations=relations,
        labels=tagged(objects, wanted.label_keys),
    )
    network, _ = read_osm(table.file, lambda: extract_of(elements, profile, reading), reading)
    names = list(number)
    return replace(
        network,
        node_ids=Ids.of([names[at] for at in network.node_ids.values.tolist()]),
        edge_ids=Ids.of([ways[at].segment for at in network.edge_ids.values.tolist()]),
        shapes=network.shapes and network.shapes._replace(node_ids=np.empty(0, np.int64)),
    )


def _segments(table: Table, reading: Reading) -> Iterator[tuple[str, Json]]:
    """Yield each segment by its id, with its `points` in degrees."""
    name = Header(table.columns, reading.columns).find("geometry", GEOMETRY)
    if name is None:
        raise table.file.error("has Overture's segments without their geometry.")
    lines = read_lines(table, name)[0]
    points = Conversion(reading.system(table.crs))(lines.points)
    if off_the_globe(points).any():
        raise table.file.error("has coordinates that are not degrees. Set crs to their system.")
    fields = table.columns.keys() & {"id", "subtype", "class", "subclass", *_NESTED}
    cells = {field: table.columns[field].cells for field in fields}
    for row, start, end in zip(lines.row.tolist(), lines.first, lines.first[1:], strict=False):
        own = {f: _nested(each[row]) if f in _NESTED else each[row] for f, each in cells.items()}
        own |= {"id": str(own.get("id") or row), "points": points[start:end]}
        yield own["id"], own


def _nested(cell: Any) -> Any:
    """Return a list or an object, which GDAL saves as JSON and pandas as Python prints it."""
    if not isinstance(cell, str):
        return cell
    with suppress(orjson.JSONDecodeError):
        return orjson.loads(cell or "null")
    try:
        return ast.literal_eval(cell[:100_000])
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise ValueError(f"{cell[:60]!r} is not JSON") from None


def _parts(segment: Json, profile: Profile) -> Iterator[_Way]:
    """Cut a segment at its connectors, and wherever some rule begins or ends."""
    line: Floats = segment["points"]
    along = np.append(0, np.cumsum(_ELLIPSOID.line_lengths(*line.T)))
    total = float(along[-1]) or 1.0

    def metres(share: float) -> float:
        nearest = float(along[np.abs(along - share * total).argmin()])
        return nearest if abs(nearest - share * total) < _AT_VERTEX else share * total

    given = segment.get("connectors") or ()
    connectors = {metres(each["at"]): str(each["connector_id"]) for each in given}
    rules = (rule for name in _SCOPED for rule in segment.get(name) or ())
    cuts = {metres(share) for rule in rules for share in rule.get("between") or ()}
    # Without connectors, as in the schema of 2023, roads meet where they share a point.
    cuts |= {0.0, float(along[-1]), *(connectors or along.tolist())}
    places = sorted({*along.tolist(), *cuts})
    points = np.column_stack([np.interp(places, along, axis) for axis in line.T]).tolist()
    names = [
        connectors.get(at, f"{segment['id']}@{at:.3f}") if connectors else f"{lon:.7f},{lat:.7f}"
        for at, (lon, lat) in zip(places, points, strict=True)
    ]
    for start, end in pairwise(at for at, place in enumerate(places) if place in cuts):
        tags = tags_at(segment, (places[start] + places[end]) / 2 / total, profile)
        yield _Way(segment["id"], tags, names[start : end + 1], points[start : end + 1])


def _joined(parts: list[_Way]) -> list[_Way]:
    """Join a segment's parts again where nothing changes or joins, unless that makes a ring."""
    ends = Counter(way.nodes[at] for way in parts for at in (0, -1))
    ways: list[_Way] = []
    for way in parts:
        last = ways[-1] if ways else None
        follows = last and last[:2] == way[:2] and last.nodes[-1] == way.nodes[0]
        if last and follows and ends[way.nodes[0]] == 2 and last.nodes[0] != way.nodes[-1]:
            last.nodes.extend(way.nodes[1:])
            last.points.extend(way.points[1:])
        else:
            ways.append(way)
    return ways


def _restrictions(
    segments: dict[str, Json], ways: list[_Way], number: dict[str, int], profile: Profile
) -> Iterator[Relation]:
    """Yield the prohibited transitions. No way has a junction inside, so each names one move."""
    of_segment: dict[str, list[int]] = {}
    ids = count()
    for at, way in enumerate(ways):
        of_segment.setdefault(way.segment, []).append(at)

    def touching(segment: str, connector: str, end: int) -> list[int]:
        return [at for at in of_segment.get(segment, ()) if ways[at].nodes[end] == connector]

    def between(segment: str, one: str, other: str) -> range:
        spans = (
            range(first, last + 1)
            for start, end in ((one, other), (other, one))
            for first in touching(segment, start, 0)
            for last in touching(segment, end, -1)
        )
        return min(filter(None, spans), key=len, default=range(0))

    for name, segment in segments.items():
        for rule in segment.get("prohibited_transitions") or ():
            when = rule.get("when") or {}
            if not binds(when, profile) or is_for_some(when):
                continue
            steps = [
                (str(each["segment_id"]), str(each["connector_id"])) for each in rule["sequence"]
            ]
            runs = [between(via, one, other) for (via, one), (_, other) in pairwise(steps)]
            via = [Member("w", at, "via") for run in runs for at in run]
            tags = {"type": "restriction", "restriction": "no_move"}
            tags |= {"time": str(when["during"])} if when.get("during") else {}
            arriving = {"forward": (-1,), "backward": (0,)}.get(when.get("heading") or "", (0, -1))
            leaving = {"forward": (0,), "backward": (-1,)}.get(
                rule.get("final_heading") or "", (0, -1)
            )
            for before in (at for end in arriving for at in touching(name, steps[0][1], end)):
                for after in (at for end in leaving for at in touching(*steps[-1], end)):
                    middle = via or [Member("n", number[steps[0][1]], "via")]
                    members = [Member("w", before, "from"), *middle, Member("w", after, "to")]
                    if all(runs):
                        yield Relation(next(ids), tags, members)
