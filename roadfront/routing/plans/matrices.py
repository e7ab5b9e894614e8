"""A multigraph held in memory for a plan's search, with one edge per pair for the solver."""

import time
from typing import NamedTuple

import numpy as np

from roadfront.arrays import Bools, Floats, Int64s, offsets
from roadfront.multigraph.ports import WAYS
from roadfront.multigraph.row import Row
from roadfront.multigraph.spec import Spec
from roadfront.multigraph.view import View
from roadfront.routing.fronts import Fronts, split_costs, stays
from roadfront.search.base.budget import DONE, HALTED, Budget

NO_EDGE = -1
_MOST_EDGES = 8_000_000
"""Of a larger multigraph than this (128 MB), some rows keep only the edges of the matrices."""


class Costs(NamedTuple):
    """Per pair, a distance as the spec scales it and a time in millionths, or `NO_EDGE`."""

    distance: Int64s
    time: Int64s


class Matrices:
    """The edges of all pairs, and tables from port to port.

    Attributes:
        fastest: Each front's fastest edge.
        cheapest: Its edge of least price, at the prices of a unit of distance and one of time.
        shortest: Its shortest edge.
        fetching_seconds: How long it took to fetch the rows.
    """

    def __init__(self, view: View, prices: tuple[float, float], budget: Budget) -> None:
        spec, count = view.spec, 2 + bool(prices[1])
        size, self._ports, self._prices = len(spec.stops), spec.ports, prices
        shape = 2, len(spec.ports.stops), len(spec.ports.stops)
        tables = self._tables = [Costs(*np.full(shape, NO_EDGE)) for _ in range(count)]
        self.fastest, self.shortest, self.cheapest = tables[0], tables[1], tables[-1]
        self.fetching_seconds, self._size = 0.0, size
        self._has_road: Bools = np.eye(size, dtype=np.bool_)
        free, ways = stays(spec)
        rows, held = [(np.zeros(0, np.int64), *free.T, ways)], 0
        for source in range(size):
            budget.check(HALTED if budget.halted else DONE)
            began, row = time.monotonic(), view.fetch(source)
            self.fetching_seconds += time.monotonic() - began
            picks = self._note(spec, source, row)
            self._has_road[source] |= (np.diff(row.first) > 0) | row.late
            if held + len(row.costs) > _MOST_EDGES * (source + 1) / size:
                row = row.take(np.unique(picks))
            own_ways = row.edge_ways().astype(np.uint8) if spec.has_sides else ways
            rows.append((np.diff(row.first), *split_costs(spec, row.costs), own_ways))
            held += len(row.costs)
        sizes, *self._edges = map(np.concatenate, zip(*rows, strict=True))
        self._first = offsets(sizes) + len(free)

    def _note(self, spec: Spec, source: int, row: Row) -> list[Int64s]:
        """Fill in the tables from a terminal's ports, and return the edges that each picks."""
        ports, fronts, (distance, duration) = self._ports, row.fronts, split_costs(spec, row.costs)
        filled = np.flatnonzero(np.diff(fronts))
        ends = fronts[filled], fronts[filled + 1] - 1
        picks = [ends[spec.time_column], ends[1 - spec.time_column]]
        if self._prices[1]:
            picks.append(_least(self._prices[0] * distance + self._prices[1] * duration, *ends))
        origin, target = np.full_like(filled, source), filled
        if spec.has_sides:
            origin = ports.by_side[source, filled >> 1 & 1]
            target = ports.by_side[filled // WAYS, filled & 1]
        own = list(ports.at([source]))
        for table, pick in zip(self._tables, picks, strict=True):
            table.distance[origin, target] = distance[pick]
            table.time[origin, target] = duration[pick]
            table.distance[own, own] = table.time[own, own] = 0
        return picks

    def fronts(self, source: Int64s, target: Int64s) -> Fronts:
        """Return the fronts of some legs."""
        pairs, is_stay = source * self._size + target, source == target
        start = np.where(is_stay, 0, self._first[pairs])
        end = np.where(is_stay, self._first[0], self._first[pairs + 1])
        distance, duration, way = self._edges
        return Fronts(start, end, distance, duration, way, self._has_road.take(pairs))


def _least(scores: Floats, starts: Int64s, lasts: Int64s) -> Int64s:
    """Return the first edge of least score in each front."""
    least = np.repeat(np.minimum.reduceat(scores, starts), lasts - starts + 1)
    best = np.flatnonzero(scores == least)
    return best[np.searchsorted(best, starts)]
