"""The multigraphs held in memory for a plan's search, with one edge per pair for the solver."""

import time
from typing import NamedTuple

import numpy as np

from roadfront.arrays import Bools, Floats, Int64s, offsets
from roadfront.multigraph.ports import WAYS
from roadfront.multigraph.row import Row
from roadfront.multigraph.spec import Spec
from roadfront.multigraph.view import View
from roadfront.routing.fronts import LegFronts, split_costs, stays
from roadfront.routing.plans.day import Day
from roadfront.search.base.budget import DONE, HALTED, Budget

NO_EDGE = -1
_MOST_EDGES = 8_000_000
"""Of a larger multigraph than this (128 MB), some rows keep only the edges of the matrices."""


class Costs(NamedTuple):
    """Per multigraph and pair of ports, an outlay and a time in millionths, or `NO_EDGE`."""

    outlay: Int64s
    time: Int64s


class Matrices:
    """A day's tables. Within a ``with`` block, its choosers take their fronts from here.

    Attributes:
        fastest: Each front's fastest edge.
        cheapest: Its edge of least price, at the usual prices on its multigraph.
        leanest: Its edge of least outlay.
        fetching_seconds: How long it took to fetch the rows.
    """

    def __init__(self, day: Day) -> None:
        self._day, ports, graphs = day, day.spec.ports, range(len(day.choosers))
        prices = list(map(day.mean_prices, graphs))
        count, room = 2 + any(each[1] for each in prices), _MOST_EDGES // len(graphs)
        self._held = [
            _Held(day.choosers[at].view, prices[at], count, room, day.budget) for at in graphs
        ]
        self.fetching_seconds = sum(each.fetching_seconds for each in self._held)
        shape = 2, len(graphs), len(ports.stops), len(ports.stops)
        tables = [Costs(*np.empty(shape, np.int64)) for _ in range(count)]
        for graph, held in enumerate(self._held):
            own = day.choosers[graph].view.spec.ports.by_side[ports.terminal, ports.side]
            own = np.where(own < 0, ports.terminal, own)  # its only port serves for both
            for table, (outlay, duration) in zip(tables, held.tables, strict=True):
                table.outlay[graph], table.time[graph] = (
                    each[own][:, own] for each in (outlay, duration)
                )
                table.outlay[graph][table.time[graph] != NO_EDGE] *= day.factors[graph]
            held.tables.clear()
        self.fastest, self.leanest, self.cheapest = tables[0], tables[1], tables[-1]

    def __enter__(self) -> "Matrices":
        for chooser, held in zip(self._day.choosers, self._held, strict=True):
            chooser.in_memory = held.fronts
        return self

    def __exit__(self, *_: object) -> None:
        for chooser in self._day.choosers:
            chooser.in_memory = None


class _Held:
    """One multigraph's edges, or about `room` of them, and `count` of its `tables` by its ports."""

    def __init__(
        self, view: View, prices: tuple[float, float], count: int, room: int, budget: Budget
    ) -> None:
        spec = view.spec
        size, self._ports, self._prices = len(spec.stops), spec.ports, prices
        shape = 2, len(spec.ports.stops), len(spec.ports.stops)
        self.tables = [Costs(*np.full(shape, NO_EDGE)) for _ in range(count)]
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
            if held + len(row.costs) > room * (source + 1) / size:
                row = row.take(np.unique(picks))
            own_ways = row.edge_ways().astype(np.uint8) if spec.has_sides else ways
            rows.append((np.diff(row.first), *split_costs(spec, row.costs), own_ways))
            held += len(row.costs)
        sizes, *self._edges = map(np.concatenate, zip(*rows, strict=True))
        self._first = offsets(sizes) + len(free)

    def _note(self, spec: Spec, source: int, row: Row) -> list[Int64s]:
        """Fill in the tables from a terminal's ports, and return the edges that each picks."""
        ports, fronts, (outlay, duration) = self._ports, row.fronts, split_costs(spec, row.costs)
        filled = np.flatnonzero(np.diff(fronts))
        ends = fronts[filled], fronts[filled + 1] - 1
        picks = [ends[spec.time_column], ends[1 - spec.time_column]]
        if len(self.tables) > len(picks):
            picks.append(_least(self._prices[0] * outlay + self._prices[1] * duration, *ends))
        origin, target = np.full_like(filled, source), filled
        if spec.has_sides:
            origin = ports.by_side[source, filled >> 1 & 1]
            target = ports.by_side[filled // WAYS, filled & 1]
        own = list(ports.at([source]))
        for table, pick in zip(self.tables, picks, strict=True):
            table.outlay[origin, target] = outlay[pick]
            table.time[origin, target] = duration[pick]
            table.outlay[own, own] = table.time[own, own] = 0
        return picks

    def fronts(self, source: Int64s, target: Int64s) -> LegFronts:
        """Return the fronts of some legs."""
        pairs, is_stay = source * self._size + target, source == target
        start = np.where(is_stay, 0, self._first[pairs])
        end = np.where(is_stay, self._first[0], self._first[pairs + 1])
        outlay, duration, way = self._edges
        return LegFronts(start, end, outlay, duration, way, self._has_road.take(pairs))


def _least(scores: Floats, starts: Int64s, lasts: Int64s) -> Int64s:
    """Return the first edge of least score in each front."""
    least = np.repeat(np.minimum.reduceat(scores, starts), lasts - starts + 1)
    best = np.flatnonzero(scores == least)
    return best[np.searchsorted(best, starts)]
