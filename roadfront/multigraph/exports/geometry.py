"""The lines that a multigraph's edges follow on the map."""

import numpy as np

from roadfront.arrays import Floats, Int32s, Int64s, offsets, ranges
from roadfront.multigraph.computing.row_paths import Paths
from roadfront.network.lines import lines_of
from roadfront.network.model import Network
from roadfront.terminals.model import Stop


class PathLines:
    """Draws paths between some stops."""

    def __init__(self, network: Network, stops: tuple[Stop, ...]) -> None:
        self._network, self._stops = network, stops
        self._places = np.array([stop.point or (np.nan, np.nan) for stop in stops])
        self._in_mid_road = np.array([bool(stop.along) for stop in stops])
        self._cuts: dict[int, int] = {}

    def of(self, sources: Int32s, targets: Int32s, roads: Paths) -> tuple[Floats, Paths]:
        """Return distinct (lon, lat) points, and which of them lie along each path.

        A line runs from one stop's place to the other's. Nodes without coordinates are passed
        over, so a line has either no point or at least two.
        """
        used, (first, steps) = roads.renumbered(self._network.edge_count)
        first_point, points = lines_of(self._network, used)
        # Each road adds its points but the first, which the road or the stop before has added.
        starts, ends = (first_point[:-1] + 1)[steps], first_point[1:][steps]
        has_roads = np.diff(first) > 0
        for bounds, stops, at in ((starts, sources, first[:-1]), (ends, targets, first[1:] - 1)):
            cut = has_roads & self._in_mid_road[stops]
            own = steps[at[cut]]
            bounds[at[cut]] = first_point[own] + self._points_before(stops[cut], used[own])

        stops, place = np.unique(np.column_stack([sources, targets]).ravel(), return_inverse=True)
        around = np.column_stack([first[:-1], first[1:]]).ravel()
        counts = np.insert(np.maximum(ends - starts, 0), around, 1)
        picks = ranges(np.insert(starts, around, len(points) + place), counts)
        first = offsets(counts)[first + 2 * np.arange(len(first))]
        return _without_repeats(np.concatenate([points, self._places[stops]]), first, picks)

    def _points_before(self, stops: Int32s, roads: Int64s) -> Int64s:
        """Return how many of a road's points lie before a stop that is on it."""
        edge_count = self._network.edge_count
        keys, back = np.unique(stops.astype(np.int64) * edge_count + roads, return_inverse=True)
        for key in set(keys.tolist()).difference(self._cuts):
            stop, road = divmod(key, edge_count)
            line = self._network.line(road)
            steps = np.diff(line, axis=0) * (np.cos(np.radians(line[0, 1])), 1)
            along = np.cumsum(np.hypot(*steps.T))
            share = dict(self._stops[stop].along)[road]
            self._cuts[key] = 1 + int((along[:-1] < share * along[-1]).sum())
        return np.array([self._cuts[key] for key in keys.tolist()], np.int64)[back]


def _without_repeats(points: Floats, first: Int64s, picks: Int64s) -> tuple[Floats, Paths]:
    """Drop unknown points from lines, and each that is the same as the one before."""
    is_known = ~np.isnan(points[:, 0])
    distinct, numbers = np.unique(points[is_known].view(np.complex128)[:, 0], return_inverse=True)
    number = np.full(len(points), -1, np.int32)
    number[is_known] = numbers
    lines = Paths(first, number[picks])
    if not is_known.all():
        lines = _dropped(lines, np.flatnonzero(lines.steps < 0))
    repeats = np.flatnonzero(lines.steps[1:] == lines.steps[:-1]) + 1
    lines = _dropped(lines, repeats[~np.isin(repeats, lines.first)])
    if (is_lone := np.diff(lines.first) == 1).any():
        at = lines.first[:-1][is_lone]
        lines = Paths(lines.first + offsets(is_lone), np.insert(lines.steps, at, lines.steps[at]))
    return np.column_stack([distinct.real, distinct.imag]), lines


def _dropped(lines: Paths, places: Int64s) -> Paths:
    return Paths(lines.first - np.searchsorted(places, lines.first), np.delete(lines.steps, places))
