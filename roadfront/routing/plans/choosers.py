"""The choice of legs on one multigraph, for the vehicles of a plan that drive on it."""

from collections.abc import Callable, Collection
from copy import copy
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from roadfront.arrays import Int64s, offsets, ranges
from roadfront.multigraph.view import View
from roadfront.routing.fronts import LegFronts, gather
from roadfront.routing.plans.unpruned import with_all_paths
from roadfront.search.base.budget import Budget
from roadfront.search.routes.leg_choice import choose_legs
from roadfront.search.routes.legs import EXACT, WAY, Choice, Effort, Legs, Terms
from roadfront.search.routes.timetable import Timetable

_QUICK, _QUICK_WITH_BREAKS, _SOONEST = Effort(48, False), Effort(12, False), Effort(1, True)


class Course(NamedTuple):
    """Some tours' legs. An open route ends with a free one from its last stop to the same stop.

    Attributes:
        kinds: Per tour, of vehicle.
        first: Tour ``t`` has the legs ``first[t]:first[t + 1]``.
        rules: Per tour, as in `Terms`.
        left: Per leg, the entry of a timetable that it leaves.
        reached: Likewise, that it reaches.
        source: Per leg, the position of the terminal that it leaves.
        target: Likewise, that it reaches.
    """

    kinds: list[int]
    first: Int64s
    rules: Int64s
    left: Int64s
    reached: Int64s
    source: Int64s
    target: Int64s

    def only(self, tours: Int64s) -> tuple["Course", Int64s]:
        """Return some of the tours, and which legs those have."""
        sizes = np.diff(self.first)[tours]
        legs, kinds = ranges(self.first[tours], sizes), [self.kinds[at] for at in tours]
        own = (each[legs] for each in self[3:])
        return Course(kinds, offsets(sizes), self.rules[tours], *own), legs


class Chooser:
    """Chooses among a multigraph's edges.

    Attributes:
        view: The multigraph, with any paths that it has been given since.
        is_widened: Whether it has been given any.
        in_memory: While a plan is searched for, this gives the fronts, and choices are quick.
    """

    def __init__(self, view: View, budget: Budget) -> None:
        self.view, self._budget, self.is_widened = view, budget, False
        self.in_memory: Callable[[Int64s, Int64s], LegFronts] | None = None
        self._last: tuple[View, bytes, LegFronts] | None = None

    def fronts(self, course: Course) -> LegFronts:
        """Return the fronts of some legs, from memory or else whole from the rows."""
        if self.in_memory:
            return self.in_memory(course.source, course.target)
        pairs = course.source.tobytes() + course.target.tobytes()
        if self._last is None or self._last[0] is not self.view or self._last[1] != pairs:
            fronts = gather(self.view, course.source, course.target, self._budget)
            assert fronts is not None
            self._last = self.view, pairs, fronts
        return self._last[2]

    def legs(self, course: Course) -> Legs:
        """Return some legs with their edges."""
        return self.fronts(course).legs(course.first, course.left, course.reached)

    def choose(self, course: Course, timetable: Timetable, terms: Terms) -> Choice:
        """Return the cheapest start and legs of each tour."""
        quick = _QUICK_WITH_BREAKS if len(terms.breaks) else _QUICK
        effort = quick if self.in_memory else EXACT
        return choose_legs(self.legs(course), timetable, terms, self._budget, effort)

    def fastest(self, course: Course, timetable: Timetable, terms: Terms, like: Int64s) -> Choice:
        """Return the best start for the fastest edges whose sides are `like` some legs'."""
        legs, found = self.legs(course), []
        for start, end, way in zip(legs.start, legs.end, like[:, WAY], strict=True):
            edges = np.arange(start, end)[legs.way[start:end] == way if len(legs.way) else ...]
            found.append(edges[legs.time[edges].argmin()])
        starts = np.array(found, np.int64)
        return choose_legs(
            legs._replace(start=starts, end=starts + 1), timetable, terms, self._budget
        )

    def quickest(self, course: Course, timetable: Timetable, terms: Terms) -> Choice:
        """Return the legs that reach each stop soonest."""
        return choose_legs(self.legs(course), timetable, terms, self._budget, _SOONEST)

    def unprune(self, sources: Collection[int], targets: Collection[int]) -> None:
        """Give some pairs the paths that their windows ruled out."""
        self.view, self.is_widened = with_all_paths(self.view, sources, targets, self._budget), True

    def without_sides(self) -> Self:
        """Return the chooser for vehicles that may turn round wherever they have a choice."""
        other, view = copy(self), self.view
        spec = replace(view.spec, stops=tuple(s._replace(side=None) for s in view.spec.stops))
        other.view = replace(view, spec=spec, fetch=lambda at: view.fetch(at).without_sides())
        return other

    def sieves(self) -> list["Chooser"]:
        """Return two choosers. What fits on the first surely fits. The second rules out."""
        return [self, self]

    def seconds_per_leg(self, needs_roads: bool) -> float:
        """Return about how long the final choice of a leg takes, beyond fetching its row."""
        return 0
