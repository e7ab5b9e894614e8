"""A multigraph held in memory for a plan's search, with one edge per pair for the solver."""

import time
from typing import NamedTuple

import numpy as np

from roadfront.arrays import Bools, Floats, Int64s, offsets
from roadfront.multigraph.view import View
from roadfront.routing.fronts import Fronts, split_costs
from roadfront.search.base.budget import DONE, HALTED, Budget

NO_EDGE = -1
_MOST_EDGES = 8_000_000
"""Of a larger multigraph than this (128 MB), some rows keep only the edges of the matrices."""


class Costs(NamedTuple):
    """Per pair, a distance as the spec scales it and a time in millionths, or `NO_EDGE`."""

    distance: Int64s
    time: Int64s


class Matrices:
    """The edges of all pairs.

    Attributes:
        fastest: Each pair's fastest edge.
        cheapest: Its edge of least price, at the prices of a unit of distance and one of time.
        shortest: Its shortest edge.
        fetching_seconds: How long it took to fetch the rows.
    """

    def __init__(self, view: View, prices: tuple[float, float], budget: Budget) -> None:
        size, column = len(view.spec.stops), view.spec.time_column
        tables = [Costs(*np.full((2, size, size), NO_EDGE)) for _ in range(2 + bool(prices[1]))]
        self.fastest, self.shortest, self.cheapest = tables[0], tables[1], tables[-1]
        self.fetching_seconds, self._size = 0.0, size
        self._has_road: Bools = np.eye(size, dtype=np.bool_)
        nothing = np.zeros(1, np.int64)
        rows, held = [(nothing[:0], nothing, nothing)], 0  # the one edge from a stop to itself
        for source in range(size):
            budget.check(HALTED if budget.halted else DONE)
            began, row = time.monotonic(), view.fetch(source)
            self.fetching_seconds += time.monotonic() - began
            first, (distance, duration) = row.first, split_costs(view.spec, row.costs)
            filled = np.flatnonzero(np.diff(first))
            ends = first[filled], first[filled + 1] - 1
            picks = [ends[column], ends[1 - column]]
            if prices[1]:
                picks.append(_least(prices[0] * distance + prices[1] * duration, *ends))
            for table, pick in zip(tables, picks, strict=True):
                table.distance[source, filled] = distance[pick]
                table.time[source, filled] = duration[pick]
                table.distance[source, source] = table.time[source, source] = 0
            self._has_road[source] |= (np.diff(first) > 0) | row.late
            if held + len(distance) > _MOST_EDGES * (source + 1) / size:
                kept = np.unique(picks)
                first, distance, duration = kept.searchsorted(first), distance[kept], duration[kept]
            rows.append((np.diff(first), distance, duration))
            held += len(distance)
        sizes, self._distance, self._time = map(np.concatenate, zip(*rows, strict=True))
        self._first = offsets(sizes) + 1

    def fronts(self, source: Int64s, target: Int64s) -> Fronts:
        """Return the fronts of some legs."""
        pairs, stays = source * self._size + target, source == target
        start = np.where(stays, 0, self._first[pairs])
        end = np.where(stays, 1, self._first[pairs + 1])
        return Fronts(start, end, self._distance, self._time, self._has_road.take(pairs))


def _least(scores: Floats, starts: Int64s, lasts: Int64s) -> Int64s:
    """Return the first edge of least score in each front."""
    least = np.repeat(np.minimum.reduceat(scores, starts), lasts - starts + 1)
    best = np.flatnonzero(scores == least)
    return best[np.searchsorted(best, starts)]
