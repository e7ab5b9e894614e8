"""Tables and paths for one trade-off between distance and time, without computing the fronts.

Each answer is the edge that `matrix` would pick from the multigraph of the same stops.
"""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, product
from typing import NamedTuple

import numpy as np

from roadfront import example
from roadfront.areas import Area, Between, area_between, whole_area
from roadfront.arrays import Int32s, Int64s
from roadfront.compiling.compiler import kernel
from roadfront.hierarchies import joined, known_hierarchy, summit_of, trimmed
from roadfront.multigraph.computing.row_paths import ArcEnds, Paths, arc_ends, expand, road_edges
from roadfront.multigraph.computing.terminal_arcs import Roads, cost_scales, join
from roadfront.multigraph.spec import make_spec, plain_spec
from roadfront.network.model import Network
from roadfront.network.weights import INFINITE, MAX_TOTAL
from roadfront.readers.read_network import read_network
from roadfront.search.base.budget import DONE, HALTED, Budget
from roadfront.search.hierarchy.summit import plain_summit
from roadfront.search.many_to_many.mda import Mda
from roadfront.search.many_to_many.selection import Ends, select
from roadfront.search.many_to_many.weighted import (
    NO_PATH,
    Climber,
    Factors,
    Weighing,
    best_path,
    best_weights,
    bucket_entries,
)
from roadfront.terminals.model import Stop
from roadfront.terminals.positions import Positions

OBJECTIVES = ("distance", "time")
CostedPath = tuple[tuple[int, int], Int32s]
"""A path's scaled distance and time, and the network's edges along it."""
_ARCS = "arcs of distance and time"
_CELLS_AT_ONCE = 500_000
"""A table is computed in blocks of rows, which bounds its memory."""


class LegPaths(NamedTuple):
    """Paths between stops.

    Attributes:
        sources: Per path, the position of its first stop.
        targets: Likewise, of its last.
        costs: Per path, its scaled distance and time.
        roads: The network's edges along them.
    """

    sources: Int32s
    targets: Int32s
    costs: Int64s
    roads: Paths


class _Chain(NamedTuple):
    """The best way to some port: its `costs`, its last leg's `path`, and the way `before` that."""

    costs: tuple[int, int]
    path: CostedPath | None
    before: "_Chain | None"


