"""The time that each edge takes: its cruising speed, lowered in towns and in bends."""

import numpy as np

from roadfront.arrays import Floats, Int64s, by_parts, distinct, ranges
from roadfront.network.sphere import EARTH_RADIUS
from roadfront.readers.osm.profiles import Driving
from roadfront.readers.osm.speeds import CROSSING_SPEEDS
from roadfront.readers.osm.streets import CutWays, bearings, deflections

_CELL = 400.0
"""In metres. The density of streets is taken over three by three such squares."""
_BUILT_UP = (4.0, 16.0)
"""The km of street per km² at which a village begins, and at which a town is at its densest."""
_NOT_STREETS = ("service", "track", "motorway", "motorway_link", *CROSSING_SPEEDS)
_EDGES_AT_ONCE = 20_000


def driving_seconds(streets: CutWays, driving: Driving | None) -> Floats:
    """Return per edge the seconds that it takes, without the delays at its nodes."""
    kph = np.where(streets.backward, streets.each("backward"), streets.each("forward"))
    seconds = streets.metres * 3.6 / kph
    if driving is not None:
        slowed = np.flatnonzero(~streets.each("fixed_speed"))
        speed = kph / 3.6 * (1 - (1 - driving.built_up_share) * _built_up(streets))
        for first in range(0, len(slowed), _EDGES_AT_ONCE):
            some = slowed[first : first + _EDGES_AT_ONCE]
            seconds[some] = _through_bends(streets, some, speed[some], driving.sideways)
    return _with_durations(streets, seconds)


def _built_up(streets: CutWays) -> Floats:
    """Return per edge how built up its surroundings are, from 0 to 1. A motorway has none."""
    edges, columns = streets.edges, int(2 * np.pi * EARTH_RADIUS / _CELL) + 3

    def keys(own: slice) -> Int64s:
        lon, lat = np.radians(edges.points[(edges.start[own] + edges.end[own]) // 2]).T
        row = np.floor(lat * EARTH_RADIUS / _CELL)
        # Columns are as wide as at the nearest whole degree, so that they line up from row to row.
        narrowing = np.cos(np.radians(np.degrees(lat).round()))
        found: Int64s = (row * columns + np.floor(lon * narrowing * EARTH_RADIUS / _CELL)).astype(
            int
        )
        return found

    cell = by_parts(len(edges.start), keys)
    cells = distinct(cell)
    cell = cells.searchsorted(cell)

    is_street = np.array([road.road_class not in _NOT_STREETS for road in streets.roads])
    # A long road lies mostly outside the square of its middle.
    own = np.bincount(cell, streets.metres.clip(max=_CELL) * streets.once * is_street[streets.kind])
    metres = np.zeros(len(cells))
    for step in (north * columns + east for north in (-1, 0, 1) for east in (-1, 0, 1)):
        at = np.searchsorted(cells, cells + step).clip(max=len(cells) - 1)
        metres += own[at] * (cells[at] == cells + step)
    density = metres * 1000 / (3 * _CELL) ** 2
    is_motorway = np.array([road.road_class == "motorway" for road in streets.roads])
    return np.where(is_motorway[streets.kind], 0, np.interp(density, _BUILT_UP, (0, 1))[cell])


def _through_bends(streets: CutWays, some: Int64s, speed: Floats, sideways: float) -> Floats:
    """Return the seconds along some edges at `speed` m/s, or at √(sideways · radius) if less."""
    start, end = streets.edges.start[some], streets.edges.end[some]
    counts = np.abs(end - start)
    edge = np.repeat(np.arange(len(some)), counts)
    at = ranges(np.minimum(start, end), counts)
    metres = streets.along[at + 1] - streets.along[at]
    edge, at, metres = edge[metres > 0], at[metres > 0], metres[metres > 0]
    bearing = bearings(streets.edges.points[at], streets.edges.points[at + 1])
    # The two segments at a bend share its angle.
    halves = np.abs(deflections(bearing[:-1], bearing[1:])) * (edge[:-1] == edge[1:]) / 2
    angle = np.zeros(len(edge))
    angle[1:] += halves
    angle[:-1] += halves
    seconds = np.maximum(metres / speed[edge], np.sqrt(metres * angle / sideways))
    return np.bincount(edge, seconds, len(some)).astype(np.float64)


def _with_durations(streets: CutWays, seconds: Floats) -> Floats:
    """Share the stated duration of each crossing among its edges, by their length."""
    duration = streets.each("duration")
    stated = np.flatnonzero((duration > 0) & (streets.metres > 0))
    way = np.unique(streets.way[stated], return_inverse=True)[1]
    metres = streets.metres[stated]
    whole = np.bincount(way, metres * streets.once[stated])
    seconds[stated] = duration[stated] * metres / whole[way]
    return seconds
