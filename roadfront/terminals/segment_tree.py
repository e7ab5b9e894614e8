"""The straight segments of some edges, searchable by place.

The tree holds no coordinates, but only *pieces*: runs of a few segments of one edge. A segment is
named by its edge and its *step*, which counts from the edge's tail.
"""

import math
from typing import NamedTuple

import numpy as np

from roadfront.arrays import Floats, Int32s, Int64s, ranges
from roadfront.compiling.compiler import NONE, ZERO, inline, int64, kernel
from roadfront.network.sphere import EARTH_RADIUS, curve_order
from roadfront.terminals.box_tree import (
    ROUNDING,
    Boxes,
    around_leaves,
    centre_of,
    new_boxes,
    new_stack,
    next_leaf,
)
from roadfront.terminals.projection import Geometry, foot_on, point_along, segment_count

_STEPS, _PIECES_PER_LEAF = 4, 4
_FIRST_REACH = 50.0


class SegmentTree(NamedTuple):
    """Rows of (edge, first step) in the curve's order, and their `boxes`."""

    pieces: Int32s
    boxes: Boxes

    @classmethod
    def of(cls, geometry: Geometry, edges: Int64s) -> "SegmentTree":
        """Return the tree of some edges whose ends have coordinates."""
        counts = (geometry.first_bend[edges + 1] - geometry.first_bend[edges]) // _STEPS + 1
        pieces = np.empty((counts.sum(), 2), np.int32)
        pieces[:, 0], pieces[:, 1] = edges.repeat(counts), ranges(np.zeros_like(counts), counts)
        pieces[:, 1] *= _STEPS
        pieces = pieces.take(curve_order(_middles(geometry, pieces)), axis=0)
        boxes = new_boxes(-(-len(pieces) // _PIECES_PER_LEAF))
        _fit_leaves(geometry, pieces, boxes)
        return cls(pieces, around_leaves(boxes))


@inline
def _steps_of(geometry: Geometry, pieces: Int32s, piece: int) -> tuple[int, int, int]:
    """Return a piece's edge, its first step, and the step after its last."""
    edge, first = int64(pieces[piece, 0]), int64(pieces[piece, 1])
    return edge, first, min(first + _STEPS, segment_count(geometry, edge))


@inline
def _pieces_in(tree: SegmentTree, leaf: int) -> tuple[int, int]:
    return _PIECES_PER_LEAF * leaf, min(_PIECES_PER_LEAF * (leaf + 1), len(tree.pieces))


@kernel
def _middles(geometry: Geometry, pieces: Int32s) -> Floats:
    middles = np.empty((len(pieces), 2))
    for piece in range(len(pieces)):
        edge, first, last = _steps_of(geometry, pieces, piece)
        _, middles[piece, 0], middles[piece, 1] = point_along(geometry, edge, (first + last) // 2)
    return middles


@kernel
def _fit_leaves(geometry: Geometry, pieces: Int32s, boxes: Boxes) -> None:
    """A segment is straight in degrees, and so bulges out of the box of its ends."""
    for piece in range(len(pieces)):
        edge, first, last = _steps_of(geometry, pieces, piece)
        box = len(boxes) // 2 + piece // _PIECES_PER_LEAF
        _, lon, lat = point_along(geometry, edge, first)
        start = centre_of(lon, lat)
        for at in range(first, last):
            _, to_lon, to_lat = point_along(geometry, edge, at + 1)
            east, end = abs(to_lon - lon), centre_of(to_lon, to_lat)
            angle = math.radians(min(east, 360 - east) + abs(to_lat - lat))
            margin = ROUNDING + EARTH_RADIUS * angle**2 / 8
            for axis in range(3):
                low, high = min(start[axis], end[axis]), max(start[axis], end[axis])
                boxes[box, axis] = min(boxes[box, axis], low - margin)
                boxes[box, 3 + axis] = max(boxes[box, 3 + axis], high + margin)
            lon, lat, start = to_lon, to_lat, end


@kernel
def nearest_feet(
    geometry: Geometry, tree: SegmentTree, points: Floats, most: Floats
) -> tuple[Int64s, Int64s, Floats]:
    """Return for each point the nearest segment's edge and step, and its foot there.

    Where none is within the point's `most` metres, it may be another, or the foot infinite.
    """
    edges, steps = np.zeros(len(points), np.int64), np.zeros(len(points), np.int64)
    feet, stack = np.full((len(points), 4), math.inf), new_stack()
    for at in range(len(points)):
        lon, lat = points[at, 0], points[at, 1]
        centre, best, reach = centre_of(lon, lat), (math.inf, NONE, NONE), _FIRST_REACH
        leaf, depth = next_leaf(tree.boxes, centre, reach, stack, NONE)
        while leaf >= 0 or reach < min(feet[at, 3], most[at], 2 * EARTH_RADIUS):
            start, end = _pieces_in(tree, leaf) if leaf >= 0 else (ZERO, ZERO)
            if leaf < 0:  # a wide search would meet many far roads before the nearest
                reach, depth = 4 * reach, NONE
            for piece in range(start, end):
                edge, first, last = _steps_of(geometry, tree.pieces, piece)
                for segment in range(first, last):
                    foot = foot_on(geometry, edge, segment, lon, lat)
                    own = np.rint(1e6 * foot[3]), edge, segment  # of equals, the first always wins
                    if own < best:
                        best, edges[at], steps[at] = own, edge, segment
                        feet[at, 0], feet[at, 1], feet[at, 2], feet[at, 3] = foot
            leaf, depth = next_leaf(tree.boxes, centre, min(feet[at, 3], reach), stack, depth)
    return edges, steps, feet


@kernel
def segments_near(
    geometry: Geometry, tree: SegmentTree, lon: float, lat: float, reach: float
) -> Int64s:
    """Return a row of (edge, step) for each segment within `reach` of a place, and some others."""
    centre, stack, count = centre_of(lon, lat), new_stack(), 0
    for _ in range(2):  # the first round only counts
        found, count = np.empty((count, 2), np.int64), 0
        leaf, depth = next_leaf(tree.boxes, centre, reach, stack, NONE)
        while leaf >= 0:
            start, end = _pieces_in(tree, leaf)
            for piece in range(start, end):
                edge, first, last = _steps_of(geometry, tree.pieces, piece)
                for segment in range(first, last):
                    if len(found):
                        found[count, 0], found[count, 1] = edge, segment
                    count += 1
            leaf, depth = next_leaf(tree.boxes, centre, reach, stack, depth)
    return found
