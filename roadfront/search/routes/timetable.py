"""When terminals are open, as compiled code asks it."""

from typing import NamedTuple

from roadfront.arrays import Int64s
from roadfront.compiling.compiler import inline
from roadfront.network.weights import INFINITE


class Timetable(NamedTuple):
    """Terminal ``t`` has the windows ``first[t]:first[t + 1]``, which are in order and apart."""

    first: Int64s
    opens: Int64s
    closes: Int64s
    service: Int64s


@inline
def next_window(timetable: Timetable, stop: int, arrival: int) -> int:
    """Return a stop's first window that has not closed, or else the end of its windows."""
    low, high = timetable.first[stop], timetable.first[stop + 1]
    while low < high:
        middle = (low + high) >> 1
        if timetable.closes[middle] < arrival:
            low = middle + 1
        else:
            high = middle
    return int(low)


@inline
def service_start(timetable: Timetable, stop: int, arrival: int) -> int:
    """Return when service starts: at once, when the next window opens, or else `INFINITE`."""
    window = next_window(timetable, stop, arrival)
    return max(arrival, timetable.opens[window]) if window < timetable.first[stop + 1] else INFINITE


@inline
def last_start(timetable: Timetable, stop: int, bound: int) -> int:
    """Return the last moment up to `bound` that lies in a window, or ``-INFINITE``."""
    for window in range(timetable.first[stop + 1] - 1, timetable.first[stop] - 1, -1):
        if timetable.opens[window] <= bound:
            return min(bound, timetable.closes[window])
    return -INFINITE
