"""The choice of legs under traffic. They are searched on the roads, whatever the multigraph has."""

from collections.abc import Callable, Collection
from copy import copy
from dataclasses import replace
from functools import cache, partial

import numpy as np

from roadfront.arrays import Int64s
from roadfront.multigraph.computing.row_search import RowSearch
from roadfront.multigraph.spec import EARLIEST
from roadfront.multigraph.view import View
from roadfront.network.weights import INFINITE, MAX_DECIMALS, unscaled
from roadfront.routing.fronts import LegFronts
from roadfront.routing.plans.choosers import Chooser, Course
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


class TimedChooser(Chooser):
    """Its `view` has, for the solver alone, two paths per pair at a typical departure."""

    def __init__(self, view: View, budget: Budget, shifts: tuple[int, int]) -> None:
        """Prepare for vehicles whose `shifts` all lie between two moments."""
        super().__init__(view, budget)
        network, spec = view.network(), view.spec
        self._legs = TimedLegs(network, spec, self._samples, budget)
        self._hours = self._hours_of_leaving(*shifts)
        typical = (unscaled(each, MAX_DECIMALS) for each in self._hours.sum(axis=1) // 2)
        stops = tuple(
            stop._replace(windows=(), earliest=moment, latest=None, service_time=None)
            for stop, moment in zip(spec.stops, typical, strict=True)
        )
        rough = replace(spec, stops=stops, tolerance=0, keep="extremes").leaving(EARLIEST, network)
        search = cache(lambda: RowSearch(network, rough, budget, is_rough=True))
        rows = cache(lambda source: search().row(source, budget))
        self.view = replace(view, spec=replace(spec, decimals=rough.decimals), fetch=rows)

    def _hours_of_leaving(self, start: int, end: int) -> Int64s:
        """Return per terminal the first and about the last moment at which it may be left."""
        spec, day = self.view.spec, DAY // self._legs.clock.tick
        first, last = np.maximum(spec.earliest, start), np.minimum(spec.latest, end)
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

    def fronts(self, course: Course) -> LegFronts:
        """Return the paths of some legs so far."""
        fronts = self._legs.pool.fronts(course.source, course.target)
        return fronts if self.view.spec.has_sides else fronts._replace(way=fronts.way[:0])

    def choose(self, course: Course, timetable: Timetable, terms: Terms) -> Choice:
        """Return the cheapest start and legs of each tour."""
        return self._choose(course, timetable, terms, 0)

    def fastest(self, course: Course, timetable: Timetable, terms: Terms, like: Int64s) -> Choice:
        """Return the best start for each leg's fastest path at its departure."""
        return self.quickest(course, timetable, terms)

    def quickest(self, course: Course, timetable: Timetable, terms: Terms) -> Choice:
        """Return the legs that reach each stop soonest."""
        return self._choose(course, timetable, terms, 1)

    def _choose(self, course: Course, timetable: Timetable, terms: Terms, width: int) -> Choice:
        if self.in_memory:
            return self._legs.quickly(self.legs(course), timetable, terms)
        ends = course.source, course.target
        return self._legs.exactly(self.legs(course), ends, timetable, terms, width)

    def unprune(self, sources: Collection[int], targets: Collection[int]) -> None:
        """Do nothing, since no path was ruled out."""

    def sieves(self) -> list[Chooser]:
        """Searching the roads is slow, so the first passes what would fit on much slower legs."""
        exact, plain = copy(self), Chooser(self.view, self._budget)
        exact.in_memory = None
        plain.in_memory = partial(_slower, self.in_memory) if self.in_memory else None
        return [plain if self.in_memory else exact, exact]

    def seconds_per_leg(self, needs_roads: bool) -> float:
        """Return about how long it takes to search a leg on the roads."""
        return (_FINISHING + needs_roads) * self._legs.pool.seconds_per_pair


def _slower(
    find: Callable[[Int64s, Int64s], LegFronts], source: Int64s, target: Int64s
) -> LegFronts:
    fronts = find(source, target)
    return fronts._replace(time=(fronts.time * _SLOWER).clip(max=INFINITE).astype(np.int64))
