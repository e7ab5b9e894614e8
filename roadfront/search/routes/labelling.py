"""The ways to drive a route, stop by stop. Every choice of legs comes from here.

Each stop keeps the undominated labels from which the rest of the route can still be driven. A route
with time to spare and no wait ahead has a single label at each stop. Under traffic the start is
fixed, and to leave later is never to arrive sooner.

Where terminals have sides, a route leaves each stop on the side on which it came. So each side has
its own labels, those of side 0 first.
"""

from typing import NamedTuple

import numpy as np

from roadfront.arrays import Floats, Int64s
from roadfront.compiling.compiler import NONE, ZERO, inline, step
from roadfront.network.weights import INFINITE
from roadfront.search.base.budget import halted
from roadfront.search.routes.breaks import (
    DETAIL,
    EARLY,
    LATE,
    LIMIT,
    Rules,
    free_until,
    least_pause,
    line_up,
    next_sequence,
    pending_at,
)
from roadfront.search.routes.labels import (
    Aim,
    Label,
    Outlook,
    comes_first,
    cost_of,
    counts_duty,
    dominates,
    is_record,
    label_at,
    put,
)
from roadfront.search.routes.legs import TOO_LONG, Legs, way_of
from roadfront.search.routes.rests import (
    CLASSES,
    NOT_DRIVEN,
    OVERDUE,
    ROOM,
    class_of,
    confirm,
    draft,
    drive_on,
    note_pauses,
    pending_of,
)
from roadfront.search.routes.timed_edges import Traffic, time_of
from roadfront.search.routes.timetable import Timetable, last_start, next_window

FULL = -9
"""In place of a missed stop: there is no more room, or the search was halted."""
ANY_START = -INFINITE


class Space(NamedTuple):
    """The room for one route's search.

    Attributes:
        labels: Each a `Label`.
        rests: As in `rests.py`.
        outlooks: Per leg, the `Outlook` from its target.
        spans: Per leg and side, where the labels that it is left from start and end.
        chosen: Per leg of the choice at hand: its edge, the number of its pauses, and those.
        records: For `is_record`.
        soonest: Per class of rests, a label.
        control: The budget's.
    """

    labels: Int64s
    rests: Int64s
    outlooks: Int64s
    spans: Int64s
    chosen: Int64s
    records: Floats
    soonest: Int64s
    control: Int64s


class Route(NamedTuple):
    """The legs ``begin:end``, with all that their timing depends on."""

    legs: Legs
    begin: int
    end: int
    timetable: Timetable
    traffic: Traffic
    rules: Rules


@inline
def _extremes(costs: Int64s, legs: Legs, leg: int, is_front: bool) -> tuple[int, int]:
    """Return the least and the most cost among a leg's edges."""
    start, end = legs.start[leg], legs.end[leg]
    least = most = costs[end - 1] if start < end else ZERO
    for edge in range(start, min(end, start + 1) if is_front else end):
        least, most = min(least, costs[edge]), max(most, costs[edge])
    return least, most


@inline
def _cheapest_edge(legs: Legs, leg: int, aim: Aim) -> int:
    best = legs.start[leg]
    for edge in range(best + 1, legs.end[leg]):
        longer, slower = legs.outlay[edge] - legs.outlay[best], legs.time[edge] - legs.time[best]
        best = edge if cost_of(aim, longer, slower, slower) < 0 else best
    return int(best)


