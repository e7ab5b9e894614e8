"""A day on roads with traffic. Its legs are searched on the roads, whatever the multigraph has."""

from collections.abc import Callable, Collection, Iterable
from copy import copy
from dataclasses import replace
from functools import cache, partial

import numpy as np

from roadfront.arrays import Int64s
from roadfront.multigraph.computing.row_search import RowSearch
from roadfront.multigraph.spec import EARLIEST
from roadfront.multigraph.view import View
from roadfront.network.weights import INFINITE, MAX_DECIMALS, unscaled
from roadfront.routing.fronts import Fronts
from roadfront.routing.plans.day import Course, Day
from roadfront.routing.plans.request import PlanRequest
from roadfront.routing.plans.tasks import Task
from roadfront.routing.traffic.legs import TimedLegs
from roadfront.search.base.budget import Budget
from roadfront.search.base.clock import DAY, MINUTE
from roadfront.search.routes.legs import Choice, Terms
from roadfront.search.routes.timetable import Timetable

_MOST_SAMPLES = 6
_SLOWER = 1.5
"""A task is taken to fit alone if it does on legs that take this many times as long."""
_FINISHING = 4
"""The final choice of a leg takes about this many times as long as its first search."""
_OPEN_ENDED_SHIFT = 0.5
"""A shift with no end is sampled for this share of a day."""


class TimedDay(Day):
    """Its `view` has, for the solver alone, two paths per pair at a typical departure."""

    def __init__(self, view: View, request: PlanRequest, budget: Budget) -> None:
        super().__init__(view, request, budget)
        network, spec = view.network(), self.view.spec
        self._legs = TimedLegs(network, spec, self._samples, budget)
        self._hours = self._hours_of_leaving()
        typical = (unscaled(each, MAX_DECIMALS) for each in self._hours.sum(axis=1) // 2)
        stops = tuple(
            stop._replace(windows=(), earliest=moment, latest=None, service_time=None)
            for stop, moment in zip(spec.stops, typical, strict=True)
        )
        rough = replace(spec, stops=stops, tolerance=0, keep="extremes").leaving(EARLIEST, network)
        search = cache(lambda: RowSearch(network, rough, budget, is_rough=True))
        rows = cache(lambda source: search().row(source, budget))
        self.view = replace(self.view, spec=replace(spec, decimals=rough.decimals), fetch=rows)

    def _hours_of_leaving(self) -> Int64s:
        """Return per terminal the first and about the last moment at which it may be left."""
        spec, ends = self.view.spec, list(map(self.ends, range(len(self.request.vehicles))))
        first = np.maximum(spec.earliest, min(self.windows[start][0, 0] for start, _ in ends))
        last = np.minimum(spec.latest, max(self.windows[end][-1, 1] for _, end in ends))
        day = DAY // self._legs.clock.tick
        last = np.where(last == INFINITE, first + int(_OPEN_ENDED_SHIFT * day), last)
        return np.column_stack([first + spec.service, last.clip(first, first + day) + spec.service])

    def _samples(self, source: int, target: int) -> list[int]:
        """Return a departure in each of some periods in which a leg may start."""
        first, last = self._hours[source].tolist()
        last = max(first, min(last, int(self.view.spec.latest[target])))
        clock, found = self._legs.clock, dict[int, int]()
        is_uniform = clock.speeds.shape[1] == 1  # so that one front holds all day
        for step in range(1 if is_uniform else _MOST_SAMPLES):
            moment = first + (last - first) * step // _MOST_SAMPLES
            found.setdefault(clock.period[moment * clock.tick % DAY // MINUTE], moment)
        return list(found.values())

    def fronts(self, source: Int64s, target: Int64s) -> Fronts:
        """Return the paths of some legs so far."""
        fronts = self._legs.pool.fronts(source, target)
        return fronts if self.view.spec.has_sides else fronts._replace(way=fronts.way[:0])

    def _choose(self, course: Course, timetable: Timetable, terms: Terms) -> Choice:
        if self._in_memory:
            return self._legs.quickly(course.legs, timetable, terms)
        return self._legs.exactly(course.legs, (course.source, course.target), timetable, terms)

    def quickest(self, course: Course) -> Choice:
        """Return the legs that reach each stop soonest, as if no last window closed."""
        closes, count = self.timetable.closes.copy(), len(course.kinds)
        closes[self.timetable.first[1:] - 1] = INFINITE
        terms = Terms(np.tile([0.0, 1.0], (count, 1)), np.full((count, 2), INFINITE), False, 1)
        return self._choose(course, self.timetable._replace(closes=closes), terms)

    def fastest(self, course: Course, choice: Choice, timetable: Timetable) -> Choice:
        """Return the best start for each leg's fastest path at its departure."""
        return self._choose(course, timetable, self._terms(course)._replace(width=1))

    def unprune(self, sources: Collection[int], targets: Collection[int]) -> None:
        """Do nothing, since no path was ruled out."""

    def obstacles(self, tasks: Iterable[Task], has_time: Callable[[], bool]) -> dict[Task, str]:
        """Rule no task out before its legs have been searched on the roads.

        That is slow, so a search passes the tasks that would fit even on much slower legs.
        """
        if self._in_memory:
            plain = Day(self.view, self.request, self.budget)
            with plain.searching(partial(_slower, self._in_memory)):
                tasks = plain.obstacles(tasks, has_time)
        exact = copy(self)
        exact._in_memory = None
        return Day.obstacles(exact, tasks, has_time)

    def seconds_to_finish(self, fetching_seconds: float, needs_roads: bool) -> float:
        """Return about how long it takes to search the legs of a whole plan on the roads."""
        searches = (_FINISHING + needs_roads) * len(self.request.task_at)
        return searches * self._legs.pool.seconds_per_pair + super().seconds_to_finish(
            0, needs_roads
        )


def _slower(find: Callable[[Int64s, Int64s], Fronts], source: Int64s, target: Int64s) -> Fronts:
    fronts = find(source, target)
    return fronts._replace(time=(fronts.time * _SLOWER).clip(max=INFINITE).astype(np.int64))
