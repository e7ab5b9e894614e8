"""The cheapest choice of a start and of one edge for each leg of a route, within its windows.

Stop by stop, the search keeps the undominated labels from which the rest of the route can still be
driven. A route with time to spare and no wait ahead has a single label at each stop. Limits on
outlay and duty make more labels worth keeping, so they count only in a second search, for a
route whose cheapest choice breaks one.

Where terminals have sides, a route leaves each stop on the side on which it came. So each side has
its own labels, those of side 0 first.
"""

from typing import NamedTuple

import numpy as np

from roadfront.arrays import Floats, Int64s
from roadfront.compiling.compiler import ZERO, inline, kernel, step
from roadfront.network.weights import INFINITE
from roadfront.search.base.budget import DONE, HALTED, TOO_MANY_LABELS, Budget, halted
from roadfront.search.routes.labels import (
    CRITERIA,
    Aim,
    Label,
    Outlook,
    comes_first,
    dominates,
    is_record,
    label_at,
    put,
)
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
    Legs,
    Terms,
    way_of,
    with_enough_room,
)
from roadfront.search.routes.timetable import Timetable, last_start, next_window, service_start

_NO_CHOICE = -2


class _Parents(NamedTuple):
    """Where the labels of a stop's two sides start and end."""

    near: int
    near_end: int
    far: int
    far_end: int


class _Space(NamedTuple):
    labels: Int64s
    outlooks: Int64s
    records: Floats
    control: Int64s


def choose_legs(legs: Legs, timetable: Timetable, terms: Terms, budget: Budget) -> Choice:
    """Return the cheapest way to drive each route."""
    choice, count = Choice.empty(len(legs.first) - 1, len(legs.source)), len(legs.source)
    outlooks, done = np.empty((count, len(Outlook._fields)), np.int64), np.zeros(1, np.int64)

    def search(room: int) -> int:
        labels = np.empty((room, len(Label._fields)), np.int64)
        space = _Space(labels, outlooks, np.empty(CRITERIA), budget.control)
        return _choose(legs, timetable, terms, space, choice, done)

    with_enough_room(search, budget)
    return choice


@inline
def _extremes(costs: Int64s, legs: Legs, leg: int) -> tuple[int, int]:
    """Return the least and the most cost among a leg's edges."""
    least = most = costs[legs.end[leg] - 1]
    for edge in range(legs.start[leg], legs.end[leg] if len(legs.way) else legs.start[leg] + 1):
        least, most = min(least, costs[edge]), max(most, costs[edge])
    return least, most


@inline
def _soonest(legs: Legs, leg: int, side: int, near: int, far: int) -> int:
    """Return the earliest arrival on a side, given the departures from both, or `INFINITE`."""
    if not len(legs.way):
        return INFINITE if side else near + _extremes(legs.time, legs, leg)[0]
    arrival = INFINITE + ZERO
    for edge in range(legs.start[leg], legs.end[leg]):
        departure = far if way_of(legs, edge) >> 1 else near
        if way_of(legs, edge) & 1 == side and departure < INFINITE:
            arrival = min(arrival, departure + legs.time[edge])
    return arrival


@inline
def _counts_duty(aim: Aim) -> bool:
    return aim.per_duty > 0 or aim.most_duty < INFINITE


@step
def _first_missed(legs: Legs, timetable: Timetable, begin: int, end: int) -> int:
    """Drive each leg's fastest edge, and return the position of the first stop that is missed."""
    near = far = timetable.opens[timetable.first[legs.source[begin]]]
    most_outlay = most_time = 0
    for leg in range(begin, end):
        if legs.start[leg] == legs.end[leg]:
            return leg - begin + 1
        service = timetable.service[legs.source[leg]]
        slowest, stop = _extremes(legs.time, legs, leg)[1], legs.target[leg]
        most_outlay += _extremes(legs.outlay, legs, leg)[1]
        most_time += service + slowest
        if max(most_outlay, most_time) > INFINITE // 2:
            return TOO_LONG
        near, far = near + service, far + service
        near, far = (
            service_start(timetable, stop, _soonest(legs, leg, ZERO, near, far)),
            service_start(timetable, stop, _soonest(legs, leg, ZERO + 1, near, far)),
        )
        if min(near, far) >= INFINITE:
            return leg - begin + 1
    return 0