@inline
def _look_ahead(route: Route, aim: Aim, is_fixed: bool, outlooks: Int64s) -> int:
    """Note each leg's `Outlook`. Return the most that the route may drive, or `TOO_LONG`.

    A search from a fixed start looks only at each stop's own windows.
    """
    legs, timetable, is_timed = route.legs, route.timetable, len(route.traffic.paths) > 0
    deadline = early_enough = aim.last_end
    late_enough, outlay, duty, driving, most_outlay = -INFINITE, ZERO, ZERO, ZERO, ZERO
    least_driving = cheap_outlay = cheap_duty = cheap_driving = ZERO
    for leg in range(route.end - 1, route.begin - 1, -1):
        stop, row = legs.target[leg], outlooks[leg]
        deadline = last_start(timetable, stop, aim.last_end if is_fixed else deadline)
        early_enough = last_start(timetable, stop, early_enough)
        if counts_duty(aim):  # an earlier window may spare a wait
            early_enough = min(early_enough, timetable.closes[timetable.first[stop]])
        row[0], row[1], row[2] = deadline, -INFINITE if is_fixed else early_enough, late_enough
        row[3], row[4], row[5] = outlay, duty, INFINITE // 2 if is_timed else driving
        row[6], row[7], row[8], row[9] = least_driving, cheap_outlay, cheap_duty, cheap_driving
        if aim.most_cost < np.inf:
            edge = _cheapest_edge(legs, leg, aim)
            cheap_outlay, cheap_driving = (
                cheap_outlay + legs.outlay[edge],
                cheap_driving + legs.time[edge],
            )
            cheap_duty += legs.time[edge] + timetable.service[legs.source[leg]]
        if leg < route.end - 1:
            late_enough = max(late_enough, timetable.opens[timetable.first[stop + 1] - 1])
        service, is_front = timetable.service[legs.source[leg]], not (len(legs.way) or is_timed)
        fastest, slowest = (ZERO, ZERO) if is_timed else _extremes(legs.time, legs, leg, is_front)
        least, most = _extremes(legs.outlay, legs, leg, is_front)
        deadline -= service + fastest
        early_enough -= service + slowest
        late_enough -= service + fastest
        outlay, duty = outlay + least, duty + service + fastest
        driving, most_outlay = driving + slowest, most_outlay + most
        least_driving += fastest
        if max(most_outlay, driving, duty) > INFINITE // 4:
            return TOO_LONG
    return INFINITE // 2 if is_timed else driving


@step
def _keep(
    label: Label, aim: Aim, outlook: Outlook, labels: Int64s, rests: Int64s, low: int, high: int
) -> int:
    """Add a label to ``low:high``, unless it is needless, and return their end."""
    for at in range(high - 1, low - 1, -1):
        if dominates(label_at(labels, at), label, aim, outlook, rests):
            return high
    return _add(label, aim, outlook, labels, rests, low, high)


@inline
def _add(
    label: Label, aim: Aim, outlook: Outlook, labels: Int64s, rests: Int64s, low: int, high: int
) -> int:
    while high > low and dominates(label, label_at(labels, high - 1), aim, outlook, rests):
        high -= 1
    put(labels, high, label)
    return high + 1


@inline
def _offer(label: Label, aim: Aim, outlook: Outlook, space: Space, low: int, high: int) -> int:
    if high == len(space.labels):
        return high
    if is_record(label, aim, outlook, space.records):
        return _add(label, aim, outlook, space.labels, space.rests, low, high)
    return _keep(label, aim, outlook, space.labels, space.rests, low, high)


