"""Stated lengths that a GIS measured on the map, where a projection stretches the ground."""

import numpy as np

from roadfront.arrays import Floats
from roadfront.readers.coordinate_systems import from_wgs84, metres_per_unit, system_name
from roadfront.readers.edges.geometry.layout import Layout

_AGREEING = 0.75
"""The share of the roads whose stated length must be that on the map."""
_SAME = 0.005
"""Lengths within this share of each other agree."""
_STRETCHED = 0.01
"""A projection that is further than this from the ground does not give lengths."""


def stretch_of_map(lengths: Floats, layout: Layout) -> str | None:
    """Return how the roads' stated lengths are untrue, if they are those on a stretched map."""
    size = metres_per_unit(layout.crs)
    ground = None if size is None else layout.metres()
    if size is None or ground is None or not (both := (ground > 0) & (lengths > 0)).any():
        return None
    drawn = _on_the_map(layout)[both]
    scale = np.median(drawn * size / ground[both])
    agreeing = (np.abs(lengths[both] - drawn) < _SAME * drawn).mean()
    if agreeing < _AGREEING or abs(scale - 1) <= _STRETCHED:
        return None
    return f"the length in {system_name(layout.crs)}, {scale:.3g} times the true one"


def _on_the_map(layout: Layout) -> Floats:
    """Return each road's length in the coordinates that the file has."""
    assert layout.points is not None
    points = from_wgs84(layout.points, layout.crs)
    straight: Floats = np.hypot(*(points[layout.tail] - points[layout.head]).T)
    if layout.stretches is None:
        return straight
    start, end = layout.stretches.start, layout.stretches.end
    steps = np.diff(from_wgs84(layout.stretches.points, layout.crs), axis=0)
    along = np.concatenate([[0], np.cumsum(np.hypot(*steps.T))])
    return np.where(start == end, straight, np.abs(along[end] - along[start]))
