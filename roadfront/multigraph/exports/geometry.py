"""The lines that a multigraph's edges follow on the map."""

import math

import numpy as np

from roadfront.arrays import Floats, Int32s, Int64s
from roadfront.compiling.compiler import ZERO, inline, int64, kernel, step
from roadfront.multigraph.computing.row_paths import Paths
from roadfront.network.model import Network
from roadfront.terminals.model import Stop
from roadfront.terminals.positions import ON_NODE, Positions
from roadfront.terminals.projection import Geometry, geometry_of, point_along, segment_count


class PathLines:
    """Draws paths between some stops."""

    def __init__(self, network: Network, stops: tuple[Stop, ...]) -> None:
        self._geometry, self._positions = geometry_of(network), Positions.of(stops)
        self._places = np.array([stop.point or (np.nan, np.nan) for stop in stops], np.float64)

    def of(self, sources: Int32s, targets: Int32s, roads: Paths) -> tuple[Floats, Paths]:
        """Return (lon, lat) points, and which of them lie along each path.

        A line runs from one stop's place to the other's. Nodes without coordinates are passed
        over, so a line has either no point or at least two.
        """
        ends = np.array([sources, targets], np.int64)
        points, first, picks = _draw(self._geometry, self._positions, self._places, ends, *roads)
        return points, Paths(first, picks)


@step
def _points_before(geometry: Geometry, positions: Positions, stop: int, road: int) -> int:
    """Return how many of a road's points lie before a stop that is on it, or 0 for any other."""
    share = ON_NODE
    for row in range(positions.first[stop], positions.first[stop + 1]):
        if positions.place[row] == road:
            share = positions.share[row]
    if share == ON_NODE:
        return ZERO
    flatten = math.cos(math.radians(point_along(geometry, road, ZERO)[2]))
    count, total = segment_count(geometry, road), math.inf
    for _ in range(2):  # the first round measures the road
        along, before = 0.0, 1
        for at in range(count):
            _, lon, lat = point_along(geometry, road, at)
            _, to_lon, to_lat = point_along(geometry, road, at + 1)
            along += math.hypot((to_lon - lon) * flatten, to_lat - lat)
            before += at < count - 1 and along < share * total
        total = along
    return before


@inline
def _is_new(points: Floats, picks: Int32s, start: int, size: int, lon: float, lat: float) -> bool:
    """Return whether a point is known, and differs from the last of the line from `start`."""
    if size == start:
        return not math.isnan(lon)
    last = picks[size - 1]
    return not math.isnan(lon) and (points[last, 0] != lon or points[last, 1] != lat)


@kernel
def _draw(
    geometry: Geometry,
    positions: Positions,
    places: Floats,
    ends: Int64s,
    first_road: Int64s,
    roads: Int32s,
) -> tuple[Floats, Int64s, Int32s]:
    room, first_stop = 2 * ends.shape[1], len(geometry.coordinates) + len(geometry.bends)
    for road in roads:
        room += segment_count(geometry, int64(road))
    first, picks = np.zeros(len(first_road), np.int64), np.empty(room, np.int32)
    most = min(room, first_stop + len(places))
    points, numbers, used, size = np.empty((most, 2)), np.empty(most, np.int64), 0, 0
    # Per point of the network, its row in `points`. A stale or unset entry fails the check below.
    row_of = np.empty(first_stop + len(places), np.int32)
    for path in range(ends.shape[1]):
        begin, end = first_road[path], first_road[path + 1]
        for at in range(begin - 1, end + 1):  # a stop comes before the roads, and one after
            is_stop, stop = not begin <= at < end, ends[int64(at >= begin), path]
            road, low, high = ZERO if is_stop else int64(roads[at]), 1, 2
            if not is_stop:
                high = segment_count(geometry, road) + 1
                if at == begin:
                    low = _points_before(geometry, positions, ends[0, path], road) or low
                if at == end - 1:
                    high = _points_before(geometry, positions, stop, road) or high
            for segments in range(low, high):
                number, lon, lat = first_stop + stop, places[stop, 0], places[stop, 1]
                if not is_stop:
                    number, lon, lat = point_along(geometry, road, segments)
                if _is_new(points, picks, first[path], size, lon, lat):
                    if not 0 <= row_of[number] < used or numbers[row_of[number]] != number:
                        row_of[number], numbers[used] = used, number
                        points[used, 0], points[used, 1] = lon, lat
                        used += 1
                    picks[size] = row_of[number]
                    size += 1
        if size == first[path] + 1:
            picks[size] = picks[size - 1]
            size += 1
        first[path + 1] = size
    return points[:used], first, picks[:size]
