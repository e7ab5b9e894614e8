"""The choice of a start and of one edge for each leg, where edges follow the clock.

The soonest start is in time if any is, so it gives the least outlay. Where duty counts, later
starts are tried at even steps, and then ever closer around the best, or around the briefest while
none keeps the limits.
"""

from typing import NamedTuple

import numpy as np

from roadfront.arrays import Int64s, Records
from roadfront.compiling.compiler import ZERO, inline, kernel, step
from roadfront.network.weights import INFINITE
from roadfront.search.base.budget import DONE, HALTED, TOO_MANY_LABELS, halted
from roadfront.search.base.clock import DAY, SECOND
from roadfront.search.routes.legs import (
    ARRIVAL,
    DEPARTURE,
    KEY,
    OUTLAY,
    OVER_DUTY,
    OVER_OUTLAY,
    TIME,
    TOO_LONG,
    WAIT,
    WAY,
    Choice,
    Terms,
    way_of,
)
from roadfront.search.routes.timed_labels import FULL, Driving, arrival_by, spread
from roadfront.search.routes.timetable import service_start

_KEEPS_LIMITS, _OVER_DUTY, _OVER_OUTLAY, _LATE = range(4)
_WHOLES = ("rank", "outlay", "tried", "start", "least_duty", "briefest")
_BEST = np.dtype([("cost", "f8"), *((name, "i8") for name in _WHOLES)])
"""The best choice so far: its labels are those of the start `tried`, and it leaves at `start`.
The `least_duty` of any choice was that of the start `briefest`."""


class Effort(NamedTuple):
    """How closely to search.

    Attributes:
        width: About how many labels a stop keeps. With 1, each leg takes its fastest edge.
        starts: How many even steps the starts are tried at.
        finest: The least step after that, in nanoseconds.
        is_final: Whether the route's `tried` start comes last, with all labels where a bound on
            outlay keeps them few. Its labels are then left for the caller.
    """

    width: int
    starts: int
    finest: int
    is_final: bool


class _Route(NamedTuple):
    number: int
    begin: int
    end: int
    terms: Terms
    best: Records
    edges: Int64s  # per leg, that of the choice at hand
    choice: Choice