@step
def _look_ahead(
    legs: Legs, timetable: Timetable, aim: Aim, begin: int, end: int, outlooks: Int64s
) -> None:
    """Note the `Outlook` from each leg's target."""
    deadline = early_enough = INFINITE - 1
    late_enough, outlay, duty = -INFINITE, 0, 0
    for leg in range(end - 1, begin - 1, -1):
        stop, row = legs.target[leg], outlooks[leg]
        deadline = last_start(timetable, stop, deadline)
        early_enough = last_start(timetable, stop, early_enough)
        if _counts_duty(aim):  # an earlier window may spare a wait
            early_enough = min(early_enough, timetable.closes[timetable.first[stop]])
        row[0], row[1], row[2], row[3], row[4] = deadline, early_enough, late_enough, outlay, duty
        if leg < end - 1:
            late_enough = max(late_enough, timetable.opens[timetable.first[stop + 1] - 1])
        service = timetable.service[legs.source[leg]]
        fastest, slowest = _extremes(legs.time, legs, leg)
        deadline -= service + fastest
        early_enough -= service + slowest
        late_enough -= service + fastest
        outlay += _extremes(legs.outlay, legs, leg)[0]
        duty += service + fastest


@inline
def _keep(label: Label, aim: Aim, outlook: Outlook, space: _Space, low: int, high: int) -> int:
    """Add a label to ``low:high``, unless it is needless or all is full, and return their end."""
    labels = space.labels
    if high == len(labels):
        return high
    if not is_record(label, aim, outlook, space.records):
        for at in range(high - 1, low - 1, -1):
            if dominates(label_at(labels, at), label, aim, outlook):
                return high
    while high > low and dominates(label, label_at(labels, high - 1), aim, outlook):
        high -= 1
    put(labels, high, label)
    return high + 1


@step
def _extend(
    legs: Legs,
    timetable: Timetable,
    aim: Aim,
    leg: int,
    is_last: bool,
    space: _Space,
    parents: _Parents,
    side: int,
    high: int,
) -> int:
    """Put at `high` the labels of one side of the next stop. Return their end, or -1 if full.

    Labels rise in cost, but for what forced waits add. Each edge in turn shifts them all, and that
    list is merged into the front so far. Duty ends on arriving, so the last leg never waits.
    """
    labels, row, stop, end = space.labels, space.outlooks[leg], legs.target[leg], high
    outlook, service = Outlook(row[0], row[1], row[2], row[3], row[4]), timetable.service
    for edge in range(legs.start[leg], legs.end[leg]):
        if way_of(legs, edge) & 1 != side:
            continue
        space.records[:], is_far = np.inf, way_of(legs, edge) >> 1
        kept, out, took = high, end, service[legs.source[leg]] + legs.time[edge]
        for parent in range(
            parents.far if is_far else parents.near, parents.far_end if is_far else parents.near_end
        ):
            before = label_at(labels, parent)
            outlay = before.outlay + legs.outlay[edge]
            soonest, last = before.earliest + took, before.latest + took
            if outlay + outlook.outlay > aim.most_outlay:
                continue
            for window in range(next_window(timetable, stop, soonest), timetable.first[stop + 1]):
                opens = -INFINITE if is_last else timetable.opens[window]
                closes = outlook.deadline if is_last else timetable.closes[window]
                earliest, latest = max(soonest, opens), min(max(last, opens), closes)
                duty = before.duty + took + max(0, opens - last)
                if earliest > outlook.deadline or duty + outlook.duty > aim.most_duty:
                    break
                label = Label(outlay, duty, earliest, latest, parent, edge - legs.start[leg])
                while kept < end and comes_first(label_at(labels, kept), label, aim):
                    out = _keep(label_at(labels, kept), aim, outlook, space, end, out)
                    kept += 1
                out = _keep(label, aim, outlook, space, end, out)
                if last <= closes or is_last:
                    break
        for at in range(kept, end):
            out = _keep(label_at(labels, at), aim, outlook, space, end, out)
        if out == len(labels) or halted(space.control):
            return -1
        for at in range(out - end):
            put(labels, high + at, label_at(labels, end + at))
        end = high + out - end
    return end


@step
def _thin(labels: Int64s, low: int, high: int, width: int) -> int:
    """Keep every few of ``low:high``, and the least in outlay, duty and clock. Return the end."""
    shortest = briefest = soonest = low
    for at in range(low, high):
        label = label_at(labels, at)
        shortest = at if label.outlay < label_at(labels, shortest).outlay else shortest
        briefest = at if label.duty < label_at(labels, briefest).duty else briefest
        soonest = at if label.earliest < label_at(labels, soonest).earliest else soonest
    end, stride = low, 1 + (high - low) // width
    for at in range(low, high):
        if (at - low) % stride == 0 or at in (shortest, briefest, soonest):
            put(labels, end, label_at(labels, at))
            end += 1
    return end


