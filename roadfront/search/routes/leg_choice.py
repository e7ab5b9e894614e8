"""The cheapest choice of a start, of one edge for each leg and of the breaks, within the windows.

Limits on outlay, duty and driving make more labels worth keeping. So each counts only in a further
search, for a route whose cheapest choice breaks it.
"""

from typing import NamedTuple

import numpy as np

from roadfront.arrays import Int64s, Records
from roadfront.compiling.compiler import ZERO, inline, kernel, step
from roadfront.compiling.pointers import pointer
from roadfront.network.weights import INFINITE
from roadfront.search.base.budget import DONE, HALTED, TOO_MANY_LABELS, Budget, halted
from roadfront.search.routes.breaks import (
    BY,
    DETAIL,
    LATE,
    LIMIT,
    MOST_DRIVING_RULES,
    MOST_IN_LEG,
    Rules,
)
from roadfront.search.routes.driving import EDGE, PAUSES, drop_needless_pauses, take, write
from roadfront.search.routes.labelling import ANY_START, FULL, Route, Space, spread
from roadfront.search.routes.labels import (
    CRITERIA,
    Aim,
    Label,
    Outlook,
    comes_first,
    cost_of,
    label_at,
)
from roadfront.search.routes.legs import (
    EXACT,
    NO_BREAKS,
    OVER_DRIVING,
    OVER_DUTY,
    OVER_OUTLAY,
    TOO_LONG,
    Choice,
    Effort,
    Legs,
    Terms,
)
from roadfront.search.routes.rests import CLASSES, ROOM
from roadfront.search.routes.timed_edges import NO_TRAFFIC, Traffic
from roadfront.search.routes.timed_starts import BEST, Goal, choose_start
from roadfront.search.routes.timetable import Timetable

_FIRST_LABELS, _RESTS_PER_LABEL = 1 << 12, 8
_OUTLOOK, _CHOSEN, _COUNTERS = len(Outlook._fields), PAUSES + MOST_IN_LEG, 1 + MOST_DRIVING_RULES
_ROUGH_WIDTH = 32
_NO_RULES = (ZERO, ZERO, ZERO, ZERO, ZERO, ZERO)


class _Spare(NamedTuple):
    """The room for a route's `Rules`, for one edge on each leg, and for the best start."""

    halts: Int64s
    counters: Int64s
    only: Int64s
    best: Records


def choose_legs(
    legs: Legs, timetable: Timetable, terms: Terms, budget: Budget, effort: Effort = EXACT
) -> Choice:
    """Return the cheapest way to drive each route."""
    tried = np.zeros(len(terms.prices), np.int64)
    return search_legs(legs, timetable, terms, budget, effort, NO_TRAFFIC, tried)[0]


def search_legs(
    legs: Legs,
    timetable: Timetable,
    terms: Terms,
    budget: Budget,
    effort: Effort,
    traffic: Traffic,
    tried: Int64s,
) -> tuple[Choice, Int64s, Int64s]:
    """Return the choice under some traffic, and the last route's labels with their `Space.spans`.

    `tried` has for each route a start that is worth trying, and gets the one that was best.
    """
    choice, done = Choice.empty(len(legs.source), terms), np.zeros(1, np.int64)
    spans = np.zeros((len(legs.source), 2, 2), np.int64)
    room, most = _FIRST_LABELS, budget.limits.max_labels
    while True:
        labels = np.empty((max(1, min(room, most)), len(Label._fields)), np.int64)
        given = legs, timetable, traffic, terms, effort
        outcome = _choose(*given, labels, spans, budget.control, choice, tried, done)
        if outcome != TOO_MANY_LABELS or room >= most:
            budget.check(outcome)
            return choice, labels, spans
        room *= 8


@inline
def _opening(route: Route) -> int:
    return int(route.timetable.opens[route.timetable.first[route.legs.source[route.begin]]])


@step
def _cheapest(route: Route, aim: Aim, space: Space, width: int) -> tuple[int, int, int]:
    """Put the cheapest choice at hand. Return 0, its start and its end, or as `spread` does."""
    missed, low, high = spread(
        route, aim, space, _opening(route) if width == 1 else ANY_START, width
    )
    if missed:
        return missed, ZERO, ZERO
    best = low
    for at in range(low + 1, high):
        if not comes_first(label_at(space.labels, best), label_at(space.labels, at), aim):
            best = at
    label, start = label_at(space.labels, best), take(space, route.begin, route.end, best)
    return ZERO, label.earliest - label.duty if aim.per_duty else start, label.earliest


@inline
def _rough_cost(route: Route, aim: Aim, space: Space) -> float:
    """Return the cost that a narrow search finds, which bounds the labels of an exact one."""
    _, low, high = spread(route, aim, space, ANY_START + ZERO, ZERO + _ROUGH_WIDTH)
    cost = np.inf
    for at in range(low, high):
        label = label_at(space.labels, at)
        cost = min(cost, cost_of(aim, label.outlay, label.duty, label.driving))
    return cost * (1 + 1e-9)


