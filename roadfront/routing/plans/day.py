"""What a plan's search knows of the multigraph: its extremes, and each route's exact distance."""

import time
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from roadfront.arrays import Int64s, offsets
from roadfront.multigraph.view import View
from roadfront.network.weights import INFINITE, MAX_DECIMALS, scaled
from roadfront.routing.plans.request import PlanRequest
from roadfront.search.base.budget import DONE, HALTED, Budget
from roadfront.search.routes.leg_choice import DISTANCE, Legs, Timetable, choose_legs

NO_EDGE = -1
_MOST_EDGES = 8_000_000
"""Of a larger multigraph than this (128 MB), the search holds only the extremes."""
_OBSTACLES = "no_path", "capacity", "time_window", "shift"
"""What can keep a vehicle from serving a stop, in the order in which they are tested."""


class Tour(NamedTuple):
    """The kind of a vehicle, and the positions of the stops that it serves, in order."""

    kind: int
    stops: tuple[int, ...]


class Costs(NamedTuple):
    """Distances as the spec scales them, and times in millionths."""

    distance: Int64s
    time: Int64s


class Day:
    """One request with its multigraph's costs.

    Attributes:
        request: What is asked for.
        decimals: Distances count units of ``10**-decimals``.
        fastest: Per pair of terminals, the costs of its fastest edge, or `NO_EDGE`.
        shortest: Likewise, of its shortest edge.
        windows: Per terminal, and then for the start and the end of each kind of vehicle.
        service: Likewise.
        demands: Per stop to serve, in millionths.
        capacities: Per kind of vehicle, likewise.
        fetching_seconds: How long it took to fetch the multigraph's rows.
    """

    def __init__(self, view: View, request: PlanRequest, budget: Budget) -> None:
        self.request, self._budget, spec = request, budget, view.spec
        self.decimals, self._size = spec.decimals[1 - spec.time_column], len(spec.stops)
        ends = (stop for each in request.vehicles for stop in (each.leaves, each.returns))
        timed = replace(spec, stops=(*spec.stops, *ends))
        self.windows, self.service = timed.windows, timed.service
        first, bounds = timed.all_windows
        opens, closes = bounds.T.copy()
        self._timetable = Timetable(first, opens, closes, self.service)
        self.demands = {stop: scaled(demand) for stop, demand in request.demands.items()}
        everything = sum(self.demands.values())
        self.capacities = [
            everything if each.capacity is None else min(scaled(each.capacity), everything)
            for each in request.vehicles
        ]
        self.fetching_seconds = 0.0
        self._read(view)

    def ends(self, kind: int) -> tuple[int, int]:
        """Return where a kind of vehicle's start and end stand in `windows` and `service`."""
        return self._size + 2 * kind, self._size + 2 * kind + 1

    def terminals(self, tour: Tour) -> list[int]:
        """Return the positions of a tour's depot, stops and end."""
        vehicle = self.request.vehicles[tour.kind]
        return [vehicle.depot, *tour.stops, vehicle.end]

    def on_fastest_paths(self, tour: Tour) -> tuple[int, int]:
        """Return a tour's distance and time if each leg takes its fastest edge."""
        at = self.terminals(tour)
        distance, duration = (sum(each[at[:-1], at[1:]].tolist()) for each in self.fastest)
        return distance, duration

    def distances(self, tours: Sequence[Tour]) -> list[int | None]:
        """Return each tour's least distance within its windows and shift, or None if it has none.

        Where the multigraph is too large to hold, that is among the extremes alone.
        """
        sources, targets = [], []
        leaves: list[int] = []
        reaches: list[int] = []
        for tour in tours:
            (start, end), at = self.ends(tour.kind), self.terminals(tour)
            sources += at[:-1]
            targets += at[1:]
            leaves += start, *tour.stops
            reaches += *tour.stops, end
        first = offsets(np.array([len(tour.stops) + 1 for tour in tours]))
        pairs = np.array(sources) * self._size + targets
        legs = Legs(first, np.array(leaves), np.array(reaches), *self._fronts(pairs))
        missed, chosen = choose_legs(legs, self._timetable, self._budget)
        totals = np.add.reduceat(chosen[:, DISTANCE], first[:-1]).tolist()
        return [None if miss else total for miss, total in zip(missed, totals, strict=True)]

    @cached_property
    def obstacles(self) -> dict[int, str]:
        """For each stop that no vehicle could serve even alone, what stops the most able one."""
        stops = np.array(list(self.demands), np.int64)
        demands = np.array(list(self.demands.values()), np.int64)
        passed = np.zeros(len(stops), np.int64)
        for kind, vehicle in enumerate(self.request.vehicles):
            (start, end), times = self.ends(kind), self.fastest.time
            there, back = times[vehicle.depot, stops], times[stops, vehicle.end]
            begins = self._begins(stops, self.windows[start][0, 0] + self.service[start] + there)
            tests = [
                self._has_road[vehicle.depot, stops] & self._has_road[stops, vehicle.end],
                demands <= min(self.capacities[kind], INFINITE),
                (there != NO_EDGE) & (begins < INFINITE),
                (back != NO_EDGE)
                & (begins + self.service[stops] + back <= self.windows[end][-1, 1]),
            ]
            passed = np.maximum(passed, np.logical_and.accumulate(tests).sum(axis=0))
        found = zip(self.demands, passed.tolist(), strict=True)
        return {stop: _OBSTACLES[count] for stop, count in found if count < len(_OBSTACLES)}

    def _begins(self, stops: Int64s, arrivals: Int64s) -> Int64s:
        """Return when service would begin at each of some stops, or `INFINITE` for never."""
        first, opens, closes, _ = self._timetable
        arrival = np.zeros(len(self.service), np.int64)
        arrival[stops] = arrivals
        arrival = arrival.repeat(np.diff(first))
        begins = np.where(arrival <= closes, np.maximum(arrival, opens), INFINITE)
        return np.minimum.reduceat(begins, first[:-1])[stops]

    def _fronts(self, pairs: Int64s) -> tuple[Int64s, Int64s, Int64s, Int64s]:
        """Return where the edges of some pairs start and end, with the edges' costs."""
        if self._edges is not None:
            first, edges = self._edges
            return first[pairs], first[pairs + 1], *edges
        distance, duration = (
            np.column_stack([one.take(pairs), other.take(pairs)]).ravel()
            for one, other in zip(self.shortest, self.fastest, strict=True)
        )
        start = 2 * np.arange(len(pairs))
        return start, np.where(distance[::2] == NO_EDGE, start, start + 2), distance, duration

    def _read(self, view: View) -> None:
        shape, column = (self._size, self._size), view.spec.time_column
        tick = 10 ** (MAX_DECIMALS - view.spec.decimals[column])
        self.fastest = Costs(np.full(shape, NO_EDGE), np.full(shape, NO_EDGE))
        self.shortest = Costs(np.full(shape, NO_EDGE), np.full(shape, NO_EDGE))
        self._has_road = np.zeros(shape, np.bool_)
        rows: list[tuple[Int64s, ...]] = []
        held = 0
        for source in range(self._size):
            self._budget.check(HALTED if self._budget.halted else DONE)
            began, row = time.monotonic(), view.fetch(source)
            self.fetching_seconds += time.monotonic() - began
            sizes, held = np.diff(row.first), held + len(row.costs)
            durations = np.minimum(row.costs[:, column], INFINITE // tick) * tick
            edges, filled = Costs(row.costs[:, 1 - column], durations), np.flatnonzero(sizes)
            ends = row.first[filled], row.first[filled + 1] - 1
            for tables, at in (self.fastest, ends[column]), (self.shortest, ends[1 - column]):
                for table, costs in zip(tables, edges, strict=True):
                    table[source, filled], table[source, source] = costs[at], 0
            self._has_road[source] = (sizes > 0) | row.late
            if held <= _MOST_EDGES:
                rows.append((sizes, *edges))
        self._edges: tuple[Int64s, Costs] | None = None
        if held <= _MOST_EDGES:
            sizes, *columns = map(np.concatenate, zip(*rows, strict=True))
            self._edges = offsets(sizes), Costs(*columns)
