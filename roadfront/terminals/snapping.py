"""The nearest point of a road to a place."""

import math
from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from roadfront.arrays import Bools, Floats, Int64s, offsets, ranges
from roadfront.network.connectivity import component_of_node
from roadfront.network.ids import Id, Ids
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
from roadfront.terminals.projection import AT_JUNCTION, geometry_of, locate, project

_NEAR = 250.0
"""Metres by which a street may be farther than a road with no stopping, and still be chosen. It
covers a house at the back of a large plot, beside a motorway or above a tunnel."""
_MUCH_NEARER = 60.0
_LEAST_SPACING = 50.0
_SLACK = 2.0
"""Metres that allow for the flat map on which a point is dropped onto a segment."""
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
            others = self._others.nearest(points[far]) if far else []
            for at, other in zip(far, others, strict=True):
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
        for roads, lead in zip(self._unconnected, (AT_JUNCTION, _NEAR), strict=True):
            if len(roads):
                at = np.flatnonzero(snapped > lead)
                metres = roads.metres(points[at], snapped[at])
                nearer = np.where(metres + lead < snapped[at], metres, np.inf)
                least[at] = np.minimum(least[at], nearer)
        return [None if math.isinf(metres) else round(metres, 2) for metres in least.tolist()]


class _SegmentIndex:
    """Straight segments of roads, searchable by place.

    A KD-tree holds sample points in space, at most `spacing` apart along each segment. So the
    nearest segment has a sample within half of `spacing` beyond the nearest sample of all.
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
        self._tree = cKDTree(in_space(samples), balanced_tree=False)

    def __len__(self) -> int:
        return len(self._edge)

    def nearest(self, points: Floats) -> list[tuple[Place, float]]:
        """Return for each point the nearest place on a road, and how many metres away it is."""
        found: list[tuple[Place, float]] = []
        for start in range(0, len(points), _POINTS_AT_ONCE):
            some = points[start : start + _POINTS_AT_ONCE]
            segment, shares, feet, _ = self._feet(some)
            places = _places(self._network, self._edge[segment], self._step[segment], shares, feet)
            metres = metres_between(some, np.array([place.point for place in places]))
            found += zip(places, metres.tolist(), strict=True)
        return found

    def metres(self, points: Floats, most: Floats) -> Floats:
        """Return how far each point is from a road, or infinity where that is well past `most`."""
        metres = np.full(len(points), np.inf)
        near = np.flatnonzero(self._tree.query(in_space(points))[0] <= most + self._spacing)
        for start in range(0, len(near), _POINTS_AT_ONCE):
            some = near[start : start + _POINTS_AT_ONCE]
            metres[some] = self._feet(points[some])[3]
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
        return self._edge[near], self._project(point[None], [len(near)], near)[1]

    def facing(
        self, point: Floats, bearing: float, spread: float
    ) -> tuple[Place, float, int] | None:
        """Return `RoadIndex.facing` among these segments."""
        reach = self._spacing
        while reach < 16 * EARTH_RADIUS:
            near = self._near(point, reach, (bearing, spread))
            shares, feet, metres, _ = self._project(point[None], [len(near)], near)
            if len(near) and metres.min() <= reach:
                at = [int(metres.argmin())]
                edge, step = self._edge[near[at]], self._step[near[at]]
                [place] = _places(self._network, edge, step, shares[at], feet[at])
                return place, float(metres.min()), int(edge[0])
            reach *= 4
        return None

    def _project(
        self, points: Floats, counts: list[int], segments: Int64s
    ) -> tuple[Floats, Floats, Floats, Int64s]:
        points = np.require(points, np.float64, ("C", "W"))
        return project(points, np.array(counts), segments, self._starts, self._spans)

    def _feet(self, points: Floats) -> tuple[Int64s, Floats, Floats, Floats]:
        """Return each point's nearest segment, and the share, the point and the metres there."""
        centres = in_space(points)
        reach = self._tree.query(centres)[0] + self._spacing / 2 + _SLACK
        samples = self._tree.query_ball_point(centres, reach, return_sorted=True)
        near = self._segment[np.fromiter(chain.from_iterable(samples), np.int64)]
        shares, feet, metres, best = self._project(points, list(map(len, samples)), near)
        return near[best], shares[best], feet[best], metres[best]


def road_index(network: Network) -> RoadIndex:
    """Return the index of a network that has coordinates, building it on first use."""
    return network.derived("road index", lambda: RoadIndex(network))


def closed_roads_passed(network: Network, points: Floats, snapped: Floats) -> list[float | None]:
    """Return per point about the metres to a road that was left out, if that is much nearer."""
    metres, left_out = np.full(len(points), np.inf), network.left_out
    if left_out is not None and (is_far := snapped > _MUCH_NEARER).any():
        tree = network.derived("left out", lambda: cKDTree(in_space(left_out.astype(np.float64))))
        metres[is_far] = tree.query(in_space(points[is_far]))[0]
    is_passed = metres + _MUCH_NEARER < snapped
    return [
        round(each) if on else None for each, on in zip(metres.tolist(), is_passed, strict=True)
    ]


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
    geometry = geometry_of(network)
    nodes, along, pairs, is_forward = locate(geometry, network.leaving, edges, steps, shares)
    passing: list[dict[int, bool]] = [{} for _ in edges]
    for (at, other), way in zip(pairs.tolist(), is_forward.tolist(), strict=True):
        passing[at][other] = way  # a loop that is its own reverse ends as forward
    places = []
    for node, share, ways, (lon, lat) in zip(
        nodes.tolist(), along.tolist(), passing, points.tolist(), strict=True
    ):
        if node >= 0:
            places.append(Place(node, (), tuple(geometry.coordinates[node].tolist())))
            continue
        forward = round(share, _SHARE_DECIMALS)
        backward = round(1 - forward, _SHARE_DECIMALS)
        own = sorted((edge, forward if way else backward) for edge, way in ways.items())
        places.append(Place(None, tuple(own), (round(lon, 8), round(lat, 8))))
    return places
