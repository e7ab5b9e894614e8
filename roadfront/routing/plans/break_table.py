"""A fleet's rules for breaks as the choice of legs takes them, and the breaks that it chose."""

from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from roadfront.arrays import Int64s
from roadfront.network.weights import INFINITE, scaled
from roadfront.routing.plans.breaks import Break
from roadfront.routing.plans.vehicles import Vehicle
from roadfront.search.routes.legs import DEPARTURE, HALTS, TIME

Row = tuple[int, int, int, int]


def rules_of(vehicles: Sequence[Vehicle], second: int) -> tuple[Int64s, Int64s]:
    """Return the `rules` and the `breaks` of `Terms`, by kind of vehicle.

    A route is free of a window rule if it starts at least a `second` after that has closed.
    """
    table: list[Row] = []

    @cache
    def rows_of(breaks: tuple[Break, ...]) -> list[int]:
        driving = [
            (scaled(each.duration), 0, INFINITE, scaled(each.after_driving))
            for each in breaks
            if each.after_driving
        ]
        windows = []
        for each in with_window(breaks):
            latest = INFINITE // 2 if each.latest is None else scaled(each.latest)
            free_from = INFINITE if each.always else latest + second
            windows.append((scaled(each.duration), scaled(each.earliest), latest, free_from))
        bounds = [len(table)]
        for rows in driving, windows, _pauses(driving, windows):
            table.extend(rows)
            bounds.append(len(table))
        return [*bounds, 2 ** len(windows) - 1]

    rules = [[*rows_of(each.breaks), each.end is None] for each in vehicles]
    return np.array(rules, np.int64), np.array(table, np.int64).reshape(-1, 4)


def with_window(breaks: Sequence[Break]) -> list[Break]:
    """Return the window rules, in the order of their bits."""
    return [each for each in breaks if each.after_driving is None]


def _pauses(driving: list[Row], windows: list[Row]) -> Iterator[Row]:
    """Yield a pause for each set of windows that overlap, and longer ones for the driving rules."""
    for served in range(2 ** len(windows)):
        own = [each for at, each in enumerate(windows) if served >> at & 1]
        least, earliest = (max((each[column] for each in own), default=0) for column in (0, 1))
        latest = min((each[2] for each in own), default=INFINITE)
        durations = {least, *(max(least, each[0]) for each in driving)} - {0}
        if earliest <= latest:
            yield from ((each, earliest, latest, served) for each in sorted(durations))


def breaks_taken(chosen: Int64s) -> Iterator[tuple[int, int, int]]:
    """Yield the leg, the start and the duration of each break on a route's chosen legs.

    A driver who must stand in mid-leg until a window opens has a break of its own until then.
    """
    for leg, row in enumerate(chosen.tolist()):
        now, left = row[DEPARTURE], row[TIME]
        for stands, begins, ends in zip(*(row[HALTS + at :: 3] for at in range(3)), strict=True):
            if not ends:
                break
            now, left = ends, left - (stands - now)
            if left > 0 and stands < begins:
                yield leg, stands, begins - stands
            yield leg, begins, ends - begins
