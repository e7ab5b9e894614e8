"""A plan's request on its multigraphs: what any route would cost, or which rule it breaks."""

from collections.abc import Callable, Iterator, Sequence
from copy import copy
from dataclasses import replace
from functools import cache, cached_property

import numpy as np

from roadfront.arrays import Bools, Floats, Int64s, offsets
from roadfront.errors import InputError
from roadfront.multigraph.spec import Spec
from roadfront.network.weights import INFINITE, MAX_DECIMALS, scaled
from roadfront.routing.fronts import timetable_of
from roadfront.routing.plans.choosers import Chooser, Course
from roadfront.routing.plans.graphs import aligned
from roadfront.routing.plans.night import Windows, with_windows
from roadfront.routing.plans.request import PlanRequest, Tour
from roadfront.routing.plans.rules import RULES, breaches
from roadfront.routing.plans.timed_chooser import TimedChooser
from roadfront.search.base.budget import Budget
from roadfront.search.routes.legs import OUTLAY, OVER_DUTY, OVER_OUTLAY, TOO_LONG, Choice, Terms
from roadfront.search.routes.timetable import Timetable

_LIMITS = {OVER_OUTLAY: "max_distance", OVER_DUTY: "max_duration"}


class Day:
    """One request with its multigraphs.

    Attributes:
        request: What is asked for.
        spec: Its terminals, with the windows in which some kind of vehicle may come.
        choosers: Per multigraph.
        graph_of: Per kind of vehicle, the number of its multigraph.
        decimals: Outlays count units of ``10**-decimals``.
        factors: Per multigraph, how many of those are in one of its own.
        windows: Per terminal, then for the start and the end of each kind of vehicle, and then for
            each way in which a shift takes the windows of a terminal that a night moves.
        timetable: Likewise.
        prices: Per kind of vehicle, of a unit of outlay and of a millionth of one of duty.
            Without prices, a cost is an outlay.
        fixed: Per kind, its fixed cost.
        limits: Per kind, its most outlay and its most duty, or `INFINITE`.
    """

    def __init__(self, request: PlanRequest, budget: Budget) -> None:
        self.request, self.budget, vehicles = request, budget, request.vehicles
        self.spec, moved = self._in_the_night(request.spec), request.nights.for_all
        self._size, stops = len(self.spec.stops), list(self.spec.stops)
        stops += (stop for each in vehicles for stop in (each.leaves, each.returns))

        @cache
        def entry(at: int, windows: Windows) -> int:
            stops.append(with_windows(stops[at], windows))
            return len(stops) - 1

        self._entries = [
            {at: entry(at, own.get(at, request.spec.stops[at].open_during)) for at in moved}
            for own in request.nights.by_kind
        ]
        timed = replace(self.spec, stops=tuple(stops))
        self.windows, self.timetable = timed.windows, timetable_of(timed)
        self.graph_of = np.array([each.graph for each in vehicles])
        self.choosers = [self._chooser(graph) for graph in range(len(request.graphs))]
        own = [each.view.spec.decimals[1 - each.view.spec.time_column] for each in self.choosers]
        self.decimals, self.factors = max(own), [10 ** (max(own) - each) for each in own]
        self.fixed = [float(each.fixed_cost) for each in vehicles]
        if request.is_priced:
            per_unit = np.array([each.prices or (0, 0) for each in vehicles], np.float64)
            self.prices = per_unit / (10**self.decimals, 10**MAX_DECIMALS)
        else:
            self.prices = Terms.shortest(len(vehicles)).prices
            self.fixed = [each * 10**self.decimals for each in self.fixed]
        self.limits = np.array(
            [(_most(v.max_outlay, self.decimals), _most(v.max_duration)) for v in vehicles]
        )

    def _in_the_night(self, spec: Spec) -> Spec:
        stops = list(spec.stops)
        for at, windows in self.request.nights.for_all.items():
            stops[at] = with_windows(stops[at], windows)
        return replace(spec, stops=tuple(stops))

    def _chooser(self, graph: int) -> Chooser:
        view = aligned(self.request.graphs[graph], self.request.spec)
        view = replace(view, spec=self._in_the_night(view.spec))
        if not view.spec.has_traffic:
            chooser = Chooser(view, self.budget)
            if moved := self.request.nights.for_all:
                chooser.unprune(range(self._size), moved)
            return chooser
        ends = list(map(self.ends, np.flatnonzero(self.graph_of == graph).tolist()))
        first = min(int(self.windows[start][0, 0]) for start, _ in ends)
        last = max(int(self.windows[end][-1, 1]) for _, end in ends)
        return TimedChooser(view, self.budget, (first, last))

    def with_choosers(self, choosers: Sequence[Chooser]) -> "Day":
        """Return the same day with other choosers."""
        other = copy(self)
        other.choosers = list(choosers)
        return other

    def without_sides(self) -> "Day":
        """Return the day on which a vehicle may turn round wherever it has a choice of sides."""
        other = self.with_choosers([each.without_sides() for each in self.choosers])
        other.spec = replace(self.spec, stops=tuple(s._replace(side=None) for s in self.spec.stops))
        return other

    def ends(self, kind: int) -> tuple[int, int]:
        """Return where a kind of vehicle's start and end stand in `windows` and `timetable`."""
        return self._size + 2 * kind, self._size + 2 * kind + 1

    def mean_prices(self, graph: int) -> tuple[float, float]:
        """Return the usual `prices` on a multigraph. The dearer a vehicle, the less it counts."""
        counts = np.array([min(each.count, self._size) for each in self.request.vehicles])
        if not (is_priced := (self._dearness > 0) & (self.graph_of == graph)).any():
            return 0, 0
        cheapness = self._dearness[is_priced].min() / self._dearness[is_priced]
        mean = np.average(self.prices[is_priced], axis=0, weights=counts[is_priced] * cheapness**2)
        return float(mean[0]) * self.factors[graph], float(mean[1])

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
        legs = np.array([leaves, reaches, sources, targets], np.int64)
        return Course([tour.kind for tour in tours], first, *legs)

    def by_graph(self, course: Course) -> Iterator[tuple[int, Course, Int64s, Int64s]]:
        """Yield each multigraph's number, its part of a course, and that one's tours and legs."""
        graphs = self.graph_of[course.kinds]
        for graph in np.unique(graphs).tolist():
            part, legs = course.only(tours := np.flatnonzero(graphs == graph))
            yield graph, part, tours, legs

    def has_road(self, course: Course) -> Bools:
        """Return per leg whether a road joins it, even if no path is in time."""
        if len(self.choosers) == 1:
            return self.choosers[0].fronts(course).has_road
        found = np.empty(len(course.source), np.bool_)
        for graph, part, _, legs in self.by_graph(course):
            found[legs] = self.choosers[graph].fronts(part).has_road
        return found

    def choose(self, course: Course, timetable: Timetable | None = None) -> Choice:
        """Return the cheapest start and legs of each tour."""
        own = timetable or self.timetable
        return self._each(course, lambda chooser, part, terms, _: chooser.choose(part, own, terms))

    def fastest(self, course: Course, choice: Choice, timetable: Timetable) -> Choice:
        """Return the best start for each leg's fastest edge between the sides of a `choice`."""
        return self._each(
            course,
            lambda chooser, part, terms, legs: chooser.fastest(
                part, timetable, terms, choice.legs[legs]
            ),
        )

    def quickest(self, course: Course) -> Choice:
        """Return the legs that reach each stop soonest, whether or not that is in time."""
        return self._each(course, lambda chooser, part, *_: chooser.quickest(part, self.timetable))

    def _each(
        self, course: Course, choose: Callable[[Chooser, Course, Terms, Int64s | slice], Choice]
    ) -> Choice:
        """Have each chooser answer for its own tours, in its own units."""
        terms = Terms(self.prices[course.kinds], self.limits[course.kinds], True)
        if len(self.choosers) == 1:
            choice = choose(self.choosers[0], course, terms, slice(None))
        else:
            choice = Choice.empty(len(course.kinds), len(course.source))
            for graph, part, tours, legs in self.by_graph(course):
                scale, limits = np.array([self.factors[graph], 1]), terms.limits[tours]
                limits = np.where(limits < INFINITE, limits // scale, limits)
                own = terms._replace(prices=terms.prices[tours] * scale, limits=limits)
                found = choose(self.choosers[graph], part, own, legs)
                found.legs[:, OUTLAY] *= scale[0]
                choice.put(tours, legs, found._replace(totals=found.totals * scale))
        if TOO_LONG in choice.missed:
            raise InputError("A route is too long for its costs to be added exactly.")
        return choice

    def costs(self, course: Course, choice: Choice) -> list[float]:
        """Return what each tour costs as it is driven, with its vehicle's fixed cost."""
        variable = (choice.totals * self.prices[course.kinds]).sum(axis=1).tolist()
        return [each + self.fixed[kind] for each, kind in zip(variable, course.kinds, strict=True)]

    def drive(self, tours: Sequence[Tour]) -> list[float | str]:
        """Return each tour's least cost, or else the rule that any choice of legs would break."""
        course = self.course(tours)
        choice, first = self.choose(course), course.first
        found: list[float | str] = list(self.costs(course, choice))
        if missing := choice.missed.nonzero()[0].tolist():
            has_road = self.has_road(course)
        for at in missing:
            missed = int(choice.missed[at])
            if not has_road[first[at] : first[at + 1]].all():
                found[at] = "no_path"
            else:
                is_late = missed < first[at + 1] - first[at]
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


def _most(limit: float | None, decimals: int = MAX_DECIMALS) -> int:
    return INFINITE if limit is None else scaled(limit, decimals)
