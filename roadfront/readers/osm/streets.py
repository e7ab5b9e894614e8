"""The ways of an extract, cut at their junctions into directed edges."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from roadfront.arrays import Bools, Floats, Int32s, Int64s, by_parts, distinct, in_parts, ranges
from roadfront.network.sphere import metres_between, wrapped
from roadfront.readers.edges.geometry.lines import Stretches, both_ways, cut_at_junctions
from roadfront.readers.osm.extract import Extract
from roadfront.readers.osm.tags import Road

_POINTS_AT_ONCE = 200_000
"""Spherical geometry needs many temporary arrays, which this keeps small."""


@dataclass(frozen=True, eq=False, kw_only=True)
class CutWays:
    """Directed edges over the points of the ways. A position is an index into those points.

    Attributes:
        edges: The points, and per edge the positions of its start and its end.
        nodes: Per position, the OSM node id.
        along: Per position, the metres to it from the first, along the ways.
        stretch: Per edge, a number that it shares with its opposite alone.
        way: Per edge, the OSM way id.
        kind: Per edge, its index in `roads`.
        roads: What the distinct sets of tags mean.
        label: Per edge, its index in the extract's `labels`.
    """

    edges: Stretches
    nodes: Int64s
    along: Floats
    stretch: Int32s
    way: Int64s
    kind: Int32s
    roads: list[Road]
    label: Int32s

    def only(self, kept: Bools) -> "CutWays":
        """Return some of the edges, with the nodes numbered anew."""
        edges = Stretches(self.edges.points, self.edges.start[kept], self.edges.end[kept])
        return replace(
            self,
            edges=edges,
            stretch=self.stretch[kept],
            way=self.way[kept],
            kind=self.kind[kept],
            label=self.label[kept],
        )

    @cached_property
    def _numbering(self) -> tuple[Int64s, Int32s]:
        is_end = np.zeros(len(self.nodes), np.bool_)
        is_end[self.edges.start] = is_end[self.edges.end] = True
        ids = distinct(self.nodes[is_end])
        count = len(self.way)
        number, positions = np.empty(2 * count, np.int32), np.empty(len(ids), np.int64)
        for ends, own in ((self.edges.end, number[count:]), (self.edges.start, number[:count])):
            for part in reversed(list(in_parts(count))):  # so that a node's first position stays
                own[part] = ids.searchsorted(self.nodes[ends[part]])
                positions[own[part][::-1]] = ends[part][::-1]
        return positions, number

    @property
    def node_positions(self) -> Int64s:
        """Per node of the network, in the order of their OSM ids, a position at which it lies."""
        return self._numbering[0]

    @property
    def tail(self) -> Int32s:
        """Per edge, the number of the node that it leaves."""
        return self._numbering[1][: len(self.way)]

    @property
    def head(self) -> Int32s:
        """Per edge, the number of the node that it enters."""
        return self._numbering[1][len(self.way) :]

    @cached_property
    def backward(self) -> Bools:
        """Per edge, whether it runs against its way."""
        return self.edges.end < self.edges.start

    @cached_property
    def metres(self) -> Floats:
        """Per edge, its length."""
        return np.abs(self.along[self.edges.end] - self.along[self.edges.start])

    @cached_property
    def once(self) -> Bools:
        """Per edge, whether it stands for its stretch, so that a two-way road counts once."""
        return ~self.backward | ~self.two_way

    @cached_property
    def two_way(self) -> Bools:
        """Per edge, whether it has an opposite."""
        return (np.bincount(self.stretch) > 1)[self.stretch]

    @cached_property
    def is_junction(self) -> Bools:
        """Per node, whether three or more roads meet there."""
        return self.arms(np.ones(len(self.tail), bool)) > 2

    def arms(self, chosen: Bools) -> Int64s:
        """Return per node how many roads end there, of those with a `chosen` edge."""
        counted = self.once & (np.bincount(self.stretch, chosen) > 0)[self.stretch]
        ends = np.concatenate([self.tail[counted], self.head[counted]])
        return np.bincount(ends, minlength=len(self.node_positions))

    def each(self, field: str) -> NDArray[Any]:
        """Return a field of `Road` per edge."""
        return np.array([getattr(road, field) for road in self.roads])[self.kind]

    def passes(self, node_ids: Int64s) -> tuple[Int64s, Int64s, Int64s]:
        """Return each time that an edge reaches one of some nodes, its own start excepted.

        Returns:
            The edge, the position, and the index in `node_ids`.
        """
        marked = np.flatnonzero(np.isin(self.nodes, node_ids))

        def spans(own: slice) -> Int32s:
            start, end, backward = self.edges.start[own], self.edges.end[own], self.backward[own]
            ends = np.where(backward, end, start + 1), np.where(backward, start, end + 1)
            return marked.searchsorted(np.column_stack(ends)).astype(np.int32)

        first, last = by_parts(len(self.way), spans).T
        edges = np.flatnonzero(last > first)
        counts = last[edges] - first[edges]
        position = marked[ranges(first[edges], counts)]
        order = np.argsort(node_ids)
        index = order[np.searchsorted(node_ids, self.nodes[position], sorter=order)]
        return edges.repeat(counts), position, index


def cut_ways(extract: Extract, also_at: Int64s) -> CutWays:
    """Return the open directions of the ways, cut at junctions and at the nodes `also_at`."""
    way = np.repeat(np.arange(len(extract.sizes), dtype=np.int32), extract.sizes)
    nodes, points = extract.nodes, extract.points
    speeds = np.array([(road.forward, road.backward) for road in extract.roads]).reshape(-1, 2)
    is_open = speeds[extract.way_kind] > 0

    # A way breaks in two at a node that the extract lacks.
    absent = np.isnan(points[:, 0])
    starts_way = np.diff(way, prepend=np.int32(-1)) != 0
    line = np.cumsum(starts_way | absent, dtype=np.int32)
    kept = (
        ~absent & (starts_way | (nodes != np.roll(nodes, 1))) & (is_open[:, 0] | is_open[:, 1])[way]
    )
    if not kept.all():
        way, nodes, points, line = way[kept], nodes[kept], points[kept], line[kept]
    start, end = cut_at_junctions(
        line, distinct(nodes).searchsorted(nodes), np.isin(nodes, also_at)
    )
    stretch, backward = both_ways(*is_open[way[start]].T)
    edges = Stretches(points, start, end).directed(stretch, backward)
    way = way[edges.start]
    return CutWays(
        edges=edges,
        nodes=nodes,
        along=_metres_along(points, line),
        stretch=stretch.astype(np.int32),
        way=extract.way_ids[way],
        kind=extract.way_kind[way],
        roads=extract.roads,
        label=extract.way_label[way],
    )


def _metres_along(points: Floats, line: Int32s) -> Floats:
    """Return the length of all lines up to each point, given the line that each belongs to."""
    along = np.zeros(len(points))
    for first in range(0, len(points), _POINTS_AT_ONCE):
        part = points[first : first + _POINTS_AT_ONCE + 1]
        along[first + 1 : first + len(part)] = metres_between(part[:-1], part[1:])
    along[1:][line[1:] != line[:-1]] = 0
    return np.cumsum(along, out=along)


def bearings(here: Floats, there: Floats) -> Floats:
    """Return the direction of short steps, in radians clockwise from north."""
    step = wrapped(there - here)
    angles: Floats = np.arctan2(step[:, 0] * np.cos(np.radians(here[:, 1])), step[:, 1])
    return angles


def deflections(before: Floats, after: Floats) -> Floats:
    """Return the change between bearings, from -π to π, positive to the right."""
    return (after - before + np.pi) % (2 * np.pi) - np.pi
