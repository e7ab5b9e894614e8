"""Things on the globe in a tree of boxes, which compiled code can search.

The things are sorted along Morton's curve, and each leaf holds a run of them. A library's tree
would cost more to call than a route takes to find. A *gap* is a straight line through the globe, in
metres, so poles and the antimeridian need no care.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from roadfront.arrays import Floats, Int64s, in_parts
from roadfront.compiling.compiler import NONE, ZERO, inline, int64, kernel, step
from roadfront.network.sphere import EARTH_RADIUS, curve_order, in_space

Centre = tuple[float, float, float]
Boxes = NDArray[np.float32]
"""Rows of the least (x, y, z) and then the greatest. Box 1 holds all, box ``b`` holds ``2 * b`` and
the next, and the second half are the leaves."""
ROUNDING = 1.0
"""Metres by which a box is widened, since it has only 32 bits."""
_POINTS_PER_LEAF = 16


class PointTree(NamedTuple):
    """Rows of (lon, lat) in the curve's order, and their `boxes`."""

    points: NDArray[np.float32]
    boxes: Boxes

    @classmethod
    def of(cls, points: NDArray[np.float32]) -> "PointTree":
        """Return the tree of some points."""
        points = points[curve_order(points)]
        boxes = new_boxes(-(-len(points) // _POINTS_PER_LEAF))
        for part in in_parts(len(points)):
            placed = in_space(points[part].astype(np.float64))
            starts = np.arange(0, len(placed), _POINTS_PER_LEAF)
            leaves = boxes[len(boxes) // 2 + part.start // _POINTS_PER_LEAF :][: len(starts)]
            leaves[:, :3] = np.minimum.reduceat(placed, starts) - ROUNDING
            leaves[:, 3:] = np.maximum.reduceat(placed, starts) + ROUNDING
        return cls(points, around_leaves(boxes))


def new_boxes(leaves: int) -> Boxes:
    """Return a tree of empty boxes with at least so many leaves."""
    empty = np.array([np.inf] * 3 + [-np.inf] * 3, np.float32)
    return np.tile(empty, (2 << (leaves - 1).bit_length(), 1))


def around_leaves(boxes: Boxes) -> Boxes:
    """Fit the boxes above the leaves in place, and return them all."""
    level = len(boxes) // 2
    while level := level // 2:
        left, right = boxes[2 * level : 4 * level : 2], boxes[2 * level + 1 : 4 * level : 2]
        boxes[level : 2 * level, :3] = np.minimum(left[:, :3], right[:, :3])
        boxes[level : 2 * level, 3:] = np.maximum(left[:, 3:], right[:, 3:])
    return boxes


@kernel
def new_stack() -> Int64s:
    """Return room for the boxes that a search has yet to look at."""
    return np.empty(64, np.int64)


@inline
def centre_of(lon: float, lat: float) -> Centre:
    """Do as `in_space` does."""
    lon, lat = math.radians(lon), math.radians(lat)
    across = EARTH_RADIUS * math.cos(lat)
    return across * math.cos(lon), across * math.sin(lon), EARTH_RADIUS * math.sin(lat)


@inline
def _square_to_box(boxes: Boxes, box: int, centre: Centre) -> float:
    square = 0.0
    for axis in range(3):
        low, high = boxes[box, axis], boxes[box, 3 + axis]
        square += max(low - centre[axis], centre[axis] - high, 0.0) ** 2
    return square


@step
def next_leaf(
    boxes: Boxes, centre: Centre, reach: float, stack: Int64s, depth: int
) -> tuple[int, int]:
    """Return a further leaf within `reach`, or -1 at the end, and the new depth.

    A search begins with the depth -1. Nearer leaves tend to come first.
    """
    if depth < 0:
        stack[0], depth = 1, ZERO + 1
    while depth:
        depth -= 1
        box = stack[depth]
        if boxes[box, 0] > boxes[box, 3] or _square_to_box(boxes, box, centre) > reach**2:
            continue
        if 2 * box >= len(boxes):
            return box - len(boxes) // 2, depth
        first = _square_to_box(boxes, 2 * box, centre)
        nearer = int64(_square_to_box(boxes, 2 * box + 1, centre) < first)
        stack[depth], stack[depth + 1] = 2 * box + 1 - nearer, 2 * box + nearer
        depth += 2
    return NONE, ZERO


@kernel
def least_gaps(tree: PointTree, points: Floats, most: Floats) -> Floats:
    """Return the gap from each (lon, lat) to the nearest point, or infinity past its `most`."""
    gaps, stack = np.full(len(points), math.inf), new_stack()
    for at in range(len(points)):
        centre = centre_of(points[at, 0], points[at, 1])
        leaf, depth = next_leaf(tree.boxes, centre, most[at], stack, NONE)
        while leaf >= 0:
            start = _POINTS_PER_LEAF * leaf
            for point in range(start, min(start + _POINTS_PER_LEAF, len(tree.points))):
                x, y, z = centre_of(
                    np.float64(tree.points[point, 0]), np.float64(tree.points[point, 1])
                )
                gap = math.sqrt((x - centre[0]) ** 2 + (y - centre[1]) ** 2 + (z - centre[2]) ** 2)
                if gap <= most[at]:
                    gaps[at] = min(gaps[at], gap)
            leaf, depth = next_leaf(tree.boxes, centre, min(gaps[at], most[at]), stack, depth)
    return gaps
