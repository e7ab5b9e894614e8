"""The least-distance choice of one edge for each leg of a route, within time windows.

Stop by stop, the search keeps the efficient (distance, clock) labels from which the rest of the
route can still be driven. Of two clocks that both allow the shortest edges throughout, the earlier
is worth no longer way, so a route with time to spare has a single label at each stop.
"""

from typing import NamedTuple

import numpy as np

from roadfront.arrays import Int64s
from roadfront.network.weights import INFINITE
from roadfront.search.base.budget import DONE, HALTED, TOO_MANY_LABELS, Budget, halted
from roadfront.search.base.compiler import ZERO, inline, kernel, step

TOO_LONG = -1
"""In place of a missed stop: the route's costs could overflow."""
KEY, DISTANCE, TIME, DEPARTURE, ARRIVAL, WAIT = range(6)
"""The columns of a chosen leg."""
_DISTANCE, _CLOCK, _PARENT, _KEY = range(4)
_FIRST_LABELS = 1 << 12


class Timetable(NamedTuple):
    """Terminal ``t`` has the windows ``first[t]:first[t + 1]``, which are in order and apart."""

    first: Int64s
    opens: Int64s
    closes: Int64s
    service: Int64s


class Legs(NamedTuple):
    """The legs of some routes, end to end.

    Attributes:
        first: Route ``r`` has the legs ``first[r]:first[r + 1]``.
        source: Per leg, the terminal that it leaves.
        target: The terminal that it reaches.
        start: Where its edges start. Legs between the same terminals share them.
        end: Where they end.
        distance: Per edge.
        time: Per edge, in the timetable's unit.
    """

    first: Int64s
    source: Int64s
    target: Int64s
    start: Int64s
    end: Int64s
    distance: Int64s
    time: Int64s


def choose_legs(legs: Legs, timetable: Timetable, budget: Budget) -> tuple[Int64s, Int64s]:
    """Return per route the position of the first stop that it must miss, or 0, and its legs."""
    missed = np.zeros(len(legs.first) - 1, np.int64)
    chosen = np.zeros((len(legs.source), WAIT + 1), np.int64)
    deadlines, done = np.empty((len(chosen), 2), np.int64), np.zeros(1, np.int64)
    room, most = _FIRST_LABELS, budget.limits.max_labels
    while True:
        labels = np.empty((max(1, min(room, most)), _KEY + 1), np.int64)
        outcome = _choose(legs, timetable, deadlines, labels, missed, chosen, done, budget.control)
        if outcome != TOO_MANY_LABELS or room >= most:
            budget.check(outcome)
            return missed, chosen
        room *= 8


@inline
def _service_start(timetable: Timetable, stop: int, arrival: int) -> int:
    """Return when service starts: at once, when the next window opens, or else `INFINITE`."""
    low, high = timetable.first[stop], timetable.first[stop + 1]
    end = high
    while low < high:
        middle = (low + high) >> 1
        if timetable.closes[middle] < arrival:
            low = middle + 1
        else:
            high = middle
    return max(arrival, timetable.opens[low]) if low < end else INFINITE


@inline
def _last_start(timetable: Timetable, stop: int, bound: int) -> int:
    """Return the last moment up to `bound` that lies in a window, or ``-INFINITE``."""
    for window in range(timetable.first[stop + 1] - 1, timetable.first[stop] - 1, -1):
        if timetable.opens[window] <= bound:
            return min(bound, timetable.closes[window])
    return -INFINITE


@inline
def _extremes(costs: Int64s, legs: Legs, leg: int) -> tuple[int, int]:
    """Return the least and the most cost among a leg's edges, which are a front."""
    one, other = costs[legs.start[leg]], costs[legs.end[leg] - 1]
    return min(one, other), max(one, other)


@step
def _first_missed(legs: Legs, timetable: Timetable, begin: int, end: int) -> int:
    """Drive each leg's fastest edge, and return the position of the first stop that is missed."""
    clock = timetable.opens[timetable.first[legs.source[begin]]]
    most_distance = most_time = 0
    for leg in range(begin, end):
        if legs.start[leg] == legs.end[leg]:
            return leg - begin + 1
        service, (fastest, slowest) = (
            timetable.service[legs.source[leg]],
            _extremes(legs.time, legs, leg),
        )
        most_distance += _extremes(legs.distance, legs, leg)[1]
        most_time += service + slowest
        if max(most_distance, most_time) > INFINITE // 2:
            return TOO_LONG
        clock = _service_start(timetable, legs.target[leg], clock + service + fastest)
        if clock >= INFINITE:
            return leg - begin + 1
    return 0


