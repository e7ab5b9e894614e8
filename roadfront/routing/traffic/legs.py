"""Choosing each leg's path for its own departure.

A choice is made among the paths of a `PathPool`. To make it exact, each leg is then searched on the
roads from all labels of the stop before, and the choice is made again until no path is new. At each
stop, the pool then gives the labels that the roads would.
"""

from itertools import pairwise

import numpy as np

from roadfront.arrays import Int64s
from roadfront.multigraph.spec import Spec
from roadfront.network.model import Network
from roadfront.routing.traffic.pairs import PairSearch
from roadfront.routing.traffic.pool import PathPool, Samples
from roadfront.search.base.budget import Budget
from roadfront.search.base.clock import MINUTE, SECOND
from roadfront.search.routes.labels import Label
from roadfront.search.routes.leg_choice import search_legs
from roadfront.search.routes.legs import DEPARTURE, TOO_LONG, WAY, Choice, Effort, Legs, Terms
from roadfront.search.routes.timed_edges import Traffic
from roadfront.search.routes.timetable import Timetable

_QUICK = Effort(width=8, is_final=False, starts=4, finest=2 * MINUTE)
_CLOSE = Effort(width=32, is_final=True, starts=48, finest=SECOND // 10)
_SEED = [Label._fields.index(name) for name in ("outlay", "earliest")]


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
        return self._choose(legs, timetable, terms, _QUICK, tried)[0]

    def exactly(
        self,
        legs: Legs,
        ends: tuple[Int64s, Int64s],
        timetable: Timetable,
        terms: Terms,
        width: int = 0,
    ) -> Choice:
        """Return the best way to drive some routes, given their legs' terminals as `ends`.

        With a `width` of 1, each leg takes its fastest path.
        """
        quick, close = (each._replace(width=width or each.width) for each in (_QUICK, _CLOSE))
        tried = np.zeros(len(terms.prices), np.int64)
        self._choose(legs, timetable, terms, quick, tried)
        choice = Choice.empty(len(legs.source), terms)
        for route, (begin, end) in enumerate(pairwise(legs.first.tolist())):
            own, one, is_wider = slice(begin, end), slice(route, route + 1), True
            source, target = ends[0][own], ends[1][own]
            key = np.concatenate([legs.source[own], legs.target[own], [width]]).tobytes()
            tried[route] = self._tried.get(key, tried[route])
            entries = np.array([0, end - begin]), legs.source[own], legs.target[own]
            while is_wider:
                found = self.pool.fronts(source, target).legs(*entries)
                best, *labels = self._choose(found, timetable, terms.of(one), close, tried[one])
                service = timetable.service[found.source]
                is_wider = best.missed[0] != TOO_LONG and self._widen(
                    source, target, service, best, *labels
                )
            choice.put(one, own, best)
            self._tried[key] = tried[route]
        return choice

    def _widen(
        self,
        sources: Int64s,
        targets: Int64s,
        service: Int64s,
        best: Choice,
        labels: Int64s,
        spans: Int64s,
    ) -> bool:
        """Search each leg from its labels, and at its departure. Return whether any path is new."""
        is_wider = False
        for leg, pair in enumerate(zip(sources.tolist(), targets.tolist(), strict=True)):
            for side, (low, high) in enumerate(spans[leg].tolist()):
                if low < high:
                    seeds = labels[low:high, _SEED] + (0, service[leg])
                    is_wider |= self.pool.widen(*pair, side, _front(seeds))
            if not best.is_undriven[0]:
                side, departure = best.legs[leg, WAY] >> 1, best.legs[leg, DEPARTURE]
                is_wider |= self.pool.widen(*pair, side, np.array([[0, departure]]))
        return is_wider

    def _choose(
        self, legs: Legs, timetable: Timetable, terms: Terms, effort: Effort, tried: Int64s
    ) -> tuple[Choice, Int64s, Int64s]:
        traffic = Traffic(self.pool.paths, self.pool.slots, self.clock)
        return search_legs(legs, timetable, terms, self._budget, effort, traffic, tried)


def _front(seeds: Int64s) -> Int64s:
    """Return the undominated rows in order. Labels that owe different breaks need not be."""
    seeds = seeds[np.lexsort(seeds.T[::-1])]
    front: Int64s = seeds[np.append(True, seeds[1:, 1] < np.minimum.accumulate(seeds[:-1, 1]))]
    return front
