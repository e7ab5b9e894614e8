"""A network's roads as lines for a map."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from roadfront.arrays import Floats, Int32s, Int64s, by_parts, in_parts, offsets
from roadfront.limits import check_memory
from roadfront.network.boxes import Box
from roadfront.network.lines import lines_of
from roadfront.network.model import Network

_RANK_QUANTILES = (0.72, 0.92)
_MOST_ROADS, _MOST_POINTS = 80_000, 200_000
"""What a box may give, which is about 4 MB of JSON."""
_BYTES_PER_POINT = 120


class Lines(NamedTuple):
    """Lines end to end: all their (lon, lat) `points`, and per line its size and its rank."""

    points: Floats
    sizes: Int64s
    ranks: Int64s


class _Roads(NamedTuple):
    """Each road once, the main ones first: one of its `edges`, its rank, and its box."""

    edges: Int32s
    ranks: NDArray[np.int8]
    boxes: NDArray[np.float32]


def road_lines(network: Network, box: Box | None = None) -> Lines:
    """Return each road once, ranked from 0 to 2 by how fast it is among the others.

    With a `box`, they are the main ones of those that reach into it.
    """
    if network.coordinates is None:
        return Lines(np.empty((0, 2)), np.empty(0, np.int64), np.empty(0, np.int64))
    roads = network.derived("roads to draw", lambda: _roads(network))
    if box is None:
        count = 2 * len(roads.edges) + (len(network.shapes.points) if network.shapes else 0)
        check_memory(_BYTES_PER_POINT * count, "Drawing all roads", "Ask for some, with bbox.")
    chosen = np.arange(len(roads.edges)) if box is None else _within(network, roads, box)
    edges = roads.edges[chosen]
    ends = network.tail[edges], network.head[edges]
    chosen = chosen[np.lexsort((edges, np.maximum(*ends), np.minimum(*ends)))]
    first, points = lines_of(network, roads.edges[chosen])
    if box is not None and len(points) > _MOST_POINTS:
        is_kept = np.arange(len(points)) % -(-len(points) // (_MOST_POINTS - 2 * len(chosen))) == 0
        is_kept[first[:-1]] = is_kept[first[1:] - 1] = True
        first, points = offsets(is_kept)[first], points[is_kept]
    return Lines(points.round(6), np.diff(first), roads.ranks[chosen].astype(np.int64))


def _within(network: Network, roads: _Roads, box: Box) -> Int64s:
    found, count, wider = [], 0, box.wider(1e-4)
    for part in in_parts(len(roads.edges), _MOST_ROADS):
        west, south, east, north = roads.boxes[part].T
        is_near = (south <= wider.north) & (north >= wider.south)
        is_near &= ((west - wider.west) % 360 <= wider.width) | (
            (wider.west - west) % 360 <= east - west
        )
        near = part.start + np.flatnonzero(is_near)
        found.append(near[box.reached_by(*lines_of(network, roads.edges[near]))])
        if (count := count + len(found[-1])) >= _MOST_ROADS:
            break
    return np.concatenate(found)[:_MOST_ROADS]


def _roads(network: Network) -> _Roads:
    assert network.coordinates is not None
    tail, head, placed = network.tail, network.head, ~np.isnan(network.coordinates[:, 0])

    def middles(part: slice) -> Int64s:
        """Tell apart two roads between the same junctions."""
        first, points = lines_of(network, np.arange(part.start, part.stop))
        sums = np.rint(np.nan_to_num(points).sum(axis=1) * 1e6).astype(np.int64)
        return np.diff(offsets(sums)[first])

    def boxes(part: slice) -> NDArray[np.float32]:
        first, points = lines_of(network, edges[part])
        corners = [each.reduceat(points, first[:-1]) for each in (np.minimum, np.maximum)]
        return np.hstack(corners).astype(np.float32)

    keys = by_parts(len(tail), middles), np.minimum(tail, head), np.maximum(tail, head)
    order, is_first = np.lexsort(keys), np.zeros(len(tail), np.bool_)
    is_first[:1] = True
    for key in keys:
        is_first[1:] |= np.diff(key[order]) != 0
    edges = order[is_first & (placed[tail] & placed[head])[order]].astype(np.int32)
    speeds = _speeds(network, edges)
    # The margin keeps roads of one speed together in spite of their rounded times.
    ranks = np.searchsorted(
        1.08 * np.quantile(speeds if len(edges) else 0, _RANK_QUANTILES), speeds
    )
    main_first = np.argsort(-speeds, kind="stable")
    edges = edges[main_first]
    return _Roads(edges, ranks[main_first].astype(np.int8), by_parts(len(edges), boxes))


def _speeds(network: Network, edges: Int32s) -> Floats:
    if not {"distance", "time"} <= network.weights.keys():
        return np.full(len(edges), 1.0)
    distance, time = (network.weights[name].values[edges] for name in ("distance", "time"))
    speeds: Floats = distance / np.maximum(time, 1)
    return speeds
