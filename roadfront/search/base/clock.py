"""When an arc ends, if speeds change with the time of day.

A vehicle drives at the speed of the period that it is in, and changes speed when the period does,
even in mid-road (Ichoua, Gendreau and Potvin, 2003). So to leave later is never to arrive sooner,
and a label that is no longer and no later than another still dominates it. A search that takes a
`Clock` counts nanoseconds, and its own times per arc are only the least of the day, for bounds.
"""

from typing import NamedTuple

import numpy as np

from roadfront.arrays import Floats, Int32s, Int64s, Records
from roadfront.compiling.compiler import ZERO, inline, int64, kernel, step
from roadfront.network.traffic import MINUTES, USUAL, Curves
from roadfront.network.weights import INFINITE

SECOND = 10**9
MINUTE = 60 * SECOND
DAY = MINUTES * MINUTE
NEVER = INFINITE // 2
"""Clocks stop here, after 36 years, so that no sum overflows."""

PIECE = np.dtype([("pause", "f8"), ("usual", "f8"), ("length", "f8"), ("curve", "i8")])
"""A `pause` for a turn and signals, and then a drive along an edge. That takes its `length` over
its `curve`'s speed, or its `usual` time where there is none. Congestion stretches both times."""
KNOWN_PERIODS = 4
_PERIOD_BITS = MINUTES.bit_length()
_PERIOD_MASK = 2**_PERIOD_BITS - 1


class Clock(NamedTuple):
    """The traffic on a graph, for one departure.

    Attributes:
        period: Per minute of the day.
        ends: Per period, the time of day at which it ends.
        factors: As in `Traffic`.
        speeds: Likewise.
        first: A slot of the graph has the pieces ``first[slot]:first[slot + 1]``.
        pieces: Each a `PIECE`.
        known: Zeros at first. Row ``period % KNOWN_PERIODS`` notes per slot what it takes within
            that period, above the period's number plus 1.
        tick: The nanoseconds in a millionth of the network's unit of time.
        departure: The time of day from which a search counts.
    """

    period: Int32s
    ends: Int64s
    factors: Floats
    speeds: Curves
    first: Int64s
    pieces: Records
    known: Int64s
    tick: int
    departure: int

    def leaving_at(self, millionths: int) -> "Clock":
        """Return the clock of a departure on any day."""
        return self._replace(departure=int(millionths) * self.tick % DAY)

    def millionths(self, elapsed: Int64s) -> Int64s:
        """Round some times to millionths of the network's unit."""
        return (elapsed + self.tick // 2) // self.tick


@inline
def period_at(clock: Clock, time_of_day: int) -> int:
    """Return the period that a time of day lies in."""
    return int64(clock.period[np.uint64(time_of_day) // np.uint64(MINUTE)])


@inline
def rounded(clock: Clock, elapsed: int) -> int:
    """Do as `Clock.millionths` does."""
    return (elapsed + clock.tick // 2) // clock.tick


@inline
def drive_until(
    clock: Clock, now: int, usual: float, length: float, curve: int, left: float, until: int
) -> tuple[int, float]:
    """Drive the share of a piece that is `left`. Return when it ends or `until`, and the rest."""
    while now < until:
        period = period_at(clock, now % DAY)
        speed, room = clock.speeds[period, curve], min(clock.ends[period] - now % DAY, until - now)
        whole = length / speed if speed else usual * clock.factors[period]
        if left * whole <= room:
            return now + int64(left * whole + 0.5), 0.0
        left -= room / whole
        now += room
    return now, left


@step
def _piece_by_piece(clock: Clock, slot: int, start: int) -> int:
    """Return what an arc takes from a time of day, and note that if it stays within the period."""
    now, period = start, period_at(clock, start)
    for at in range(clock.first[slot], clock.first[slot + 1]):
        piece = clock.pieces[at]
        if piece.pause:
            now, _ = drive_until(clock, now, piece.pause, 0.0, int64(USUAL), 1.0, int64(NEVER))
        now, _ = drive_until(clock, now, piece.usual, piece.length, piece.curve, 1.0, int64(NEVER))
    if now < clock.ends[period]:
        clock.known[period % KNOWN_PERIODS, slot] = ((now - start) << _PERIOD_BITS) + period + 1
    return now - start


@inline
def after_arc(clock: Clock, slot: int, elapsed: int) -> int:
    """Return the time since the departure at the end of an arc, given that at its start."""
    now = clock.departure + elapsed
    now = now if now < DAY else now % DAY
    period = period_at(clock, now)
    known: int = clock.known[np.uint64(period % KNOWN_PERIODS), np.uint64(slot)]
    time, is_known = known >> _PERIOD_BITS, (known & _PERIOD_MASK) == period + 1
    if is_known & (now + time < clock.ends[np.uint64(period)]):
        return elapsed + time
    return min(elapsed + _piece_by_piece(clock, int64(slot), now), NEVER)


@inline
def after_path(clock: Clock, slots: Int32s, begin: int, end: int, elapsed: int) -> int:
    """Do as `after_arc` does, for the arcs ``slots[begin:end]``."""
    for at in range(begin, end):
        elapsed = after_arc(clock, int64(slots[np.uint64(at)]), elapsed)
    return elapsed


@kernel
def path_times(clock: Clock, first: Int64s, slots: Int32s) -> Int64s:
    """Return the nanoseconds that paths take. Path ``p`` is ``slots[first[p]:first[p + 1]]``."""
    times = np.empty(len(first) - 1, np.int64)
    for path in range(len(times)):
        times[path] = after_path(clock, slots, first[path], first[path + 1], ZERO)
    return times
