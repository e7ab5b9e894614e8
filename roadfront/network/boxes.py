"""Boxes of longitude and latitude, and which lines reach into one."""

from typing import NamedTuple

import numpy as np

from roadfront.arrays import Bools, Floats, Int64s, in_parts, offsets

_ROUNDING = 1e-10
"""Degrees by which a point on a box's edge may seem to lie outside it."""


class Box(NamedTuple):
    """In degrees. One whose `west` is beyond its `east` spans the antimeridian."""

    west: float
    south: float
    east: float
    north: float

    @property
    def width(self) -> float:
        """Its degrees of longitude."""
        return self.east - self.west + 360 * (self.east < self.west)

    def wider(self, degrees: float) -> "Box":
        """Return it with a margin."""
        west = self.west - degrees
        return Box(
            west, self.south - degrees, west + self.width + 2 * degrees, self.north + degrees
        )

    def holds(self, points: Floats) -> Bools:
        """Return which rows of (lon, lat) lie in it."""
        return self.meets(points, points)

    def meets(self, here: Floats, there: Floats) -> Bools:
        """Return which straight segments have a point in it. One with an end of NaN has none."""
        half_width, half_height = self.width / 2, (self.north - self.south) / 2
        east, north = _wrapped(there[:, 0] - here[:, 0]) / 2, (there[:, 1] - here[:, 1]) / 2
        x = _wrapped(here[:, 0] + east - self.west - half_width)
        y = here[:, 1] + north - self.south - half_height
        half_width, half_height = half_width + _ROUNDING, half_height + _ROUNDING
        east_size, north_size = np.abs(east), np.abs(north)
        is_near = (np.abs(x) <= half_width + east_size) & (np.abs(y) <= half_height + north_size)
        across = np.abs(x * north - y * east) <= half_width * north_size + half_height * east_size
        return is_near & across

    def reached_by(self, first: Int64s, points: Floats) -> Bools:
        """Return which lines reach into it. Line ``n`` is ``points[first[n]:first[n + 1]]``."""
        has_next = np.ones(len(points), np.bool_)
        has_next[first[1:][first[1:] > 0] - 1] = False
        is_met = np.zeros(len(points), np.bool_)
        for part in in_parts(len(points)):
            ends = points[np.arange(part.start, part.stop) + has_next[part]]
            is_met[part] = self.meets(points[part], ends)
        return np.diff(offsets(is_met)[first]) > 0


def _wrapped(degrees: Floats) -> Floats:
    found: Floats = degrees - 360 * np.rint(degrees / 360)
    return found
