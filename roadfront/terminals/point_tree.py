"""Points on the globe in a tree of boxes, which compiled code can search.

The points are sorted along Morton's curve, and each leaf holds a run of them. A library's tree
would cost more to call than a route takes to find. A *gap* is a straight line through the globe, in
metres, so poles and the antimeridian need no care.
"""

import math
from typing import NamedTuple

import numpy as np

from roadfront.arrays import Floats, Int64s
from roadfront.network.sphere import EARTH_RADIUS, in_space, wrapped
from roadfront.search.base.compiler import ZERO, inline, int64, kernel, step

Centre = tuple[float, float, float]
_PER_LEAF = 8


class PointTree(NamedTuple):
    """The tree.

    Attributes:
        points: Rows of (x, y, z), in the curve's order.
        owners: Per point, a number of the caller's.
        boxes: Rows of the least (x, y, z) and then the greatest. Box 1 holds all, box ``b`` holds
            ``2 * b`` and the next, and the second half are the leaves.
    """

    points: Floats
    owners: Int64s
    boxes: Floats

    @classmethod
    def of(cls, points: Floats, owners: Int64s) -> "PointTree":
        """Return the tree of some rows of (lon, lat). There must be at least one."""
        cells = ((wrapped(points) + 180) * (2**31 / 361)).astype(np.int64)
        for shift in (16, 8, 4, 2, 1):  # leaves a free bit after each
            cells = (cells | cells << shift) & (2**64 - 1) // (2**shift + 1)
        order = np.argsort(cells[:, 0] << 1 | cells[:, 1])
        placed, starts = in_space(points[order]), np.arange(0, len(order), _PER_LEAF)
        size = 1 << (len(starts) - 1).bit_length()
        boxes = np.full((2 * size, 2, 3), [[np.inf], [-np.inf]])
        for side, extreme in enumerate((np.minimum, np.maximum)):
            boxes[size : size + len(starts), side] = extreme.reduceat(placed, starts)
            for level in (size >> up for up in range(1, size.bit_length())):
                below = boxes[2 * level : 4 * level, side]
                boxes[level : 2 * level, side] = extreme(below[::2], below[1::2])
        return cls(placed, owners[order], boxes.reshape(-1, 6))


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
def square_gap(tree: PointTree, point: int, centre: Centre) -> float:
    """Return the square of the gap from a centre to one of the tree's points."""
    square = 0.0
    for axis in range(3):
        square += (tree.points[point, axis] - centre[axis]) ** 2
    return square


@inline
def _square_to_box(tree: PointTree, box: int, centre: Centre) -> float:
    square = 0.0
    for axis in range(3):
        low, high = tree.boxes[box, axis], tree.boxes[box, 3 + axis]
        square += max(low - centre[axis], centre[axis] - high, 0.0) ** 2
    return square


@step
def next_leaf(
    tree: PointTree, centre: Centre, reach: float, stack: Int64s, depth: int
) -> tuple[int, int, int]:
    """Return where the points of a further leaf within `reach` start and end, and the new depth.

    A search begins with the depth -1, and is over at 0. Nearer leaves tend to come first.
    """
    if depth < 0:
        stack[0], depth = 1, ZERO + 1
    while depth:
        depth -= 1
        box = stack[depth]
        if _square_to_box(tree, box, centre) > reach**2:
            continue
        if 2 * box >= len(tree.boxes):
            start = _PER_LEAF * (box - len(tree.boxes) // 2)
            return start, min(start + _PER_LEAF, len(tree.points)), depth
        first = _square_to_box(tree, 2 * box, centre)
        nearer = int64(_square_to_box(tree, 2 * box + 1, centre) < first)
        stack[depth], stack[depth + 1] = 2 * box + 1 - nearer, 2 * box + nearer
        depth += 2
    return ZERO, ZERO, ZERO


@step
def least_gap(tree: PointTree, centre: Centre, most: float, stack: Int64s) -> float:
    """Return the gap from a centre to the nearest point, or infinity if that is over `most`."""
    least, depth = math.inf, ZERO - 1
    while depth:
        start, end, depth = next_leaf(tree, centre, min(least, most), stack, depth)
        for point in range(start, end):
            least = min(least, math.sqrt(square_gap(tree, point, centre)))
    return least if least <= most else math.inf


@kernel
def least_gaps(tree: PointTree, points: Floats, most: Floats) -> Floats:
    """Return the `least_gap` of each (lon, lat), which each have their own `most`."""
    gaps, stack = np.empty(len(points)), new_stack()
    for at in range(len(points)):
        gaps[at] = least_gap(tree, centre_of(points[at, 0], points[at, 1]), most[at], stack)
    return gaps


@kernel
def owners_within(tree: PointTree, lon: float, lat: float, reach: float) -> Int64s:
    """Return the owner of each point whose gap from a place is at most `reach`."""
    found, count = np.empty(len(tree.points), np.int64), 0
    centre, stack, depth = centre_of(lon, lat), new_stack(), ZERO - 1
    while depth:
        start, end, depth = next_leaf(tree, centre, reach, stack, depth)
        for point in range(start, end):
            found[count] = tree.owners[point]
            count += square_gap(tree, point, centre) <= reach**2
    return found[:count].copy()
