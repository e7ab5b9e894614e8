"""The nearest point of a road to a place."""

import math
from typing import NamedTuple

import numpy as np

from roadfront.arrays import Bools, Floats, Int32s, Int64s, distinct, in_parts
from roadfront.network.components import components
from roadfront.network.connectivity import component_of_node
from roadfront.network.ids import Id, Ids
from roadfront.network.model import Network
from roadfront.network.sphere import (
    EARTH_RADIUS,
    angle_between,
    bearings_of,
    metres_between,
    metres_toward,
)
from roadfront.terminals.box_tree import PointTree, least_gaps
from roadfront.terminals.projection import (
    AT_JUNCTION,
    feet_on,
    geometry_of,
    locate,
    metres_apart,
    opposites,
)
from roadfront.terminals.segment_tree import SegmentTree, nearest_feet, segments_near

_NEAR = 250.0
"""Metres by which a street may be farther than a road with no stopping, and still be chosen. It
covers a house at the back of a large plot, beside a motorway or above a tunnel."""
_MUCH_NEARER = 60.0
_FIRST_REACH = 50.0
_SHARE_DECIMALS = 9


class Place(NamedTuple):
    """A point of the network, with `node`, `along` and `point` as a `Stop` has them."""

    node: int | None
    along: tuple[tuple[int, float], ...]
    point: tuple[float, float]