@step
def _cheapest(
    legs: Legs, timetable: Timetable, aim: Aim, width: int, begin: int, end: int, space: _Space
) -> int:
    """Return the best label at a route's end; else `_NO_CHOICE`, or -1 if full or halted."""
    _look_ahead(legs, timetable, aim, begin, end, space.outlooks)
    first, labels = timetable.first[legs.source[begin]], space.labels
    windows = timetable.first[legs.source[begin] + 1] - first if _counts_duty(aim) else 1
    if windows > len(labels):
        return -1
    for at in range(windows):
        opens, closes = timetable.opens[first + at], timetable.closes[first + at]
        put(labels, at, Label(0, 0, opens, closes if _counts_duty(aim) else opens, 0, 0))
    low, high = ZERO, ZERO + windows
    parents = _Parents(low, high, low, high)  # a route starts on whichever side
    for leg in range(begin, end):
        low = middle = high
        for side in range(2 if len(legs.way) else 1):
            start = high
            high = _extend(legs, timetable, aim, leg, leg == end - 1, space, parents, side, start)
            if high < 0:
                return -1
            if 0 < width < high - start and _counts_duty(aim):
                high = _thin(labels, start, high, width)
            middle = middle if side else high
        if high == low:
            return _NO_CHOICE
        parents = _Parents(low, middle, middle, high)
    best = low
    for at in range(low + 1, high):
        if not comes_first(label_at(labels, best), label_at(labels, at), aim):
            best = at
    return best


@step
def _write(
    legs: Legs,
    timetable: Timetable,
    leave_late: bool,
    route: int,
    labels: Int64s,
    at: int,
    choice: Choice,
) -> None:
    """Describe the legs that lead to the label `at`: backward for the start, then forward."""
    begin, end = legs.first[route], legs.first[route + 1]
    outlay, clock = label_at(labels, at).outlay, label_at(labels, at).earliest
    for leg in range(end - 1, begin - 1, -1):
        label, row, source = label_at(labels, at), choice.legs[leg], legs.source[leg]
        at, edge = label.parent, legs.start[leg] + label.key
        row[KEY], row[OUTLAY], row[TIME] = label.key, legs.outlay[edge], legs.time[edge]
        row[WAY] = way_of(legs, edge)
        clock = last_start(timetable, source, clock - row[TIME] - timetable.service[source])
    start = clock = clock if leave_late else label_at(labels, at).earliest
    for leg in range(begin, end):
        row = choice.legs[leg]
        row[DEPARTURE] = clock + timetable.service[legs.source[leg]]
        row[ARRIVAL] = row[DEPARTURE] + row[TIME]
        clock = service_start(timetable, legs.target[leg], row[ARRIVAL])
        row[WAIT] = clock - row[ARRIVAL]
    choice.totals[route, 0] = outlay
    choice.totals[route, 1] = choice.legs[end - 1, ARRIVAL] - start


@kernel
def _choose(
    legs: Legs, timetable: Timetable, terms: Terms, space: _Space, choice: Choice, done: Int64s
) -> int:
    """Answer the routes from ``done[0]`` on, which it keeps up to date."""
    for route in range(done[0], len(choice.missed)):
        done[0], begin, end = route, legs.first[route], legs.first[route + 1]
        choice.missed[route] = _first_missed(legs, timetable, begin, end)
        if choice.missed[route]:
            continue
        prices, limits, totals = terms.prices[route], terms.limits[route], choice.totals[route]
        most_outlay = most_duty = INFINITE + ZERO
        while True:  # each limit that is broken counts from then on
            aim = Aim(prices[0], prices[1], most_outlay, most_duty)
            best = _cheapest(legs, timetable, aim, terms.width, begin, end, space)
            if best == _NO_CHOICE:
                break
            if best < 0:
                return HALTED if halted(space.control) else TOO_MANY_LABELS
            _write(legs, timetable, terms.leave_late, route, space.labels, best, choice)
            if totals[0] > limits[0]:
                choice.missed[route], most_outlay = OVER_OUTLAY, limits[0]
            elif totals[1] > limits[1]:
                choice.missed[route], most_duty = OVER_DUTY, limits[1]
            else:
                choice.missed[route] = 0
                break
    return DONE
