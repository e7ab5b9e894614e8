"""The nearest point of a road to a place."""

import math
from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from roadfront.arrays import Bools, Floats, Int64s, offsets, ranges
from roadfront.network.connectivity import component_of_node
from roadfront.network.ids import Id, Ids
from roadfront.network.lines import lines_of
from roadfront.network.model import Network
from roadfront.network.sphere import (
    EARTH_RADIUS,
    angle_between,
    bearings_of,
    in_space,
    metres_between,
    metres_toward,
    wrapped,
)

_AT_JUNCTION = 0.02
"""Metres within which a place is the junction itself; OSM stores points to about 0.01 m."""
_NEAR = 250.0
"""Metres by which a street may be farther than a road with no stopping, and still be chosen. It
covers a house at the back of a large plot, beside a motorway or above a tunnel."""
_LEAST_SPACING = 50.0
_SHARE_DECIMALS = 9
_POINTS_AT_ONCE = 500
"""Bounds the memory for the segments near the points."""


class Place(NamedTuple):
    """A point of the network, with `node`, `along` and `point` as a `Stop` has them."""

    node: int | None
    along: tuple[tuple[int, float], ...]
    point: tuple[float, float]


class RoadIndex:
    """The roads of a network's main part, and apart from them the rest, searchable by place."""

    def __init__(self, network: Network) -> None:
        starts, ends, edge, step = _segments(network)
        main = _main_part(network, np.bincount(edge, minlength=network.edge_count))
        barred = np.zeros_like(main) if network.no_stopping is None else network.no_stopping
        self._streets, self._others, *self._unconnected = (
            _SegmentIndex(network, starts[kept], ends[kept], edge[kept], step[kept])
            for part in (main, ~main)
            for kept in ((part & ~barred)[edge], (part & barred)[edge])
        )

    def __len__(self) -> int:
        return len(self._streets) + len(self._others)

    def nearest(self, points: Floats, most: float = math.inf) -> list[tuple[Place, float]]:
        """Return the place for a stop at each (lon, lat), and how many metres away it is.

        That is the nearest place on a street. A nearer road with no stopping serves only if the
        street is farther by over `_NEAR`, or more than `most` metres away.
        """
        if not len(self._streets):
            return self._others.nearest(points)
        found = self._streets.nearest(points)
        if len(self._others):
            leads = [0 if round(metres, 2) > most else _NEAR for _, metres in found]
            far = [at for at, (_, metres) in enumerate(found) if metres > leads[at]]
            for at, other in zip(far, self._others.nearest(points[far]), strict=True):
                if other[1] + leads[at] < found[at][1]:
                    found[at] = other
        return found

    def facing(
        self, point: Floats, bearing: float, spread: float
    ) -> tuple[Place, float, int] | None:
        """Return the nearest place on an edge that runs within `spread` degrees of a bearing.

        Returns:
            The place, how many metres away it is, and that edge; or None if there is none.
        """
        parts = (
            part.facing(point, bearing, spread)
            for part in (self._streets, self._others)
            if len(part)
        )
        return min(filter(None, parts), key=lambda each: each[1], default=None)

    def within(
        self, point: Floats, reach: float, bearing: tuple[int, int] | None = None
    ) -> tuple[Int64s, Floats]:
        """Return in order the edges within `reach` metres of a point, and where each is nearest.

        Roads that are not connected or allow no stopping count too. Some may be a little farther.
        With a `bearing` and the degrees to each side of it, only roads that run that way count.
        """
        parts = (self._streets, self._others, *self._unconnected)
        found = [part.within(point, reach, bearing) for part in parts if len(part)]
        edges, feet = (np.concatenate(column) for column in zip(*found, strict=True))
        order = np.lexsort((metres_between(point, feet), edges))
        nearest = order[np.unique(edges[order], return_index=True)[1]]
        return edges[nearest], feet[nearest]

    def passed_over(self, points: Floats, snapped: Floats) -> list[float | None]:
        """Return per point the metres to a road that would have been chosen, were it connected.

        That is None where no such road is nearer than the `snapped` metres.
        """
        least = np.full(len(points), np.inf)
        for roads, lead in zip(self._unconnected, (_AT_JUNCTION, _NEAR), strict=True):
            if len(roads):
                at = np.flatnonzero(snapped > lead)
                metres = roads.metres(points[at])
                nearer = np.where(metres + lead < snapped[at], metres, np.inf)
                least[at] = np.minimum(least[at], nearer)
        return [None if math.isinf(metres) else round(metres, 2) for metres in least.tolist()]


