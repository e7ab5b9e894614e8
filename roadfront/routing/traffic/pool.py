"""The paths that have been found for each leg so far."""

import time
from collections.abc import Callable, Iterable
from itertools import pairwise, product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from roadfront.arrays import Int32s, Int64s, Records
from roadfront.multigraph.spec import Spec
from roadfront.routing.fronts import LegFronts, stays
from roadfront.routing.traffic.pairs import PairSearch
from roadfront.search.routes.timed_edges import PATH

_PER_SAMPLE = 10
"""A sample keeps at most this many of its front's paths, the two ends among them."""

Samples = Callable[[int, int], Iterable[int]]
"""Gives the departures at which a leg between two terminals is searched first."""


class PathPool:
    """The edges between a spec's terminals. A pair gets its first ones when it is asked for.

    Attributes:
        paths: Per edge, where its slots lie.
        slots: Those of `search`.
        seconds_per_pair: How long those first searches have taken on average.
    """

    def __init__(self, spec: Spec, search: PairSearch, samples: Samples) -> None:
        self._spec, self._search, self._samples = spec, search, samples
        free, ways = stays(spec)
        self._size, self._slot_count = len(free), 0
        self._stay, self.seconds_per_pair = (0, len(free)), 0.0
        self.paths: Records = np.zeros(len(free), PATH)
        self.slots: Int32s = np.empty(0, np.int32)
        self._outlay = np.zeros(len(free), np.int64)
        self._way = ways if spec.has_sides else np.zeros(len(free), np.uint8)
        self._spans: dict[tuple[int, int], tuple[int, int]] = {}
        self._known: set[tuple[int, int, bytes]] = set()
        self._searched: set[tuple[int, int, int, bytes]] = set()

    def fronts(self, source: Int64s, target: Int64s) -> LegFronts:
        """Return the edges of some legs, whose times are left open."""
        spans = map(self._span, source.tolist(), target.tolist())
        start, end = np.array(list(spans), np.int64).reshape(-1, 2).T.copy()
        ways = self._way if self._spec.has_sides else self._way[:0]
        return LegFronts(start, end, self._outlay, self._outlay[:0], ways, start < end)

    def widen(self, source: int, target: int, side: int, seeds: Int64s) -> bool:
        """Search a leg from one side for some `PairSearch.paths` seeds. Return if a path is new."""
        key = source, target, side, (seeds - (seeds[:, 0].min(), 0)).tobytes()
        if source == target or key in self._searched:
            return False
        self._searched.add(key)
        return self._add(source, target, [side], [seeds], None)

    def _span(self, source: int, target: int) -> tuple[int, int]:
        if source == target:
            return self._stay
        if (source, target) not in self._spans:
            self._spans[source, target] = self._size, self._size
            seeds = [np.array([[0, each]]) for each in self._samples(source, target)]
            began = time.monotonic()
            self._add(source, target, [0, 1], seeds, _PER_SAMPLE)
            longer_by = time.monotonic() - began - self.seconds_per_pair
            self.seconds_per_pair += longer_by / len(self._spans)
        return self._spans[source, target]

    def _add(
        self, source: int, target: int, sides: list[int], all_seeds: list[Int64s], most: int | None
    ) -> bool:
        by_side, new = self._spec.ports.by_side, []
        for reached, left in product((0, 1), sides):
            ports = int(by_side[source, left]), int(by_side[target, reached])
            for seeds in all_seeds if min(ports) >= 0 else ():
                outlay, (first, slots) = self._search.paths(*ports, seeds)
                paths = list(zip(outlay.tolist(), pairwise(first.tolist()), strict=True))
                if most and len(paths) > most:
                    paths = [paths[at * (len(paths) - 1) // (most - 1)] for at in range(most)]
                for length, (begin, end) in paths:
                    if (key := (*ports, slots[begin:end].tobytes())) not in self._known:
                        self._known.add(key)
                        new.append((length, 2 * left + reached, slots[begin:end]))
        if new:
            self._store(source, target, *zip(*new, strict=True))
        return bool(new)

    def _store(self, source: int, target: int, *columns: Any) -> None:
        """Write a pair's edges after all others, with some new outlays, ways and slots."""
        (outlay, ways, slots), old = columns, slice(*self._spans[source, target])
        paths, sizes = np.zeros(len(slots), PATH), np.array(list(map(len, slots)))
        paths["end"] = self._slot_count + sizes.cumsum()
        paths["begin"], paths["since"] = paths["end"] - sizes, 1
        self.slots = _written(self.slots, self._slot_count, *slots)
        self.paths = _written(self.paths, self._size, self.paths[old], paths)
        self._outlay = _written(self._outlay, self._size, self._outlay[old], outlay)
        self._way = _written(self._way, self._size, self._way[old], ways)
        end = self._size + old.stop - old.start + len(slots)
        self._spans[source, target] = self._size, end
        self._size, self._slot_count = end, int(paths["end"][-1])


def _written(array: NDArray[Any], at: int, *parts: Any) -> NDArray[Any]:
    """Return an array with some parts from a place on, which is a larger one if need be."""
    values = np.concatenate(parts)
    if at + len(values) > len(array):
        array = np.concatenate([array[:at], np.empty(at + 2 * len(values), array.dtype)])
    array[at : at + len(values)] = values
    return array
