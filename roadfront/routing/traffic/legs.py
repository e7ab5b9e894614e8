"""Choosing each leg's path for its own departure.

A choice is made among the paths of a `PathPool`. To make it exact, each leg is then searched on the
roads from all labels of the stop before, and the choice is made again until no path is new. At each
stop, the pool then gives the labels that the roads would.
"""

from itertools import pairwise

import numpy as np

from roadfront.arrays import Int64s, Records
from roadfront.multigraph.spec import Spec
from roadfront.network.model import Network
from roadfront.routing.traffic.pairs import PairSearch
from roadfront.routing.traffic.pool import PathPool, Samples
from roadfront.search.base.budget import Budget
from roadfront.search.base.clock import MINUTE, SECOND
from roadfront.search.routes.legs import (
    DEPARTURE,
    TOO_LONG,
    WAY,
    Choice,
    Legs,
    Terms,
    with_enough_room,
)
from roadfront.search.routes.timed_choice import Effort, choose_timed
from roadfront.search.routes.timed_labels import LABEL, Driving
from roadfront.search.routes.timetable import Timetable

_QUICK = Effort(width=8, starts=4, finest=2 * MINUTE, is_final=False)
_CLOSE = Effort(width=32, starts=48, finest=SECOND // 10, is_final=True)


class TimedLegs:
    """The legs between a spec's terminals, on a network with traffic.

    Attributes:
        pool: Their paths so far.
        clock: The traffic.
    """

    def __init__(self, network: Network, spec: Spec, samples: Samples, budget: Budget) -> None:
        search, self._budget = PairSearch(network, spec, budget), budget
        self.pool, self.clock = PathPool(spec, search, samples), search.clock
        self._tried: dict[bytes, int] = {}  # by route, so that asking again loses no start

    def quickly(self, legs: Legs, timetable: Timetable, terms: Terms) -> Choice:
        """Return a way to drive some routes on the pool's `legs`, which may not be the cheapest."""
        tried = np.zeros(len(terms.prices), np.int64)
        choice, _, _ = self._choose(legs, timetable, terms, _QUICK, tried)
        return choice

    def exactly(
        self, legs: Legs, ends: tuple[Int64s, Int64s], timetable: Timetable, terms: Terms
    ) -> Choice:
        """Return the best way to drive some routes, given their legs' terminals as `ends`.

        With a `width` of 1 in the terms, each leg takes its fastest path.
        """
        choice, effort = (
            Choice.empty(len(legs.first) - 1, len(legs.source)),
            _CLOSE._replace(width=terms.width or _CLOSE.width),
        )
        tried = np.zeros(len(terms.prices), np.int64)
        self._choose(
            legs, timetable, terms, _QUICK._replace(width=terms.width or _QUICK.width), tried
        )
        for route, (begin, end) in enumerate(pairwise(legs.first.tolist())):
            own, one, is_wider = slice(begin, end), slice(route, route + 1), True
            source, target = ends[0][own], ends[1][own]
            own_terms = terms._replace(prices=terms.prices[one], limits=terms.limits[one])
            key = np.concatenate([legs.source[own], legs.target[own], [terms.width]]).tobytes()
            tried[route] = self._tried.get(key, tried[route])
            while is_wider:
                entries = np.array([0, end - begin]), legs.source[own], legs.target[own]
                found = self.pool.fronts(source, target).legs(*entries)
                best, *labels = self._choose(found, timetable, own_terms, effort, tried[one])
                is_wider = best.missed[0] != TOO_LONG and self._widen(source, target, best, *labels)
            choice.missed[one], choice.totals[one], choice.legs[own] = best
            self._tried[key] = tried[route]
        return choice

    def _widen(
        self, sources: Int64s, targets: Int64s, best: Choice, labels: Records, spans: Int64s
    ) -> bool:
        """Search each leg from its labels, and at its departure. Return whether any path is new."""
        is_wider = False
        for leg, pair in enumerate(zip(sources.tolist(), targets.tolist(), strict=True)):
            for side, (low, high) in enumerate(spans[leg].tolist()):
                if low < high:
                    seeds = np.column_stack([labels["outlay"][low:high], labels["ready"][low:high]])
                    is_wider |= self.pool.widen(*pair, side, seeds)
            if best.missed[0] <= 0:
                side, departure = best.legs[leg, WAY] >> 1, best.legs[leg, DEPARTURE]
                is_wider |= self.pool.widen(*pair, side, np.array([[0, departure]]))
        return is_wider

    def _choose(
        self, legs: Legs, timetable: Timetable, terms: Terms, effort: Effort, tried: Int64s
    ) -> tuple[Choice, Records, Int64s]:
        """Return the choice, and the last route's labels with their `Driving.spans`."""
        choice, count, pool = (
            Choice.empty(len(legs.first) - 1, len(legs.source)),
            len(legs.source),
            self.pool,
        )
        spans, rest = np.empty((count, 2, 2), np.int64), np.empty(count, np.int64)
        labels, done = np.empty(0, LABEL), np.zeros(1, np.int64)

        def search(room: int) -> int:
            nonlocal labels
            labels, roads = np.empty(room, LABEL), (pool.paths, pool.slots, self.clock)
            driving = Driving(legs, *roads, timetable, labels, spans, rest, self._budget.control)
            return choose_timed(driving, terms, effort, choice, tried, done)

        with_enough_room(search, self._budget)
        return choice, labels, spans