class _SegmentIndex:
    """Straight segments of roads, searchable by place.

    A KD-tree holds sample points in space, at most `spacing` apart along each segment. So the
    nearest segment has a sample within `spacing` beyond the nearest sample of all.
    """

    def __init__(
        self, network: Network, starts: Floats, ends: Floats, edge: Int64s, step: Int64s
    ) -> None:
        self._network = network
        self._starts, self._edge, self._step = starts, edge, step
        self._spans = wrapped(ends - starts)
        if not len(self):
            return
        lengths = metres_between(starts, ends)
        self._spacing = max(_LEAST_SPACING, float(lengths.mean()))
        counts = (lengths // self._spacing).astype(np.int64) + 1
        self._segment = np.repeat(np.arange(len(counts)), counts)
        shares = (ranges(np.zeros_like(counts), counts) + 0.5) / counts[self._segment]
        samples = self._starts[self._segment] + shares[:, None] * self._spans[self._segment]
        self._tree = KDTree(in_space(samples), balanced_tree=False)

    def __len__(self) -> int:
        return len(self._edge)

    def nearest(self, points: Floats) -> list[tuple[Place, float]]:
        """Return for each point the nearest place on a road, and how many metres away it is."""
        found: list[tuple[Place, float]] = []
        for start in range(0, len(points), _POINTS_AT_ONCE):
            some = points[start : start + _POINTS_AT_ONCE]
            segment, shares, feet = self._feet(some)
            places = _places(self._network, self._edge[segment], self._step[segment], shares, feet)
            metres = metres_between(some, np.array([place.point for place in places]))
            found += zip(places, metres.tolist(), strict=True)
        return found

    def metres(self, points: Floats) -> Floats:
        """Return how far each point is from the nearest road."""
        metres = np.empty(len(points))
        for start in range(0, len(points), _POINTS_AT_ONCE):
            some = points[start : start + _POINTS_AT_ONCE]
            metres[start : start + len(some)] = metres_between(some, self._feet(some)[2])
        return metres

    def _near(self, point: Floats, reach: float, bearing: tuple[float, float] | None) -> Int64s:
        """Return the segments that may be within `reach`, and that run along any `bearing`."""
        [samples] = self._tree.query_ball_point(in_space(point[None]), reach + self._spacing)
        near: Int64s = np.unique(self._segment[samples])
        if bearing is None:
            return near
        steps = metres_toward(self._starts[near], self._starts[near] + self._spans[near])
        is_along: Bools = (
            np.abs(angle_between(bearing[0], bearings_of(steps).round())) <= bearing[1]
        )
        return near[is_along]

    def within(
        self, point: Floats, reach: float, bearing: tuple[int, int] | None
    ) -> tuple[Int64s, Floats]:
        """Return the edge and the nearest point of each segment that is `_near`."""
        near = self._near(point, reach, bearing)
        return self._edge[near], self._project(np.tile(point, (len(near), 1)), near)[1]

    def facing(
        self, point: Floats, bearing: float, spread: float
    ) -> tuple[Place, float, int] | None:
        """Return `RoadIndex.facing` among these segments."""
        reach = self._spacing
        while reach < 16 * EARTH_RADIUS:
            near = self._near(point, reach, (bearing, spread))
            shares, feet = self._project(np.tile(point, (len(near), 1)), near)
            metres = metres_between(point, feet)
            if len(near) and metres.min() <= reach:
                at = [int(metres.argmin())]
                edge, step = self._edge[near[at]], self._step[near[at]]
                [place] = _places(self._network, edge, step, shares[at], feet[at])
                return place, float(metres.min()), int(edge[0])
            reach *= 4
        return None

    def _project(self, points: Floats, segments: Int64s) -> tuple[Floats, Floats]:
        """Return the share and the point at which each segment is nearest to its own point."""
        starts, spans = self._starts[segments], self._spans[segments]
        flatten = np.column_stack([np.cos(np.radians(points[:, 1])), np.ones(len(points))])
        toward, flat = wrapped(points - starts) * flatten, spans * flatten
        squares = np.maximum((flat**2).sum(axis=1), 1e-30)
        shares = np.clip((toward * flat).sum(axis=1) / squares, 0, 1)
        return shares, wrapped(starts + shares[:, None] * spans)

    def _feet(self, points: Floats) -> tuple[Int64s, Floats, Floats]:
        """Return each point's nearest segment, and the share and the point where it is nearest."""
        centres = in_space(points)
        reach = self._tree.query(centres)[0] + self._spacing
        samples = self._tree.query_ball_point(centres, reach, return_sorted=True)
        counts = np.fromiter(map(len, samples), np.int64, len(samples))
        near = self._segment[np.fromiter(chain.from_iterable(samples), np.int64, counts.sum())]
        own = points.repeat(counts, axis=0)
        shares, feet = self._project(own, near)
        # Rounding makes the two directions of a road tie, so that the first edge always wins.
        metres, first = metres_between(own, feet).round(6), offsets(counts)[:-1]
        least = np.flatnonzero(metres == np.minimum.reduceat(metres, first).repeat(counts))
        best = least[np.searchsorted(least, first)]
        return near[best], shares[best], feet[best]


def road_index(network: Network) -> RoadIndex:
    """Return the index of a network that has coordinates, building it on first use."""
    return network.derived("road index", lambda: RoadIndex(network))


def place_of_bend(network: Network, node_id: Id) -> Place | None:
    """Return the place of an OSM node that only shapes a road, or None if there is none."""
    shapes = network.shapes
    if shapes is None:
        return None
    bend = network.derived("bend ids", lambda: Ids(shapes.node_ids)).find(node_id)
    if bend is None:
        return None
    edge = np.searchsorted(shapes.first, [bend], side="right") - 1
    return _places(network, edge, bend - shapes.first[edge], np.ones(1), shapes.points[[bend]])[0]


def _segments(network: Network) -> tuple[Floats, Floats, Int64s, Int64s]:
    """Return each known segment's start, end, edge, and position among that edge's segments."""
    assert network.coordinates is not None
    shapes = network.shapes
    bends = np.zeros(network.edge_count, np.int64) if shapes is None else np.diff(shapes.first)
    first = offsets(bends + 1)
    starts, ends = np.empty((2, first[-1], 2))
    starts[first[:-1]] = network.coordinates[network.tail]
    ends[first[1:] - 1] = network.coordinates[network.head]
    if shapes is not None:
        before_bend = ranges(first[:-1], bends)
        ends[before_bend] = starts[before_bend + 1] = shapes.points
    edge = np.repeat(np.arange(network.edge_count), bends + 1)
    placed = ~np.isnan(network.coordinates[:, 0])
    known = (placed[network.tail] & placed[network.head])[edge]
    return starts[known], ends[known], edge[known], (np.arange(len(edge)) - first[edge])[known]


def _main_part(network: Network, segments: Int64s) -> Bools:
    """Return which edges lie in the strongly connected part that has the most segments.

    Where no road lies on a round trip at all, the largest weakly connected part serves. Roads for
    access only count like any others, since their rule takes no pair's last path away.
    """
    arcs = network.arcs
    tail, head = arcs.original[arcs.tail], arcs.original[arcs.head]
    main = np.zeros(network.edge_count, bool)
    for connection in ("strong", "weak"):
        part = component_of_node(len(arcs.junction), tail, head, connection)
        inner = (part[tail] == part[head]) & (segments[arcs.edge] > 0)
        if inner.any():
            parts, edges = part[tail[inner]], arcs.edge[inner]
            main[edges[parts == np.bincount(parts, segments[edges]).argmax()]] = True
            break
    return main


def _places(
    network: Network, edges: Int64s, steps: Int64s, shares: Floats, points: Floats
) -> list[Place]:
    """Return the places that lie at `shares` of some edges' segments numbered `steps`."""
    first, line = lines_of(network, edges)
    counts = np.diff(first) - 1
    starts = ranges(first[:-1], counts)
    lengths = metres_between(line[starts], line[starts + 1])
    passed = np.clip((first[:-1] + steps).repeat(counts) - starts + shares.repeat(counts), 0, 1)
    before, total = np.add.reduceat([passed * lengths, lengths], offsets(counts)[:-1], axis=1)
    is_at_tail = before <= total / 2
    nodes = np.where(is_at_tail, network.tail[edges], network.head[edges]).tolist()
    corners = line[np.where(is_at_tail, first[:-1], first[1:] - 1)].tolist()

    passing: list[dict[int, bool]] = [{} for _ in edges]
    for is_forward in (False, True):  # a loop that is its own reverse counts as forward
        for at, other in _same_course(network, edges, is_forward):
            passing[at][other] = is_forward
    places = []
    for at, (metres, length, (lon, lat)) in enumerate(
        zip(before.tolist(), total.tolist(), points.tolist(), strict=True)
    ):
        if min(metres, length - metres) <= _AT_JUNCTION:
            places.append(Place(nodes[at], (), tuple(corners[at])))
            continue
        forward = round(metres / length, _SHARE_DECIMALS)
        backward = round(1 - forward, _SHARE_DECIMALS)
        along = sorted((edge, forward if way else backward) for edge, way in passing[at].items())
        places.append(Place(None, tuple(along), (round(lon, 8), round(lat, 8))))
    return places


def _same_course(network: Network, edges: Int64s, is_forward: bool) -> list[list[int]]:
    """Return (place in `edges`, other edge) for all that follow its line, forward or backward."""
    tail, head = network.tail[edges], network.head[edges]
    if not is_forward:
        tail, head = head, tail
    by_tail = network.leaving
    degrees = by_tail.first[tail + 1] - by_tail.first[tail]
    others = by_tail.members[ranges(by_tail.first[tail], degrees)]
    pairs = np.column_stack([np.arange(len(edges)).repeat(degrees), others])
    pairs = pairs[network.head[others] == head.repeat(degrees)]

    own, other = lines_of(network, edges[pairs[:, 0]]), lines_of(network, pairs[:, 1])
    is_same = np.diff(own.first) == np.diff(other.first)
    counts = np.diff(own.first) * is_same
    pair, step = np.arange(len(pairs)).repeat(counts), ranges(np.zeros_like(counts), counts)
    facing = other.first[pair] + step if is_forward else other.first[pair + 1] - 1 - step
    gaps = np.abs(own.points[own.first[pair] + step] - other.points[facing])
    is_same[pair[(gaps >= 1e-7).any(axis=1)]] = False
    found: list[list[int]] = pairs[is_same].tolist()
    return found
