"""Windows in the small hours, which in a night shift mean that night."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

from roadfront.network.units import SECONDS
from roadfront.readers.times.clock import DAY
from roadfront.readers.times.windows import Window, merged, overlap
from roadfront.routing.plans.vehicles import Vehicle
from roadfront.terminals.model import Stop

_OPEN_ENDED_NIGHT = 0.5
"""A shift with no end is taken to cover this share of a day, for that purpose alone."""
Windows = tuple[Window, ...]


class Nights(NamedTuple):
    """The stops whose windows move to the next day, by position.

    Attributes:
        by_kind: Per kind of vehicle, those that move for it, with their windows then.
        for_all: Those that move for any kind, with the windows in which some kind may come.
    """

    by_kind: tuple[dict[int, Windows], ...]
    for_all: dict[int, Windows]


def in_the_night(
    stops: Sequence[Stop], served: Collection[int], vehicles: Sequence[Vehicle], unit: str | None
) -> Nights:
    """Return the windows of the stops to be `served`, as each kind of vehicle takes them.

    A window moves if the shift passes midnight, it lies before that, and a day later it does not.
    """
    if unit not in SECONDS:
        return Nights(({},) * len(vehicles), {})
    day, alike = _day(unit), dict[tuple[Windows, bool], list[int]]()
    for at in served:
        alike.setdefault((stops[at].open_during, stops[at].earliest is None), []).append(at)

    @cache
    def moved_for(shift: Window) -> dict[int, Windows]:
        if not (move := _mover(shift, day)):
            return {}
        found: dict[int, Windows] = {}
        for (windows, has_no_start), positions in alike.items():
            if (moved := merged(move(has_no_start, *each) for each in windows)) != windows:
                found |= dict.fromkeys(positions, moved)
        return found

    shifts = list(map(_shift, vehicles))
    by_kind, for_all = tuple(map(moved_for, shifts)), dict[int, Windows]()
    for (windows, _), positions in alike.items():
        own = {shift: moved_for(shift).get(positions[0], windows) for shift in set(shifts)}
        if len(readings := set(own.values())) > 1:
            usable = merged(part for each in own.items() for part in _within(*each))
            for_all |= dict.fromkeys(positions, usable or windows)
        elif windows not in readings:
            for_all |= dict.fromkeys(positions, readings.pop())
    return Nights(by_kind, dict(sorted(for_all.items())))


def with_night_breaks(vehicle: Vehicle, unit: str | None) -> Vehicle:
    """Return a kind of vehicle with the windows of its breaks as its shift takes them."""
    if (
        not vehicle.breaks
        or unit not in SECONDS
        or not (move := _mover(_shift(vehicle), _day(unit)))
    ):
        return vehicle
    windows = (move(False, each.earliest, each.latest) for each in vehicle.breaks)
    moved = zip(vehicle.breaks, windows, strict=True)
    return replace(vehicle, breaks=tuple(b._replace(earliest=a, latest=z) for b, (a, z) in moved))


def that_night(now: float, vehicles: Sequence[Vehicle], unit: str | None) -> float:
    """Return a moment a day later if it is before every shift, and then within a night shift."""
    shifts = set(map(_shift, vehicles))
    if unit not in SECONDS or any(now >= start for start, _ in shifts):
        return now
    movers = filter(None, (_mover(each, _day(unit)) for each in shifts))
    return max((move(False, now, now)[0] for move in movers), default=now)


def _shift(vehicle: Vehicle) -> Window:
    return vehicle.leaves.windows[0][0], vehicle.returns.windows[-1][1]


def _day(unit: str) -> float:
    return round(DAY / SECONDS[unit], 6)


def with_windows(stop: Stop, windows: Windows) -> Stop:
    """Return a stop that has other windows."""
    return stop._replace(windows=windows, earliest=windows[0][0], latest=windows[-1][1])


def _mover(shift: Window, day: float) -> Callable[[bool, float, float | None], Window] | None:
    """Return what moves a window for a shift, if that passes midnight."""
    start, end = shift
    last = start + _OPEN_ENDED_NIGHT * day if end is None else end
    return partial(_moved, shift, last, day) if start < day < last < start + day else None


def _moved(
    shift: Window, last: float, day: float, has_no_start: bool, opens: float, closes: float | None
) -> Window:
    if closes is None:
        return (opens + day if 0 < opens <= last - day else opens), None
    if closes >= shift[0] or (closes if shift[1] is None else opens) + day > last:
        return opens, closes
    return (opens if has_no_start else opens + day), closes + day


def _within(shift: Window, windows: Windows) -> list[Window]:
    parts = (overlap(shift, each) for each in windows)
    return [each for each in parts if each]
