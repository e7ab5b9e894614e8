"""Compiled geometry: where points lie on roads, and which points a path passes.

The points of a network are numbered: first its nodes, and then its bends.
"""

import math
from typing import NamedTuple

import numpy as np

from roadfront.arrays import Bools, Bytes, Floats, Int32s, Int64s
from roadfront.compiling.compiler import inline, int64, kernel, step
from roadfront.network.groups import Groups
from roadfront.network.model import Network
from roadfront.network.sphere import EARTH_RADIUS

AT_JUNCTION = 0.02
"""Metres within which a place is the junction itself; OSM stores points to about 0.01 m."""
_SAME_DEGREES = 1e-7
_BACKWARD = False


class Geometry(NamedTuple):
    """A network's arrays of those names, and those of its `Shapes`."""

    tail: Int32s
    head: Int32s
    coordinates: Floats
    first_bend: Int64s
    bends: Floats


def geometry_of(network: Network) -> Geometry:
    """Return the geometry of a network that has coordinates."""

    def gather() -> Geometry:
        assert network.coordinates is not None
        straight = np.zeros(network.edge_count + 1, np.int64), np.empty((0, 2))
        arrays = network.tail, network.head, network.coordinates, *(network.shapes or straight)[:2]
        return Geometry._make(np.require(each, requirements=("C", "W")) for each in arrays)

    if "geometry" not in network.attached:
        network.attached["geometry"] = gather()
    found: Geometry = network.attached["geometry"]
    return found


@inline
def segment_count(geometry: Geometry, edge: int) -> int:
    """Return how many straight segments an edge has."""
    return int(geometry.first_bend[edge + 1] - geometry.first_bend[edge] + 1)


@inline
def point_along(geometry: Geometry, edge: int, segments: int) -> tuple[int, float, float]:
    """Return the number and the (lon, lat) of the point after so many of an edge's segments."""
    if 0 < segments < segment_count(geometry, edge):
        bend = geometry.first_bend[edge] + segments - 1
        return len(geometry.coordinates) + bend, geometry.bends[bend, 0], geometry.bends[bend, 1]
    node = int64(geometry.head[edge] if segments else geometry.tail[edge])
    return node, geometry.coordinates[node, 0], geometry.coordinates[node, 1]


@kernel
def metres_apart(lon: float, lat: float, to_lon: float, to_lat: float) -> float:
    """Do as `metres_between` does."""
    lon, lat = math.radians(lon), math.radians(lat)
    to_lon, to_lat = math.radians(to_lon), math.radians(to_lat)
    across = math.cos(lat) * math.cos(to_lat) * math.sin((to_lon - lon) / 2) ** 2
    haversine = math.sin((to_lat - lat) / 2) ** 2 + across
    return 2 * EARTH_RADIUS * math.asin(math.sqrt(min(max(haversine, 0.0), 1.0)))


@inline
def _wrapped(lon: float) -> float:
    return float(lon - 360 * np.rint(lon / 360))


@step
def foot_on(
    geometry: Geometry, edge: int, segment: int, lon: float, lat: float
) -> tuple[float, float, float, float]:
    """Return a *foot*: the share and (lon, lat) at which a segment is nearest, and the metres."""
    _, start_lon, start_lat = point_along(geometry, edge, segment)
    _, end_lon, end_lat = point_along(geometry, edge, segment + 1)
    span_lon, north = _wrapped(end_lon - start_lon), end_lat - start_lat
    flatten = math.cos(math.radians(lat))
    east = span_lon * flatten
    toward = _wrapped(lon - start_lon) * flatten * east + (lat - start_lat) * north
    share = min(max(toward / max(east**2 + north**2, 1e-30), 0.0), 1.0)
    foot_lon, foot_lat = _wrapped(start_lon + share * span_lon), start_lat + share * north
    return share, foot_lon, foot_lat, metres_apart(lon, lat, foot_lon, foot_lat)


@kernel
def feet_on(geometry: Geometry, segments: Int64s, lon: float, lat: float) -> Floats:
    """Drop a point onto some rows of (edge, step). Each foot is followed by the segment's ends."""
    feet = np.empty((len(segments), 8))
    for at in range(len(segments)):
        edge, segment, foot = segments[at, 0], segments[at, 1], feet[at]
        foot[0], foot[1], foot[2], foot[3] = foot_on(geometry, edge, segment, lon, lat)
        _, foot[4], foot[5] = point_along(geometry, edge, segment)
        _, foot[6], foot[7] = point_along(geometry, edge, segment + 1)
    return feet


@step
def _follows(geometry: Geometry, edge: int, other: int, is_forward: bool) -> bool:
    """Return whether another edge has the same line, forward or backward."""
    count = segment_count(geometry, edge)
    end = geometry.head[edge] if is_forward else geometry.tail[edge]
    if geometry.head[other] != end or segment_count(geometry, other) != count:
        return False
    for at in range(count + 1):
        _, lon, lat = point_along(geometry, edge, at)
        _, its_lon, its_lat = point_along(geometry, other, at if is_forward else count - at)
        if abs(lon - its_lon) >= _SAME_DEGREES or abs(lat - its_lat) >= _SAME_DEGREES:
            return False
    return True


@kernel
def opposites(geometry: Geometry, leaving: Groups, kind: Bytes) -> Int32s:
    """Return per edge one of the same `kind` that has its line backward, or -1. They form pairs."""
    opposite = np.full(len(geometry.tail), -1, np.int32)
    for edge in range(len(opposite)):
        head = geometry.head[edge]
        for slot in range(leaving.first[head], leaving.first[head + 1]):
            other = int64(leaving.members[slot])
            is_free = edge < other and opposite[edge] == opposite[other]
            if is_free and kind[edge] == kind[other] and _follows(geometry, edge, other, _BACKWARD):
                opposite[edge], opposite[other] = other, edge
                break
    return opposite


@kernel
def locate(
    geometry: Geometry, leaving: Groups, edges: Int64s, steps: Int64s, feet: Floats
) -> tuple[Int64s, Floats, Int64s, Bools]:
    """Find the places of some feet, on some edges' segments numbered `steps`.

    Returns:
        Per place, its junction or -1, and its share of the whole edge; then rows of (place, edge)
        for all edges that pass a place, and whether each runs the same way.
    """
    nodes, along, room = np.empty(len(edges), np.int64), np.empty(len(edges)), 0
    for edge in edges:
        for node in (geometry.tail[edge], geometry.head[edge]):
            room += leaving.first[node + 1] - leaving.first[node]
    passing, is_forward, size = np.empty((room, 2), np.int64), np.empty(room, np.bool_), 0
    for place, edge in enumerate(edges):
        before = total = 0.0
        for at in range(segment_count(geometry, edge)):
            _, lon, lat = point_along(geometry, edge, at)
            _, to_lon, to_lat = point_along(geometry, edge, at + 1)
            length = metres_apart(lon, lat, to_lon, to_lat)
            before += length * min(max(steps[place] - at + feet[place, 0], 0.0), 1.0)
            total += length
        tail, head = geometry.tail[edge], geometry.head[edge]
        is_at_node = min(before, total - before) <= AT_JUNCTION
        nodes[place] = (tail if before <= total / 2 else head) if is_at_node else -1
        along[place] = before / total
        for node, way in ((head, False), (tail, True)):
            for slot in range(leaving.first[node], leaving.first[node + 1]):
                other = int64(leaving.members[slot])
                if _follows(geometry, edge, other, way):
                    passing[size, 0], passing[size, 1], is_forward[size] = place, other, way
                    size += 1
    return nodes, along, passing[:size], is_forward[:size]
