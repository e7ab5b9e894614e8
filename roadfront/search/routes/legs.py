"""What a choice of legs is given and what it returns, with or without a clock."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from roadfront.arrays import Bytes, Floats, Int64s
from roadfront.compiling.compiler import ZERO, inline, int64
from roadfront.network.weights import INFINITE
from roadfront.search.base.budget import TOO_MANY_LABELS, Budget

TOO_LONG, OVER_OUTLAY, OVER_DUTY = -1, -2, -3
"""In place of a missed stop: the route's costs could overflow, or no choice keeps its limits."""
KEY, OUTLAY, TIME, DEPARTURE, ARRIVAL, WAIT, WAY = range(7)
"""The columns of a chosen leg."""
_FIRST_LABELS = 1 << 12


class Legs(NamedTuple):
    """The legs of some routes, end to end.

    Attributes:
        first: Route ``r`` has the legs ``first[r]:first[r + 1]``.
        source: Per leg, the terminal that it leaves.
        target: The terminal that it reaches.
        start: Where its edges start. Legs between the same terminals share them.
        end: Where they end.
        outlay: Per edge.
        time: Per edge, in the timetable's unit.
        way: Per edge, twice the side that it leaves on plus the side that it arrives on. It is
            empty if all are 0, and each leg's edges are then a front.
    """

    first: Int64s
    source: Int64s
    target: Int64s
    start: Int64s
    end: Int64s
    outlay: Int64s
    time: Int64s
    way: Bytes


class Terms(NamedTuple):
    """What is asked of some routes.

    Attributes:
        prices: Per route, of a unit of outlay and of one of duty.
        limits: Per route, the most outlay and the most duty, or `INFINITE`.
        leave_late: Whether each starts as late as it can without ending later. If not, it starts
            as soon as it may, and its duty must have neither a price nor a limit.
        width: Where duty counts, about how many labels a stop keeps. A choice may then cost a
            little more than the least. With 0 it is exact.
    """

    prices: Floats
    limits: Int64s
    leave_late: bool
    width: int = 0

    @classmethod
    def shortest(cls, count: int) -> "Terms":
        """Return the terms of routes that leave at once, and take the least outlay."""
        return cls(np.tile([1.0, 0.0], (count, 1)), np.full((count, 2), INFINITE), False)


class Choice(NamedTuple):
    """How some routes are driven.

    Attributes:
        missed: Per route, the position of the first stop that it must miss, or 0. A route that is
            over a limit has the legs that are cheapest without that limit.
        totals: Per route, its outlay and its duty.
        legs: Per leg, the columns from `KEY` to `WAY`.
    """

    missed: Int64s
    totals: Int64s
    legs: Int64s

    @classmethod
    def empty(cls, routes: int, legs: int) -> "Choice":
        """Return the room for so many routes and legs."""
        return cls(*(np.zeros(size, np.int64) for size in (routes, (routes, 2), (legs, WAY + 1))))

    def put(self, routes: Int64s | slice, legs: Int64s | slice, own: "Choice") -> None:
        """Fill in some of the routes."""
        self.missed[routes], self.totals[routes], self.legs[legs] = own


def with_enough_room(search: Callable[[int], int], budget: Budget) -> None:
    """Call a search with room for ever more labels, until its outcome is not that they ran out."""
    room, most = _FIRST_LABELS, budget.limits.max_labels
    while (outcome := search(max(1, min(room, most)))) == TOO_MANY_LABELS and room < most:
        room *= 8
    budget.check(outcome)


@inline
def way_of(legs: Legs, edge: int) -> int:
    """Return an edge's `way`."""
    return int64(legs.way[edge]) if len(legs.way) else ZERO
