"""Tables and paths for one trade-off between distance and time, from a departure."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from roadfront.arrays import Int64s
from roadfront.multigraph.computing.row_paths import Paths
from roadfront.multigraph.computing.row_search import RowSearch
from roadfront.routing.trade_off import CostedPath, TradeOff
from roadfront.routing.traffic.pairs import PairSearch
from roadfront.search.many_to_many.weighted import NO_PATH


class TimedTradeOff(TradeOff):
    """Each row of a table leaves at the departure, and each leg when the one before it arrives."""

    @cached_property
    def _pairs(self) -> PairSearch:
        return PairSearch(self._network, self.spec, self._budget)

    def _blocks_to(self, targets: Sequence[int]) -> Callable[[Sequence[int]], Int64s]:
        return lambda sources: self._block(sources, targets)

    def _block(self, sources: Sequence[int], targets: Sequence[int]) -> Int64s:
        spec = replace(
            self.spec,
            sources=tuple(sorted(set(sources))),
            targets=tuple(sorted(set(targets))),
            keep="all" if all(self._factors) else "extremes",
        )
        search = RowSearch(self._network, spec, self._budget, is_rough=True)
        block = np.empty((2, len(sources), len(targets)), np.int64)
        for at, source in enumerate(sources):
            row, best = search.row(source, self._budget), np.full((len(spec.stops), 2), NO_PATH)
            reached, (weight, tie) = row.edge_targets(), self._factors.weigh(*row.costs.T)
            filled = np.flatnonzero(np.diff(row.first))
            best[filled] = row.costs[np.lexsort((tie, weight, reached))[row.first[filled]]]
            best[source] = 0
            block[:, at] = best[list(targets)].T
        return block

    def _front(self) -> tuple[Int64s, Paths]:
        costs, paths = self._pairs.front(0, 1, self.spec.leaves(0))
        gains = -np.diff(costs[:, 1], prepend=costs[:1, 1] + 2)
        kept = np.flatnonzero(gains > 1)  # a gain of 1 may be only rounding
        return costs[kept], paths.take(kept)

    def _path(self, source: int, target: int, elapsed: int) -> CostedPath | None:
        costs, paths = self._pairs.front(source, target, self.spec.leaves(0) + elapsed)
        if not len(costs):
            return None
        best = np.lexsort(self._factors.weigh(*costs.T)[::-1])[:1]
        return tuple(costs[best[0]].tolist()), self._roads(paths.take(best)).steps

    def _roads(self, paths: Paths) -> Paths:
        return self._pairs.roads(paths)
