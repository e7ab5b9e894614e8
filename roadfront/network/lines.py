"""The lines of many edges at once."""

from typing import NamedTuple

import numpy as np

from roadfront.arrays import Floats, Int32s, Int64s, offsets, ranges
from roadfront.network.model import Network
from roadfront.network.sphere import metres_toward

_LEAST_STEP = 1e-6
"""Metres that keep the points of a line in order, even where they coincide."""


class Lines(NamedTuple):
    """Line ``n`` has the (lon, lat) ``points[first[n]:first[n + 1]]``."""

    first: Int64s
    points: Floats


def lines_of(network: Network, edges: Int32s | Int64s) -> Lines:
    """Return `Network.line` for each of some edges."""
    assert network.coordinates is not None
    shapes, bends = network.shapes, np.zeros(len(edges), np.int64)
    if shapes is not None:
        bends = shapes.first[edges + 1] - shapes.first[edges]
    first = offsets(bends + 2)
    points = np.empty((first[-1], 2))
    points[first[:-1]] = network.coordinates[network.tail[edges]]
    points[first[1:] - 1] = network.coordinates[network.head[edges]]
    if shapes is not None:
        points[ranges(first[:-1] + 1, bends)] = shapes.points[ranges(shapes.first[edges], bends)]
    return Lines(first, points)


class FlatLines:
    """Some edges' lines in metres, which tell how a road runs at any place along it.

    Attributes:
        lines: In degrees.
        along: Per point, the metres to it, counted on from line to line.
        lengths: Per line.
    """

    def __init__(self, network: Network, edges: Int32s | Int64s) -> None:
        first, points = self.lines = lines_of(network, edges)
        steps = np.zeros_like(points)
        steps[1:] = np.nan_to_num(metres_toward(points[:-1], points[1:]))
        steps[first[:-1]] = 0
        self._flat = np.cumsum(steps, axis=0).T
        self.along: Floats = np.cumsum(np.hypot(*steps.T) + _LEAST_STEP)
        self._starts = self.along[first[:-1]]
        self.lengths: Floats = self.along[first[1:] - 1] - self._starts

    def headings(self, shares: Floats | float, reach: float) -> Floats:
        """Return each line's bearing in degrees, over `reach` metres both ways from some share."""
        spans = (np.clip(shares * self.lengths + each, 0, self.lengths) for each in (-reach, reach))
        behind, ahead = (self._starts + each for each in spans)
        east, north = (
            np.interp(ahead, self.along, axis) - np.interp(behind, self.along, axis)
            for axis in self._flat
        )
        bearings: Floats = np.degrees(np.arctan2(east, north)) % 360
        return bearings
