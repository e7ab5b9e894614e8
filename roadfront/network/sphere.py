"""Distances on the globe. Points are rows of (lon, lat) in degrees."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from roadfront.arrays import Bools, Floats, Int32s, Int64s, by_parts

EARTH_RADIUS = 6_371_008.8
"""The mean radius, in metres."""


def metres_between(here: Floats, there: Floats) -> Floats:
    """Return great-circle distances, by the haversine formula."""
    start, end = np.radians(here), np.radians(there)
    sines = np.sin((end - start) / 2) ** 2
    haversine = sines[..., 1] + np.cos(start[..., 1]) * np.cos(end[..., 1]) * sines[..., 0]
    metres: Floats = 2 * EARTH_RADIUS * np.arcsin(np.sqrt(np.clip(haversine, 0, 1)))
    return metres


def in_space(points: Floats) -> Floats:
    """Return (x, y, z) in metres from the centre of the globe."""
    lon, lat = np.radians(points[..., 0]), np.radians(points[..., 1])
    unit, across = np.empty((*lon.shape, 3)), np.cos(lat)
    unit[..., 0], unit[..., 1], unit[..., 2] = (
        across * np.cos(lon),
        across * np.sin(lon),
        np.sin(lat),
    )
    metres: Floats = EARTH_RADIUS * unit
    return metres


def wrapped(points: Floats) -> Floats:
    """Bring longitudes, or their differences, back within 180 degrees of zero."""
    result = points.copy()
    result[..., 0] -= 360 * np.round(points[..., 0] / 360)
    return result


def off_the_globe(points: Floats) -> Bools:
    """Return which points cannot be degrees. An unknown point, NaN, can."""
    outside: Bools = (np.abs(points[..., 0]) > 180) | (np.abs(points[..., 1]) > 90)
    return outside


def metres_toward(here: Floats, there: Floats) -> Floats:
    """Return the metres east and north of some short steps, each from a row of (lon, lat)."""
    steps: Floats = np.radians(wrapped(there - here)) * EARTH_RADIUS
    steps[:, 0] *= np.cos(np.radians(here[:, 1]))
    return steps


def bearings_of(steps: Floats) -> Floats:
    """Return the direction of some rows of (east, north), in degrees clockwise from north."""
    bearings: Floats = np.degrees(np.arctan2(steps[:, 0], steps[:, 1])) % 360
    return bearings


def angle_between(before: Any, after: Any) -> Any:
    """Return the turn from one bearing to another, from -180 to 180 and positive to the right."""
    return (after - before + 180) % 360 - 180


def curve_order(points: NDArray[Any]) -> Int32s:
    """Return the order of some (lon, lat) along Morton's curve, which keeps near ones together."""

    def keys(part: slice) -> Int64s:
        degrees = wrapped(np.nan_to_num(points[part].astype(np.float64)))
        cells = ((degrees + 180) * (2**31 / 361)).astype(np.int64)
        for shift in (16, 8, 4, 2, 1):  # leaves a free bit after each
            cells = (cells | cells << shift) & (2**64 - 1) // (2**shift + 1)
        found: Int64s = cells[:, 0] << 1 | cells[:, 1]
        return found

    return np.argsort(by_parts(len(points), keys), kind="stable").astype(np.int32)
