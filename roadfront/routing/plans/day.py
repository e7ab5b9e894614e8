"""A plan's request on its multigraphs: what any route would cost, or which rule it breaks."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from roadfront.arrays import Bools, Floats, Int64s, offsets
from roadfront.errors import InputError
from roadfront.multigraph.spec import Spec
from roadfront.network.units import SECONDS
from roadfront.network.weights import INFINITE, MAX_DECIMALS, scaled
from roadfront.routing.fronts import timetable_of
from roadfront.routing.plans.break_table import rules_of
from roadfront.routing.plans.choosers import Chooser, Course
from roadfront.routing.plans.given import Tour
from roadfront.routing.plans.graphs import aligned
from roadfront.routing.plans.night import Windows, with_windows
from roadfront.routing.plans.request import PlanRequest
from roadfront.routing.plans.rules import RULES, breaches
from roadfront.routing.plans.timed_chooser import TimedChooser
from roadfront.search.base.budget import Budget
from roadfront.search.routes.legs import (
    NO_BREAKS,
    OUTLAY,
    OVER_DRIVING,
    OVER_DUTY,
    OVER_OUTLAY,
    TOO_LONG,
    Choice,
    Terms,
)
from roadfront.search.routes.timetable import Timetable

LIMITS = {OVER_OUTLAY: "max_distance", OVER_DUTY: "max_duration", OVER_DRIVING: "max_driving"}


class Past(NamedTuple):
    """What a vehicle has done.

    Attributes:
        entries: Those of its depot and of its done stops in the timetable, which fix their times.
        resumes: When it leaves the last of them.
        totals: Its outlay, duty and driving until then.
    """

    entries: list[int]
    resumes: int
    totals: tuple[int, int, int]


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
        timetable: Likewise. Its entries may go on with those of any `past`.
        entries: Per kind of vehicle, those that it has for some terminals in place of their own.
        places: Per terminal, what those share between which there is no `setup_time`.
        past: By kind of vehicle, for those that have served stops.
        sunk: By kind, what `drive` leaves out of its cost, since even an empty tour costs that.
        prices: Per kind of vehicle, of a unit of outlay, and of a millionth of duty and of driving.
            Without prices, a cost is an outlay.
        fixed: Per kind, its fixed cost.
        terms: Per kind.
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

        self.entries = [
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
            per_unit = np.array([each.prices or (0, 0, 0) for each in vehicles], np.float64)
            self.prices = per_unit / (10**self.decimals, 10**MAX_DECIMALS, 10**MAX_DECIMALS)
        else:
            self.prices = Terms.shortest(len(vehicles)).prices
            self.fixed = [each * 10**self.decimals for each in self.fixed]
        limits = [
            (
                _most(each.max_outlay, self.decimals),
                _most(each.max_duration),
                _most(each.max_driving),
            )
            for each in vehicles
        ]
        second = scaled(1 / SECONDS.get(request.main.info["units"].get("time"), 1))
        self.terms = Terms(self.prices, np.array(limits), *rules_of(vehicles, max(1, second)), True)
        self.past, self.sunk = dict[int, Past](), dict[int, float]()
        self.places = [each.given_point or (each.node, each.along) for each in self.spec.stops]
        setups = {
            entry: (self.windows[entry], self.timetable.service[at] - scaled(stop.setup_time))
            for at, stop in enumerate(self.spec.stops)
            if stop.setup_time
            for entry in {at, *(own[at] for own in self.entries if at in own)}
        }
        self._set_up = dict(zip(setups, self.add_entries(setups.values()), strict=True))

    def add_entries(self, new: Iterable[tuple[Int64s, int]]) -> list[int]:
        """Add windows with their service times to the timetable, and return where they stand."""
        rows, size = list(new), len(self.windows)
        if not rows:
            return []
        service = np.append(self.timetable.service, np.array([each[1] for each in rows], np.int64))
        self._set_timetable([*self.windows, *(each[0] for each in rows)], service)
        return list(range(size, len(self.windows)))

    def set_windows(self, changed: Mapping[int, Int64s]) -> None:
        """Give some entries other windows. A copy of the day keeps its own."""
        windows = [changed.get(at, each) for at, each in enumerate(self.windows)]
        self._set_timetable(windows, self.timetable.service)

    def _set_timetable(self, windows: list[Int64s], service: Int64s) -> None:
        first, (opens, closes) = (
            offsets(np.array(list(map(len, windows)))),
            np.concatenate(windows).T,
        )
        self.windows, self.timetable = (
            windows,
            Timetable(first, opens.copy(), closes.copy(), service),
        )

    def done_count(self, kind: int) -> int:
        """Return how many legs come before those of a vehicle's tour."""
        return len(self.past[kind].entries) - 1 if kind in self.past else 0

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
        counts = np.array([each.count for each in self.request.vehicles]).clip(1, self._size)
        if not (is_priced := (self._dearness > 0) & (self.graph_of == graph)).any():
            return 0, 0
        cheapness = self._dearness[is_priced].min() / self._dearness[is_priced]
        mean = np.average(self.prices[is_priced], axis=0, weights=counts[is_priced] * cheapness**2)
        return float(mean[0]) * self.factors[graph], float(mean[1] + mean[2])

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
        first = [0]
        for kind, stops in tours:
            vehicle, (start, end) = self.request.vehicles[kind], self.ends(kind)
            own, past = self.entries[kind].get, self.past.get(kind)
            visited = vehicle.depot, *(vehicle.done if past else ()), *stops
            entries = [start if at == vehicle.depot else own(at, at) for at in stops]
            entries[:0] = past.entries if past else [own(vehicle.depot, start)]
            for at in range(1, len(visited)) if self._set_up else ():
                if self.places[visited[at]] == self.places[visited[at - 1]]:
                    entries[at] = self._set_up.get(entries[at], entries[at])
            sources += visited
            targets += *visited[1:], visited[-1] if vehicle.end is None else vehicle.end
            leaves += entries
            reaches += *entries[1:], end
            first.append(len(sources))
        legs, kinds = (
            np.array([leaves, reaches, sources, targets], np.int64),
            [t.kind for t in tours],
        )
        return Course(kinds, np.array(first, np.int64), self.terms.rules[kinds], *legs)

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

    def choose(self, course: Course) -> Choice:
        """Return the cheapest start, legs and breaks of each tour."""
        timetable = self.timetable
        return self._each(course, lambda own, part, terms, _: own.choose(part, timetable, terms))

    def fastest(self, course: Course, choice: Choice) -> Choice:
        """Return the best start for each leg's fastest edge between the sides of a `choice`."""
        found = self._each(
            course,
            lambda own, part, terms, legs: own.fastest(
                part, self.timetable, terms, choice.legs[legs]
            ),
        )
        failed = np.flatnonzero(found.is_undriven)  # as only traffic with breaks can make one
        legs = course.only(failed)[1]
        found.put(
            failed, legs, Choice(choice.missed[failed], choice.totals[failed], choice.legs[legs])
        )
        return found

    def quickest(self, course: Course) -> Choice:
        """Return the legs that reach each stop soonest, whether or not that is in time."""
        closes = self.timetable.closes.copy()
        lasts = self.timetable.first[1:] - 1
        fixed = [at for each in self.past.values() for at in each.entries]
        closes[np.delete(lasts, fixed)] = INFINITE
        timetable = self.timetable._replace(closes=closes)

        def choose(chooser: Chooser, part: Course, terms: Terms, _: object) -> Choice:
            own = Terms.shortest(len(part.kinds))._replace(rules=terms.rules, breaks=terms.breaks)
            own.prices[:] = 0, 1, 0
            return chooser.quickest(part, timetable, own)

        return self._each(course, choose)

    def _each(
        self, course: Course, choose: Callable[[Chooser, Course, Terms, Int64s | slice], Choice]
    ) -> Choice:
        """Have each chooser answer for its own tours, in its own units."""
        own = self.prices[course.kinds], self.terms.limits[course.kinds], course.rules
        terms = Terms(*own, self.terms.breaks, True)
        if len(self.choosers) == 1:
            choice = choose(self.choosers[0], course, terms, slice(None))
        else:
            choice = Choice.empty(len(course.source), terms)
            for graph, part, tours, legs in self.by_graph(course):
                scale, limits = np.array([self.factors[graph], 1, 1]), terms.limits[tours]
                limits = np.where(limits < INFINITE, limits // scale, limits)
                some = terms.of(tours)._replace(prices=terms.prices[tours] * scale, limits=limits)
                found = choose(self.choosers[graph], part, some, legs)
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
        costs = zip(self.costs(course, choice), course.kinds, strict=True)
        found: list[float | str] = [cost - self.sunk.get(kind, 0) for cost, kind in costs]
        if missing := choice.missed.nonzero()[0].tolist():
            has_road = self.has_road(course)
        for at in missing:
            missed = int(choice.missed[at])
            if not has_road[first[at] : first[at + 1]].all():
                found[at] = "no_path"
            elif missed == NO_BREAKS:
                found[at] = "breaks"
            else:
                is_late = missed < first[at + 1] - first[at]
                found[at] = LIMITS.get(missed, "time_window" if is_late else "shift")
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
