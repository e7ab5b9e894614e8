"""A plan's request joined to its multigraph: what any route would cost, or which rule it breaks."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from copy import copy
from dataclasses import replace
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np

from roadfront.arrays import Bools, Floats, Int64s, offsets
from roadfront.errors import InputError
from roadfront.multigraph.view import View
from roadfront.network.weights import INFINITE, MAX_DECIMALS, scaled
from roadfront.routing.fronts import Fronts, gather, timetable_of
from roadfront.routing.plans.night import Windows, with_windows
from roadfront.routing.plans.request import PlanRequest, Tour
from roadfront.routing.plans.rules import OUT_OF_TIME, RULES, best_hopes, breaches
from roadfront.routing.plans.tasks import Task
from roadfront.routing.plans.unpruned import with_all_paths
from roadfront.search.base.budget import Budget
from roadfront.search.routes.leg_choice import choose_legs
from roadfront.search.routes.legs import (
    OVER_DISTANCE,
    OVER_DUTY,
    TOO_LONG,
    WAY,
    Choice,
    Legs,
    Terms,
)
from roadfront.search.routes.timetable import Timetable

_SEARCH_WIDTH = 48
_SECONDS_PER_STOP, _SECONDS_FOR_ROADS = 0.0003, 0.002
_LIMITS = {OVER_DISTANCE: "max_distance", OVER_DUTY: "max_duration"}
_NO_OBSTACLE: dict[str, Any] = {"name": None, "count": 1, "fixed_cost": 0, "prices": None}
"""Kinds that differ only in these fields can serve the same tasks."""


class Course(NamedTuple):
    """Some tours as `legs` between entries of a timetable, and per leg its terminals' positions.

    An open route ends with a free leg from its last stop to the same stop.
    """

    kinds: list[int]
    legs: Legs
    source: Int64s
    target: Int64s
    has_road: Bools


class Day:
    """One request with its multigraph.

    Attributes:
        request: What is asked for.
        view: The multigraph, with the windows in which some kind of vehicle may come.
        decimals: Distances count units of ``10**-decimals``.
        windows: Per terminal, then for the start and the end of each kind of vehicle, and then for
            each way in which a shift takes the windows of a terminal that a night moves.
        timetable: Likewise.
        prices: Per kind of vehicle, of a unit of distance and of a millionth of one of duty.
            Without prices, a cost is a distance.
        fixed: Per kind, its fixed cost.
        limits: Per kind, its most distance and its most duty, or `INFINITE`.
    """

    def __init__(self, view: View, request: PlanRequest, budget: Budget) -> None:
        self.request, self.budget, vehicles = request, budget, request.vehicles
        self.decimals = view.spec.decimals[1 - view.spec.time_column]
        self._size = len(view.spec.stops)
        stops, moved = list(view.spec.stops), request.nights.for_all
        for at, windows in moved.items():
            stops[at] = with_windows(stops[at], windows)
        self.view = replace(view, spec=replace(view.spec, stops=tuple(stops)))
        stops += (stop for each in vehicles for stop in (each.leaves, each.returns))

        @cache
        def entry(at: int, windows: Windows) -> int:
            stops.append(with_windows(stops[at], windows))
            return len(stops) - 1

        self._entries = [
            {at: entry(at, own.get(at, view.spec.stops[at].open_during)) for at in moved}
            for own in request.nights.by_kind
        ]
        timed = replace(view.spec, stops=tuple(stops))
        self.windows, self.timetable = timed.windows, timetable_of(timed)
        self.fixed = [float(each.fixed_cost) for each in vehicles]
        if request.is_priced:
            per_unit = np.array([each.prices or (0, 0) for each in vehicles], np.float64)
            self.prices = per_unit / (10**self.decimals, 10**MAX_DECIMALS)
        else:
            self.prices = Terms.shortest(len(vehicles)).prices
            self.fixed = [each * 10**self.decimals for each in self.fixed]
        self.limits = np.array(
            [(_most(v.max_distance, self.decimals), _most(v.max_duration)) for v in vehicles]
        )
        self._in_memory: Callable[[Int64s, Int64s], Fronts] | None = None

    @contextmanager
    def searching(self, fronts: Callable[[Int64s, Int64s], Fronts]) -> Iterator[None]:
        """Price routes quickly for a while: from `fronts` in memory, and with few labels."""
        self._in_memory = fronts
        try:
            yield
        finally:
            self._in_memory = None

    def unprune(self, sources: Collection[int], targets: Collection[int]) -> None:
        """Give some pairs the paths that their windows ruled out."""
        self.view = with_all_paths(self.view, sources, targets, self.budget)

    def ends(self, kind: int) -> tuple[int, int]:
        """Return where a kind of vehicle's start and end stand in `windows` and `timetable`."""
        return self._size + 2 * kind, self._size + 2 * kind + 1

    def mean_prices(self) -> tuple[float, float]:
        """Return the fleet's usual `prices`. The dearer a vehicle, the less it counts."""
        counts = np.array([min(each.count, self._size) for each in self.request.vehicles])
        if not (is_priced := self._dearness > 0).any():
            return 0, 0
        cheapness = self._dearness[is_priced].min() / self._dearness[is_priced]
        mean = np.average(self.prices[is_priced], axis=0, weights=counts[is_priced] * cheapness**2)
        return float(mean[0]), float(mean[1])

    @cached_property
    def cheapest_first(self) -> list[int]:
        """The kinds of vehicle, in the order in which they are worth trying."""
        return list(np.lexsort((np.array(self.fixed), self._dearness)).tolist())

    @cached_property
    def _dearness(self) -> Floats:
        """Per kind, the sum of its shares of the fleet's prices, which needs no units."""
        shares = self.prices / self.prices.sum(axis=0).clip(np.finfo(float).tiny)
        dearness: Floats = shares.sum(axis=1)
        return dearness

    def fronts(self, source: Int64s, target: Int64s) -> Fronts:
        """Return the fronts of some legs, from memory or else whole from the rows."""
        if self._in_memory:
            return self._in_memory(source, target)
        fronts = gather(self.view, source, target, self.budget)
        assert fronts is not None
        return fronts

    def course(self, tours: Sequence[Tour]) -> Course:
        """Return the legs of some tours."""
        sources: list[int] = []
        targets: list[int] = []
        leaves: list[int] = []
        reaches: list[int] = []
        for kind, stops in tours:
            vehicle, (start, end) = self.request.vehicles[kind], self.ends(kind)
            sources += vehicle.depot, *stops
            targets += *stops, stops[-1] if vehicle.end is None else vehicle.end
            own = self._entries[kind].get
            entries = [start if at == vehicle.depot else own(at, at) for at in stops]
            leaves += start, *entries
            reaches += *entries, end
        first = offsets(np.array([len(tour.stops) + 1 for tour in tours], np.int64))
        source, target, left, reached = np.array([sources, targets, leaves, reaches], np.int64)
        fronts = self.fronts(source, target)
        legs = fronts.legs(first, left, reached)
        return Course([tour.kind for tour in tours], legs, source, target, fronts.has_road)

    def choose(self, course: Course, timetable: Timetable | None = None) -> Choice:
        """Return the cheapest start and legs of each tour."""
        choice = self._choose(course, timetable or self.timetable, self._terms(course))
        if TOO_LONG in choice.missed:
            raise InputError("A route is too long for its costs to be added exactly.")
        return choice

    def _terms(self, course: Course) -> Terms:
        width = _SEARCH_WIDTH if self._in_memory else 0
        return Terms(self.prices[course.kinds], self.limits[course.kinds], True, width)

    def _choose(self, course: Course, timetable: Timetable, terms: Terms) -> Choice:
        return choose_legs(course.legs, timetable, terms, self.budget)

    def fastest(self, course: Course, choice: Choice, timetable: Timetable) -> Choice:
        """Return the best start for each leg's fastest edge between the sides of a `choice`."""
        edges = _fastest_alike(course.legs, choice.legs[:, WAY])
        hurried = course._replace(legs=course.legs._replace(start=edges, end=edges + 1))
        return self.choose(hurried, timetable)

    def quickest(self, course: Course) -> Choice:
        """Return the legs of least driving, as if no stop had a window."""
        size, count = len(self.windows), len(course.kinds)
        opens, closes = np.zeros(size, np.int64), np.full(size, INFINITE)
        always = Timetable(np.arange(size + 1), opens, closes, self.timetable.service)
        terms = Terms(np.tile([0.0, 1.0], (count, 1)), np.full((count, 2), INFINITE), True)
        return choose_legs(course.legs, always, terms, self.budget)

    def without_sides(self) -> "Day":
        """Return the day on which a vehicle may turn round wherever it has a choice of sides."""
        other, view = copy(self), self.view
        spec = replace(view.spec, stops=tuple(s._replace(side=None) for s in view.spec.stops))
        other.view = replace(view, spec=spec, fetch=lambda at: view.fetch(at).without_sides())
        return other

    def costs(self, course: Course, choice: Choice) -> list[float]:
        """Return what each tour costs as it is driven, with its vehicle's fixed cost."""
        variable = (choice.totals * self.prices[course.kinds]).sum(axis=1).tolist()
        return [each + self.fixed[kind] for each, kind in zip(variable, course.kinds, strict=True)]

    def drive(self, tours: Sequence[Tour]) -> list[float | str]:
        """Return each tour's least cost, or else the rule that any choice of legs would break."""
        course = self.course(tours)
        choice, first = self.choose(course), course.legs.first
        found: list[float | str] = list(self.costs(course, choice))
        for at in np.flatnonzero(choice.missed).tolist():
            missed = int(choice.missed[at])
            if not course.has_road[first[at] : first[at + 1]].all():
                found[at] = "no_path"
            else:
                is_late = missed <= len(tours[at].stops)
                found[at] = _LIMITS.get(missed, "time_window" if is_late else "shift")
        return found

    def judge(self, tours: Sequence[Tour]) -> list[float | str]:
        """Return each tour's least cost, or else the first of the `RULES` that it breaks."""
        found = self.drive(tours)
        for at, (tour, own) in enumerate(zip(tours, found, strict=True)):
            if breach := next(breaches(self.request, tour), None):
                rules = [breach.rule, own] if isinstance(own, str) else [breach.rule]
                found[at] = min(rules, key=RULES.index)
        return found

    def obstacles(self, tasks: Iterable[Task], has_time: Callable[[], bool]) -> dict[Task, str]:
        """For those tasks that no vehicle could serve even alone, what stops the most able one.

        Once it no longer `has_time`, those that no vehicle so far could serve are `OUT_OF_TIME`.
        """
        tasks, rank = list(tasks), {rule: at for at, rule in enumerate(RULES)}
        reached, tried = np.zeros(len(tasks), np.int64), set[object]()
        hopes = best_hopes(self.request, tasks)
        for kind in self.cheapest_first:
            vehicle = replace(self.request.vehicles[kind], **_NO_OBSTACLE)
            own = () if vehicle in tried else np.flatnonzero(reached < hopes(kind))
            if len(own) and tried and not has_time():
                return {tasks[at]: OUT_OF_TIME for at in np.flatnonzero(reached < len(RULES))}
            if len(own):
                alone = self.judge([Tour(kind, tasks[at].stops) for at in own])
                ranks = [rank[each] if isinstance(each, str) else len(RULES) for each in alone]
                reached[own] = np.maximum(reached[own], ranks)
                tried.add(vehicle)
        return {task: RULES[at] for task, at in zip(tasks, reached, strict=True) if at < len(RULES)}

    def seconds_to_finish(self, fetching_seconds: float, needs_roads: bool) -> float:
        """Return about how long it takes to fetch the rows again and describe a plan."""
        per_stop = _SECONDS_PER_STOP + needs_roads * _SECONDS_FOR_ROADS
        return (1 + needs_roads) * fetching_seconds + per_stop * len(self.request.task_at)


def _fastest_alike(legs: Legs, ways: Int64s) -> Int64s:
    """Return each leg's fastest edge among those that leave and arrive in a given way."""
    found = []
    for start, end, way in zip(legs.start.tolist(), legs.end.tolist(), ways.tolist(), strict=True):
        edges = np.arange(start, end)[legs.way[start:end] == way if len(legs.way) else slice(None)]
        found.append(edges[legs.time[edges].argmin()])
    return np.array(found, np.int64)


def _most(limit: float | None, decimals: int = MAX_DECIMALS) -> int:
    return INFINITE if limit is None else scaled(limit, decimals)