@inline
def _grain(driving: Driving) -> int:
    """Starts are whole milliseconds apart."""
    return max(1, SECOND // 1000 // driving.clock.tick)


@inline
def _judged(route: _Route, outlay: int, duty: int) -> tuple[int, float, int]:
    """Return the values by which the lesser of two choices is the better."""
    prices, limits = route.terms.prices[route.number], route.terms.limits[route.number]
    rank = _OVER_DUTY if duty > limits[1] else _KEEPS_LIMITS
    cost = prices[0] * outlay + prices[1] * duty
    return _OVER_OUTLAY if outlay > limits[0] else rank, cost, outlay


@step
def _return_by(driving: Driving, route: _Route, start: int) -> int:
    """Return when the edges at hand end from a start, or `INFINITE` if a stop is missed."""
    legs, timetable, now = driving.legs, driving.timetable, start
    for leg in range(route.begin, route.end):
        now = service_start(timetable, legs.source[leg], now)
        if now == INFINITE:
            break
        now = arrival_by(driving, route.edges[leg], now + timetable.service[legs.source[leg]])
    return now


@step
def _latest_start(driving: Driving, route: _Route, start: int, end: int) -> int:
    """Return the last start from which the edges at hand `end` no later."""
    grain = _grain(driving)
    in_time, too_late, middle = ZERO, (end - start) // grain + 1, ZERO + 1
    while in_time + 1 < too_late:
        if _return_by(driving, route, start + middle * grain) <= end:
            in_time = middle
        else:
            too_late = middle
        middle = (in_time + too_late) // 2
    depot = driving.legs.source[route.begin]
    return service_start(driving.timetable, depot, start + in_time * grain)


@step
def _write(driving: Driving, route: _Route, start: int) -> None:
    """Describe the edges at hand, each of which gives way to a quicker one that is no longer."""
    legs, timetable, now, outlay = driving.legs, driving.timetable, start, ZERO
    for leg in range(route.begin, route.end):
        row, given = route.choice.legs[leg], route.edges[leg]
        row[DEPARTURE], row[ARRIVAL] = now + timetable.service[legs.source[leg]], INFINITE
        for edge in range(legs.start[leg], legs.end[leg]):
            length = legs.outlay[edge]
            if way_of(legs, edge) == way_of(legs, given) and length <= legs.outlay[given]:
                arrival = arrival_by(driving, edge, row[DEPARTURE])
                if (arrival, length) < (row[ARRIVAL], row[OUTLAY]):
                    row[KEY], row[OUTLAY], row[ARRIVAL] = edge - legs.start[leg], length, arrival
        now = service_start(timetable, legs.target[leg], row[ARRIVAL])
        outlay += row[OUTLAY]
        row[TIME], row[WAIT] = row[ARRIVAL] - row[DEPARTURE], now - row[ARRIVAL]
        row[WAY] = way_of(legs, given)
    totals = route.choice.totals[route.number]
    totals[0], totals[1] = outlay, route.choice.legs[route.end - 1, ARRIVAL] - start


@step
def _try(driving: Driving, route: _Route, moment: int, width: int, most_outlay: int) -> int:
    """Search from the first start at or after a moment, and keep what is better than the best.

    Returns 0, the position of the first stop that is missed, or `FULL`.
    """
    labels, best = driving.labels, route.best[0]
    tried = start = service_start(driving.timetable, driving.legs.source[route.begin], moment)
    if start == INFINITE:
        return 1
    missed, low, high = spread(driving, route.number, start, width, most_outlay)
    if missed:
        return missed
    last = low
    for at in range(low, high):
        if labels[at].arrival - start < best.least_duty:
            best.least_duty, best.briefest = labels[at].arrival - start, start
        own = _judged(route, labels[at].outlay, labels[at].arrival - start)
        if own < _judged(route, labels[last].outlay, labels[last].arrival - start):
            last = at
    outlay, end = labels[last].outlay, labels[last].arrival
    for leg in range(route.end - 1, route.begin - 1, -1):
        route.edges[leg], last = labels[last].edge, labels[last].parent
    if route.terms.leave_late:
        start = _latest_start(driving, route, start, end)
    found, known = _judged(route, outlay, end - start), (best.rank, best.cost, best.outlay)
    if found < known or (found == known and tried <= best.tried):
        best.rank, best.cost, best.outlay = found
        best.tried, best.start = tried, start
        _write(driving, route, start)
    return 0


@step
def _try_later(driving: Driving, route: _Route, effort: Effort) -> int:
    """Try starts for up to a day after the best so far. Return 0 or `FULL`."""
    timetable, best, tick = driving.timetable, route.best[0], driving.clock.tick
    first, span, grain = best.start, DAY // tick, _grain(driving)
    for leg in range(route.begin, route.end):
        for stop in (driving.legs.source[leg], driving.legs.target[leg]):
            span = min(span, timetable.closes[timetable.first[stop + 1] - 1] - first)
    stride = max(1, span // grain // effort.starts)
    for count in range(effort.starts + 1):
        missed = _try(driving, route, first + count * stride * grain, effort.width, INFINITE + ZERO)
        if missed == FULL:
            return FULL
        if missed:
            break
    while stride > 1 and stride * grain * tick > effort.finest:
        stride, middle = stride // 2, best.briefest if best.rank else best.start
        for moment in (middle - stride * grain, middle + stride * grain):
            if _try(driving, route, moment, effort.width, INFINITE + ZERO) == FULL:
                return FULL
    return 0


@step
def _look_ahead(driving: Driving, route: _Route) -> bool:
    """Note the least outlay after each leg. Return whether all sums are safe from overflow."""
    legs, rest, most = driving.legs, ZERO, ZERO
    for leg in range(route.end - 1, route.begin - 1, -1):
        shortest, longest = INFINITE + ZERO, ZERO
        for edge in range(legs.start[leg], legs.end[leg]):
            shortest = min(shortest, legs.outlay[edge])
            longest = max(longest, legs.outlay[edge])
        driving.rest[leg], rest = rest, rest + min(shortest, longest)
        most += longest + driving.timetable.service[legs.source[leg]]
        if most > INFINITE // 2:
            return False
    return True


@step
def _choose(driving: Driving, route: _Route, effort: Effort, tried: int) -> int:
    """Find a route's best choice. Return as `_try` does."""
    terms, best, anything = route.terms, route.best[0], INFINITE + ZERO
    best.rank, best.least_duty, is_priced = _LATE, INFINITE, terms.prices[route.number, 1] > 0
    missed = _try(driving, route, -anything, effort.width, anything)
    if missed:
        return missed
    counts_duty = is_priced or (best.rank and terms.limits[route.number, 1] < INFINITE)
    if terms.leave_late and counts_duty and _try_later(driving, route, effort) == FULL:
        return FULL
    if not effort.is_final:
        return 0
    for is_last in (False, True):
        most = terms.limits[route.number, 0]
        if best.rank == _KEEPS_LIMITS:
            most = anything if is_priced else best.outlay
        width = effort.width if most == INFINITE or effort.width == 1 else ZERO
        if _try(driving, route, best.tried if is_last else tried, width, most) == FULL:
            return FULL
    return 0


@kernel
def choose_timed(
    driving: Driving, terms: Terms, effort: Effort, choice: Choice, tried: Int64s, done: Int64s
) -> int:
    """Answer the routes from ``done[0]`` on, which it keeps up to date. Return the outcome.

    `tried` gets for each route the start that its choice came from.
    """
    first, best = driving.legs.first, np.empty(1, _BEST)
    edges = np.empty(len(driving.rest), np.int64)
    for number in range(done[0], len(choice.missed)):
        route = _Route(number, first[number], first[number + 1], terms, best, edges, choice)
        done[0], choice.missed[number] = number, TOO_LONG
        if not _look_ahead(driving, route):
            continue
        missed = _choose(driving, route, effort, tried[number])
        if missed == FULL:
            return HALTED if halted(driving.control) else TOO_MANY_LABELS
        choice.missed[number] = missed or (0, OVER_DUTY, OVER_OUTLAY)[best[0].rank]
        if not missed:
            tried[number] = best[0].tried
    return DONE