class TradeOff:
    """Searches between some stops, on the network's hierarchy if it has one.

    Attributes:
        spec: The stops, and the `decimals` of the scaled costs.
    """

    def __init__(
        self,
        network: Network,
        stops: Sequence[Stop],
        time_weight: Fraction | None,
        budget: Budget,
        departure: str | None = None,
    ) -> None:
        """Seek the least ``distance + time_weight * time``, or for None the least time.

        Only a `TimedTradeOff` takes a `departure`.
        """
        self._network, self._budget = network, budget
        if departure is None:
            self.spec = plain_spec(network, stops, OBJECTIVES)
        else:
            self.spec = make_spec(network, stops, objectives=OBJECTIVES, departure=departure)
        self._scales = cost_scales(network, self.spec)
        self._factors = Factors(0, 1) if time_weight is None else self._as_factors(time_weight)

    @cached_property
    def _graph(self) -> tuple[Climber, Area]:
        """What is searched. If the network has no hierarchy yet, that is only the stops' area."""
        network, budget = self._network, self._budget
        hierarchy, area = known_hierarchy(network, OBJECTIVES), whole_area(network)
        is_quickest = hierarchy is not None and not self._factors.outlay
        if hierarchy is None:
            everyone = Positions.of(self.spec.stops)
            ends = join(self._arcs()[0], self._scales, everyone, everyone)
            area = area_between(network, Between(OBJECTIVES, ends, self._scales), budget)
            hierarchy = trimmed(network, OBJECTIVES, area, budget)
        climber = network.attached.get(key := ("climber", is_quickest))
        if climber is None or climber.hierarchy is not hierarchy:
            summit = (
                summit_of(network, hierarchy, budget) if is_quickest else plain_summit(hierarchy)
            )
            most_joins = len(network.arcs.tail) + len(network.arcs.junction)
            climber = network.attached[key] = Climber.of(hierarchy, summit, most_joins)
        return climber, area

    def _arcs(self) -> tuple[Roads, ArcEnds]:
        network = self._network
        if _ARCS not in network.attached:
            roads = Roads.of(network, *(network.arc_costs(name).values for name in OBJECTIVES))
            network.attached[_ARCS] = roads, arc_ends(network, OBJECTIVES)
        found: tuple[Roads, ArcEnds] = network.attached[_ARCS]
        return found

    def table(self, sources: Sequence[int], targets: Sequence[int]) -> Iterator[Int64s]:
        """Yield a table of distances and one of times, for some of the sources at a time.

        Stops are given by position. A pair that has no path has `NO_PATH`.
        """
        rows, block = max(1, _CELLS_AT_ONCE // len(targets)), self._blocks_to(targets)
        for start in range(0, len(sources), rows):
            yield block(sources[start : start + rows])

    def _blocks_to(self, targets: Sequence[int]) -> Callable[[Sequence[int]], Int64s]:
        search, budget = (self._graph[0], Weighing(self._factors, self._scales)), self._budget
        entries = bucket_entries(*search, self._ends([], targets), budget.control)
        entries = entries.take(entries["node"].argsort(kind="stable"))

        def block(sources: Sequence[int]) -> Int64s:
            weights, ties = best_weights(
                *search, self._ends(sources, targets), entries, budget.control
            )
            budget.check(HALTED if budget.halted else DONE)
            return np.where(weights < INFINITE, self._factors.costs(weights, ties), NO_PATH)

        return block

    def legs(self) -> LegPaths | None:
        """Return the best way through all stops in order, or None if there is none.

        It leaves each ``either`` stop as it came.
        """
        count, weigh = len(self.spec.stops) - 1, self._factors.weigh

        def ports_at(position: int) -> tuple[int, ...]:
            return self.spec.ports.at([position]) if self.spec.has_sides else (position,)

        best = {port: _Chain((0, 0), None, None) for port in ports_at(0)}
        for at in range(count):
            for source, target in product(ports_at(at), ports_at(at + 1)):
                before = best.get(source)
                if before and (path := self._path(source, target, before.costs[1])):
                    total = before.costs[0] + path[0][0], before.costs[1] + path[0][1]
                    if target not in best or weigh(*total) < weigh(*best[target].costs):
                        best[target] = _Chain(total, path, before)
        ends = [best[port] for port in ports_at(count) if port in best]
        if not ends:
            return None
        found, chain = [], min(ends, key=lambda each: weigh(*each.costs))
        while chain.path is not None and chain.before is not None:
            found.append(chain.path)
            chain = chain.before
        costs, edges = zip(*reversed(found), strict=True)
        paths = Paths(np.array([0, *accumulate(map(len, edges))]), np.concatenate(edges))
        stops = np.arange(count + 1, dtype=np.int32)
        return LegPaths(stops[:-1], stops[1:], np.array(costs, np.int64), paths)

    def alternatives(self, most: int) -> LegPaths | None:
        """Return up to `most` efficient paths from the first stop to the second, the best first."""
        front, paths = self._front()
        if not len(front):
            return None
        weight, _ = self._factors.weigh(*front.T)
        chosen = _spread(front, int(weight.argmin()), most)
        chosen = chosen[np.argsort(weight[chosen], kind="stable")]
        sources = np.zeros(len(chosen), np.int32)
        roads = self._roads(paths.take(chosen))
        return LegPaths(sources, sources + 1, front[chosen], roads)

    def _front(self) -> tuple[Int64s, Paths]:
        selection = select(self._graph[0].hierarchy, self._ends([0], [1]), self._scales)
        search = Mda(selection, self._budget.limits.max_labels)
        front = search.fronts(0, np.array([INFINITE]), self._budget, trace=True).costs
        return front, Paths(*search.paths())

    def _ends(self, sources: Sequence[int], targets: Sequence[int]) -> Ends:
        stops = self.spec.ports.stops if self.spec.has_sides else self.spec.stops
        ends = (Positions.of(stops[at] for at in each) for each in (sources, targets))
        return joined(self._graph[1], join(self._arcs()[0], self._scales, *ends))

    def _path(self, source: int, target: int, elapsed: int) -> CostedPath | None:
        """Return the best path between two ports, for a leg that starts after some time."""
        search, budget = (self._graph[0], Weighing(self._factors, self._scales)), self._budget
        ends = self._ends([source], [target])
        weight, tie, edges = _best_roads(*search, ends, self._arcs()[1], budget.control)
        budget.check(HALTED if budget.halted else DONE)
        return None if weight == INFINITE else (self._factors.costs(weight, tie), edges)

    def _roads(self, paths: Paths) -> Paths:
        return road_edges(self._network, OBJECTIVES, self._graph[0].hierarchy, paths)

    def _as_factors(self, time_weight: Fraction) -> Factors:
        """Return whole numbers in that ratio, or in the nearest with which no sum overflows."""
        ratio = time_weight * Fraction(10) ** (self.spec.decimals[0] - self.spec.decimals[1])
        most_distance, most_time = (
            max(1, MAX_TOTAL // max(1, self._network.arc_costs(name).total * scale))
            for name, scale in zip(OBJECTIVES, self._scales, strict=True)
        )
        if ratio * most_distance <= most_time:
            ratio = ratio.limit_denominator(most_distance)
            return Factors(ratio.denominator, ratio.numerator)
        return Factors(*(1 / ratio).limit_denominator(most_time).as_integer_ratio())


@kernel
def _best_roads(
    climber: Climber, weighing: Weighing, ends: Ends, arcs: ArcEnds, control: Int64s
) -> tuple[int, int, Int32s]:
    """Return the weight, the tie and the edges of the `best_path`."""
    weight, tie, ids = best_path(climber, weighing, ends, control)
    return weight, tie, expand(climber.hierarchy, arcs, np.array([0, len(ids)]), ids)[1]


def warm_up() -> None:
    """Load the kernels, compiling them if need be."""
    search = TradeOff(read_network(example.network()), [Stop(0, 0), Stop(1, 1)], None, Budget())
    list(search.table([0], [1]))
    search.legs()
    search.alternatives(1)


def _spread(front: Int64s, first: int, most: int) -> Int64s:
    """Choose rows of a front: the `first`, and then always the one farthest from those chosen."""
    points = (front - front.min(axis=0)) / np.maximum(np.ptp(front, axis=0), 1)
    chosen, gaps = [first], np.full(len(front), np.inf)
    while len(chosen) < min(most, len(front)):
        gaps = np.minimum(gaps, np.abs(points - points[chosen[-1]]).sum(axis=1))
        chosen.append(int(gaps.argmax()))
    return np.array(chosen, np.int64)