@inline
def _merge(
    route: Route, aim: Aim, space: Space, leg: int, edge: int, count: int, low: int, end: int
) -> tuple[int, bool]:
    """Merge into ``low:end`` the labels that an edge gives with the so many pauses at hand.

    Labels rise in cost, but for what forced waits add, and so do their parents. Duty ends on
    arriving, so the last leg never waits.

    Returns:
        The labels' new end or `FULL`, and whether a further pause might be of use.
    """
    legs, timetable, rules = route.legs, route.timetable, route.rules
    labels, rests = space.labels, space.rests
    served = line_up(rules, count) if count else ZERO
    if served < 0:
        return end, False
    row, stop, is_last = space.outlooks[leg], legs.target[leg], leg == route.end - 1
    outlook = Outlook(
        row[0], row[1], row[2], row[3], row[4], row[5], row[6], row[7], row[8], row[9]
    )
    service, parents = (
        timetable.service[legs.source[leg]],
        space.spans[leg, way_of(legs, edge) >> 1],
    )
    space.records[:], kept, out, taken, wants_more = np.inf, low, end, ZERO, False
    for parent in range(parents[0], parents[1]):
        before = label_at(labels, parent)
        outlay, pending = before.outlay + legs.outlay[edge], pending_of(rests, before.rest)
        if outlay + outlook.outlay > aim.most_outlay or served & ~pending:
            continue
        leaves, sooner, bound = (before.earliest + service, before.latest + service), 0, INFINITE
        if before.rest:
            if rests[0] + ROOM > len(rests):
                return FULL + ZERO, False
            soonest, last, sooner, time = drive_on(
                rests, before.rest, rules, count, route.traffic, legs.time, edge, leaves, row[5]
            )
            wants_more |= soonest != NOT_DRIVEN and soonest <= outlook.deadline
            if soonest in (NOT_DRIVEN, OVERDUE):
                continue
            pending &= ~served
            bound = free_until(rules, pending, is_last) - (
                0 if is_last else timetable.service[stop]
            )
            taken = note_pauses(rests, rules, count) if count and not taken else taken
        elif count:
            continue
        else:
            time = time_of(route.traffic, legs.time, edge, leaves[0])
            soonest, last = leaves[0] + time, leaves[1] + time
        start, driving = before.latest - before.duty - sooner, before.driving + time
        for window in range(next_window(timetable, stop, soonest), timetable.first[stop + 1]):
            opens = -INFINITE if is_last else timetable.opens[window]
            closes = min(bound, outlook.deadline if is_last else timetable.closes[window])
            earliest, waited = max(soonest, opens), max(last, opens)
            latest, duty, rest = min(waited, closes), waited - start, ZERO
            if earliest > min(outlook.deadline, bound) or duty + outlook.duty > aim.most_duty:
                break
            if before.rest and not is_last:
                least = duty + outlook.cheap_duty + least_pause(rules, outlook.least_driving)
                ahead = outlay + outlook.cheap_outlay, least, driving + outlook.cheap_driving
                if cost_of(aim, *ahead) > aim.most_cost:
                    break
                if rests[0] + ROOM > len(rests):
                    return FULL + ZERO, False
                rest = draft(rests, rules, pending, waited - latest, outlook.driving)
            label = Label(outlay, duty, earliest, latest, parent, edge, rest, taken, driving)
            while kept < end and comes_first(label_at(labels, kept), label, aim):
                out = _offer(label_at(labels, kept), aim, outlook, space, end, out)
                kept += 1
            out = _offer(label, aim, outlook, space, end, out)
            if rest and out > end and label_at(labels, out - 1).rest == rest:
                confirm(rests)
            if last <= closes or is_last:
                break
    if out == end:
        return (FULL + ZERO if end == len(labels) else end), wants_more
    for at in range(kept, end):
        out = _offer(label_at(labels, at), aim, outlook, space, end, out)
    if out == len(labels) or halted(space.control):
        return FULL + ZERO, False
    for at in range(out - end):
        put(labels, low + at, label_at(labels, end + at))
    return low + out - end, wants_more


@step
def _thin(space: Space, limits: Int64s, low: int, high: int, width: int) -> int:
    """Keep about `width` of the labels ``low:high``, and return their end.

    The soonest of each class of rests is kept, and with a width of 1 it alone. Otherwise so are the
    least in outlay and in duty, and every few.
    """
    labels, soonest, least, briefest = space.labels, space.soonest, low, low
    for at in range(CLASSES):
        soonest[at] = NONE
    for at in range(low, high):
        label = label_at(labels, at)
        least = at if label.outlay < label_at(labels, least).outlay else least
        briefest = at if label.duty < label_at(labels, briefest).duty else briefest
        own = class_of(space.rests, label.rest, limits)
        if soonest[own] == NONE or label.earliest < label_at(labels, soonest[own]).earliest:
            soonest[own] = at
    end, stride = low, 1 + (high - low) // width
    for at in range(low, high):
        label = label_at(labels, at)
        is_kept = width > 1 and ((at - low) % stride == 0 or at in (least, briefest))
        if is_kept or at == soonest[class_of(space.rests, label.rest, limits)]:
            put(labels, end, label)
            end += 1
    return end