@step
def _choose_freely(route: Route, pinned: Route, space: Space, goal: Goal, driving: int) -> int:
    """Write the choice for a route without traffic, and return its `Choice.missed`, or `FULL`.

    If duty has no price, the `pinned` route finds the latest start for the same edges.
    """
    prices, limits, totals, effort = goal.prices, goal.limits, goal.totals, goal.effort
    missed, anything = ZERO, INFINITE + ZERO
    most_outlay = most_duty = anything
    while True:  # each limit that is broken counts from then on
        aim = Aim(
            prices[0], prices[1], prices[2], most_outlay, most_duty, driving, anything - 1, np.inf
        )
        if not effort.width and (route.rules.driving < route.rules.end or driving < INFINITE):
            cost = _rough_cost(route, aim, space)
            aim = Aim(
                prices[0], prices[1], prices[2], most_outlay, most_duty, driving, anything - 1, cost
            )
        failed, start, end = _cheapest(route, aim, space, effort.width)
        if failed:
            return failed if failed < 0 or not missed else missed
        if goal.leave_late and not prices[1] and (effort.is_final or end - start > limits[1]):
            for leg in range(route.begin, route.end):
                pinned.legs.start[leg] = space.chosen[leg, EDGE]
                pinned.legs.end[leg] = space.chosen[leg, EDGE] + 1
            aim = Aim(0.0, 1.0, 0.0, anything, anything, driving, end, np.inf)
            failed, start, end = _cheapest(pinned, aim, space, ZERO)
            if failed:
                return failed
        if effort.is_final:
            drop_needless_pauses(route, space.chosen, start, end)
        write(route, space.chosen, start, goal.rows, totals)
        if totals[0] > limits[0]:
            missed, most_outlay = OVER_OUTLAY, limits[0]
        elif totals[1] > limits[1]:
            missed, most_duty = OVER_DUTY, limits[1]
        else:
            return ZERO


@step
def _first_missed(route: Route, space: Space) -> int:
    """Return the position of the first stop that is missed even without breaks, or `NO_BREAKS`."""
    rules, anything = route.rules, INFINITE + ZERO
    none = pointer(Rules(rules.table, *_NO_RULES, rules.halts, rules.counters))
    plain = Route(route.legs, route.begin, route.end, route.timetable, route.traffic, none)
    aim = Aim(1.0, 0.0, 0.0, anything, anything, anything, anything - 1, np.inf)
    return spread(plain, aim, space, _opening(route), ZERO + 1)[0] or NO_BREAKS


@kernel
def _choose(
    legs: Legs,
    timetable: Timetable,
    traffic: Traffic,
    terms: Terms,
    effort: Effort,
    labels: Int64s,
    spans: Int64s,
    control: Int64s,
    choice: Choice,
    tried: Int64s,
    done: Int64s,
) -> int:
    """Answer the routes from ``done[0]`` on, which it keeps up to date."""
    count, wholes = len(legs.source), np.int64
    space = Space(
        labels,
        np.empty(_RESTS_PER_LABEL * len(labels) + 2 * ROOM, wholes),
        np.empty((count, _OUTLOOK), wholes),
        spans,
        np.empty((count, _CHOSEN), wholes),
        np.empty(CRITERIA),
        np.empty(CLASSES, wholes),
        control,
    )
    spare = _Spare(
        np.empty((MOST_IN_LEG, BY + 1), wholes),
        np.empty((LATE + 1, _COUNTERS), wholes),
        np.empty((2, count), wholes),
        np.empty(1, BEST),
    )
    given = pointer(legs), pointer(timetable), pointer(traffic), pointer(terms)
    return _choose_each(*given, effort, space, spare, pointer(choice), tried, done)


@step
def _choose_each(
    legs: Legs,
    timetable: Timetable,
    traffic: Traffic,
    terms: Terms,
    effort: Effort,
    room: Space,
    spare: _Spare,
    choice: Choice,
    tried: Int64s,
    done: Int64s,
) -> int:
    (halts, counters, only, best), space, is_timed = spare, pointer(room), len(traffic.paths) > 0
    edges = legs.outlay, legs.time, legs.way
    one_each = pointer(Legs(legs.first, legs.source, legs.target, only[0], only[1], *edges))
    for number in range(done[0], len(choice.missed)):
        done[0], own, limits = number, terms.rules[number], terms.limits[number]
        spans = own[0], own[1], own[2], own[3], own[4], own[5]
        rules = pointer(Rules(terms.breaks, *spans, halts, counters))
        for rule in range(own[1] - own[0]):
            counters[LIMIT, 1 + rule] = terms.breaks[own[0] + rule, DETAIL]
        begin, end = legs.first[number], legs.first[number + 1]
        route = Route(legs, begin, end, timetable, traffic, rules)
        pinned = Route(one_each, begin, end, timetable, traffic, rules)
        totals, prices = choice.totals[number], terms.prices[number]
        goal = pointer(Goal(prices, limits, terms.leave_late, effort, choice.legs, totals, best))
        missed, driving = ZERO, INFINITE + ZERO
        for is_limited in range(2):
            if is_timed:
                found = choose_start(route, space, goal, driving, tried[number])
            else:
                found = _choose_freely(route, pinned, space, goal, driving)
            if found > 0 and not is_limited and (not is_timed or own[0] < own[3]):
                found = _first_missed(route, space)
            if found == FULL:
                return HALTED if halted(space.control) else TOO_MANY_LABELS
            if found > 0 or found in (NO_BREAKS, TOO_LONG):
                missed = missed or found
                break
            missed, tried[number] = found, best[0].tried if is_timed else 0
            if totals[2] <= limits[2]:
                break
            missed, driving = missed or OVER_DRIVING, limits[2]
        choice.missed[number] = missed
    return DONE
