"""The choice at hand, driven from a start. Every time that a route states comes from here."""

from roadfront.arrays import Int64s
from roadfront.compiling.compiler import NO, YES, ZERO, inline, step
from roadfront.network.weights import INFINITE
from roadfront.search.routes.breaks import (
    BEGINS,
    EARLY,
    ENDS,
    LIMIT,
    PAUSE,
    STANDS,
    counter_count,
    drive_leg,
    free_until,
    line_up,
    pending_at,
)
from roadfront.search.routes.labelling import Route, Space
from roadfront.search.routes.labels import label_at
from roadfront.search.routes.legs import (
    ARRIVAL,
    DEPARTURE,
    HALTS,
    KEY,
    OUTLAY,
    TIME,
    WAIT,
    WAY,
    way_of,
)
from roadfront.search.routes.timed_edges import time_of
from roadfront.search.routes.timetable import service_start

EDGE, COUNT, PAUSES = range(3)
"""The columns of `Space.chosen`."""


@step
def take(space: Space, begin: int, end: int, at: int) -> int:
    """Put at hand the choice that leads to the label `at`, and return its earliest start."""
    for leg in range(end - 1, begin - 1, -1):
        label, row = label_at(space.labels, at), space.chosen[leg]
        row[EDGE], row[COUNT] = label.edge, space.rests[label.taken] if label.taken else 0
        for pause in range(row[COUNT]):
            row[PAUSES + pause] = space.rests[label.taken + 1 + pause]
        at = label.parent
    return label_at(space.labels, at).earliest


@inline
def _quickest(route: Route, leg: int, given: int, departure: int) -> int:
    """Return the edge that is quickest at a departure, among those with no more outlay."""
    legs, best = route.legs, (INFINITE + ZERO, ZERO, given)
    for edge in range(legs.start[leg], legs.end[leg]):
        if way_of(legs, edge) == way_of(legs, given) and legs.outlay[edge] <= legs.outlay[given]:
            time = time_of(route.traffic, legs.time, edge, departure)
            if (time, legs.outlay[edge]) < (best[0], best[1]):
                best = time, legs.outlay[edge], edge
    return best[2]


@step
def drive(route: Route, chosen: Int64s, start: int, rows: Int64s, improves: bool) -> int:
    """Return when the route ends, or `INFINITE` if it breaks a window or a rule.

    It describes each leg in the `rows`, if there are any. If it `improves`, each edge first gives
    way to the quickest that has no more outlay, by which its path can be found again.
    """
    legs, timetable, rules = route.legs, route.timetable, route.rules
    now = ready = service_start(timetable, legs.source[route.begin], start)
    pending, counters, halts = pending_at(rules, now), rules.counters, rules.halts
    has_rules = rules.driving < rules.end or counters[LIMIT, 0] < INFINITE
    for rule in range(counter_count(rules)):
        counters[EARLY, rule] = 0
    for leg in range(route.begin, route.end):
        if now == INFINITE:
            return INFINITE
        own, departure = chosen[leg], now + timetable.service[legs.source[leg]]
        if improves:
            own[EDGE] = _quickest(route, leg, own[EDGE], departure)
        edge, count, driven = own[EDGE], own[COUNT], counters[EARLY, 0]
        if has_rules:
            for at in range(count):
                halts[at, PAUSE] = own[PAUSES + at]
            pending &= ~line_up(rules, count)
            arrival, ready, _ = drive_leg(
                rules, count, ZERO + EARLY, route.traffic, legs.time, edge, departure, ZERO
            )
            for rule in range(counter_count(rules)):
                ready = INFINITE if counters[EARLY, rule] > counters[LIMIT, rule] else ready
            time = counters[EARLY, 0] - driven
        else:
            time = time_of(route.traffic, legs.time, edge, departure)
            arrival = ready = departure + time
            counters[EARLY, 0] += time
        now = INFINITE if ready == INFINITE else service_start(timetable, legs.target[leg], ready)
        if len(rows):
            row = rows[leg]
            row[KEY], row[OUTLAY], row[TIME] = edge - legs.start[leg], legs.outlay[edge], time
            row[DEPARTURE], row[WAY] = departure, way_of(legs, edge)
            row[ARRIVAL] = ready if leg == route.end - 1 else arrival
            row[WAIT] = now - row[ARRIVAL]
            for at in range((len(row) - HALTS) // 3):
                for part, column in enumerate((STANDS, BEGINS, ENDS)):
                    row[HALTS + 3 * at + part] = halts[at, column] if at < count else 0
    return ready if now < INFINITE and ready <= free_until(rules, pending, YES) else INFINITE


@step
def drop_needless_pauses(route: Route, chosen: Int64s, start: int, end: int) -> None:
    """Take out each pause without which the route ends no later. One in a wait costs nothing."""
    for leg in range(route.begin, route.end):
        own = chosen[leg]
        for at in range(own[COUNT] - 1, -1, -1):
            pause, last = own[PAUSES + at], PAUSES + own[COUNT] - 1
            for place in range(PAUSES + at, last):
                own[place] = own[place + 1]
            own[COUNT] -= 1
            if drive(route, chosen, start, chosen[:0], NO) > end:
                for place in range(last, PAUSES + at, -1):
                    own[place] = own[place - 1]
                own[PAUSES + at] = pause
                own[COUNT] += 1


@step
def write(route: Route, chosen: Int64s, start: int, rows: Int64s, totals: Int64s) -> None:
    """Describe the choice at hand, and note its outlay, its duty and its driving."""
    totals[0], totals[1], totals[2] = 0, drive(route, chosen, start, rows, NO) - start, 0
    for leg in range(route.begin, route.end):
        totals[0] += rows[leg, OUTLAY]
        totals[2] += rows[leg, TIME]
