"""The choice of a start under traffic.

The soonest start is in time if any is, so it gives the least outlay. Where duty counts, later
starts are tried at even steps, and then ever closer around the best, or around the briefest while
none keeps the limits.
"""

from typing import NamedTuple

import numpy as np

from roadfront.arrays import Floats, Int64s, Records
from roadfront.compiling.compiler import NO, YES, ZERO, inline, step
from roadfront.network.weights import INFINITE
from roadfront.search.base.clock import DAY, SECOND
from roadfront.search.routes.breaks import DETAIL, EARLY
from roadfront.search.routes.driving import drive, drop_needless_pauses, take, write
from roadfront.search.routes.labelling import FULL, Route, Space, spread
from roadfront.search.routes.labels import Aim, label_at
from roadfront.search.routes.legs import NO_BREAKS, OVER_DUTY, OVER_OUTLAY, TOO_LONG, Effort
from roadfront.search.routes.timetable import service_start

_KEEPS_LIMITS, _OVER_DUTY, _OVER_OUTLAY, _LATE = range(4)
_WHOLES = ("rank", "outlay", "tried", "start", "least_duty", "briefest")
BEST = np.dtype([("cost", "f8"), *((name, "i8") for name in _WHOLES)])
"""The best choice so far: its labels are those of the start `tried`, and it leaves at `start`.
The `least_duty` of any choice was that of the start `briefest`."""


class Goal(NamedTuple):
    """One route's `Terms`, and where its answer goes: the `rows` of its legs, and its `totals`."""

    prices: Floats
    limits: Int64s
    leave_late: bool
    effort: Effort
    rows: Int64s
    totals: Int64s
    best: Records


