"""A path as a line of points, with the share of its costs that each straight piece has."""

from typing import NamedTuple

import numpy as np

from roadfront.arrays import Floats, Int32s, Int64s, ranges
from roadfront.network.lines import FlatLines
from roadfront.network.model import Network
from roadfront.terminals.model import Stop

_COSTS = ("distance", "time")


class Track(NamedTuple):
    """A path from one stop's place to another's.

    Attributes:
        edges: The network's edges that it follows.
        points: Rows of (lon, lat), at least two.
        starts: Per edge, the point at which the path enters it.
        vertices: Per point, its place among the points of all those edges' lines. A stop in
            mid-road takes the one before it at the start, and the one after it at the end.
        metres: Per point, the length of the line up to it.
        costs: Per point, the distance and the time up to it, in the network's units and with the
            turn that is made there. Where the network has no such attribute, they are 0.
    """

    edges: Int32s
    points: Floats
    starts: Int64s
    vertices: Int64s
    metres: Floats
    costs: Floats


def track_of(network: Network, source: Stop, target: Stop, edges: Int32s) -> Track:
    """Return a path between two stops of a network that has coordinates."""
    ends = np.array([source.point or (np.nan, np.nan), target.point or (np.nan, np.nan)])
    if not len(edges):
        none = np.zeros(0, np.int64)
        return Track(edges, ends, none, none, np.zeros(2), np.zeros((2, 2)))
    flat = FlatLines(network, edges)
    (first, points), along = flat.lines, flat.along
    begin = along[0] + dict(source.along).get(int(edges[0]), 0) * flat.lengths[0]
    end = along[-1] - (1 - dict(target.along).get(int(edges[-1]), 1)) * flat.lengths[-1]
    is_inner = (begin + 1e-3 < along) & (along < end - 1e-3) & ~np.isnan(points[:, 0])
    is_inner[first[1:-1] - 1] = False  # the next edge starts there too
    inner = np.flatnonzero(is_inner)
    places = np.concatenate([[begin], along[inner], [end]])
    outer = np.searchsorted(along, [begin + 1e-3, end - 1e-3]).clip(1, len(along) - 1)
    starts = np.searchsorted(places, along[first[:-1]] - 1e-3).clip(max=len(places) - 1)
    bounds = along[np.column_stack([first[:-1], first[1:] - 1]).ravel()]
    places[-1] = max(places[-1], places[0])
    costs = np.column_stack(
        [_sums(network, name, edges, bounds, places, starts) for name in _COSTS]
    )
    line = np.concatenate([ends[:1], points[inner], ends[1:]])
    vertices = np.concatenate([outer[:1] - 1, inner, outer[1:]])
    return Track(edges, line, starts, vertices, places - begin, costs)


def whole_ids(network: Network, nodes: Int32s | list[int]) -> list[int]:
    """Return some nodes' ids, or where any id is text, their positions among the nodes."""
    ids = network.node_ids.values
    return list(map(int, nodes if ids.dtype == object else ids[nodes]))


def node_ids(network: Network, track: Track) -> list[int]:
    """Return the id of each of a track's `vertices`, with 0 for a bend that has none."""
    if not len(edges := track.edges):
        return []
    shapes, bends = network.shapes, np.zeros(len(edges), np.int64)
    if shapes is not None:
        bends = shapes.first[edges + 1] - shapes.first[edges]
    last = np.cumsum(bends + 2) - 1
    ids = np.zeros(last[-1] + 1, object)
    ids[last - bends - 1] = whole_ids(network, network.tail[edges])
    ids[last] = whole_ids(network, network.head[edges])
    if shapes is not None and len(shapes.node_ids):
        ids[ranges(last - bends, bends)] = shapes.node_ids[
            ranges(shapes.first[edges], bends)
        ].tolist()
    return list(ids[track.vertices])


def _sums(
    network: Network, name: str, edges: Int32s, bounds: Floats, places: Floats, starts: Int64s
) -> Floats:
    """Return an attribute's sum up to some places, given where each edge starts and ends."""
    if name not in network.weights:
        return np.zeros(len(places))
    weights = network.weights[name]
    totals = np.concatenate([[0], np.cumsum(weights.values[edges], dtype=np.float64)])
    driven = np.interp(places, bounds, totals.repeat(2)[1:-1])
    turns = np.bincount(starts[1:].clip(min=1), network.turn_costs_along(name, edges), len(places))
    sums: Floats = (driven - driven[0] + np.cumsum(turns)) / 10**weights.decimals
    return sums
