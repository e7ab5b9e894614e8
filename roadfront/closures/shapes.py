"""The roads that GeoJSON closes. They enter a polygon, cross a line, or are nearest a point."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import shapely

from roadfront.arrays import Floats, Int64s, distinct, in_parts
from roadfront.errors import Faults, InputError
from roadfront.limits import DEFAULT_LIMITS
from roadfront.network.lines import lines_of
from roadfront.network.model import Network
from roadfront.network.sphere import metres_between, off_the_globe
from roadfront.network.values import listed, quoted
from roadfront.readers.coordinate_systems import WGS84, is_known, is_wgs84, to_wgs84
from roadfront.readers.formats.geojson import declared_crs
from roadfront.readers.reading import Reading
from roadfront.terminals.placing import DEFAULT_MAX_SNAP_DISTANCE
from roadfront.terminals.snapping import road_index

MOST_CORNERS, MOST_SHAPES = 200_000, 10_000
_DEPTHS = {"Point": 0, "LineString": 1, "Polygon": 2}
_COLLECTIONS = {"FeatureCollection": "features", "GeometryCollection": "geometries"}
_DEEPEST = 8
_AS_NEAR = 0.01
"""Metres within which two roads are equally near a point, as the two ways of one road are."""


def edges_met(
    network: Network, items: dict[int, Any], faults: Faults, warnings: list[str]
) -> list[Int64s]:
    """Return the edges that some items of ``closed`` meet, by their places in that list."""
    reader, found, idle = _Reader(), [], []
    try:
        shapes = [each for at, item in items.items() for each in reader.read(item, f"closed[{at}]")]
        if network.coordinates is None:
            raise InputError(
                "closed has GeoJSON, but the network has no lon and lat. Use edges' ids."
            )
        for name, shape in shapes:
            found.append(_edges(network, shape))
            if not len(found[-1]):
                _check_order(network, name, shape)
                idle.append(name)
    except InputError as error:
        faults.add(error.detail, field="closed")
    if idle:
        names = ", ".join(idle[:5]) + (f" and {len(idle) - 5:,} more" if len(idle) > 5 else "")
        warnings.append(
            f"No road is closed by {names}. A road must enter a polygon, cross a line, or lie "
            f"within {DEFAULT_MAX_SNAP_DISTANCE:g} m of a point."
        )
    return found


class _Reader:
    """Reads GeoJSON within the limits."""

    def __init__(self) -> None:
        self._corners = self._shapes = 0
        self._crs = WGS84

    def read(self, item: Any, name: str, depth: int = 0) -> Iterator[tuple[str, Any]]:
        """Yield each simple geometry with the name of its place. An empty one is None."""
        kind = str(item.get("type")) if isinstance(item, Mapping) and depth < _DEEPEST else ""
        if not depth:
            self._crs = declared_crs(item, Reading(DEFAULT_LIMITS))
        if kind == "Feature" and item.get("geometry") is None:
            yield name, None
        elif kind == "Feature":
            yield from self.read(item["geometry"], name, depth + 1)
        elif kind in _COLLECTIONS:
            parts = _list(item.get(field := _COLLECTIONS[kind]), f"{name}.{field}")
            yield from [(name, None)] * (not parts)
            for at, part in enumerate(parts):
                yield from self.read(part, f"{name}.{field}[{at}]", depth + 1)
        elif (simple := kind.removeprefix("Multi")) in _DEPTHS:
            given = _list(item.get("coordinates"), f"{name}.coordinates")
            yield from [(name, None)] * (not given)
            for part in given if kind != simple or not given else [given]:
                yield name, self._shape(simple, part, name)
        else:
            kinds = listed([*_DEPTHS, "Feature", *_COLLECTIONS], 6)
            raise InputError(
                f"{name} is not GeoJSON, whose types are {kinds} and their Multi forms."
            )

    def _shape(self, kind: str, given: Any, name: str) -> Any:
        self._shapes += 1
        if self._shapes > MOST_SHAPES:
            raise InputError(f"closed has more shapes than the limit of {MOST_SHAPES:,}.")
        if kind == "Point":
            return shapely.points(self._points([given], 1, name)[0])
        if kind == "LineString":
            return shapely.linestrings(self._points(given, 2, name))
        rings = [shapely.linearrings(self._points(ring, 3, name)) for ring in _list(given, name)]
        polygon = shapely.Polygon(rings[0], rings[1:]) if rings else None
        return shapely.make_valid(polygon, method="structure")

    def _points(self, given: Any, least: int, name: str) -> Floats:
        self._corners += len(_list(given, name))
        if self._corners > MOST_CORNERS:
            raise InputError(f"closed has more corners than the limit of {MOST_CORNERS:,}.")
        pairs = [each[:2] if isinstance(each, list | tuple) else () for each in given]
        for pair, each in zip(pairs, given, strict=True):
            is_numeric = all(isinstance(n, int | float) and not isinstance(n, bool) for n in pair)
            if len(pair) < 2 or not is_numeric or not all(abs(n) < 1e99 for n in pair):
                raise InputError(f"{name} has {quoted(each)} where a position [lon, lat] belongs.")
        points = np.array(pairs, np.float64).reshape(-1, 2)
        if len(points) < least + (least > 2 and np.array_equal(points[:1], points[-1:])):
            raise InputError(f"{name} has a line or a ring of fewer than {least} positions.")
        if not is_known(self._crs):
            raise InputError(f"{name} has the unknown crs {quoted(self._crs)}. Save it in WGS84.")
        points = points if is_wgs84(self._crs) else to_wgs84(points, self._crs)
        if (is_off := off_the_globe(points)).any():
            could_swap = not off_the_globe(points[:, ::-1]).any()
            remedy = "Put lon before lat" if could_swap else "Save it in WGS84 (EPSG:4326)"
            position = points[is_off.argmax()].tolist()
            raise InputError(
                f"{name} has {position}, which is not [lon, lat] in degrees. {remedy}."
            )
        return points


def _list(given: Any, name: str) -> list[Any] | tuple[Any, ...]:
    if not isinstance(given, list | tuple):
        raise InputError(f"{name} has {quoted(given)} where GeoJSON has a list.")
    return given


def _edges(network: Network, shape: Any) -> Int64s:
    if shape is None or shape.is_empty:
        return np.empty(0, np.int64)
    corners = shapely.get_coordinates(shape)
    if shape.geom_type == "Point":
        return _nearest(network, corners[0])
    middle = (corners.min(axis=0) + corners.max(axis=0)) / 2
    reach = metres_between(middle, shapely.get_coordinates(shape.envelope.segmentize(1))).max()
    near = road_index(network).edges_near(middle, 1.01 * reach + 1)
    shapely.prepare(shape)
    return np.concatenate([_meeting(network, shape, near[part]) for part in in_parts(len(near))])


def _meeting(network: Network, shape: Any, edges: Int64s) -> Int64s:
    """Return the edges that meet a line, or the inside of a polygon."""
    if not len(edges):
        return edges
    first, points = lines_of(network, edges)
    lines = shapely.linestrings(points, indices=np.arange(len(edges)).repeat(np.diff(first)))
    is_met = shapely.intersects(shape, lines)
    if shapely.get_dimensions(shape) == 2:
        has_inside = shapely.contains_xy(shape, *points.T)
        at_rim = np.flatnonzero(is_met & ~np.logical_or.reduceat(has_inside, first[:-1]))
        is_met[at_rim] = ~shapely.touches(shape, lines[at_rim])
    found: Int64s = edges[is_met]
    return found


def _nearest(network: Network, point: Floats) -> Int64s:
    for reach in (DEFAULT_MAX_SNAP_DISTANCE / 10, DEFAULT_MAX_SNAP_DISTANCE):
        edges, feet = road_index(network).within(point, reach)
        if len(edges) and (least := (metres := metres_between(point, feet)).min()) <= reach:
            found: Int64s = distinct(edges[metres <= least + _AS_NEAR])
            return found
    return np.empty(0, np.int64)


def _check_order(network: Network, name: str, shape: Any) -> None:
    """Refuse a shape that lies off the map, and would close a road if it had lon before lat."""
    assert network.coordinates is not None
    if shape is None or shape.is_empty:
        return
    points = network.coordinates
    extent = network.derived("extent", lambda: (*np.nanmin(points, 0), *np.nanmax(points, 0)))
    swapped = shapely.transform(shape, lambda corners: corners[:, ::-1])
    is_off = shapely.distance(shape, shapely.box(*extent)) > 0.01
    if (
        is_off
        and not off_the_globe(shapely.get_coordinates(swapped)).any()
        and len(_edges(network, swapped))
    ):
        raise InputError(
            f"{name} lies off the map, and would lie on it with its coordinates swapped. GeoJSON "
            "has lon before lat."
        )