@inline
def _roots(route: Route, aim: Aim, space: Space, start: int, driving: int) -> int:
    """Label the depot, for one start or for any. Return how many labels that gives, or `FULL`.

    A route that starts late enough is free of a window rule, so each such moment has a label too.
    """
    timetable, rules, depot, count = route.timetable, route.rules, route.legs.source[route.begin], 0
    space.rests[0], rules.counters[EARLY], rules.counters[LATE] = 1, 0, 0
    rules.counters[LIMIT, 0], is_fixed = aim.most_driving, start != ANY_START
    for window in range(timetable.first[depot], timetable.first[depot + 1]):
        opens, closes = timetable.opens[window], timetable.closes[window]
        for rule in range(rules.windows - 1, rules.pauses):
            moment = opens if rule < rules.windows else rules.table[rule, DETAIL]
            moment = start if is_fixed else moment
            if count == len(space.labels) or space.rests[0] + ROOM > len(space.rests):
                return FULL
            if opens <= moment <= min(closes, INFINITE - 1) and not (is_fixed and count):
                rest = draft(space.rests, rules, pending_at(rules, moment), ZERO, driving)
                latest = closes if counts_duty(aim) and not is_fixed else moment
                put(space.labels, count, Label(0, 0, moment, latest, NONE, NONE, rest, 0, 0))
                confirm(space.rests)
                count += 1
        if not is_fixed and not counts_duty(aim) and rules.windows == rules.pauses:
            break
    return count


@step
def spread(route: Route, aim: Aim, space: Space, start: int, width: int) -> tuple[int, int, int]:
    """Label a route's stops, from a `start` or from `ANY_START`, with about `width` labels or all.

    Returns:
        0 and where the last stop's labels start and end. Or else, first, `FULL`, `TOO_LONG` or
        the position of the first stop that has no label.
    """
    legs, rules, spans = route.legs, route.rules, space.spans
    driving = _look_ahead(route, aim, start != ANY_START, space.outlooks)
    low, high = ZERO, driving if driving < 0 else _roots(route, aim, space, start, driving)
    if high < 0:
        return high, ZERO, ZERO
    is_wide = counts_duty(aim) or start != ANY_START or width == 1
    is_wide |= label_at(space.labels, ZERO).rest > 0
    for leg in range(route.begin, route.end):
        for side in range(2):  # a route starts on whichever side
            spans[leg, side, 0], spans[leg, side, 1] = 0, high if leg == route.begin else 0
    for leg in range(route.begin, route.end):
        low, is_last = high, leg == route.end - 1
        for side in range(2 if len(legs.way) else 1):
            first = high
            for edge in range(legs.start[leg], legs.end[leg]):
                count, goes_on = ZERO, way_of(legs, edge) & 1 == side
                while goes_on:
                    high, wants_more = _merge(route, aim, space, leg, edge, count, first, high)
                    if high < 0:
                        return FULL + ZERO, ZERO, ZERO
                    count = next_sequence(rules, count, wants_more and not is_last * rules.is_open)
                    goes_on = count > 0
            if is_wide and 0 < width < high - first and (width == 1 or not is_last):
                high = _thin(space, rules.counters[LIMIT], first, high, width)
            if not is_last:
                spans[leg + 1, side, 0], spans[leg + 1, side, 1] = first, high
        if high == low:
            return leg - route.begin + 1, ZERO, ZERO
    return ZERO, low, high
