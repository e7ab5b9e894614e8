"""When an edge ends, where its time depends on the clock."""

from typing import NamedTuple

import numpy as np

from roadfront.arrays import Int32s, Int64s, Records
from roadfront.compiling.compiler import ZERO, inline, int64, step
from roadfront.network.traffic import USUAL
from roadfront.search.base.clock import (
    DAY,
    NEVER,
    PIECE,
    Clock,
    after_arc,
    after_path,
    drive_until,
    period_at,
    rounded,
)

PATH = np.dtype([(name, "i8") for name in ("begin", "end", "since", "until", "time")])
"""Where an edge's slots lie. It is known to take `time` if it is left from `since` to `until`."""


class Traffic(NamedTuple):
    """Per edge a `PATH`, the `slots` of those, and their `clock` for midnight. It may be empty."""

    paths: Records
    slots: Int32s
    clock: Clock


def _no_traffic() -> Traffic:
    few, wholes, pieces = np.zeros(0, np.int32), np.zeros(0, np.int64), np.zeros(0, PIECE)
    speeds, known = np.zeros((0, 0), np.uint32), np.zeros((0, 0), np.int64)
    clock = Clock(few, wholes, np.zeros(0), speeds, wholes, pieces, known, 1, 0)
    return Traffic(np.zeros(0, PATH), few, clock)


NO_TRAFFIC = _no_traffic()


@step
def _look_up(traffic: Traffic, edge: int, departure: int) -> None:
    path, clock = traffic.paths[edge], traffic.clock
    now = departure % (DAY // clock.tick) * clock.tick
    end = after_path(clock, traffic.slots, path.begin, path.end, now)
    period = period_at(clock, now)
    begun, left = now - clock.ends[period - 1] if period else now, clock.ends[period] - end
    path.time, path.since, path.until = rounded(clock, end - now), departure, departure
    if left > 0:
        path.since, path.until = departure - begun // clock.tick, departure + left // clock.tick


@inline
def time_of(traffic: Traffic, times: Int64s, edge: int, departure: int) -> int:
    """Return how long an edge takes, which without traffic is among the `times`."""
    if not len(traffic.paths):
        return int(times[edge])
    path = traffic.paths[np.uint64(edge)]
    if not path.since <= departure <= path.until:
        _look_up(traffic, edge, departure)
    return int(path.time)


@step
def arrival_with_halts(traffic: Traffic, edge: int, departure: int, halts: Int64s) -> int:
    """Return when an edge ends, if the vehicle stands from each row's first moment to its last."""
    path, clock, halt = traffic.paths[edge], traffic.clock, ZERO
    midnight = departure - departure % (DAY // clock.tick)
    now, stands = (departure - midnight) * clock.tick, (halts[0, 0] - midnight) * clock.tick
    for slot in traffic.slots[path.begin : path.end]:
        end = after_arc(clock, int64(slot), now)
        if end <= stands:
            now = end
            continue
        for part in range(2 * clock.first[slot], 2 * clock.first[slot + 1]):
            piece, left = clock.pieces[part // 2], 1.0
            usual, length, curve = piece.usual, piece.length, piece.curve
            if not part % 2:
                usual, length, curve = piece.pause, 0.0, int64(USUAL)
            while left and now < NEVER:
                now, left = drive_until(clock, now, usual, length, curve, left, stands)
                if left and halt < len(halts):
                    now, halt = (halts[halt, 1] - midnight) * clock.tick, halt + 1
                    stands = (
                        (halts[halt, 0] - midnight) * clock.tick if halt < len(halts) else NEVER
                    )
    return midnight + rounded(clock, now)
