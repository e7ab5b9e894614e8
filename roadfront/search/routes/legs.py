"""What a choice of legs is given and what it returns, with or without a clock."""

from typing import NamedTuple

import numpy as np

from roadfront.arrays import Bools, Bytes, Floats, Int64s
from roadfront.compiling.compiler import ZERO, inline, int64
from roadfront.network.weights import INFINITE
from roadfront.search.routes.breaks import DETAIL, MOST_IN_LEG

TOO_LONG, OVER_OUTLAY, OVER_DUTY, OVER_DRIVING, NO_BREAKS = range(-1, -6, -1)
"""In place of a missed stop: the route's costs could overflow, no choice keeps a limit, or none
has the time for its breaks."""
KEY, OUTLAY, TIME, DEPARTURE, ARRIVAL, WAIT, WAY, HALTS = range(8)
"""The columns of a chosen leg. From `HALTS` on, each three are when the vehicle stands for a pause,
when that begins and when it ends, or else 0. A pause on the last leg comes before its arrival."""
DUE = 4
"""The column of `Terms.rules` that is `Rules.due`."""


class Legs(NamedTuple):
    """The legs of some routes, end to end.

    Attributes:
        first: Route ``r`` has the legs ``first[r]:first[r + 1]``.
        source: Per leg, the terminal that it leaves.
        target: The terminal that it reaches.
        start: Where its edges start. Legs between the same terminals share them.
        end: Where they end.
        outlay: Per edge.
        time: Per edge, in the timetable's unit. Under traffic it is not used.
        way: Per edge, twice the side that it leaves on plus the side that it arrives on. It is
            empty if all are 0, and without traffic each leg's edges are then a front.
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
        prices: Per route, of a unit of outlay, of duty and of driving.
        limits: Per route, the most outlay, duty and driving, or `INFINITE`.
        rules: Per route, the fields of its `Rules` from `driving` to `is_open`.
        breaks: The `table` of those.
        leave_late: Whether each starts as late as it can without ending later. If not, it starts
            as soon as it may, and its duty may count only in a search of width 1.
    """

    prices: Floats
    limits: Int64s
    rules: Int64s
    breaks: Int64s
    leave_late: bool

    @classmethod
    def shortest(cls, count: int) -> "Terms":
        """Return the terms of routes that leave at once, and take the least outlay."""
        prices, limits = np.tile([1.0, 0.0, 0.0], (count, 1)), np.full((count, 3), INFINITE)
        rules, breaks = (np.zeros(size, np.int64) for size in ((count, DUE + 2), (0, DETAIL + 1)))
        return cls(prices, limits, rules, breaks, False)

    def of(self, routes: Int64s | list[int] | slice) -> "Terms":
        """Return those of some routes."""
        own = self.prices[routes], self.limits[routes], self.rules[routes]
        return Terms(*own, self.breaks, self.leave_late)


class Effort(NamedTuple):
    """How closely to search.

    Attributes:
        width: About how many labels a stop keeps where they can be many. A choice may then cost a
            little more than the least. With 0 all are kept, and with 1 only the soonest.
        is_final: Whether the times are wanted, and not just the cost.
        starts: Under traffic, how many even steps the starts are tried at.
        finest: The least step after that, in nanoseconds.
    """

    width: int
    is_final: bool
    starts: int = 0
    finest: int = 0


EXACT = Effort(0, True)


class Choice(NamedTuple):
    """How some routes are driven.

    Attributes:
        missed: Per route, the position of the first stop that it must miss, or 0. A route that is
            over a limit has the legs that are cheapest without that limit.
        totals: Per route, its outlay, its duty and its driving.
        legs: Per leg, the columns from `KEY` on.
    """

    missed: Int64s
    totals: Int64s
    legs: Int64s

    @classmethod
    def empty(cls, legs: int, terms: Terms) -> "Choice":
        """Return the room for routes that have so many legs."""
        routes, width = len(terms.prices), HALTS + 3 * MOST_IN_LEG * bool(len(terms.breaks))
        return cls(*(np.zeros(size, np.int64) for size in (routes, (routes, 3), (legs, width))))

    @property
    def is_undriven(self) -> Bools:
        """Per route, whether it has no legs."""
        found: Bools = (self.missed > 0) | (self.missed == NO_BREAKS)
        return found

    def put(self, routes: Int64s | slice, legs: Int64s | slice, own: "Choice") -> None:
        """Fill in some of the routes."""
        self.missed[routes], self.totals[routes], self.legs[legs] = own


@inline
def way_of(legs: Legs, edge: int) -> int:
    """Return an edge's `way`."""
    return int64(legs.way[edge]) if len(legs.way) else ZERO
