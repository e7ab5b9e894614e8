"""The ways to drive a route from one start, where each edge's time depends on its departure.

To leave later is never to arrive sooner, so each side of a stop keeps a front of outlay and
arrival. Each edge of the next leg shifts that front, and the results are merged.
"""

from typing import NamedTuple

import numpy as np

from roadfront.arrays import Int32s, Int64s, Records
from roadfront.compiling.compiler import ZERO, inline, step
from roadfront.search.base.budget import halted
from roadfront.search.base.clock import DAY, Clock, after_path, period_at, rounded
from roadfront.search.routes.legs import Legs, way_of
from roadfront.search.routes.timetable import Timetable, service_start

PATH = np.dtype([(name, "i8") for name in ("begin", "end", "since", "until", "time")])
"""Where an edge's slots lie. It is known to take `time` if it is left from `since` to `until`."""
LABEL = np.dtype([(name, "i8") for name in ("outlay", "arrival", "ready", "parent", "edge")])
"""A way to a stop, which is `ready` to leave after its wait and its service."""
FULL = -1


class Driving(NamedTuple):
    """What is searched, and the room for it.

    Attributes:
        legs: Their edges come in any order, and their `time` is not used.
        paths: Per edge, a `PATH`.
        slots: Those of the paths.
        clock: Their traffic, for midnight.
        timetable: The stops' windows.
        labels: Room for those of one route.
        spans: Per leg and side, where the labels that it is left from start and end.
        rest: Per leg, the least outlay from its target to the route's end.
        control: The budget's.
    """

    legs: Legs
    paths: Records
    slots: Int32s
    clock: Clock
    timetable: Timetable
    labels: Records
    spans: Int64s
    rest: Int64s
    control: Int64s


@inline
def arrival_by(driving: Driving, edge: int, departure: int) -> int:
    """Return when an edge ends. A path that stays within one period takes a fixed time."""
    path, clock = driving.paths[np.uint64(edge)], driving.clock
    if not path.since <= departure <= path.until:
        now = departure % (DAY // clock.tick) * clock.tick
        end = after_path(clock, driving.slots, path.begin, path.end, now)
        period = period_at(clock, now)
        begun, left = now - clock.ends[period - 1] if period else now, clock.ends[period] - end
        path.time, path.since, path.until = rounded(clock, end - now), departure, departure
        if left > 0:
            path.since, path.until = departure - begun // clock.tick, departure + left // clock.tick
    return int(departure + path.time)


@inline
def _keep(labels: Records, low: int, high: int, at: int) -> int:
    """Add the label `at`, which is no shorter, to the front ``low:high``. Return its end."""
    if high > low and labels[high - 1].arrival <= labels[at].arrival:
        return high
    if high > low and labels[high - 1].outlay == labels[at].outlay:
        high -= 1
    labels[high] = labels[at]
    return high + 1


@step
def _extend(driving: Driving, leg: int, side: int, most_outlay: int, low: int) -> int:
    """Put at `low` the front of one side of a leg's target. Return its end, or `FULL`."""
    legs, labels, high, spare = driving.legs, driving.labels, low, len(driving.labels) - 1
    closes = driving.timetable.closes[driving.timetable.first[legs.target[leg] + 1] - 1]
    for edge in range(legs.start[leg], legs.end[leg]):
        if way_of(legs, edge) & 1 != side:
            continue
        parents, kept, out = driving.spans[leg, way_of(legs, edge) >> 1], low, high
        if 2 * high - low + parents[1] - parents[0] >= spare or halted(driving.control):
            return FULL
        for parent in range(parents[0], parents[1]):
            new = labels[spare]
            new.outlay, new.parent = labels[parent].outlay + legs.outlay[edge], parent
            if new.outlay + driving.rest[leg] > most_outlay:
                break
            new.arrival, new.edge = arrival_by(driving, edge, labels[parent].ready), edge
            while kept < high and labels[kept].outlay <= new.outlay:
                out = _keep(labels, high, out, kept)
                kept += 1
            if new.arrival <= closes:
                out = _keep(labels, high, out, spare)
        for at in range(kept, high):
            out = _keep(labels, high, out, at)
        for at in range(out - high):
            labels[low + at] = labels[high + at]
        high = low + out - high
    return high


@step
def _serve(driving: Driving, stop: int, width: int, low: int, high: int) -> int:
    """Note when the labels ``low:high`` can leave, and keep about `width`. Return their end.

    The soonest is always kept, and with a width of 1 it alone. With 0, all are.
    """
    labels, timetable, end = driving.labels, driving.timetable, low
    stride = 1 + (high - low) // width if width else 1
    for at in range(low, high):
        if at < high - 1 and (width == 1 or (at - low) % stride):
            continue
        label = labels[at]
        label.ready = service_start(timetable, stop, label.arrival) + timetable.service[stop]
        if end == low or label.ready < labels[end - 1].ready:
            labels[end] = labels[at]
            end += 1
    return end


@step
def spread(
    driving: Driving, route: int, start: int, width: int, most_outlay: int
) -> tuple[int, int, int]:
    """Label a route's stops. Return the first that is missed, or 0 or `FULL`, and the last labels.

    Service at its first stop begins at `start`.
    """
    legs, labels, spans = driving.legs, driving.labels, driving.spans
    begin, end = legs.first[route], legs.first[route + 1]
    labels[0].outlay, labels[0].parent = 0, -1
    labels[0].ready = start + driving.timetable.service[legs.source[begin]]
    for leg in range(begin, end):
        for side in range(2):  # a route starts on whichever side
            spans[leg, side, 0], spans[leg, side, 1] = 0, leg == begin
    low, high = ZERO, ZERO + 1
    for leg in range(begin, end):
        low = high
        for side in range(2 if len(legs.way) else 1):
            first, high = high, _extend(driving, leg, side, most_outlay, high)
            if high == FULL:
                return FULL, ZERO, ZERO
            if leg < end - 1:
                high = _serve(driving, legs.target[leg], width, first, high)
                spans[leg + 1, side, 0], spans[leg + 1, side, 1] = first, high
            elif width == 1 and high > first:
                labels[first], high = labels[high - 1], first + 1
        if high == low:
            return leg - begin + 1, ZERO, ZERO
    return ZERO, low, high