@inline
def _grain(route: Route) -> int:
    """Starts are whole milliseconds apart."""
    return max(1, SECOND // 1000 // route.traffic.clock.tick)


@inline
def _judged(goal: Goal, outlay: int, duty: int, driving: int) -> tuple[int, float, int]:
    """Return the values by which the lesser of two choices is the better."""
    rank = _OVER_DUTY if duty > goal.limits[1] else _KEEPS_LIMITS
    cost = goal.prices[0] * outlay + goal.prices[1] * duty + goal.prices[2] * driving
    return _OVER_OUTLAY if outlay > goal.limits[0] else rank, cost, outlay


@inline
def _latest_start(route: Route, chosen: Int64s, start: int, end: int) -> int:
    """Return the last start from which the choice at hand ends no later."""
    grain = _grain(route)
    in_time, too_late, middle = ZERO, (end - start) // grain + 1, ZERO + 1
    while in_time + 1 < too_late:
        if drive(route, chosen, start + middle * grain, chosen[:0], NO) <= end:
            in_time = middle
        else:
            too_late = middle
        middle = (in_time + too_late) // 2
    return service_start(route.timetable, route.legs.source[route.begin], start + in_time * grain)


@step
def _try(route: Route, aim: Aim, space: Space, goal: Goal, moment: int, width: int) -> int:
    """Search from the first start at or after a moment, and keep what is better than the best.

    Returns 0, or else why there is no choice.
    """
    labels, chosen, best = space.labels, space.chosen, goal.best[0]
    tried = start = service_start(route.timetable, route.legs.source[route.begin], moment)
    if start == INFINITE:
        return 1
    missed, low, high = spread(route, aim, space, start, width)
    if missed:
        return missed
    at = low
    for other in range(low, high):
        label, known = label_at(labels, other), label_at(labels, at)
        if label.duty < best.least_duty:
            best.least_duty, best.briefest = label.duty, start
        if _judged(goal, label.outlay, label.duty, label.driving) < _judged(
            goal, known.outlay, known.duty, known.driving
        ):
            at = other
    end, outlay = label_at(labels, at).earliest, label_at(labels, at).outlay
    take(space, route.begin, route.end, at)
    drop_needless_pauses(route, chosen, start, end)
    if goal.leave_late:
        start = _latest_start(route, chosen, start, end)
    driving = label_at(labels, at).driving
    if goal.prices[2]:  # which a later start has changed
        drive(route, chosen, start, chosen[:0], NO)
        driving = route.rules.counters[EARLY, 0]
    found, bar = _judged(goal, outlay, end - start, driving), (best.rank, best.cost, best.outlay)
    if found < bar or (found == bar and tried <= best.tried):
        if drive(route, chosen, start, chosen[:0], YES) > end:  # a quicker edge met its pauses ill
            return NO_BREAKS
        best.rank, best.cost, best.outlay = found
        best.tried, best.start = tried, start
        write(route, chosen, start, goal.rows, goal.totals)
    return 0


@inline
def _try_later(route: Route, aim: Aim, space: Space, goal: Goal) -> int:
    """Try starts for up to a day after the best so far. Return 0 or `FULL`."""
    timetable, best, effort = route.timetable, goal.best[0], goal.effort
    tick, grain = route.traffic.clock.tick, _grain(route)
    first, span = best.start, DAY // tick
    for leg in range(route.begin, route.end):
        for stop in (route.legs.source[leg], route.legs.target[leg]):
            span = min(span, timetable.closes[timetable.first[stop + 1] - 1] - first)
    stride = max(1, span // grain // effort.starts)
    for count in range(effort.starts + 1):
        missed = _try(route, aim, space, goal, first + count * stride * grain, effort.width)
        if missed == FULL:
            return FULL
        if missed and route.rules.driving == route.rules.end:
            break
    while stride > 1 and stride * grain * tick > effort.finest:
        stride, middle = stride // 2, best.briefest if best.rank else best.start
        for moment in (middle - stride * grain, middle + stride * grain):
            if _try(route, aim, space, goal, moment, effort.width) == FULL:
                return FULL
    return 0


@step
def choose_start(route: Route, space: Space, goal: Goal, most_driving: int, tried: int) -> int:
    """Write a route's best choice, and return its `Choice.missed`, or `FULL`.

    A final search ends with the start `tried`, and then with the best. Those have all labels where
    a bound on outlay keeps them few.
    """
    best, effort, rules, anything = goal.best[0], goal.effort, route.rules, INFINITE + ZERO
    per_outlay = goal.prices[0] if goal.prices[2] else 1.0
    aim = Aim(
        per_outlay, 0.0, goal.prices[2], anything, anything, most_driving, anything - 1, np.inf
    )
    best.rank, best.least_duty, is_priced, missed = (
        _LATE,
        INFINITE,
        goal.prices[1] + goal.prices[2] > 0,
        ZERO,
    )
    for rule in range(rules.windows - 1, rules.pauses):  # a later start is free of a window rule
        moment = -anything if rule < rules.windows else rules.table[rule, DETAIL]
        if moment < INFINITE and (goal.leave_late or best.rank == _LATE):
            own = _try(route, aim, space, goal, moment, effort.width)
            missed = own if rule < rules.windows or own == FULL else missed
    if best.rank == _LATE and effort.is_final and missed not in (FULL, TOO_LONG):
        missed = FULL if _try(route, aim, space, goal, tried, effort.width) == FULL else missed
    if best.rank == _LATE or missed == FULL:
        return missed
    counts_duty = is_priced or (best.rank and goal.limits[1] < INFINITE)
    if goal.leave_late and counts_duty and _try_later(route, aim, space, goal) == FULL:
        return FULL
    for last in range(2 * effort.is_final):
        most = goal.limits[0]
        if best.rank == _KEEPS_LIMITS:
            most = anything if is_priced else best.outlay
        is_narrow = most == INFINITE or effort.width == 1 or rules.driving < rules.end
        aim = Aim(
            per_outlay, 0.0, goal.prices[2], most, anything, most_driving, anything - 1, np.inf
        )
        if (
            _try(route, aim, space, goal, best.tried if last else tried, effort.width * is_narrow)
            == FULL
        ):
            return FULL
    return (0, OVER_DUTY, OVER_OUTLAY)[best.rank]