@step
def _set_deadlines(
    legs: Legs, timetable: Timetable, begin: int, end: int, deadlines: Int64s
) -> None:
    """Note for each leg's target the last start that allows the fastest edges, and the shortest."""
    latest = relaxed = INFINITE - 1
    for leg in range(end - 1, begin - 1, -1):
        latest = _last_start(timetable, legs.target[leg], latest)
        relaxed = _last_start(timetable, legs.target[leg], relaxed)
        deadlines[leg, 0], deadlines[leg, 1] = latest, relaxed
        fastest, slowest = _extremes(legs.time, legs, leg)
        latest -= timetable.service[legs.source[leg]] + fastest
        relaxed -= timetable.service[legs.source[leg]] + slowest


@inline
def _row(labels: Int64s, at: int) -> tuple[int, int, int, int]:
    return labels[at, _DISTANCE], labels[at, _CLOCK], labels[at, _PARENT], labels[at, _KEY]


@inline
def _put(labels: Int64s, at: int, label: tuple[int, int, int, int]) -> None:
    labels[at, _DISTANCE], labels[at, _CLOCK], labels[at, _PARENT], labels[at, _KEY] = label


@step
def _extend(
    legs: Legs,
    timetable: Timetable,
    leg: int,
    deadlines: Int64s,
    labels: Int64s,
    low: int,
    high: int,
) -> int:
    """Put after the labels ``low:high`` those of the next stop. Return their end, or -1 if full.

    Labels rise in distance and fall in clock. Each edge in turn shifts them all, and that list is
    merged into the front so far. Ties go to the earlier parent, and then to the lower key.
    """
    service, stop = timetable.service[legs.source[leg]], legs.target[leg]
    relaxed, end = deadlines[leg, 1], high
    for edge in range(legs.start[leg], legs.end[leg]):
        parent, kept, out, bound = low, high, end, deadlines[leg, 0] + 1
        while bound > relaxed and (parent < high or kept < end):
            label = INFINITE, INFINITE, parent, edge - legs.start[leg]
            if parent < high:
                arrival = labels[parent, _CLOCK] + service + legs.time[edge]
                distance = labels[parent, _DISTANCE] + legs.distance[edge]
                label = distance, _service_start(timetable, stop, arrival), parent, label[_KEY]
            if kept < end and _row(labels, kept) < label:
                label = _row(labels, kept)
                kept += 1
            else:
                parent += 1
            if label[_CLOCK] < bound:
                if out == len(labels):
                    return -1
                _put(labels, out, label)
                out, bound = out + 1, label[_CLOCK]
        for at in range(out - end):
            _put(labels, high + at, _row(labels, end + at))
        end = high + out - end
    return end


@step
def _write(
    legs: Legs, timetable: Timetable, begin: int, end: int, labels: Int64s, at: int, chosen: Int64s
) -> None:
    """Describe the legs that lead to the label `at`."""
    for leg in range(end - 1, begin - 1, -1):
        _, clock, at, key = _row(labels, at)
        edge, row = legs.start[leg] + key, chosen[leg]
        row[KEY], row[DISTANCE], row[TIME] = key, legs.distance[edge], legs.time[edge]
        row[DEPARTURE] = labels[at, _CLOCK] + timetable.service[legs.source[leg]]
        row[ARRIVAL] = row[DEPARTURE] + row[TIME]
        row[WAIT] = clock - row[ARRIVAL]


@kernel
def _choose(
    legs: Legs,
    timetable: Timetable,
    deadlines: Int64s,
    labels: Int64s,
    missed: Int64s,
    chosen: Int64s,
    done: Int64s,
    control: Int64s,
) -> int:
    """Answer the routes from ``done[0]`` on, which it keeps up to date."""
    for route in range(done[0], len(missed)):
        done[0], begin, end = route, legs.first[route], legs.first[route + 1]
        missed[route] = _first_missed(legs, timetable, begin, end)
        if missed[route]:
            continue
        _set_deadlines(legs, timetable, begin, end, deadlines)
        labels[0, _DISTANCE] = 0
        labels[0, _CLOCK] = timetable.opens[timetable.first[legs.source[begin]]]
        low, high = ZERO, ZERO + 1
        for leg in range(begin, end):
            if halted(control):
                return HALTED
            low, high = high, _extend(legs, timetable, leg, deadlines, labels, low, high)
            if high < 0:
                return TOO_MANY_LABELS
        _write(legs, timetable, begin, end, labels, low, chosen)
    return DONE