class RoadIndex:
    """The roads of a network's main part, and apart from them the rest, searchable by place."""

    def __init__(self, network: Network) -> None:
        assert network.coordinates is not None
        geometry, placed = geometry_of(network), ~np.isnan(network.coordinates[:, 0])
        is_known = placed[network.tail] & placed[network.head]
        main = _main_part(network, (np.diff(geometry.first_bend) + 1).astype(np.int32) * is_known)
        kind = ~main * np.uint8(2) + (False if network.no_stopping is None else network.no_stopping)
        opposite = opposites(geometry, network.leaving, kind)
        is_first = is_known & ((opposite < 0) | (opposite > np.arange(len(kind), dtype=np.int32)))
        self._streets, self._others, *self._unconnected = (
            _SegmentIndex(network, np.flatnonzero(is_first & (kind == each)), opposite)
            for each in range(4)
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
        found = found or [(np.empty(0, np.int64), np.empty((0, 2)))]
        edges, feet = (np.concatenate(column) for column in zip(*found, strict=True))
        order = np.lexsort((metres_between(point, feet), edges))
        nearest = order[np.unique(edges[order], return_index=True)[1]]
        return edges[nearest], feet[nearest]

    def edges_near(self, point: Floats, reach: float) -> Int64s:
        """Return in order the edges that `within` would, and some more."""
        parts = (self._streets, self._others, *self._unconnected)
        found = [part.edges_near(point, reach) for part in parts if len(part)]
        edges: Int64s = distinct(np.concatenate([np.empty(0, np.int64), *found]))
        return edges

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
    """The segments of some edges, and through those of their `opposite` ones."""

    def __init__(self, network: Network, edges: Int64s, opposite: Int32s) -> None:
        self._network, self._opposite = network, opposite
        self._tree = SegmentTree.of(geometry_of(network), edges)

    def __len__(self) -> int:
        return len(self._tree.pieces)

    def nearest(self, points: Floats) -> list[tuple[Place, float]]:
        """Return for each point the nearest place on a road, and how many metres away it is."""
        places = _places(self._network, *self._feet(points, np.full(len(points), np.inf)))
        pairs = zip(places, points.tolist(), strict=True)
        return [(place, metres_apart(lon, lat, *place.point)) for place, (lon, lat) in pairs]

    def metres(self, points: Floats, most: Floats) -> Floats:
        """Return how far each point is from a road. Past `most`, that may be too much."""
        return self._feet(points, most)[2][:, 3]

    def edges_near(self, point: Floats, reach: float) -> Int64s:
        """Return the edges that may be within `reach`."""
        lon, lat = point.tolist()
        near = segments_near(geometry_of(self._network), self._tree, lon, lat, float(reach))
        opposite = self._opposite[edges := distinct(near[:, 0])]
        return np.concatenate([edges, opposite[opposite >= 0]])

    def _near(
        self, point: Floats, reach: float, bearing: tuple[float, float] | None
    ) -> tuple[Int64s, Floats]:
        """Return with their feet the segments that may be within `reach`, along any `bearing`."""
        geometry, (lon, lat) = geometry_of(self._network), point.tolist()
        near = segments_near(geometry, self._tree, lon, lat, float(reach))
        edges, steps = near[self._opposite[near[:, 0]] >= 0].T
        last = geometry.first_bend[edges + 1] - geometry.first_bend[edges]
        near = np.concatenate([near, np.column_stack([self._opposite[edges], last - steps])])
        near = near[np.lexsort(near.T[::-1])]
        feet = feet_on(geometry, near, lon, lat)
        if bearing is not None:
            bearings = bearings_of(metres_toward(feet[:, 4:6], feet[:, 6:])).round()
            is_along = np.abs(angle_between(bearing[0], bearings)) <= bearing[1]
            near, feet = near[is_along], feet[is_along]
        return near, feet[:, :4]

    def within(
        self, point: Floats, reach: float, bearing: tuple[int, int] | None
    ) -> tuple[Int64s, Floats]:
        """Return the edge and the nearest point of each segment that is `_near`."""
        near, feet = self._near(point, reach, bearing)
        return near[:, 0], feet[:, 1:3]

    def facing(
        self, point: Floats, bearing: float, spread: float
    ) -> tuple[Place, float, int] | None:
        """Return `RoadIndex.facing` among these segments."""
        reach = _FIRST_REACH
        while reach < 16 * EARTH_RADIUS:
            near, feet = self._near(point, reach, (bearing, spread))
            if len(near) and (metres := float(feet[:, 3].min())) <= reach:
                at = int(feet[:, 3].argmin())
                [place] = _places(self._network, near[[at], 0], near[[at], 1], feet[[at]])
                return place, metres, int(near[at, 0])
            reach *= 4
        return None

    def _feet(self, points: Floats, most: Floats) -> tuple[Int64s, Int64s, Floats]:
        points = np.array(points, np.float64, order="C")
        return nearest_feet(geometry_of(self._network), self._tree, points, most)


def road_index(network: Network) -> RoadIndex:
    """Return the index of a network that has coordinates, building it on first use."""
    return network.derived(key := "road index", lambda: RoadIndex(network.keeper(key)))


def closed_roads(network: Network) -> PointTree | None:
    """Return the points along the roads that were left out, if any."""
    if (left_out := network.left_out) is None or not len(left_out):
        return None
    return network.derived("left out", lambda: PointTree.of(left_out))


def closed_roads_passed(network: Network, points: Floats, snapped: Floats) -> list[float | None]:
    """Return per point about the metres to a road that was left out, if that is much nearer."""
    metres = np.full(len(points), np.inf)
    if (is_far := snapped > _MUCH_NEARER).any() and (tree := closed_roads(network)):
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
    bend = network.derived("bend ids", lambda: Ids(shapes.node_ids).indexed()).find(node_id)
    if bend is None:
        return None
    edge = np.searchsorted(shapes.first, [bend], side="right") - 1
    foot = np.array([[1, *shapes.points[bend], 0]])
    return _places(network, edge, bend - shapes.first[edge], foot)[0]


def _main_part(network: Network, segments: Int32s) -> Bools:
    """Return which edges lie in the strongly connected part that has the most segments.

    Where no road lies on a round trip at all, the largest weakly connected part serves. Roads for
    access only count like any others, since their rule takes no pair's last path away.
    """
    arcs, main = network.arcs, np.zeros(network.edge_count, bool)
    tail, head, has_pockets = arcs.tail, arcs.head, network.access_only is not None
    if has_pockets:
        tail, head = arcs.original[tail], arcs.original[head]
    for connection in ("strong", "weak"):
        if connection == "strong" and not has_pockets:
            part = components(network).of_node
        else:
            part = component_of_node(len(arcs.junction), tail, head, connection)
        sizes = np.zeros(part.max() + 1, np.int64)
        for own in in_parts(len(tail)):
            inner = part[tail[own]] == part[head[own]]
            np.add.at(sizes, part[tail[own]], (segments[arcs.edge[own]] * inner).astype(np.int64))
        if sizes.any():
            is_main = part == sizes.argmax()
            main[arcs.edge[is_main[tail] & is_main[head]]] = True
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
