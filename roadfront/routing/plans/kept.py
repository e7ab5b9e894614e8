"""The stops that must stay on their vehicles, and the places that given routes keep in a plan."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from copy import copy
from dataclasses import replace

import numpy as np

from roadfront.arrays import Int64s
from roadfront.routing.plans.day import Day
from roadfront.routing.plans.given import Tour
from roadfront.routing.plans.rules import breaches
from roadfront.routing.plans.timing import held_open, lateness, scheduled

_MOST_MOVES, _MOST_ORDERS = 12, 400
"""How often a late route's order is mended, and how many orders are tried each time."""
_WORTH_A_CHANGE = 0.02
"""A locked route that has the same stops keeps its order, unless another saves this share."""


class Kept:
    """Holds each vehicle that is under way or locked to the stops that it must keep.

    Those stops alone are its *least tour*. If that is late, the search may be as late but no later.
    If it breaks another rule, the search leaves that vehicle alone.

    Attributes:
        day: The day for the search, on which a vehicle that is under way costs only what it adds.
        starts: Sets of tours to start from.
    """

    def __init__(self, day: Day, has_time: Callable[[], bool]) -> None:
        request, self._true = day.request, day
        given = [each for each in request.tours if each and each.stops]
        self.day, self.starts, self._least = day, [given], dict[int, Tour]()
        kinds = [(at, each) for at, each in enumerate(request.vehicles) if each.count]
        least = [Tour(at, each.standing.kept) for at, each in kinds if each.standing]
        if not (least := [each for each in least if each.stops or each.kind in day.past]):
            return
        schedule = scheduled(day, least)
        is_late = np.add.reduceat(schedule.late, schedule.course.first[:-1]) > 0
        late = {each.kind for each, flag in zip(schedule.tours, is_late, strict=False) if flag}
        tours = [
            _mended(day, each, has_time) if each.kind in late else each for each in schedule.tours
        ]
        self._least, self.day = {each.kind: each for each in tours}, _as_late_as(day, tours)
        judged = zip(tours, self.day.judge(tours), strict=True)
        stuck = {tour.kind for tour, cost in judged if isinstance(cost, str)}
        held = {stop for kind in stuck for stop in self._least[kind].stops}
        self.day.request = replace(
            request,
            vehicles=tuple(
                replace(each, count=0) if at in stuck else each
                for at, each in enumerate(request.vehicles)
            ),
            tasks=tuple(each for each in request.tasks if held.isdisjoint(each.stops)),
        )
        self.day.fixed = [0 if at in day.past else each for at, each in enumerate(day.fixed)]
        home = scheduled(self.day, [Tour(kind, ()) for kind in day.past])
        costs = self.day.costs(home.course, home.choice)
        self.day.sunk = {tour.kind: cost for tour, cost in zip(home.tours, costs, strict=True)}
        fuller = [self._least.get(each.kind, each) if each.kind in late else each for each in given]
        self.starts = [[each for each in own if each.kind not in stuck] for own in (tours, fuller)]

    def completed(self, tours: Sequence[Tour]) -> list[Tour]:
        """Return the search's tours with those that it had no part in, each in its place."""
        day, found = self._true, {tour.kind: tour for tour in tours}
        own = {kind: Tour(kind, ()) for kind in day.past} | self._least
        for kind, least in self._least.items():
            depot, tour = day.request.vehicles[kind].depot, found.get(kind, least)
            if {*least.stops, depot} < {*tour.stops, depot}:
                own[kind] = tour
            elif tour != least and {*least.stops, depot} == {*tour.stops, depot}:
                before, after = self.day.judge([least, tour])
                standing = day.request.vehicles[kind].standing
                share = 1 - _WORTH_A_CHANGE * bool(standing and standing.is_locked)
                is_better = not isinstance(after, str) and after < share * float(before)
                own[kind] = tour if is_better else least
        others = sorted(tour for tour in tours if tour.kind not in own)
        return _in_places(day.request.tours, [*own.values(), *others])


def _mended(day: Day, tour: Tour, has_time: Callable[[], bool]) -> Tour:
    """Move one stop at a time, for as long as that makes a tour less late in all."""
    for _ in range(_MOST_MOVES):
        late = _lateness(day, [tour])[0][day.done_count(tour.kind) : -1]
        orders = [tour, *_moves(tour, np.argsort(-late, kind="stable").tolist())][:_MOST_ORDERS]
        totals = [each.sum() if len(each) else np.inf for each in _lateness(day, orders)]
        ranked = (orders[at] for at in np.argsort(totals, kind="stable"))
        best: Tour = next(
            each for each in ranked if each is tour or not any(breaches(day.request, each))
        )
        if best is tour or not has_time():
            return best
        tour = best
    return tour


def _moves(tour: Tour, first_to_move: list[int]) -> Iterator[Tour]:
    kind, stops = tour
    for at in first_to_move:
        rest = stops[:at] + stops[at + 1 :]
        places = (place for place in range(len(stops)) if place != at)
        yield from (Tour(kind, (*rest[:place], stops[at], *rest[place:])) for place in places)


def _lateness(day: Day, tours: list[Tour]) -> list[Int64s]:
    """Return each tour's lateness by leg, which is empty if the multigraph lacks one of them."""
    choice = day.quickest(course := day.course(tours))
    parts = np.split(lateness(day, course, choice), course.first[1:-1])
    return [
        own[:0] if is_bad else own for own, is_bad in zip(parts, choice.is_undriven, strict=True)
    ]


def _as_late_as(day: Day, tours: list[Tour]) -> Day:
    """Return a copy of a day whose windows stay open until some tours come."""
    late, course, changed = scheduled(day, tours).late, day.course(tours), dict[int, Int64s]()
    for leg in np.flatnonzero(late).tolist():
        entry, terminal = course.reached[leg], course.target[leg]
        changed[entry] = held_open(day.windows[entry], late[leg])
        own = changed.get(terminal, day.windows[terminal])  # which PyVRP is told
        changed[terminal] = held_open(own, max(0, changed[entry][-1, 1] - own[-1, 1]))
    day = copy(day)
    day.set_windows(changed)
    return day


def _in_places(given: Sequence[Tour | None], tours: list[Tour]) -> list[Tour]:
    """Put each tour where the given one stood that is most like it. New ones fill the gaps."""
    places: list[Tour | None] = [None] * len(given)
    by_stop = {
        (each.kind, stop): at for at, each in enumerate(given) if each for stop in each.stops
    }
    sole = Counter(each.kind for each in (*given, *tours) if each)
    by_kind = {each.kind: at for at, each in enumerate(given) if each and sole[each.kind] <= 2}
    shared = Counter(
        (number, at)
        for number, (kind, stops) in enumerate(tours)
        for at in (by_kind.get(kind), *(by_stop.get((kind, stop)) for stop in stops))
        if at is not None
    )
    new = dict(enumerate(tours))
    for (number, at), _ in shared.most_common():
        if number in new and places[at] is None:
            places[at] = new.pop(number)
    rest = iter(new.values())
    return [*filter(None, [each or next(rest, None) for each in places]), *rest]
