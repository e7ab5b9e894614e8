"""The roads that the ends of lines nearly meet."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from roadfront.arrays import Bools, Floats, Int64s, ranges
from roadfront.network.sphere import EARTH_RADIUS, wrapped
from roadfront.readers.edges.geometry.levels import HEADROOM, Levels
from roadfront.readers.edges.geometry.lines import cut_at_junctions, is_line_end

REACH = 1.0
"""Metres that a dead end may lie from a road. It covers drawing by hand and five decimals of a
degree, and is less than the width of any road, so that neighbouring roads stay apart."""
_JUNCTION_REACH = 0.1
"""The same for an end that already meets another line, and so was probably drawn as meant."""
_DETOUR = 5.0
"""An end is not joined to a place that it already reaches within this many metres of road."""
_METRES_PER_DEGREE = EARTH_RADIUS * np.pi / 180
_METRES_PER_PLANE_UNIT = 1000.0
"""A plane has no known unit. By this scale, only ends within 0.001 of a line are joined to it."""
_SEGMENTS_PER_BOX = 8
_BOXES_AT_ONCE = 5000
"""Lines are looked up as the boxes of a few segments, some at a time, which bounds the memory."""


class Joined(NamedTuple):
    """Per point of the lines: the `line` that it belongs to, its `vertex`, and where it lies."""

    line: Int64s
    vertex: Int64s
    points: Floats


class Contacts(NamedTuple):
    """Per contact, the point that is a line's `end`, and the `share` of the `segment` it meets.

    A segment is known by its first point.
    """

    end: Int64s
    segment: Int64s
    share: Floats


def metre_steps(start: Floats, end: Floats, near: Floats, in_degrees: bool) -> Floats:
    """Return short steps as metres east and north, by the scale at the points `near`."""
    if not in_degrees:
        return (end - start) * _METRES_PER_PLANE_UNIT
    steps = wrapped(end - start) * _METRES_PER_DEGREE
    steps[:, 0] *= np.cos(np.radians(near[:, 1]))
    return steps


class ContactSearch:
    """Finds the roads within reach of the lines' ends. A stretch runs between two junctions."""

    def __init__(self, joined: Joined, levels: Levels, in_degrees: bool) -> None:
        line, vertex, points = joined
        self._vertex, self._points, self._in_degrees = vertex, points, in_degrees
        self._levels = levels
        self._start, self._stop = start, stop = cut_at_junctions(line, vertex)
        steps = np.hypot(*metre_steps(points[:-1], points[1:], points[1:], in_degrees).T)
        self._along = np.append(0, np.cumsum(steps * (np.diff(line) == 0)))

        # Each stretch from either side: the point there, the next one, and the far end.
        here, far = np.append(start, stop), np.append(stop, start)
        onward = vertex[np.append(start + 1, stop - 1)]
        lengths = np.abs(self._along[far] - self._along[here])
        some = np.zeros(len(vertex), np.int64)
        some[vertex[here]] = onward
        self._is_dead_end = np.ones(len(vertex), bool)
        self._is_dead_end[vertex[here[onward != some[vertex[here]]]]] = False
        is_short = lengths <= _DETOUR
        self._short = np.unique(self._key(here[is_short], far[is_short]))

        # One end stands for those at its vertex, and one that is on the ground is preferred.
        ends = np.flatnonzero(is_line_end(line)[here])
        ends = ends[np.argsort(levels.level[here[ends]] != 0, kind="stable")]
        ends = ends[np.unique(vertex[here[ends]], return_index=True)[1]]
        self._ends = here[ends]
        reach = np.where(self._is_dead_end[vertex[self._ends]], REACH, _JUNCTION_REACH)
        self._reach = np.minimum(reach, lengths[ends] / 2)

    def contacts(self) -> Contacts:
        """Return for each end its nearest place on every stretch that it should be joined to."""
        none = np.empty(0, np.int64)
        found = [(none, none, none, np.empty(0), np.empty(0))]
        found += [self._within_reach(*each) for each in self._candidates()]
        end, stretch, segment, share, gap = map(np.concatenate, zip(*found, strict=True))
        order = np.lexsort((gap, stretch, end))
        best = order[np.unique((end * len(self._start) + stretch)[order], return_index=True)[1]]
        end, stretch, segment, share = end[best], stretch[best], segment[best], share[best]

        # An end that reaches a junction or another end meets the stretch there.
        point, start, stop = self._ends[end], self._start[stretch], self._stop[stretch]
        to_start, to_stop = self._gap_to(point, start), self._gap_to(point, stop)
        at_node = np.minimum(to_start, to_stop) <= self._reach[end]
        at_start = to_start <= to_stop
        segment = np.where(at_node, np.where(at_start, start, stop - 1), segment)
        return Contacts(point, segment, np.where(at_node, ~at_start, share))

    def _gap_to(self, end: Int64s, node: Int64s) -> Floats:
        """Return the metres from ends to nodes; infinite to its own, or one on another level."""
        points, level = self._points, self._levels.level[node]
        gaps = np.hypot(*metre_steps(points[end], points[node], points[end], self._in_degrees).T)
        fits = self._on_level(end, level, self._levels.may_land[node])
        return np.where(fits & (self._vertex[end] != self._vertex[node]), gaps, np.inf)

    def _on_level(self, end: Int64s, level: Floats, may_land: Bools | np.bool_) -> Bools:
        own, lands = self._levels.level[end], self._levels.may_land[end]
        fits: Bools = (own == level) | ((lands | (own == 0)) & (may_land | (level == 0)))
        return fits

    def _key(self, one: Int64s, other: Int64s) -> Int64s:
        return self._vertex[one] * len(self._vertex) + self._vertex[other]

    def _candidates(self) -> Iterator[tuple[Int64s, Int64s, Int64s]]:
        """Yield ends, as places in `_ends`, each with a stretch and a segment that may be near."""
        import shapely  # slow to import

        points, vertex = self._points, self._vertex
        centres = points[self._ends]
        unit = metre_steps(np.zeros_like(centres), np.ones_like(centres), centres, self._in_degrees)
        margins = self._reach[:, None] / unit
        tree = shapely.STRtree(shapely.box(*(centres - margins).T, *(centres + margins).T))

        counts = -((self._start - self._stop) // _SEGMENTS_PER_BOX)
        stretches = np.repeat(np.arange(len(counts)), counts)
        firsts = self._start[stretches] + _SEGMENTS_PER_BOX * ranges(np.zeros_like(counts), counts)
        for at in range(0, len(stretches), _BOXES_AT_ONCE):
            stretch, first = stretches[at : at + _BOXES_AT_ONCE], firsts[at : at + _BOXES_AT_ONCE]
            last = np.minimum(first + _SEGMENTS_PER_BOX, self._stop[stretch])
            runs = points[np.minimum(first + np.arange(_SEGMENTS_PER_BOX + 1)[:, None], last)]
            diagonals = np.stack([runs.min(axis=0), runs.max(axis=0)], axis=1)
            box, end = tree.query(shapely.linestrings(diagonals))
            # Most of these are a stretch and its own junctions.
            own = vertex[self._ends[end]]
            is_own = (own == vertex[self._start[stretch[box]]]) | (
                own == vertex[self._stop[stretch[box]]]
            )
            kept = ~is_own | self._is_dead_end[own]
            box, end = box[kept], end[kept]
            sizes = (last - first)[box]
            yield end.repeat(sizes), stretch[box].repeat(sizes), ranges(first[box], sizes)

    def _within_reach(
        self, end: Int64s, stretch: Int64s, segment: Int64s
    ) -> tuple[Int64s, Int64s, Int64s, Floats, Floats]:
        """Return the candidates that are near, level and new, with the share and the gap."""
        own, start = self._points[self._ends[end]], self._points[segment]
        toward = metre_steps(start, own, own, self._in_degrees)
        span = metre_steps(start, self._points[segment + 1], own, self._in_degrees)
        share = np.clip((toward * span).sum(axis=1) / ((span**2).sum(axis=1) + 1e-30), 0, 1)
        gap = np.hypot(*(toward - share[:, None] * span).T)
        near = gap <= self._reach[end]
        end, stretch, segment, share, gap = (a[near] for a in (end, stretch, segment, share, gap))

        point, (level, height, _, from_osm) = self._ends[end], self._levels
        rise = np.abs(_between(height, segment, share) - height[point])
        is_flat = level[segment] == level[segment + 1]
        between = np.where(is_flat, level[segment], (level[segment] + level[segment + 1]) / 2)
        fits = self._on_level(point, between, np.False_)
        foot, is_known = _between(self._along, segment, share), np.zeros(len(end), bool)
        for node in (self._start[stretch], self._stop[stretch]):
            fits |= self._gap_to(point, node) <= self._reach[end]
            is_at_hand = self._vertex[node] == self._vertex[point]
            is_at_hand |= np.isin(self._key(point, node), self._short)
            is_known |= is_at_hand & (np.abs(foot - self._along[node]) <= _DETOUR)
        kept = fits & ~is_known & ~(rise >= HEADROOM) & ~(from_osm[point] & from_osm[segment])
        return end[kept], stretch[kept], segment[kept], share[kept], gap[kept]


def _between(values: Floats, segment: Int64s, share: Floats) -> Floats:
    return values[segment] + share * (values[segment + 1] - values[segment])
