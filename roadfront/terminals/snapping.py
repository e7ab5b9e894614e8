"""The nearest point of a road to a place."""

import math
from typing import NamedTuple

import numpy as np

from roadfront.arrays import Bools, Floats, Int64s, offsets, ranges
from roadfront.network.connectivity import component_of_node
from roadfront.network.ids import Id, Ids
from roadfront.network.model import Network
from roadfront.network.sphere import (
    EARTH_RADIUS,
    angle_between,
    bearings_of,
    metres_between,
    metres_toward,
    wrapped,
)
from roadfront.terminals.point_tree import PointTree, least_gaps, owners_within
from roadfront.terminals.projection import (
    AT_JUNCTION,
    feet_on,
    geometry_of,
    locate,
    metres_apart,
    nearest_feet,
)

_NEAR = 250.0
"""Metres by which a street may be farther than a road with no stopping, and still be chosen. It
covers a house at the back of a large plot, beside a motorway or above a tunnel."""
_MUCH_NEARER = 60.0
_LEAST_SPACING = 50.0
_SLACK = 2.0
"""Metres that allow for the flat map on which a point is dropped onto a segment."""
_SHARE_DECIMALS = 9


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
        if len(self._others) and max((metres for _, metres in found), default=0) > min(most, _NEAR):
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

    A tree holds sample points, at most `spacing` apart along each segment. So the nearest segment
    has a sample within half of `spacing` beyond the nearest sample of all.
    """

    def __init__(
        self, network: Network, starts: Floats, ends: Floats, edge: Int64s, step: Int64s
    ) -> None:
        self._network = network
        self._edge, self._step, spans = edge, step, wrapped(ends - starts)
        self._segments = np.column_stack([starts, spans])
        if not len(self):
            return
        lengths = metres_between(starts, ends)
        self._spacing = max(_LEAST_SPACING, float(lengths.mean()))
        counts = (lengths // self._spacing).astype(np.int64) + 1
        segment = np.repeat(np.arange(len(counts)), counts)
        shares = (ranges(np.zeros_like(counts), counts) + 0.5) / counts[segment]
        self._samples = PointTree.of(starts[segment] + shares[:, None] * spans[segment], segment)

    def __len__(self) -> int:
        return len(self._edge)

    def nearest(self, points: Floats) -> list[tuple[Place, float]]:
        """Return for each point the nearest place on a road, and how many metres away it is."""
        places = self._places(*self._feet(points))
        pairs = zip(places, points.tolist(), strict=True)
        return [(place, metres_apart(lon, lat, *place.point)) for place, (lon, lat) in pairs]

    def metres(self, points: Floats, most: Floats) -> Floats:
        """Return how far each point is from a road, or infinity where that is well past `most`."""
        metres = least_gaps(self._samples, points, most + self._spacing)
        is_near = np.isfinite(metres)
        metres[is_near] = self._feet(points[is_near])[1][:, 3]
        return metres

    def _near(
        self, point: Floats, reach: float, bearing: tuple[float, float] | None
    ) -> tuple[Int64s, Floats]:
        """Return with their feet the segments that may be within `reach`, along any `bearing`."""
        lon, lat = point.tolist()
        near = np.unique(owners_within(self._samples, lon, lat, reach + self._spacing))
        if bearing is not None:
            starts, spans = np.hsplit(self._segments[near], 2)
            bearings = bearings_of(metres_toward(starts, starts + spans)).round()
            near = near[np.abs(angle_between(bearing[0], bearings)) <= bearing[1]]
        return near, feet_on(self._segments, near, lon, lat)

    def within(
        self, point: Floats, reach: float, bearing: tuple[int, int] | None
    ) -> tuple[Int64s, Floats]:
        """Return the edge and the nearest point of each segment that is `_near`."""
        near, feet = self._near(point, reach, bearing)
        return self._edge[near], feet[:, 1:3]

    def facing(
        self, point: Floats, bearing: float, spread: float
    ) -> tuple[Place, float, int] | None:
        """Return `RoadIndex.facing` among these segments."""
        reach = self._spacing
        while reach < 16 * EARTH_RADIUS:
            near, feet = self._near(point, reach, (bearing, spread))
            if len(near) and (metres := float(feet[:, 3].min())) <= reach:
                at = int(feet[:, 3].argmin())
                return self._places(near[[at]], feet[[at]])[0], metres, int(self._edge[near[at]])
            reach *= 4
        return None

    def _feet(self, points: Floats) -> tuple[Int64s, Floats]:
        points = np.array(points, np.float64, order="C")
        return nearest_feet(self._segments, self._samples, self._spacing / 2 + _SLACK, points)

    def _places(self, segments: Int64s, feet: Floats) -> list[Place]:
        return _places(self._network, self._edge[segments], self._step[segments], feet)


def road_index(network: Network) -> RoadIndex:
    """Return the index of a network that has coordinates, building it on first use."""
    return network.derived("road index", lambda: RoadIndex(network))


def closed_roads_passed(network: Network, points: Floats, snapped: Floats) -> list[float | None]:
    """Return per point about the metres to a road that was left out, if that is much nearer."""
    metres, left_out = np.full(len(points), np.inf), network.left_out
    if left_out is not None and len(left_out) and (is_far := snapped > _MUCH_NEARER).any():
        tree = network.derived(
            "left out", lambda: PointTree.of(left_out.astype(np.float64), np.arange(len(left_out)))
        )
        metres[is_far] = least_gaps(tree, points[is_far], snapped[is_far])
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
    foot = np.array([[1, *shapes.points[bend], 0]])
    return _places(network, edge, bend - shapes.first[edge], foot)[0]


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


def _places(network: Network, edges: Int64s, steps: Int64s, feet: Floats) -> list[Place]:
    """Return the places of some feet, on some edges' segments numbered `steps`."""
    geometry = geometry_of(network)
    nodes, along, pairs, is_forward = locate(geometry, network.leaving, edges, steps, feet)
    passing: list[dict[int, bool]] = [{} for _ in range(len(edges))]
    for (at, other), way in zip(pairs.tolist(), is_forward.tolist(), strict=True):
        passing[at][other] = way  # a loop that is its own reverse ends as forward
    places = []
    for node, share, ways, (_, lon, lat, _) in zip(
        nodes.tolist(), along.tolist(), passing, feet.tolist(), strict=True
    ):
        if node >= 0:
            places.append(Place(node, (), tuple(geometry.coordinates[node].tolist())))
            continue
        forward = round(share, _SHARE_DECIMALS)
        backward = round(1 - forward, _SHARE_DECIMALS)
        own = sorted((edge, forward if way else backward) for edge, way in ways.items())
        places.append(Place(None, tuple(own), (round(lon, 8), round(lat, 8))))
    return places
